"""The chapters for the board: one finding and one picture each, in plain words and in cash."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import pandas as pd

from planner.analysis.comparing.compare import DO_NOTHING, project_changes, what_sets_apart
from planner.analysis.comparing.rules import NEARLY_AS_GOOD, RuleResult
from planner.analysis.comparing.sensitivity import Sensitivity, fault_band
from planner.analysis.comparing.styles import style_settings
from planner.analysis.explaining import findings, summary
from planner.analysis.explaining.first_checks import beside_the_reported, far_warning
from planner.analysis.explaining.network_works import all_works
from planner.analysis.explaining.project_list import project_list
from planner.analysis.money.level_budget import yearly_amount
from planner.analysis.money.waiting import Waiting, waiting_sentences
from planner.analysis.money.what_if import BASIS_WORDS, WHAT_IF_CHANGES, Basis, WhatIfs
from planner.analysis.money.worth import Worth, best_value_plan, whether_it_pays
from planner.charts.board import outage_bars, risk_chart
from planner.charts.years import decision_chart
from planner.errors import NoPlanError
from planner.optimize.exact.search import exact_plan
from planner.optimize.limits import broken_limits
from planner.optimize.plan import Aim, Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, asked_works, do_nothing, evaluation_of, lives_that_end
from planner.reliability.outage_cost import has_money_values, net_present_value
from planner.report import comparison_tables
from planner.report.chapter import THIS_PLAN, Chapter, Tile
from planner.study.shown import duration, span_of_years
from planner.study.stand_ins import stand_ins
from planner.text import change, count, listing, money, percent

STYLES_CONSIDERED = {"Cost-conscious": -1, "Reliability first": 1}  # whether the name promises less cash, or more
MOST_RISKS, MOST_WORKS_NAMED = 6, 5
_DRAWBACKS = {"saifi": "more interruptions", "asidi": "more time without supply for large loads"}


def _horizon(plan: Evaluation) -> str:
    return span_of_years(plan.study.settings, plan.study.settings.years)


def _cash(plan: Evaluation, amount: float) -> str:
    return money(amount, plan.study.settings.currency)


def _saidi(plan: Evaluation) -> str:
    return duration(plan.average("saidi"), plan.study.settings)


def _saidi_title(plan: Evaluation) -> str:
    return f"Without supply a year, {_horizon(plan)}"


def decision(plan: Plan, asked_worth: Worth, wait: Waiting | None) -> Chapter:
    """Return the first page. `asked_worth` values the works up for approval. Only a plan without works has `wait`."""
    asked = asked_works(plan)
    if wait:
        finding, paragraphs = summary.no_works_finding(plan), [summary.averaged_outcome(plan), *waiting_sentences(wait)]
    else:
        finding = summary.approval_finding(plan)
        paragraphs = [summary.what_the_ask_buys(asked), _whether_it_pays(asked, asked_worth) if asked.has_works else ""]
        paragraphs += [_outlook_sentences(plan)] if asked is not plan else []
    if forecast_warning := far_warning(plan.study, "Calibrate the study, and plan again."):
        paragraphs[:0] = [forecast_warning, f"This is the answer as the study stands. {finding}."]
        finding = "The forecast is far from the reported figures, so check it before deciding"
    else:
        paragraphs.append(" ".join(beside_the_reported(plan.study)))
    paragraphs += stand_ins(plan.study)
    if broken := broken_limits(plan):
        paragraphs.append(" ".join(["This plan breaks the study's limits.", *broken]))
    if plan.cut_short:
        paragraphs.append("The search for this plan was cut short, so there may be a better one.")
    rows = {"The ask alone": asked} if asked.has_works else {}
    rows |= {"With the outlook": plan} if asked is not plan else {}
    table = {"Summary": comparison_tables.named_plans(rows | {DO_NOTHING: do_nothing(plan.study)})}
    return Chapter("Decision", finding, list(filter(None, paragraphs)), [decision_chart(plan)], table)


def _outlook_sentences(plan: Plan) -> str:
    effects = f"the time without supply would be {_saidi(plan)} a year"
    if has_money_values(plan.study):
        effects += f", and the net present value {_cash(plan, net_present_value(plan))}"
    return f"{summary.outlook_sentence(plan)} With it, {effects}."


def _whether_it_pays(asked: Evaluation, asked_worth: Worth) -> str:
    sentence, value = whether_it_pays(asked), asked_worth.net_present_value
    if value is not None and value < 0 and asked_worth.not_counted:
        return f"{sentence} Some of what a fault costs is not counted."
    parts = {"in repairs": asked_worth.repairs_saved or 0, "from the regulator's incentive": asked_worth.incentive or 0}
    gains = [f"{_cash(asked, amount)} {source}" for source, amount in parts.items() if amount >= 0.5]
    return f"{sentence} The company itself gets back {listing(gains)}." if gains else sentence


def tiles(asked: Evaluation, asked_worth: Worth) -> list[Tile]:
    """Return the first page's headline figures, which count only the works up for approval."""
    settings, idle, value = asked.study.settings, do_nothing(asked.study), asked_worth.net_present_value
    first_works = int((all_works(asked)["year"] == 1).sum())
    noun = "work" if asked.network_works else "section"
    purpose = f"for {count(first_works, noun)}" if first_works else "no works that year"
    basis = "with inflation" if settings.inflation else "with no inflation"
    worth = "Not known" if value is None else _cash(asked, value)
    return [
        Tile(f"Cash for {span_of_years(settings, settings.approval_years)}", _cash(asked, asked.spend), basis),
        Tile(f"Cash in {settings.year_name(1)}", _cash(asked, asked.yearly["spend"][0]), purpose),
        Tile(_saidi_title(asked), _saidi(asked), f"{_saidi(idle)} doing nothing"),
        Tile("Net present value of the ask", worth, _verdict(value)),
    ]


def tiles_without_works(plan: Plan, wait: Waiting) -> list[Tile]:
    settings, today = plan.study.settings, duration(plan.yearly["saidi"][0], plan.study.settings)
    if wait.first_work:
        first = (settings.year_name(wait.first_work.year).capitalize(), "budgets and limits aside")
    elif wait.searched_years:
        first = ("None", f"up to {settings.year_name(wait.searched_years)}")
    else:
        first = ("Not known", "no price on a fault")
    if isinstance(wait.holding, NoPlanError):
        holding = ("Not possible" if wait.holding.proved else "Not found", "whatever the budget")
    else:
        holding = (yearly_amount(wait.holding), f"a year, over {_horizon(plan)}")
    return [
        Tile(f"Cash for {span_of_years(settings, settings.approval_years)}", _cash(plan, 0), "no works"),
        Tile(_saidi_title(plan), _saidi(plan), f"{today} today"),
        Tile("First work that pays", *first),
        Tile("Holding today's SAIDI", *holding),
    ]


def _verdict(net_present_value: float | None) -> str:
    if net_present_value is None:
        return "no price on a fault"
    return "it pays" if net_present_value > 0 else "it does not pay" if net_present_value < 0 else "no gain or loss"


def other_options(
    plan: Plan, oldest_first: RuleResult | None, wait: Waiting | None, scenarios: Mapping[str, Plan], run: Run
) -> dict[str, Evaluation]:
    """Return the alternatives to the plan by name. Equal plans appear once, under the user's name if any."""
    scenarios = {name: other for name, other in scenarios.items() if not what_sets_apart(other, plan)}
    alternatives: dict[str, Evaluation] = {DO_NOTHING: do_nothing(plan.study)}
    alternatives |= {oldest_first.name: oldest_first.plan} if oldest_first and oldest_first.plan else {}
    if wait and not isinstance(wait.holding, NoPlanError):
        holding = wait.holding.plan
        held = evaluation_of(plan.study.with_given_network_works(holding.network_works), holding.codes)
        alternatives["Hold today's SAIDI" + (", above the budget" if broken_limits(held) else "")] = held
    may_be_worth_more = plan.question.aim is not Aim.BEST_VALUE and has_money_values(plan.study)
    if may_be_worth_more and net_present_value(plan) <= 0 and (best := best_value_plan(plan.study, run=run.part(0, 0))):
        alternatives["Best value"] = best
    for number, name in enumerate(STYLES_CONSIDERED):
        step = run.step(number, len(STYLES_CONSIDERED), "Planning other options")
        with suppress(NoPlanError):
            styled = exact_plan(plan.study.with_settings(style_settings(plan.study, name, step)), step, quickly=True)
            if STYLES_CONSIDERED[name] * (styled.spend - plan.spend) > summary.OTHER_CASH * plan.spend:
                alternatives[name] = styled
    alternatives |= {"Cables alone": plan.cables_alone} if plan.cables_alone else {}
    seen = {all_works(other).to_csv() for other in (plan, *scenarios.values())}
    distinct = {all_works(other).to_csv(): name for name, other in reversed(alternatives.items())}
    return {name: alternatives[name] for works, name in distinct.items() if works not in seen} | dict(scenarios)


def options(plan: Plan, others: Mapping[str, Evaluation], oldest_first: RuleResult | None) -> Chapter | None:
    if not others:
        return None
    plans = dict(sorted({THIS_PLAN: plan, **others}.items(), key=lambda item: item[1].spend))
    costs = [other.spend for other in plans.values()]
    outages = sorted(plans.values(), key=lambda other: other.average("saidi"))
    finding = (
        f"The {len(plans)} options cost from {_cash(plan, costs[0])} to {_cash(plan, costs[-1])} in {_horizon(plan)}, "
        f"and leave customers without supply for {_saidi(outages[0])} to {_saidi(outages[-1])} a year"
    )
    paragraphs = [
        _comparison_sentence(name, other, plan) for name, other in plans.items() if name not in (THIS_PLAN, DO_NOTHING)
    ]
    if oldest_first and oldest_first.name in plans:
        paragraphs.append(oldest_first.description)
        if oldest_first.saving >= NEARLY_AS_GOOD:
            paragraphs[-1] += (
                " A plan optimised to be just as reliable as that rule has "
                f"{percent(oldest_first.saving)} less {summary.ranked_cost(plan.study)} than it."
            )
    bars = {f"{name}: {_cash(other, other.spend)}": other for name, other in plans.items()}
    table = comparison_tables.named_plans(plans, "Option")
    return Chapter("Options", finding, paragraphs, [outage_bars(bars, plan)], {"Options": table})


def _comparison_sentence(name: str, other: Evaluation, plan: Plan) -> str:
    dearer, longer = other.spend - plan.spend, other.average("saidi") - plan.average("saidi")
    drawbacks = [words for index, words in _DRAWBACKS.items() if other.average(index) > plan.average(index)]
    catch = f" It has {listing(drawbacks)}." if drawbacks and dearer <= 0 and longer <= 0 else ""
    cash = f"{_cash(plan, abs(dearer))} {'more' if dearer > 0 else 'less'} cash than"
    outage = f"{duration(abs(longer), plan.study.settings, 2)} a year {'more' if longer > 0 else 'less'}"
    if abs(dearer) < 0.5:
        cash = "the same cash as"
    if abs(longer) <= 1e-9 * plan.average("saidi"):
        outage = "the same time"
    sentence = f"{name}: {cash} this plan, and {outage} without supply.{catch}"
    return " ".join([sentence, *summary.only_less_cash(other, plan)])


def cut(plan: Plan, basis: Basis, what_ifs: WhatIfs) -> Chapter | None:
    """Return the chapter on a budget cut, or None if the plan spends nothing."""
    if not plan.spend:
        return None
    fraction = WHAT_IF_CHANGES[0]
    answer, cutting = what_ifs.answers[fraction], f"Cutting the {BASIS_WORDS[basis]} by {percent(-fraction)}"
    today = what_ifs.today
    names = {share: change(1 + share, 1) if share else "No change" for share in what_ifs.plans}
    bars = {f"{names[share]}: {_cash(plan, case.spend)}": case for share, case in what_ifs.plans.items()}
    paragraphs = findings.what_if_remarks(plan, what_ifs)[1:]
    if what_ifs.is_reworded:
        cutting = f"Planned anew for reliability alone, {cutting.lower()}"
    if isinstance(answer, NoPlanError):
        finding = f"{cutting} leaves no plan that {'meets the limits' if answer.proved else 'could be found'}"
    else:
        changes = project_changes(today, answer)["change"].value_counts()
        dropped = count(int(changes["drops out"]), "project") if changes["drops out"] else "no project"
        finding = f"{cutting} drops {dropped}, and {_saidi_change_text(answer, today)}"
        paragraphs[:0] = _what_a_cut_changes(today, answer, changes)
    if (most := max(what_ifs.plans)) > 0 and today.has_the_works_of(what_ifs.plans[most]):
        paragraphs.append(f"With {percent(most)} more money the plan stays as it is, as no better one was found.")
    return Chapter("A cut", finding, paragraphs, [outage_bars(bars, today)])


def _saidi_change_text(answer: Plan, today: Plan) -> str:
    if (size := change(answer.saidi, today.saidi)) == "0%":
        return "leaves the time without supply as it is"
    verb = "raises" if answer.saidi > today.saidi else "lowers"
    return f"{verb} the time without supply {('by ' if today.saidi else '')}{size.lstrip('+−')}"


def _what_a_cut_changes(today: Plan, answer: Plan, changes: pd.Series) -> Iterator[str]:
    yield f"Customers would be without supply for {_saidi(answer)} a year, against {_saidi(today)}."
    if answer.approval_cash < answer.spend or today.approval_cash < today.spend:
        why = ", as works come forward into the approval period" if answer.approval_cash > today.approval_cash else ""
        after, before = (_cash(today, works.approval_cash) for works in (answer, today))
        yield f"The ask would be {after}, against {before}{why}."
    listed = comparison_tables.changed_projects(today, answer).rows
    if len(dropped := listed["Project"][listed["Change"] == "drops out"]):
        of_cables = dict(project_list(today)[["project", "place"]].to_numpy())
        places = [of_cables.get(name, name) for name in dropped[:MOST_WORKS_NAMED]]  # A site's name is its place.
        others = [f"and {len(dropped) - len(places):,} more"] if len(dropped) > len(places) else []
        yield f"Dropped, the most valuable first, by the nodes at their ends: {'; '.join(places + others)}."
    for kind, fate in (("slips", "put off"), ("comes in", "added")):
        if changes[kind]:
            yield f"{count(int(changes[kind]), 'project')} would be {fate}."


def risks(plan: Plan, result: Sensitivity) -> Chapter | None:
    """Return the chapter on how SAIDI changes if an input is wrong and the works stay the same."""
    settings, cases = plan.study.settings, result.cases[result.cases["is_a_risk"]]
    cases = cases.assign(shift=(cases["kept_saidi"] - plan.saidi) / settings.years).dropna(subset="shift")
    cases = cases[cases["shift"].abs() > 1e-3 * plan.average("saidi")]
    if cases.empty or cases["shift"].max() <= 0:
        return None
    worst = cases.loc[cases["shift"].idxmax()]
    finding = (
        f"The largest risk tried is {findings.input_words(worst['input'])} {worst['change']}: customers would be "
        f"without supply for {duration(plan.average('saidi') + worst['shift'], settings)} a year, not {_saidi(plan)}"
    )
    chance = [] if settings.targets_given else [_random_faults_sentence(plan)]  # The chapter on the targets says more.
    dearer = f"If all prices are a fifth higher, the same works take {_cash(plan, 0.2 * plan.spend)} more cash"
    if 0 < plan.approval_cash < plan.spend:
        dearer += f", {_cash(plan, 0.2 * plan.approval_cash)} of it in the ask"
    paragraphs = [*chance, *([f"{dearer}."] if plan.spend else []), *lives_that_end(plan)]
    paragraphs = paragraphs or ["Each bar changes one input, with no works."]
    largest = cases["shift"].abs().groupby(cases["input"]).max().nlargest(MOST_RISKS).index
    return Chapter("Risks", finding, paragraphs, [risk_chart(settings, cases[cases["input"].isin(largest)])])


def _random_faults_sentence(plan: Plan) -> str:
    """Return a sentence on the last year's SAIDI range. Faults are discrete, so it covers 80% or more."""
    settings, (low, high) = plan.study.settings, fault_band(plan).iloc[-1][["saidi_low", "saidi_high"]]
    opening = f"Faults are also random. In {settings.year_name(settings.years)} the chances are"
    if high <= settings.other_causes.saidi:
        cause = ", but for other causes" if settings.other_causes.saidi else ""
        return f"{opening} nine in ten or better that no customer is without supply{cause}."
    band = f"from {duration(low, settings, 2)} to {duration(high, settings, 2)}"
    return f"{opening} eight in ten or better that the time without supply is {band}."
