"""The chapters for a finance director: the funding request, the business case, the fault log and the targets."""

from collections.abc import Iterator

import numpy as np

from planner.analysis.aging.reconciling import reconcile, reconciling_details, reconciling_finding
from planner.analysis.explaining import findings, summary
from planner.analysis.explaining.network_works import backlog
from planner.analysis.explaining.service import feeder_service, node_service
from planner.analysis.money.chances import chance_details, chance_finding
from planner.analysis.money.what_if import WhatIfs
from planner.analysis.money.worth import Worth, appraise, case_for, case_sentences
from planner.charts.waterfalls import case_chart, reconciling_chart
from planner.charts.years import against_nothing_chart, ask_chart, fan_chart, faults_chart
from planner.optimize.plan import Plan
from planner.reliability.evaluator import asked_works, do_nothing
from planner.report import tables
from planner.report.chapter import Chapter
from planner.study.shown import duration, span_of_years
from planner.text import count, figure, listing, money

MOST_NODES_NAMED, WORST_SERVED_SHARE = 2, 0.01


def ask(plan: Plan) -> Chapter | None:
    if not plan.has_works:
        return None
    settings, spend = plan.study.settings, plan.yearly["spend"][: plan.study.settings.approval_years]
    low, high = (money(amount, settings.currency) for amount in (spend.min(), spend.max()))
    period = span_of_years(settings, len(spend))
    finding = f"In {period}, spending peaks at {high} in {settings.year_name(int(spend.argmax()) + 1)}"
    if not spend.any():
        finding = f"Nothing is spent in {period}"
    elif np.count_nonzero(spend) == 1:
        finding = f"The ask of {high} is all spent in {settings.year_name(int(spend.argmax()) + 1)}"
    elif spend.min() > 0.8 * spend.max():
        finding = f"In {period}, spending is steady, at {high if low == high else f'{low} to {high}'} a year"
    paragraphs = [*summary.ask_sentences(plan), summary.from_cash_to_cost(plan)] if plan.spend else []
    if settings.budget is not None:
        budget = money(settings.budget, settings.currency)
        paragraphs.append(f"The total budget of {budget} limits the present value.")
    table = {"Yearly totals": tables.yearly_totals(plan)}
    return Chapter("The ask", finding, paragraphs, [ask_chart(plan)], table, on_a_slide=bool(plan.spend))


def case(plan: Plan, asked_worth: Worth) -> Chapter | None:
    """Return the business case for the works up for approval. A second table values the whole plan."""
    if not plan.has_works:
        return None
    settings, asked = plan.study.settings, asked_works(plan)
    worth = {"Worth": tables.worth(asked, asked_worth)} if asked.has_works else {}
    worth |= {"Worth with the outlook": tables.worth(plan, appraise(plan))} if asked is not plan else {}
    avoided = f"{_what_it_avoids(asked_worth)} in {span_of_years(settings, settings.years)}"
    if asked_worth.net_present_value is None or not asked.spend:
        finding = f"The ask {avoided}" if asked.has_works else "All the works are in the outlook"
        return Chapter("The case", finding, asked_worth.not_counted, (), worth, False)
    verdict = "pays" if asked_worth.net_present_value >= 0 else "does not pay"
    finding = f"The ask {verdict}: its net present value is {money(asked_worth.net_present_value, settings.currency)}"
    paragraphs = [f"It {avoided}.", *case_sentences(asked, asked_worth), *asked_worth.not_counted]
    figures, sheets = [case_chart(settings, case_for(asked, asked_worth))], {"Case": tables.case(asked, asked_worth)}
    return Chapter("The case", finding, paragraphs, figures, worth, in_the_workbook=sheets)


def _what_it_avoids(worth: Worth) -> str:
    """Return a phrase on the faults and hours avoided. A committed work on young cable can add faults."""
    faults, hours = worth.faults_avoided, worth.customer_hours_avoided
    first_verb, second_verb = ("adds" if amount < 0 else "avoids" for amount in (faults, hours))
    joint = "and" if first_verb == second_verb else f"but {second_verb}"
    return f"{first_verb} {figure(abs(faults))} faults {joint} {figure(abs(hours))} customer hours without supply"


def beside_the_log(plan: Plan) -> Chapter | None:
    study = plan.study
    if study.fault_log is None:
        return None
    result = reconcile(study)
    paragraphs, figures = list(reconciling_details(result, study)), [reconciling_chart(study.settings, result.steps)]
    return Chapter("Forecast and log", reconciling_finding(result, study), paragraphs, figures)


def targets(plan: Plan) -> Chapter | None:
    if not (indices := list(plan.study.settings.targets_given)):
        return None
    first, *others = indices
    paragraphs = list(chance_details(plan, first))
    for index in others:
        paragraphs += [f"{chance_finding(plan, index)}.", *chance_details(plan, index)]
    figures = [fan_chart(plan, index) for index in indices]
    return Chapter("Targets", chance_finding(plan, first), paragraphs, figures, {"Chances": tables.chances(plan)})


def backlog_chapter(plan: Plan, a_year_late: WhatIfs) -> Chapter:
    settings, aged, aged_without = plan.study.settings, backlog(plan), backlog(do_nothing(plan.study))
    paragraphs = list(_worst_served(plan))
    if plan.has_works and a_year_late.answers:
        paragraphs.append(findings.delay_finding(a_year_late))
    unit, last_year = settings.length_unit, settings.year_name(settings.years)
    if aged is None or aged_without is None or not (aged.any() or aged_without.any()):
        faults, without = (figure(works.yearly["faults"][-1]) for works in (plan, do_nothing(plan.study)))
        finding = f"In {last_year} the plan has {faults} faults"
        finding += f", against {without} doing nothing" if plan.has_works else ""
        chart = faults_chart(plan)
    else:
        at_the_end, today, without = (
            f"{figure(length)} {unit}" for length in (aged[-1], aged_without[0], aged_without[-1])
        )
        finding = f"The backlog of aged cable is {today} today, and {at_the_end} in {last_year}"
        finding += f", against {without} doing nothing" if plan.has_works else ""
        paragraphs.insert(0, "The backlog is the cable that is past the age at which its faults start to rise.")
        chart = against_nothing_chart(plan, f"Backlog ({unit})", backlog)
    topic = "Backlog, worst served, and waiting" if plan.has_works else "Backlog and worst served"
    return Chapter(topic, finding, paragraphs, [chart])


def _worst_served(plan: Plan) -> Iterator[str]:
    """Yield sentences on who is worst served at the end of the approval period, without and with the plan."""
    settings, year = plan.study.settings, plan.study.settings.approval_years
    feeders = feeder_service(plan, year).query("saidi_without > 0")
    nodes = node_service(plan, year).query("customers > 0")
    has_works = asked_works(plan).has_works

    def outage(without: float, with_it: float) -> str:
        before, after = duration(without, settings), duration(with_it, settings)
        if not has_works:
            return before
        return f"{after} with the plan or without" if before == after else f"{after} with the plan, {before} without"

    def worst_customers(hours: str) -> str:
        worst = nodes.sort_values(hours, ascending=False, kind="stable")
        worst = worst[worst["customers"].cumsum() - worst["customers"] < WORST_SERVED_SHARE * nodes["customers"].sum()]
        customers = worst["customers"].sum()
        averages = (worst[column] @ worst["customers"] / customers for column in ("hours_without", "hours"))
        places = f"{'node' if len(worst) == 1 else 'nodes'} {listing(worst['node'], MOST_NODES_NAMED)}"
        return f"are {count(int(customers), 'customer')} at {places}: {outage(*averages)}."

    def worst_feeder(saidi: str) -> str:
        feeder = feeders.loc[feeders[saidi].idxmax()]
        return f"is {feeder['feeder']}: {outage(feeder['saidi_without'], feeder['saidi'])}."

    def both(subject: str, without: str, with_it: str) -> str:
        if without == with_it:
            return f"In {settings.year_name(year)}, {subject} {without}"
        return f"In {settings.year_name(year)} with no works, {subject} {without} After the works, {subject} {with_it}"

    if len(nodes):
        yield both("those longest without supply", worst_customers("hours_without"), worst_customers("hours"))
    if len(feeders) > 1:
        yield both("the worst feeder", worst_feeder("saidi_without"), worst_feeder("saidi"))
