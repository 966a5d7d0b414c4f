"""A log of faults that is uploaded by itself."""

import pytest

import planner
from planner.document import edits
from tests.analysis.logs import simulated_log
from tests.ui.app import click, open_tab, settle, visit, widget, words, workspace
from tests.ui.test_importing import answer, upload

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]
LOG = "Cable no.,Date,Cause\nC53,2026-03-04,Joint\nC53,2026-03-04,Joint\nC53,2026-06-07,Planned works\nC53,,Joint\n"


@pytest.mark.parametrize("page", ["Data", "Aging"])
def test_a_log_is_added_to_the_open_study_once_its_question_is_answered(page):
    def shown(app):
        return open_tab(app, "aging_tab", "Your log of faults") if page == "Aging" else app

    app = shown(visit(page, study="town"))
    if page == "Data":
        upload(app, {"2026.csv": LOG})
    else:
        widget(app, "faults").set_value(("2026.csv", LOG.encode(), "text/csv"))
    assert "recur in 1 row" in words(shown(app))
    answer(app, ("tables", "2026.csv", "repeated_rows"), "count once")
    assert "adds 2 faults to the log" in words(click(shown(app), "add_log"))
    assert workspace(app).study.faults["date"].tolist()[102:] == ["2026-03-04", ""]
    assert workspace(app).document.upload is None


@pytest.mark.parametrize(
    "table", ["Cable,From,To,Length (m),Date\nC53,A,B,200,1970\n", "section,action,year\nC53,replace,2027\n"]
)
def test_other_tables_with_ids_and_dates_are_not_taken_for_a_log(table):
    app = upload(visit("Data", study="town"), {"x.csv": table})
    assert "stays open until then" in words(app)


def test_a_log_joins_the_study_and_its_fit_is_applied_with_one_click():
    app = visit("Aging", study="city2000")
    before = app.header[0].value
    log = simulated_log(workspace(app).study, seed=3).assign(cause="wear")
    log.loc[::10, "cause"] = "dig"
    widget(app, "faults").set_value(("faults.csv", log.to_csv(index=False).encode(), "text/csv"))
    assert "dig as external, by their words" in words(open_tab(settle(app), "aging_tab", "Your log of faults"))
    assert widget(app, "external_causes").value == ["dig"]
    assert len(workspace(app).study.faults) == len(log)
    assert "of the faults fell on the worst 20% of length" in words(open_tab(app, "aging_tab", "Does the record help?"))

    def apply_the_fit():
        open_tab(app, "aging_tab", "The curve from your faults").button(key="apply_fit").click()
        return workspace(open_tab(app, "aging_tab", "The curve from your faults")).study.settings.aging

    fitted = planner.fit_aging(workspace(app).study)
    aging = apply_the_fit()
    assert [aging.slope, aging.external_rate] == pytest.approx(
        [fitted.slope.value, fitted.external_rate.value], rel=1e-3
    )
    assert app.header[0].value.partition(" The log")[0] != before

    # Whether the fit raises the rejuvenated rate depends on that rate as it stands now.
    for rate, after_the_fit in ((1e-9, pytest.approx(fitted.new_rate.value, rel=1e-3)), (0.4, 0.4)):
        workspace(app).do(edits.change("Rates", {"aging.new_rate": 0, "aging.rejuvenated_rate": rate}))
        assert apply_the_fit().rejuvenated_rate == after_the_fit
