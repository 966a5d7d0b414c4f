"""The chapter on network works: their share of the cash, and why automation does not replace renewal."""

from collections.abc import Iterator

from planner.analysis.explaining.network_works import backlog, has_sites, momentary_interruptions, network_work_list
from planner.analysis.explaining.summary import switchgear_sentence
from planner.charts.years import faults_chart
from planner.optimize.plan import Plan
from planner.reliability.evaluator import do_nothing
from planner.report import tables
from planner.report.chapter import Chapter
from planner.report.result_table import TENTHS, YEAR, ResultTable, index_column
from planner.text import change, figure, money, percent


def switchgear_chapter(plan: Plan) -> Chapter | None:
    if not plan.network_works:
        return None
    settings, cash = plan.study.settings, network_work_list(plan)["price"].sum()
    share = f"{percent(cash / plan.spend)} of the cash" if plan.spend else "no cash"
    finding = f"Switchgear takes {share}: it shortens outages, but prevents no fault"
    on_switchgear, on_cables = (money(amount, settings.currency) for amount in (cash, plan.spend - cash))
    paragraphs = [
        f"Sites and ties take {on_switchgear}, and cables {on_cables}.",
        *([switchgear_sentence(plan)] if plan.cables_alone else []),
        *beside_the_indices(plan),
    ]
    listed = {"Beside the indices": yearly_table(plan), "Network works": tables.network_works(plan)}
    return Chapter("Switchgear", finding, paragraphs, [faults_chart(plan)], listed)


def beside_the_indices(plan: Plan) -> Iterator[str]:
    """Yield sentences on what the indices leave out: faults, aged cable and momentary interruptions."""
    settings, idle = plan.study.settings, do_nothing(plan.study)
    faults, without = (works.yearly["faults"].mean() for works in (plan, idle))
    yield (
        f"Against doing nothing, SAIDI moves by {change(plan.saidi, idle.saidi)} and SAIFI by "
        f"{change(plan.saifi, idle.saifi)}, but the number of faults by {change(faults, without)}, to "
        f"{figure(faults)} a year."
    )
    if (aged := backlog(plan)) is not None and (aged_without := backlog(idle)) is not None:
        lengths = (aged[-1], aged_without[0], aged_without[-1])
        at_the_end, today, doing_nothing = (f"{figure(length)} {settings.length_unit}" for length in lengths)
        yield (
            f"In {settings.year_name(settings.years)}, {at_the_end} of cable are past the age at which faults rise. "
            f"Today that is {today}, and doing nothing leads to {doing_nothing}."
        )
    momentary, momentary_without = (momentary_interruptions(works).mean() for works in (plan, idle))
    if has_sites(plan) and momentary:
        yield (
            f"The average customer also has {figure(momentary, 2)} momentary interruptions a year, against "
            f"{figure(momentary_without, 2)} doing nothing. They count in no index, but customers still notice them."
        )


def yearly_table(plan: Plan) -> ResultTable:
    settings, idle = plan.study.settings, do_nothing(plan.study)
    columns = {
        "Year": (settings.year_labels, YEAR),
        "SAIFI": index_column(plan.yearly["saifi"]),
        "Momentary interruptions": index_column(momentary_interruptions(plan)),
        "Faults": index_column(plan.yearly["faults"]),
        "Faults, doing nothing": index_column(idle.yearly["faults"]),
    }
    if (aged := backlog(plan)) is not None:
        columns[f"Backlog ({settings.length_unit})"] = (aged, TENTHS)
        columns[f"Backlog, doing nothing ({settings.length_unit})"] = (backlog(idle), TENTHS)
    return ResultTable.of(columns)
