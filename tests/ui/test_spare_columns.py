"""The form "Your figures" offers an unused column in place of an assumed figure."""

import pytest

from tests.importing.test_spare_columns import export
from tests.ui.app import click, visit, words, workspace
from tests.ui.test_importing import answer, upload

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_the_form_names_unused_columns_and_takes_their_values():
    app = upload(visit("Data"), export({"Roofs": [135, 40, 7]}, {"Winters": [31, 8, 54]}))
    assert "Your figures." in words(app)
    assert ("“Roofs”" in words(app), "“Winters”" in words(app)) == (True, True)
    answer(app, ("figures", "customers_per_load", "column"), "Roofs (nodes.csv)")
    answer(app, ("settings", "default_age", "column"), "Winters (sections.csv)")
    assert "Not used so far" not in words(app)
    study = workspace(click(app, "open_upload")).study
    assert (study.nodes["customers"].tolist(), study.sections["age"].tolist()) == ([0, 135, 40, 7], [31, 8, 54])


def test_a_chosen_column_without_a_unit_leads_to_that_question():
    files = export({"customers": [135, 40, 7]})
    app = upload(visit("Data"), files | {"nodes.csv": files["nodes.csv"].replace("load_kw", "Draw")})
    answer(app, ("figures", "kw_per_customer", "column"), "Draw (nodes.csv)")
    assert app.session_state["import_step"] == "Columns"
    answer(app, ("tables", "nodes.csv", "units", "Draw"), "kW")
    assert workspace(click(app, "open_upload")).study.nodes["load_kw"].sum() == 360
