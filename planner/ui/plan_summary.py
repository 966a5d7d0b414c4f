"""The pieces about the current plan that several pages show."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.analysis.explaining.summary import INDEX_MEANINGS, from_cash_to_cost
from planner.analysis.works import evaluation_of_list
from planner.document import edits
from planner.document.view import ListOfWorks
from planner.document.workspace import Workspace
from planner.formats.load import read_sheet
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.study.columns import WORKS
from planner.study.settings import INDICES
from planner.text import change, figure, money
from planner.ui.controls import uploader
from planner.ui.widgets import plain


def tiles(plan: Evaluation, against: Evaluation | None = None, against_name: str = "no works") -> None:
    """Draw the plan's cash and three indices, each against another plan or doing nothing."""
    against = against or do_nothing(plan.study)
    cost, *others = st.columns(4)
    currency = plan.study.settings.currency
    cost.metric(
        "Cash, all years",
        plain(money(plan.spend, currency)),
        plain(f"{against_name}: {money(against.spend, currency)}"),
        delta_color="off",
        delta_arrow="off",
        help=plain(from_cash_to_cost(plan)) or None,
        border=True,
    )
    for column, index in zip(others, INDICES, strict=True):
        delta = change(plan.average(index), against.average(index)).replace("−", "-")
        column.metric(
            f"{index.upper()} ({plan.study.settings.index_unit(index)})",
            figure(plan.shown(index)),
            delta,
            delta_color="off" if delta == "0%" else "inverse",
            delta_arrow="off" if delta == "0%" else "auto",
            delta_description=f"{against_name}: {figure(against.shown(index))}",
            help=f"{INDEX_MEANINGS[index]}, averaged over the horizon.",
            border=True,
        )


def works_upload(workspace: Workspace) -> None:
    def take(files: list[UploadedFile]) -> None:
        (file,) = files
        evaluation_of_list(workspace.study, sheet := read_sheet(file.getvalue(), file.name, WORKS))
        workspace.do(edits.show_plan(ListOfWorks(sheet)))

    about = "Changed the plan in Excel? Upload the list of works to price it and see it on the front."
    uploader(about, "works_file", take, type=["xlsx", "csv"])
