"""Approving a plan and closing a year on the Progress page."""

import pytest

import planner
from planner.analysis.explaining.summary import recommendation
from planner.document import edits, import_edits, yearly_edits
from planner.document.view import FrontPlan
from planner.formats.save import study_bytes
from planner.formats.sheet import sheet_of_frame
from planner.optimize.exact.search import front_plan
from planner.text import money
from planner.ui.frame import PAGES
from tests.cycle.test_exports import NODES, SECTIONS
from tests.ui.app import click, enter, open_tab, reload, settle, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def upload(app, name, files):
    given = [(file, text if isinstance(text, bytes) else text.encode(), "text/csv") for file, text in files.items()]
    return enter(app, name, given if name == "upload" else given[0])


def closing(**address):
    return click(click(visit("Progress", study="teaching", **address), "approve"), "close_year")


def test_a_study_with_no_calendar_years_is_asked_for_one():
    app = visit("Progress")
    assert ("No plan is approved yet" in words(app), app.button(key="approve").disabled) == (True, True)
    assert "in 2030 to 2034" in words(click(enter(app, "first_year", "2030"), "approve"))
    assert "as approved" in words(app)
    assert "approve" not in [button.key for button in app.button]


@pytest.mark.parametrize("address", [{}, {"method": "mcdp"}, {"goal": "value", "money.per_customer_minute": "0.45"}])
def test_a_rolled_study_is_asked_the_approved_question_on_every_page_and_once_it_is_saved(address):
    app = click(click(closing(**address), "roll"), "save")
    study = workspace(app).study
    for label in ("Changes to the plan", "The bridge in figures", "Approvals"):
        assert not open_tab(app, "progress_tab", label).error
    app = visit(study=workspace(app).address()["study"])
    assert recommendation(planner.plan(study)) in words(app)
    if not address:
        assert not [page for page in PAGES if settle(app.switch_page(PAGES[page])).error]


def test_the_plan_keeps_to_the_approval_unless_it_is_asked_for_afresh():
    app = click(visit("Progress", study="town", years="5", **{"costs.automate": "none"}), "approve")
    enter(settle(app.switch_page(PAGES["Plan"])), "costs_replace", "157500")
    study = workspace(app).study
    assert planner.plan(study).spend != planner.plan(study, afresh=True).spend
    assert money(planner.plan(study).spend, "GBP") in app.header[0].value
    assert "Against a plan made afresh" in words(app)
    app = reload(enter(app, "afresh", True))
    assert money(planner.plan(study, afresh=True).spend, "GBP") in app.header[0].value


def test_a_picked_plan_is_approved_as_it_is_and_one_of_another_study_is_not(teaching):
    app = visit("Progress", study="teaching")
    workspace(app).do(edits.show_plan(FrontPlan(2)))
    shown = words(settle(app))
    approved = planner.approved_plan(workspace(click(app, "approve")).study)
    assert f"Up for approval:** Approve {money(approved.approval_cash, 'EUR')} for" in shown
    assert approved.codes.tolist() == front_plan(teaching, 2, planner.Run()).codes.tolist()
    assert not workspace(app).do(yearly_edits.approve(planner.plan(teaching)))
    assert len(workspace(app).study.ledger.approvals) == 1


def test_a_bad_list_changes_nothing_and_all_that_was_given_outlasts_a_restart():
    app = upload(closing(), "year_log", {"log.csv": "section,date\nA1,2027-05-05\n"})
    app = reload(upload(app, "done_file", {"works.csv": "section,action\nA1,replace\nZ9,replace\n"}), "Progress")
    assert 'row 3, section: "Z9" is not a section' in words(app)
    assert (app.button(key="roll").disabled, workspace(app).study.settings.first_year) == (True, 2027)
    assert "log.csv adds 1 fault" in words(click(app, "remove_done"))
    before = workspace(app).document
    workspace(click(app, "roll")).do(yearly_edits.roll_forward(2028))
    assert (workspace(app).study.settings.first_year, len(workspace(app).study.faults)) == (2028, 1)
    assert workspace(click(app, "undo")).document is before
    assert "A year is being closed" in words(settle(app.switch_page(PAGES["Data"])))


def test_an_export_may_be_a_study(teaching):
    longer = teaching.with_section_columns({"length_km": teaching.sections["length_km"].to_numpy() * 2})
    app = upload(closing(), "upload", {"later.zip": study_bytes(longer, ".zip")})
    assert "No earlier export tells whether you edited" in words(app)
    click(click(app, "keep_export"), "roll")
    assert workspace(app).study.cables.length.sum() == pytest.approx(longer.cables.length.sum())


def test_the_exports_questions_and_conflicts_are_answered_before_the_roll():
    app = upload(visit("Data"), "upload", {"nodes.csv": NODES, "sections.csv": SECTIONS})
    workspace(app).do(import_edits.answer_import({("settings", "first_year"): 2027}, frozenset()))
    click(enter(settle(app), "figure_replace", "100k"), "open_upload")
    sections = workspace(app).study.sections.replace(1990, 1991)
    workspace(app).do(edits.set_table("Edit", "sections", sheet_of_frame("sections", sections)))
    workspace(app).do(edits.change("Set", {"budget": 0}))
    click(click(settle(app.switch_page(PAGES["Progress"])), "approve"), "close_year")
    upload(app, "upload", {"nodes.csv": NODES, "sections.csv": SECTIONS.replace("1990,XLPE,yes", "1992,XLPE,no")})
    assert ("The export has 1 question" in words(app), app.button(key="roll").disabled) == (True, True)
    app.session_state["picked"] = ("line", "K5")
    click(click(app, "step_network"), "pick_open")
    assert "The study and the export have 1 conflict" in words(app)
    assert app.button(key="roll").disabled
    app = click(reload(click(app, "keep_mine"), "Progress"), "roll")
    assert workspace(app).study.sections["install_year"].iloc[-1] == 1991
