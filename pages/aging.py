"""How cable ages, and what the utility's own faults show about that."""

from planner.analysis.money.testing import has_test_prices
from planner.ui.calibrating import reported_figures_form
from planner.ui.frame import page
from planner.ui.pages import aging_page
from planner.ui.widgets import tabs

with page("Aging", needs_valid_settings=False) as workspace:
    reported_figures_form(workspace)
    aging_page.curve(workspace.study)
    contents = {"Your log of faults": lambda: aging_page.log(workspace)}
    if workspace.study.tables.faults:
        contents = {
            "Does the record help?": lambda: aging_page.forecast(workspace),
            "The curve from your faults": lambda: aging_page.fit(workspace),
            "The forecast beside the log": lambda: aging_page.beside_the_log(workspace.study),
            **contents,
        }
    if has_test_prices(workspace.study):
        contents["Worth testing"] = lambda: aging_page.testing(workspace.study)
    tabs("aging_tab", contents)
