"""The main finding of each analysis, as a sentence that claims no more than the results support."""

import numpy as np
import pandas as pd

from planner.analysis.comparing.sensitivity import NO_REGRET_SHARE, Sensitivity
from planner.analysis.explaining.summary import cash_phrase, gains_phrase
from planner.analysis.money.what_if import BASIS_WORDS, WHAT_IF_CHANGES, Basis, WhatIfs, extra_customer_hours
from planner.errors import NoPlanError
from planner.optimize.exact.front import Front
from planner.optimize.limits import separate_budget
from planner.optimize.plan import Plan
from planner.optimize.planning import best_of
from planner.optimize.question import Aim
from planner.reliability.criteria import COST, INDEX_PART, SAIDI
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.outage_cost import net_present_value
from planner.study.settings import INDICES
from planner.text import change, count, figure, listing, money, percent


def standing(plan: Plan) -> str:
    """Return how far a plan is proved optimal, in a few words for a table's cell."""
    if plan.status == "optimal":
        return "proved"
    if plan.cut_short:
        return "cut short"
    measure = "value" if plan.question.aim is Aim.BEST_VALUE else "cost"
    return "estimate" if plan.gap is None else f"within {plan.gap:.1%} of {measure}"


def front_finding(plan: Evaluation, front: Front) -> str:
    """Compare the plan's cut in SAIDI with the greatest that the front has within its limits."""
    idle, plans = do_nothing(plan.study), np.vstack([front.criteria, plan.criteria])
    with_lowest_saidi = np.flatnonzero(plans[:, SAIDI] <= plans[:, SAIDI].min() * (1 + 1e-9))
    best = with_lowest_saidi[plans[with_lowest_saidi, COST].argmin()]
    is_proved = len(front) and front.is_proved[front.criteria[:, SAIDI].argmin()] and not front.cut_short
    cost, saidi = plans[best, [COST, SAIDI]]
    if saidi >= idle.saidi:
        return "No plan was found that lowers SAIDI"
    if plan.saidi > idle.saidi:
        return f"The plan raises SAIDI by {percent(plan.saidi / idle.saidi - 1)} against doing nothing"
    plan_cut, greatest_cut = (percent(1 - total / idle.saidi) for total in (plan.saidi, saidi))
    within_reach = ("possible" if is_proved else "found") + (
        " within the budget" if separate_budget(plan.study) < np.inf else ""
    )
    settings = plan.study.settings
    if not plan.has_works:
        price = f"{money(cost, settings.currency)} in {settings.cost_words}"
        return f"Works could cut the time without supply by {greatest_cut}, the most {within_reach}, for {price}"
    if best == len(front) or (plan_cut == greatest_cut and 0 < cost - plan.net_cost < 0.5):
        return f"The plan cuts the time without supply by {plan_cut}, the most {within_reach}"
    finding = f"The plan cuts the time without supply by {plan_cut}. The most {within_reach} is {greatest_cut}"
    if cost > plan.net_cost:
        return f"{finding}, for {money(cost - plan.net_cost, settings.currency)} more in {settings.cost_words}"
    worse = [
        index.upper()
        for index, total in zip(INDICES, plans[best, INDEX_PART], strict=True)
        if total > getattr(plan, index)
    ]
    return f"{finding}, but with a worse {listing(worse)}" if worse else f"{finding}, at no more {settings.cost_words}"


def budget_finding(basis: Basis, what_ifs: WhatIfs) -> str:
    """Describe what the largest cut and the largest rise of the budget do to the plan."""
    effects = []
    for fraction in (WHAT_IF_CHANGES[0], WHAT_IF_CHANGES[-1]):
        doing = f"{'cutting' if fraction < 0 else 'raising'} the {BASIS_WORDS[basis]} by {percent(abs(fraction))}"
        effects.append(f"{doing} {_effect(what_ifs.answers[fraction], what_ifs.today, fraction)}")
    sentence = ("aiming at reliability alone, " if what_ifs.is_reworded else "") + "; ".join(effects)
    return sentence[0].upper() + sentence[1:]


def _effect(answer: Plan | NoPlanError, today: Plan, fraction: float) -> str:
    if isinstance(answer, NoPlanError):
        return "leaves no plan that meets the limits" if answer.proved else "leaves no plan that could be found"
    effect, settings = f"moves SAIDI by {change(answer.saidi, today.saidi)}", today.study.settings
    if today.question.aim is Aim.CHEAPEST:
        return f"{effect} and the cash by {change(answer.spend, today.spend)}"
    if today.question.aim is Aim.BEST_VALUE:
        gain = net_present_value(answer) - net_present_value(today)
        return f"{effect} and the net present value by {('+' if gain >= 0.5 else '')}{money(gain, settings.currency)}"
    if fraction > 0 and answer.has_the_works_of(today):
        return f"{effect}, as no plan was found that ranks higher"
    if (answer.saidi - today.saidi) * fraction > 1e-9 * today.saidi:  # SAIDI moves the wrong way, so say why.
        names = {"spend": "cash", "saifi": "SAIFI", "asidi": "ASIDI"}
        others = [f"{words} {change(getattr(answer, name), getattr(today, name))}" for name, words in names.items()]
        return f"{effect} ({', '.join(others)})"
    return effect


def what_if_remarks(plan: Plan, what_ifs: WhatIfs) -> list[str]:
    """Return sentences on what question the cases ask, and which plan they are compared with."""
    method = " by MILP + MCDP" if plan.question.method == "mcdp" else ""
    if not what_ifs.is_reworded:
        remarks = [f"Each case asks again{method} for {plan.question.aim.value}."]
        found = [best_of(plan, [case]) for key, case in what_ifs.plans.items() if key < 0]
        if any(best.network_works != plan.network_works for best in found):
            remarks.append(
                "A case with less money has a better plan than this one, with other years for the adopted network "
                "works or without some. Search for switchgear again."
            )
        elif any(best is not plan for best in found):
            remarks.append("A case with less money came upon a better plan than this one, which the search had missed.")
        return remarks
    today = what_ifs.today
    remarks = [f"Each case asks{method} for the most reliability that the money buys."]
    if not today.has_the_works_of(plan):
        remarks.append(
            f"They are set beside the same question asked with no change, whose plan takes "
            f"{cash_phrase(today)} and has {gains_phrase(today, plan)} on this one."
        )
    return remarks


def delay_finding(delays: WhatIfs) -> str:
    if not delays.answers:
        return "The horizon is too short to start late."
    late, today = delays.answers[1], delays.today
    starting = f"Starting {'all but the fixed works ' if today.switchgear.fixed else ''}a year late"
    if isinstance(late, NoPlanError):
        return f"{starting}, no plan {'meets the limits' if late.proved else 'was found within the limits'}."
    if late.has_the_works_of(today):
        return f"{starting} changes nothing: the first year has no works to put off."
    hours, dearer = round(extra_customer_hours(late, today)), late.spend - today.spend
    served = f"customers {abs(hours):,} {'more' if hours >= 0 else 'fewer'} hours without supply"
    if delays.is_reworded:
        return f"{starting} with the same money {'costs' if hours >= 0 else 'gives'} {served}."
    spent = f"{money(abs(dearer), today.study.settings.currency)} {'more' if dearer >= 0 else 'less'}"
    why = " It is planned anew, and strikes another balance of cost and reliability." if hours < 0 else ""
    return f"{starting}, the plan takes {spent} in cash and gives {served}.{why}"


def what_a_case_asks(plan: Plan) -> str:
    if plan.question.aim is Aim.GIVEN_WORKS:
        return "Each case changes one input, and keeps the works as they are."
    method = " by MILP + MCDP" if plan.question.method == "mcdp" else ""
    return f"Each case changes one input, and asks again{method} for {plan.question.aim.value}."


def input_words(name: str) -> str:
    return name if name.startswith("Weibull") else name.lower()


def sensitivity_finding(plan: Plan, result: Sensitivity) -> str:
    """Describe how much of the plan survives the cases, and which input moves the cost most."""
    cases, currency, cost = result.cases, plan.study.settings.currency, plan.study.settings.cost_words
    swing = (cases["cost"] - plan.net_cost).abs().groupby(cases["input"]).max().dropna()
    unplanned = int(cases["cost"].isna().sum())
    if swing.empty:
        return "No plan was found for any of the cases."
    if not plan.has_works:
        return _what_would_bring_works(result)
    if swing.max() <= 0.02 * plan.net_cost:
        moves = f"no single input moves the {cost} by more than 2%"
    else:
        moves = f"the {input_words(swing.idxmax())} moves the {cost} most, by up to {money(swing.max(), currency)}"
    parts = [_what_is_kept(plan, result), moves]
    parts += [f"no plan was found for {unplanned} of the {len(cases)} cases"] if unplanned else []
    return "; ".join(parts) + "."


def _what_would_bring_works(result: Sensitivity) -> str:
    cases = result.cases[result.cases["cost"] > 0]
    if cases.empty:
        return f"The plan has no works, and nor has any of the {len(result.cases)} cases."
    names = listing((f"{input_words(case.input)} {case.change}" for case in cases.itertuples()), most=4)
    return f"The plan has no works, but {len(cases)} of the {len(result.cases)} cases would bring some: {names}."


def _what_is_kept(plan: Plan, result: Sensitivity) -> str:
    if not plan.codes.any():
        return "The plan has no cable works"
    if plan.question.aim is Aim.GIVEN_WORKS:
        return "The works are taken as given"
    renewed = int(result.no_regret["in_plan"].sum())
    as_planned = int((result.works["share_as_planned"] >= NO_REGRET_SHARE).sum())
    cases = "nearly every case" + (" that has a plan" if result.cases["cost"].isna().any() else "")
    return (
        f"{renewed:,} of the plan's {count(int(np.count_nonzero(plan.codes)), 'section')} "
        f"{'is' if renewed == 1 else 'are'} renewed in {cases}, {as_planned:,} with the same action in the same year"
    )


def bottlenecks_finding(plan: Evaluation, bottlenecks: pd.DataFrame) -> str:
    """Return a sentence on the costliest bottleneck, without a final period."""
    if bottlenecks.empty:
        return "No limit stops a back-feed"
    saving = bottlenecks[(bottlenecks[["customer_hours", "load_mwh"]] > 0).any(axis=1)]
    if saving.empty:
        return "Limits stop some back-feeds, but lifting any one of them alone would save nothing"
    worst, settings = saving.iloc[0], plan.study.settings
    saved = f"{figure(worst['customer_hours'])} customer hours" if worst["customer_hours"] > 0 else "some load"
    return (
        f"The limit of {worst['kind']} {worst['id']} costs most: {saved} over "
        f"{count(settings.years, 'year')}, from {settings.year_name(int(worst['first_year']))} on"
    )
