"""A plan in plain sentences, the same on the page, in the terminal and in the reports."""

import math
from collections.abc import Iterator

import numpy as np

from planner.analysis.explaining.network_works import switchgear_phrase
from planner.analysis.explaining.no_works import why_no_works
from planner.analysis.money.what_if import budget_binds
from planner.optimize.plan import Aim, Plan
from planner.reliability.codes import NO_WORK
from planner.reliability.evaluator import Evaluation, asked_works, do_nothing
from planner.reliability.model import model_of
from planner.reliability.outage_cost import net_present_value
from planner.study.actions import ACTIONS, REJUVENATE
from planner.study.catalogue import SETTINGS
from planner.study.reach import has_an_effect
from planner.study.settings import INDICES
from planner.study.shown import duration, span_of_years
from planner.study.study import Study
from planner.text import change, count, figure, listing, money, percent

OTHER_CASH = 0.03  # Plans whose cash differs by a smaller share take about the same.
INDEX_MEANINGS = {
    "saidi": "Time without supply for the average customer",
    "saifi": "Interruptions for the average customer",
    "asidi": "Time without supply for the average kW of load",
}


def limits_of_the_model(study: Study) -> list[str]:
    """Return a sentence on each limitation of the model that applies to this study."""
    other_causes, laid = study.settings.other_causes.of_indices, study.settings.replacement_type
    by_family = "slope" not in study.stated.get("aging", {}) and has_an_effect(study, SETTINGS["aging.slope"], None)
    after_the_horizon = (
        "A work is charged only for the years of its life that fall within the horizon, as are its benefits."
        if study.settings.life
        else "Benefits after the last year count for nothing, so late years get little work. Service lives mend that."
    )
    return [
        "A section gets one work in the horizon, or an injection and, once that has worn out, a replacement.",
        *(["The cable families' aging curves are a judgement. A log of faults can test them."] if by_family else []),
        f"A replacement lays cable of the type {laid}." if laid else "A replacement lays the type that was there.",
        "Cash rises with inflation. Present values and the discount rate are in real terms."
        if study.settings.inflation
        else "Prices and the discount rate are in real terms: the cash has no inflation in it.",
        after_the_horizon,
        "A back-feed keeps within the ratings that are given, at each year's load. Voltage is not checked."
        if study.network.has_ratings
        else "A tie carries load up to its own limit. The cables beyond it, and voltage, are not checked."
        if study.network.has_limited_ties
        else "Load can be moved over any tie: capacity and voltage are not checked.",
        *(["Switches and ties shorten outages, but prevent no fault."] if study.settings.limits.network_works else []),
        *(["Other causes are the same in every year, and have no price."] if any(other_causes) else []),
        "Figures are expected values. Real years scatter widely around them.",
    ]


def cash_phrase(plan: Evaluation) -> str:
    return f"{money(plan.spend, plan.study.settings.currency)} in cash"


def from_cash_to_cost(plan: Evaluation) -> str:
    """Return the line that leads from the cash to the present value, and on to the net cost if there are lives."""
    settings = plan.study.settings
    cash, cost, net_cost = (money(amount, settings.currency) for amount in (plan.spend, plan.cost, plan.net_cost))
    line = f"In all, the cash is {cash}."
    if cost != cash:
        rate = f"{100 * settings.discount_rate:.4g}%"
        without = (
            f"Without inflation of {100 * settings.inflation:.4g}%, and discounted"
            if settings.inflation
            else "Discounted"
        )
        line += f" {without} at {rate} a year, its present value is {cost}."
    if net_cost != cost:
        last_year = settings.year_name(settings.years)
        line += (
            f" Less the life left in the works after {last_year}, the net cost is {net_cost}. Plans are ranked on that."
        )
    return line if plan.spend else ""


def ask_sentences(plan: Evaluation) -> Iterator[str]:
    """Yield sentences on the cash that the board is asked for, what it buys, and the outlook after it."""
    settings = plan.study.settings
    period, rate = settings.approval_years, f"{100 * settings.inflation:.4g}%"
    basis = (
        f"with inflation of {rate} a year"
        if settings.inflation
        else f"at the prices of {settings.year_name(1)}, with no inflation"
    )
    yield f"The ask is {money(plan.approval_cash, settings.currency)} for {span_of_years(settings, period)}, {basis}."
    if (asked := asked_works(plan)) is not plan:
        yield what_the_ask_buys(asked)
        yield outlook_sentence(plan)
    one_percent = float(plan.yearly["spend"][:period] @ (1.01 ** np.arange(period) - 1))
    if not settings.inflation and one_percent >= 0.5:
        yield f"Inflation of 1% a year would add {money(one_percent, settings.currency)} to the ask."


def approval_finding(plan: Evaluation) -> str:
    """Return the request to the board, without a final period."""
    settings = plan.study.settings
    period = span_of_years(settings, settings.approval_years)
    if not plan.approval_cash:
        return f"No cash is asked for {period}"
    return f"Approve {money(plan.approval_cash, settings.currency)} for {period}"


def what_the_ask_buys(asked: Evaluation) -> str:
    """Return two sentences: the works of `asked_works`, and the time without supply if no others follow."""
    if not asked.has_works:
        return f"Nothing is renewed in that period. {averaged_outcome(asked)}"
    return f"The works asked for: {_lower(works_sentence(asked))}. {averaged_outcome(asked)}"


def averaged_outcome(plan: Evaluation) -> str:
    """Return the `outcome`, with the years and the works that it holds for."""
    horizon = span_of_years(plan.study.settings, plan.study.settings.years)
    return (
        f"Averaged over {horizon} with {'these works alone' if plan.has_works else 'no works'}, {_lower(outcome(plan))}"
    )


def outlook_sentence(plan: Evaluation) -> str:
    settings = plan.study.settings
    further = money(plan.spend - plan.approval_cash, settings.currency)
    later = span_of_years(settings, settings.years, settings.approval_years + 1)
    return (
        f"{'A further' if plan.approval_cash else 'The'} {further} in {later} is an outlook, and is not asked for now."
    )


def request(plan: Evaluation) -> str:
    """Return the request to the board with what it buys, or the answer of a plan without works."""
    if not plan.has_works:
        return recommendation(plan)
    return f"{approval_finding(plan)}. {what_the_ask_buys(asked_works(plan))}"


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def ranked_cost(study: Study) -> str:
    """Return the name of the cost that plans are ranked on, in words that need no glossary."""
    return "net cost (discounted cash, less the life left in the works)" if study.settings.life else "discounted cost"


def only_less_cash(other: Evaluation, plan: Evaluation) -> list[str]:
    """Return a list of one sentence if `other` takes clearly less cash but saves little net cost, or else of none."""
    settings = plan.study.settings
    if not (other.spend < (1 - OTHER_CASH) * plan.spend and other.net_cost > (1 - OTHER_CASH) * plan.net_cost):
        return []
    other_cost, plan_cost = (money(each.net_cost, settings.currency) for each in (other, plan))
    ranking = f"But plans are ranked on {ranked_cost(plan.study)}"
    return [f"{ranking}, and there it saves little or nothing: {other_cost} against {plan_cost}."]


def works_phrase(plan: Evaluation) -> str:
    """Return a phrase such as "replace 3 sections (1.2 km) and rejuvenate 10 sections (6.1 km)"."""
    sections, actions, _ = plan.ordered_works
    length, unit = plan.study.cables.length[sections], plan.study.settings.length_unit
    phrases, with_two_works = [], len(sections) - np.count_nonzero(plan.codes)
    for action in ACTIONS:
        if len(lengths := length[actions == action.number]):
            details = f"{figure(lengths.sum(), 2)} {unit}"
            if action is REJUVENATE and with_two_works:
                details += f", with {with_two_works:,} replaced later"
            phrases.append(f"{action.name} {count(len(lengths), 'section')} ({details})")
    return listing(phrases)


def gains_phrase(plan: Evaluation, against: Evaluation) -> str:
    return listing(f"{index.upper()} {change(getattr(plan, index), getattr(against, index))}" for index in INDICES)


def works_sentence(plan: Evaluation) -> str:
    """Return a summary of the cable and network works, without a final period."""
    works, projects = works_phrase(plan), plan.study.projects
    if works and not projects.are_single_sections:
        works += f" in {count(len(np.unique(projects.of_section[plan.codes != NO_WORK])), 'project')}"
    works = ", and ".join(filter(None, [works, switchgear_phrase(plan)]))
    return works[0].upper() + works[1:]


def outcome(plan: Evaluation) -> str:
    """Compare the mean yearly SAIDI (SAIFI if that is 0) with doing nothing and with today: year 1 with no works."""
    idle = do_nothing(plan.study)
    level = f"are without supply {duration(plan.average('saidi'), plan.study.settings)} a year"
    index = "saidi" if idle.saidi else "saifi"
    if index == "saifi":
        level = f"have {figure(plan.average('saifi'))} interruptions a year"
    against = [_comparison_phrase(plan.average(index), idle.yearly[index][0], "today")]
    if plan.has_works:
        against.insert(0, _comparison_phrase(plan.average(index), idle.average(index), "doing nothing"))
    return f"Customers {level}: {', and '.join(against)}."


def _comparison_phrase(new: float, old: float, name: str) -> str:
    if math.isclose(new, old, rel_tol=5e-4):
        return f"the same as {name}"
    size = f"{percent(abs(new / old - 1))} " if old else ""
    return f"{size}{'less' if new < old else 'more'} than {name}"


def no_works_finding(plan: Evaluation) -> str:
    """Return the answer of a plan without works, and its reason, without a final period."""
    if isinstance(plan, Plan) and plan.question.aim is not Aim.GIVEN_WORKS:
        return f"Renew nothing yet: {why_no_works(plan)}"
    return "Do nothing: this plan has no works"


def recommendation(plan: Evaluation) -> str:
    if not plan.has_works:
        return f"{no_works_finding(plan)}. {outcome(plan)}"
    works, settings = works_sentence(plan), plan.study.settings
    if plan.spend and not plan.approval_cash:
        first_year = settings.year_name(int(np.flatnonzero(plan.yearly["spend"])[0]) + 1)
        works = f"Renew nothing before {first_year}. Then {_lower(works)}"
    return f"{works} for {cash_phrase(plan)}. {outcome(plan)}"


def switchgear_sentence(plan: Plan) -> str:
    settings, alone = plan.study.settings, plan.cables_alone
    if alone is None:
        return f"Cables alone cannot meet the limits or the target, but a plan to {switchgear_phrase(plan)} can."
    if plan.network_works == alone.network_works:
        return "No site or tie was found that improves on cables alone."
    if plan.question.aim is Aim.BEST_VALUE:
        values = [money(net_present_value(compared), settings.currency) for compared in (plan, alone)]
        gain = f"has a net present value of {values[0]}, against {values[1]} with cables alone"
    elif plan.question.aim is Aim.CHEAPEST:
        costs = [money(compared.net_cost, settings.currency) for compared in (plan, alone)]
        gain = f"meets the target for {costs[0]} in {settings.cost_words}, against {costs[1]} with cables alone"
    else:
        outages = [duration(compared.average("saidi"), settings) for compared in (plan, alone)]
        gain = (
            f"leaves customers without supply {outages[0]} a year, against {outages[1]} with cables alone, and has "
            f"SAIFI {change(plan.saifi, alone.saifi)}, at no higher present value"
        )
    return f"A plan to {switchgear_phrase(plan)} {gain}."


def spending_remark(plan: Evaluation) -> str:
    """Describe any total budget left unused, and a peak of spending in a study with no yearly budget."""
    settings, spend = plan.study.settings, plan.yearly["spend"]
    remarks = []
    if plan.cost and settings.budget and plan.cost < settings.budget and not budget_binds(plan):
        remarks.append(
            f"Discounted, the plan uses {percent(plan.cost / settings.budget)} of the total budget of "
            f"{money(settings.budget, settings.currency)}."
        )
    if settings.limits.yearly_budget is None and settings.years > 2 and spend.max() > 0.35 * spend.sum():
        peak = settings.year_name(int(np.argmax(spend)) + 1)
        remarks.append(
            f"{percent(spend.max() / spend.sum())} of the spending falls in {peak}; set a yearly budget to spread it."
        )
    return " ".join(remarks)


def methods_remark(exact: Evaluation, heuristic: Evaluation) -> str:
    if np.array_equal(exact.codes, heuristic.codes):
        return "MILP + MCDP recommends the same plan as the exact method."
    differing = count(int((exact.codes != heuristic.codes).sum()), "section")
    remark = (
        f"MILP + MCDP recommends a plan of {cash_phrase(heuristic)} ({change(heuristic.spend, exact.spend)} on the "
        f"exact plan), with {gains_phrase(heuristic, exact)}; they differ on {differing}."
    )
    return " ".join([remark, *only_less_cash(heuristic, exact)])


def aging_finding(study: Study) -> str:
    settings, faults = study.settings, do_nothing(study).yearly["faults"]
    finding = f"With no works, {figure(faults[0])} faults are expected in {settings.year_name(1)}"
    finding += f" and {figure(faults[-1])} in {settings.year_name(settings.years)}." if settings.years > 1 else "."
    if on_lines := np.nansum(study.cables.fixed_rate * model_of(study).in_service[:, 0]):
        finding += f" Lines with a fixed rate have {figure(on_lines)} of them."
    if log := study.fault_log:
        finding += f" The log has {figure(log.is_placed.sum() / len(log.years))} a year."
    return finding
