from dataclasses import replace

import pytest

import planner
from planner.document import drafts, edits, import_edits, project_edits, timeline
from planner.document.upload import Upload
from planner.document.view import FrontPlan, ListOfWorks
from planner.document.workspace import Workspace
from planner.formats.sheet import sheet_of_records
from planner.memo import MEMORY
from planner.study.settings import Scenario
from tests.networks import tiny

pytestmark = pytest.mark.usefixtures("empty_library")


def opened(**address):
    return Workspace.from_address({"study": "teaching"} | address)


def after(*steps, **address):
    workspace = opened(**address)
    assert all(map(workspace.do, steps))
    return workspace


def budget(amount):
    return edits.set_setting("budget", amount, str(amount))


def without_the_draft(workspace):
    return {name: text for name, text in workspace.address().items() if name != "undo"}


def test_a_moved_price_holds_the_scale_until_it_is_made_the_studys_own(teaching):
    dearer = {"costs.rejuvenate": 90_000}
    workspace, held = (
        after(edits.change("Price", dearer)),
        planner.plan(planner.pin_scale(teaching).with_settings(dearer)),
    )
    for address in (workspace.address(), without_the_draft(workspace)):
        assert planner.plan(Workspace.from_address(address).study).scale.as_setting() == held.scale.as_setting()
    workspace.do(edits.end_what_if("Settle"))
    assert (workspace.study.settings.costs.rejuvenate, workspace.study.settings.ranking.held_on) == (90_000, None)
    assert planner.plan(workspace.study).scale.as_setting() != held.scale.as_setting()


def test_an_address_without_the_hold_means_what_it_did_in_the_first_release():
    assert opened(**{"costs.rejuvenate": "90000"}).study.settings.ranking.held_on is None


def test_a_scale_on_the_papers_prices_is_never_held(teaching):
    workspace = after(edits.open_new(teaching.with_settings({"costs": None})), edits.change("", {"costs.replace": 2e5}))
    assert workspace.study.settings.ranking.held_on is None


def test_a_run_of_moves_of_one_slider_is_one_step_and_leaves_the_other_weights():
    workspace = after(edits.set_share("saidi", 50), *(edits.set_share("cost", share) for share in (90, 100, 0, 50)))
    assert workspace.study.settings.weights.as_tuple() == (1.25, 0.75, 0.25, 0.25)
    workspace.undo()
    assert workspace.study.settings.weights.as_tuple() == (0.25, 0.75, 0.25, 0.25)
    assert not after(edits.set_share("cost", 60), edits.set_share("cost", 25)).document.is_unsaved


def test_an_address_that_a_person_has_edited_goes_before_its_draft():
    workspace = after(budget(5), edits.set_scenarios("Keep", [Scenario(name="Mine")]), edits.change("", {"years": 4}))
    address = {name: text for name, text in workspace.address().items() if name != "years"}
    settings = Workspace.from_address(address | {"budget": "7"}).study.settings
    assert (settings.budget, settings.years, len(settings.scenarios)) == (7, 10, 1)
    assert Workspace.from_address(address | {"study": "rbts_bus2"}).study.settings.scenarios == ()


def test_a_bookmark_outlasts_its_draft_and_says_only_what_is_lost(empty_library):
    plain, with_a_scenario = after(budget(5)), after(budget(5), edits.set_scenarios("Keep", [Scenario(name="Mine")]))
    for file in empty_library.glob("drafts/timelines/*"):
        file.write_text('{"moments": [[')
    reloaded = [Workspace.from_address(workspace.address()) for workspace in (plain, with_a_scenario)]
    assert [(workspace.study.settings.budget, len(workspace.notices)) for workspace in reloaded] == [(5, 0), (5, 1)]


def test_a_list_of_works_outlasts_a_restart_and_a_change_of_the_budget():
    works = sheet_of_records("mine.csv", [{"section": "A1", "action": "replace", "year": 1}])
    workspace = after(edits.show_plan(ListOfWorks(works)), budget(5))
    MEMORY.clear()
    assert Workspace.from_address(workspace.address()).view.chosen.sheet.rows == works.rows
    assert after(edits.show_plan(FrontPlan(3)), budget(5)).view.chosen is None


@pytest.mark.slow
def test_unsaved_work_stays_listed_when_another_study_is_opened():
    after(budget(5), budget(6), edits.open_study("rbts_bus2"))
    (work,) = drafts.unsaved_work()
    (other := opened(study="urban94")).resume(work.draft)
    assert (work.last_edit, other.study.settings.budget) == ("Total budget: 6", 6)
    other.save()
    assert drafts.unsaved_work() == []


@pytest.mark.slow
def test_old_drafts_are_deleted_but_never_unsaved_work(empty_library, monkeypatch):
    monkeypatch.setattr(drafts, "UNLISTED_DRAFTS_KEPT", 3)
    monkeypatch.setattr(drafts, "_SECONDS_A_DAY", -1)
    monkeypatch.setattr(timeline, "MOST_STEPS", 2)
    unsaved = after(budget(5), study="urban94")
    after(budget(6), edits.reset(), study="rbts_bus2")
    busy = after(*map(budget, range(20)))
    assert len(list(empty_library.glob("drafts/timelines/*"))) <= 8
    assert len(list(empty_library.glob("drafts/parts/*"))) == 2
    MEMORY.clear()
    assert [drafts.timeline_of(tab.draft).document.study.settings.budget for tab in (unsaved, busy)] == [5, 19]


def test_work_goes_on_and_says_so_where_no_draft_can_be_written(empty_library):
    empty_library.write_text("This is a file.")
    workspace = after(budget(5))
    assert (workspace.study.settings.budget, "could not be kept on disk" in workspace.notices[0]) == (5, True)
    assert Workspace.from_address(workspace.address()).study.settings.budget == 5
    with pytest.raises(planner.InputError, match="cannot be written"):
        workspace.save()


def test_a_tab_with_no_changes_shows_the_newest_save_after_a_reload():
    (first := opened()).save()
    after(budget(5), study="saved:Teaching-network").save()
    reloaded = Workspace.from_address(first.address())
    assert (reloaded.study.settings.budget, "has changed" in reloaded.notices[0]) == (5, True)


@pytest.mark.slow
@pytest.mark.parametrize(("steps", "listed"), [([], 0), ([budget(5)], 1)])
def test_a_finished_import_is_no_longer_listed_but_the_work_before_it_is(steps, listed, urban94):
    upload = import_edits.set_upload("Upload", Upload().with_files({"cables.csv": b"from,to"}))
    after(*steps, upload, edits.open_new(urban94)).save()
    assert [drafts.timeline_of(work.draft).document.upload for work in drafts.unsaved_work()] == [None] * listed


def with_cells(workspace, row, **cells):
    sheet = workspace.document.sheet("sections")
    rows = [list(cells_of_a_row) for cells_of_a_row in sheet.rows]
    for column, text in cells.items():
        rows[row][rows[0].index(column)] = text
    assert workspace.do(edits.set_table("Edit", "sections", replace(sheet, rows=rows)))
    return workspace.study.sections["fixed_faults_per_year"].fillna(-1).tolist()


@pytest.mark.slow
def test_an_overhead_lines_faults_follow_its_length_unless_they_are_typed_too():
    workspace = after(edits.open_new(tiny("S-A A-B", {"SA": {"fixed_faults_per_year": 0.04, "age": None}})))
    assert with_cells(workspace, 1, length_km="long") == [0.04, -1]
    assert with_cells(workspace, 1, length_km="2,5") == [0.1, -1]
    assert with_cells(workspace, 2, length_km="7") == [0.1, -1]
    assert with_cells(workspace, 1, length_km="5", fixed_faults_per_year="0.3") == [0.3, -1]


@pytest.mark.slow
def test_a_project_is_excluded_committed_moved_and_released():
    study = planner.load_study("teaching", {"limits.no_dig": [{"section": "A1", "years": [2030]}], "budget": None})
    workspace = after(edits.open_new(study))

    def work_after(edit):
        assert workspace.do(edit)
        return planner.plan(workspace.study).works.query("section == 'A1'")[["action", "year"]].to_numpy().tolist()

    assert work_after(project_edits.commit_project("A1", ["A1"], "replace", 2029)) == [["replace", 3]]
    assert work_after(project_edits.exclude_project("A1", ["A1"])) == []
    assert work_after(edits.set_setting("years", 30, "30")) == []
    workspace.undo()
    assert work_after(project_edits.commit_project("A1", ["A1"], "replace", 2031)) == [["replace", 5]]
    assert not workspace.do(project_edits.commit_project("A1", ["A1"], "replace", 2030))
    assert workspace.notices[0].startswith("Committed works, 1: section")
    work_after(project_edits.release_project("A1", ["A1"]))
    assert workspace.study.settings == study.settings
