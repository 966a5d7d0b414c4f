"""Tables of progress: what was done, and the steps and changes from the approved plan to today's."""

import math

import pandas as pd

from planner.charts.style import index_title
from planner.cycle.progress import Progress
from planner.report.result_table import THOUSANDTHS, WHOLE, YEAR, Columns, ResultTable, index_column
from planner.study.ledger import Approval
from planner.study.settings import INDICES, KM_PER_UNIT, Settings


def _done_against_approved(rows: pd.DataFrame, settings: Settings) -> Columns:
    unit, currency = settings.length_unit, settings.currency
    return {
        f"Approved ({unit})": (rows["approved_length"], THOUSANDTHS),
        f"Done ({unit})": (rows["done_length"], THOUSANDTHS),
        f"Approved ({currency})": (rows["approved_cash"], WHOLE),
        f"Spent ({currency})": (rows["cash"], WHOLE),
        f"Overrun ({currency})": (rows["overrun"], WHOLE),
    }


def years_table(result: Progress) -> ResultTable:
    settings, years = result.plan.study.settings, result.years
    indices = {
        f"{index.upper()} {side} ({settings.index_unit(index)})": index_column(
            settings.shown(index, years[f"{index}_{side}"])
        )
        for index in INDICES
        for side in ("logged", "forecast")
    }
    return ResultTable.of({"Year": (years["year"], YEAR), **_done_against_approved(years, settings), **indices})


def works_table(result: Progress) -> ResultTable:
    works = result.works.sort_values("year", ascending=False, kind="stable")
    names = {header.capitalize(): (works[header], None) for header in ("project", "action", "fate")}
    return ResultTable.of(
        {"Year": (works["year"], YEAR), **names, **_done_against_approved(works, result.plan.study.settings)}
    )


def bridge_table(result: Progress) -> ResultTable:
    """Return the steps from the approved plan to today's. Cash is a sum over the years, and indices are averages."""
    settings, steps, years = result.plan.study.settings, result.bridge, len(result.bridged_years) or 1
    indices = {
        index_title(settings, index): index_column(settings.shown(index, steps[index] / years)) for index in INDICES
    }
    return ResultTable.of(
        {"Step": (steps.index, None), f"Cash ({settings.currency})": (steps["spend"], WHOLE), **indices}
    )


def changes_table(changes: pd.DataFrame) -> ResultTable:
    def works(actions: pd.Series, years: pd.Series) -> list[str]:
        return [
            "no work" if pd.isna(year) else f"{action}, {year}" for action, year in zip(actions, years, strict=True)
        ]

    columns = {
        "Project": changes["project"],
        "Change": changes["change"],
        "Approved": works(changes["approved_action"], changes["approved_year"]),
        "Planned": works(changes["action"], changes["year"]),
        "Why": changes["reason"],
    }
    return ResultTable.of({header: (cells, None) for header, cells in columns.items()})


def approval_table(approval: Approval, settings: Settings) -> ResultTable:
    km_per_unit, last_year = KM_PER_UNIT[settings.length_unit], approval.last_year_of_the_period
    rows: list[tuple] = [
        (work.year, work.project, work.action, work.length_km / km_per_unit, work.price, ", ".join(work.sections))
        for work in approval.works
    ]
    rows += [(work.year, work.name, work.action, math.nan, work.price, "") for work in approval.network_works]
    works = pd.DataFrame(rows, columns=["year", "project", "action", "length", "price", "sections"])
    works = works.sort_values("year", kind="stable")
    return ResultTable.of(
        {
            "Year": (works["year"], YEAR),
            "Project": (works["project"], None),
            "Action": (works["action"], None),
            "Status": (["approved" if year <= last_year else "outlook" for year in works["year"]], None),
            f"Length ({settings.length_unit})": (works["length"], THOUSANDTHS),
            f"Price ({settings.currency})": (works["price"], WHOLE),
            "Sections": (works["sections"], None),
        }
    )


def export_changes_table(changes: pd.DataFrame) -> ResultTable:
    headers = {name: name.capitalize() for name in ("table", "id", "change", "column")}
    headers |= {"study": "In the study", "export": "In the export"}
    return ResultTable.of({header: (changes[name], None) for name, header in headers.items()})
