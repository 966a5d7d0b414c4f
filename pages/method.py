"""The details of the MILP + MCDP run, and the paper's table beside the computed plans."""

from planner.analysis.comparing.published import has_paper_model
from planner.ui.frame import page
from planner.ui.pages import method_page
from planner.ui.widgets import tabs

with page("Method") as workspace:
    contents = {
        "The MILP + MCDP run": lambda: method_page.workings(workspace),
        "Beside the paper": lambda: method_page.beside_the_paper(workspace.study),
        "How it works": method_page.description,
    }
    if not has_paper_model(workspace.study):
        del contents["Beside the paper"]
    tabs(f"method_tab_{len(contents)}", contents)
