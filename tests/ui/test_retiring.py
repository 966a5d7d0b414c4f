"""The year by which to retire a type, in the sidebar and on the pages."""

import pytest

from tests.ui.app import enter, visit, words, workspace

TOWN = {"study": "town", "years": "3"}
POLICY = TOWN | {"cable_types.PILC.retire_by": "2060"}


@pytest.mark.slow
def test_a_year_typed_in_the_sidebar_gives_a_plan_and_its_cost():
    app = enter(visit(**TOWN), "cable_types_PILC_retire_by", "2060")
    assert workspace(app).study.settings.retire_by == {"PILC": 2060}
    assert "Retiring PILC by 2060" in words(app)
    assert "MILP + MCDP cannot plan the retirement of PILC" in words(app)
    assert "Retiring" not in words(enter(app, "cable_types_PILC_retire_by", ""))


@pytest.mark.slow
def test_a_study_without_types_has_no_box():
    assert not [box for box in visit("Data", study="urban94").text_input if "Retire" in box.label]


@pytest.mark.parametrize("page", ["Method", "Compare", "Budget"])
@pytest.mark.slow
def test_the_other_pages_open(page):
    app = visit(page, **POLICY)
    assert workspace(app).study.retirements
    assert ("MILP + MCDP cannot plan" in words(app)) == (page == "Method")
