"""The outlook: what holding SAIDI takes, and where the plan leaves the cable. The Budget page shows the same."""

from planner.analysis.aging.outlook import Stock, age_finding, cash_by_decade, decades, pace_sentences, stocks
from planner.analysis.money.level_budget import LevelBudget, level_finding, level_proof, level_remarks, whether_it_holds
from planner.charts.aging import stock_charts
from planner.charts.style import index_title
from planner.charts.years import holding_chart
from planner.errors import NoPlanError
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.report import tables
from planner.report.chapter import Chapter
from planner.report.result_table import TENTHS, WHOLE, Columns, ResultTable, index_column
from planner.study.actions import ACTIONS
from planner.study.settings import Settings


def holding(plan: Evaluation, level: LevelBudget | NoPlanError) -> Chapter:
    held = level.plan if isinstance(level, LevelBudget) and level.budget else None
    of_the_plan = [whether_it_holds(plan), cash_by_decade(plan)]
    paragraphs = list(filter(None, map(" ".join, (level_proof(level), level_remarks(level), of_the_plan))))
    sheets = {"Level budget": tables.works(held)} if held else {}
    figures, table = [holding_chart(plan, held)], {"Decades": by_decade(plan)}
    return Chapter("Outlook", level_finding(level), paragraphs, figures, table, in_the_workbook=sheets)


def ages(plan: Evaluation) -> Chapter | None:
    """Return the chapter on the age profile, or None if no cable ages."""
    if not (cable_stocks := stocks(plan)):
        return None
    settings = plan.study.settings
    finding, pace = (
        age_finding(cable_stocks, settings.year_name(settings.years)),
        " ".join(pace_sentences(plan, cable_stocks)),
    )
    figures, table = stock_charts(settings, cable_stocks), {"Ages": _by_family_and_age(settings, cable_stocks)}
    return Chapter("Age of the cable", finding, [pace], figures, table, is_a_row_of_figures=True)


def by_decade(plan: Evaluation) -> ResultTable:
    settings, rows = plan.study.settings, decades(plan)
    without = decades(do_nothing(plan.study))["saidi"]
    columns: Columns = {
        "Years": (rows["name"], None),
        f"Cash ({settings.currency})": (rows["spend"], WHOLE),
        f"A year ({settings.currency})": (rows["spend"] / rows["years"], WHOLE),
        **{f"{action.done.capitalize()} ({settings.length_unit})": (rows[action.name], TENTHS) for action in ACTIONS},
        index_title(settings, "saidi"): index_column(settings.shown("saidi", rows["saidi"])),
        f"Doing nothing ({settings.index_unit('saidi')})": index_column(settings.shown("saidi", without)),
    }
    return ResultTable.of(columns)


def _by_family_and_age(settings: Settings, cable_stocks: list[Stock]) -> ResultTable:
    lengths = {stock.name: stock.lengths.unstack() for stock in cable_stocks}
    has_cable = sum(lengths.values()) > 0
    groups, bands = zip(*lengths[cable_stocks[0].name][has_cable].index, strict=True)
    columns: Columns = {"Family": (groups, None), "Age (years)": (bands, None)}
    columns |= {f"{name} ({settings.length_unit})": (each[has_cable], TENTHS) for name, each in lengths.items()}
    return ResultTable.of(columns)
