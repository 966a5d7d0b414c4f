"""A section that is renamed in the table keeps all that named it."""

import pandas as pd
import pytest

import planner
from planner.document import edits
from planner.document.document import Document, StudyOrigin
from planner.formats.save import frames_to_fill_in
from planner.formats.sheet import sheet_of_frame
from tests.cycle.studies import any_works, layered_study, table
from tests.cycle.test_exports import LOG
from tests.seeds import seeds

pytestmark = pytest.mark.slow


def typed(study, rows):
    document = Document.of(StudyOrigin(None, study))
    return edits.set_table("", "sections", sheet_of_frame("sections", rows)).apply(document)


def renamed(study, new_ids):
    rows = frames_to_fill_in(study)["sections"]
    document = typed(study, rows.assign(section=[new_ids.get(name, name) for name in rows["section"]]))
    assert document.tables_error is None
    return document.study


@pytest.mark.parametrize("new_ids", [{"K2": "Mill Lane", "K3": "007"}, {"K2": "K3", "K3": "K2"}])
def test_faults_limits_scenarios_and_approved_works_follow(new_ids, study):
    work = {"section": "K2", "action": "replace", "year": 2029}
    study = study.with_settings({"limits.committed": [work], "limits.no_dig": [{"section": "K3"}]})
    study = study.with_settings({"scenarios": [{"name": "Kept", "settings": study.stated}]})
    after = renamed(study, new_ids)
    assert after.faults["section"].tolist() == [new_ids.get(name, name) for name in study.faults["section"]]
    for limits in (after.settings.limits, after.with_scenario(after.settings.scenarios[0]).settings.limits):
        assert (limits.committed[0].section, limits.no_dig[0].section) == (new_ids["K2"], new_ids["K3"])
    assert planner.approved_plan(after).works["section"].tolist() == ["K1", new_ids["K2"], "K4"]
    assert planner.approved_plan(after).saidi == planner.approved_plan(study).saidi


@pytest.mark.parametrize("seed", seeds(3))
def test_new_ids_for_all_sections_change_no_figure(seed):
    study = planner.roll(planner.approve(any_works(layered_study(seed), seed)), as_planned=True).study
    after = renamed(study, {name: f"new {name}" for name in study.sections["section"]})
    pd.testing.assert_frame_equal(planner.approved_plan(after).years, planner.approved_plan(study).years)
    assert after.ledger.closed_years == study.ledger.closed_years


def test_a_later_export_and_log_with_the_old_id_find_the_section(study, export):
    folder = export()
    (folder / "faults.csv").write_text(f"{LOG} / K2,2026-01-01".replace(" / ", "\n"))
    updated = planner.import_study(folder, study=renamed(study, {"K2": "Mill Lane"})).study
    assert updated.sections["section"].tolist() == ["K1", "Mill Lane", "K3", "K4", "K5"]
    assert updated.faults["section"].value_counts().to_dict() == {"Mill Lane": 5, "K3": 1, "K4": 1}
    done = planner.roll(updated, table("section,action / K2,replace")).study
    assert done.removed["section"].tolist() == ["Mill Lane"]


def test_the_old_id_typed_back_gives_the_old_tables(study):
    back = renamed(renamed(study, {"K2": "K22"}), {"K22": "K2"})
    assert back.ledger.in_force == study.ledger.in_force
    assert back.tables.fingerprint == study.tables.fingerprint


@pytest.mark.parametrize("mistake", ["K3", ""])
def test_an_id_that_is_taken_or_empty_moves_nothing_until_it_is_mended(mistake, study):
    rows = frames_to_fill_in(study)["sections"]
    document = typed(study, rows.replace({"section": {"K2": mistake}}))
    assert document.tables_error
    assert document.study is study
    mended = edits.set_table("", "sections", sheet_of_frame("sections", rows.replace({"section": {"K2": "K9"}})))
    assert mended.apply(document).study.faults["section"].value_counts().to_dict() == {"K9": 4, "K3": 1, "K4": 1}
