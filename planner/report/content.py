"""What a report says. The HTML file, the slides and the workbook are three renderings of this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import plotly.graph_objects as go

import planner
from planner.analysis import findings, summary
from planner.analysis.compare import DO_NOTHING, same_plan_notes
from planner.analysis.rules import RuleResult, rules_of_thumb
from planner.analysis.sensitivity import sensitivity
from planner.analysis.ties import limiting_ties
from planner.analysis.what_if import BASIS_WORDS, binding_basis, budget_what_ifs
from planner.analysis.worth import appraise
from planner.charts.diagram import MOST_SECTIONS_WITHOUT_WEBGL, WHOLE_NETWORK, View, diagram
from planner.charts.front import (
    chosen_group,
    do_nothing_group,
    front_group,
    pareto_chart,
    rule_groups,
    scenarios_chart,
)
from planner.charts.inputs import tornado_chart
from planner.charts.positions import forest_of
from planner.charts.style import index_title
from planner.charts.years import index_chart, spending_chart
from planner.errors import NoPlanError
from planner.optimize.exact.survey import front_of
from planner.optimize.limits import broken_limits
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.report import tables
from planner.report.tables import CHANGE, ResultTable
from planner.study.review import check
from planner.study.settings import INDICES
from planner.study.stand_ins import stand_ins
from planner.text import change, count, criterion_name, figure, listing, money

THIS_PLAN = "This plan"


@dataclass(frozen=True, eq=False)
class Chapter:
    topic: str
    finding: str  # the title
    paragraphs: Sequence[str] = ()
    figures: Sequence[go.Figure] = ()
    tables: Mapping[str, ResultTable] = field(default_factory=dict)  # by the name of their sheet in the workbook
    on_a_slide: bool = True


@dataclass(frozen=True)
class Tile:
    name: str
    value: str
    remark: str


@dataclass(frozen=True, eq=False)
class Report:
    plan: Plan
    decision: Chapter
    tiles: Sequence[Tile]
    chapters: Sequence[Chapter]

    @property
    def title(self) -> str:
        return f"Cable renewal plan: {self.plan.study.settings.name}"

    @property
    def glossary(self) -> str:
        return " ".join(
            f"{index.upper()}: {meaning[0].lower()}{meaning[1:]}." for index, meaning in summary.INDEX_MEANINGS.items()
        )

    @property
    def stamp(self) -> str:
        return f"Cable Planner {planner.__version__} · study {self.plan.study.fingerprint} · {date.today().isoformat()}"


def build_report(plan: Plan, scenarios: Mapping[str, Plan], run: Run) -> Report:
    rules = rules_of_thumb(plan, run=run.part(0, 0.2))
    chapters = [
        _front(plan, rules, run.part(0.2, 0.25)),
        _years(plan),
        _network(plan),
        _scenarios(plan, scenarios, run.part(0.25, 0.3)),
        _budget(plan, run.part(0.3, 0.6)),
        _sensitivity(plan, run.part(0.6, 1)),
        _worth(plan),
        *([_ties(plan, run.part(1, 1))] if plan.study.network.has_limited_ties else []),
        *([] if plan.study.projects.are_single_sections else [_projects(plan)]),
        _works(plan),
        _assumptions(plan),
    ]
    return Report(plan, _decision(plan, rules[0]), _tiles(plan), chapters)


def _decision(plan: Plan, oldest_first: RuleResult) -> Chapter:
    settings, idle = plan.study.settings, do_nothing(plan.study)
    span = (
        f"{settings.year_label(1)}–{settings.year_label(settings.years)}"
        if settings.first_year
        else count(settings.years, "year")
    )
    finding = f"Approve {summary.cost_phrase(plan)} to renew {count(len(plan.works), 'cable section')} over {span}"
    paragraphs = [summary.recommendation(plan)]
    rivals: dict[str, Evaluation] = {THIS_PLAN: plan, DO_NOTHING: idle}
    if not plan.codes.any():
        finding = f"No cable works are proposed over {span}"
    else:
        first_spend = money(plan.yearly["spend"][0], settings.currency)
        paragraphs[0] += f"{' Of that,' if settings.life else ' That is a present value;'} {first_spend} is needed in "
        paragraphs[0] += f"{settings.year_name(1)}. {summary.three_figures(plan)}".rstrip()
        paragraphs.append(f"Against doing nothing: {summary.gains_phrase(plan, idle)}.")
        gain = f"Against oldest first: {summary.gains_phrase(plan, oldest_first.plan)}. " if oldest_first.plan else ""
        paragraphs.append(gain + oldest_first.verdict)
        rivals |= {oldest_first.name: oldest_first.plan} if oldest_first.plan else {}
    broken = broken_limits(plan)
    paragraphs.append(
        " ".join(["This plan breaks the study's limits.", *broken])
        if broken
        else " ".join([plan.status_text, *plan.notes])
    )
    if borrowed := " ".join(stand_ins(plan.study)):
        paragraphs.insert(1, borrowed)
    figures = [index_chart(plan, "saidi")]
    return Chapter("Decision", finding, paragraphs, figures, {"Summary": tables.named_plans(rivals)})


def _tiles(plan: Plan) -> list[Tile]:
    currency, idle = plan.study.settings.currency, do_nothing(plan.study)
    cost = Tile(
        "Cost, present value",
        money(plan.cost, currency),
        f"{money(plan.spend, currency)} undiscounted",
    )
    if plan.study.settings.life:
        others = f"present value {money(plan.cost, currency)}, net cost {money(plan.net_cost, currency)}"
        cost = Tile("Cash", money(plan.spend, currency), others)
    return [cost] + [
        Tile(
            index_title(i),
            figure(plan.average(i)),
            f"{change(plan.average(i), idle.average(i))} on {figure(idle.average(i))} doing nothing",
        )
        for i in INDICES
    ]


def _front(plan: Plan, rules: Sequence[RuleResult], run: Run) -> Chapter:
    study, idle = plan.study, do_nothing(plan.study)
    finding = findings.front_finding(plan, front := front_of(study, run))
    groups = [
        front_group(front),
        *rule_groups(rules),
        do_nothing_group(idle.criteria),
        chosen_group(THIS_PLAN, plan.criteria),
    ]
    paragraphs = [
        f"Each small point is a whole plan that trades {study.settings.cost_words} against all three indices"
        f"{'' if study.settings.life else ', whatever the total budget'}.",
        *(rule.verdict for rule in rules),
    ]
    return Chapter(
        "The choice",
        finding,
        paragraphs,
        [pareto_chart(study.settings, groups, "saidi")],
        {"Rules of thumb": tables.rules(plan, rules)},
    )


def _years(plan: Plan) -> Chapter:
    settings, own, idle = plan.study.settings, plan.yearly["saidi"], do_nothing(plan.study).yearly["saidi"]
    finding = (
        f"In {settings.year_name(settings.years)} SAIDI is {figure(own[-1])} h with the plan and {figure(idle[-1])} h "
        "without"
    )
    if (spend := plan.yearly["spend"]).any():
        finding += (
            f"; spending peaks at {money(spend.max(), settings.currency)} in "
            f"{settings.year_name(int(spend.argmax()) + 1)}"
        )
    figures = [spending_chart(plan), *(index_chart(plan, index) for index in INDICES)]
    return Chapter(
        "Year by year",
        finding,
        (),
        figures,
        {"Yearly totals": tables.yearly_totals(plan), "Indices": tables.yearly_indices(plan)},
    )


def _network(plan: Plan) -> Chapter:
    study, network, (sections, _, _) = plan.study, plan.study.network, plan.ordered_works
    renewed, whole = plan.yearly["length"].sum(), study.cables.length.sum()
    unit = study.settings.length_unit
    finding = f"The works cover {figure(renewed)} {unit} of the network's {figure(whole)} {unit}"
    part, paragraphs = WHOLE_NETWORK, []
    if len(network.ends) > MOST_SECTIONS_WITHOUT_WEBGL:
        sources = forest_of(network).source[network.ends[sections, 0]]
        spending = np.bincount(sources, plan.prices, len(network.is_source))
        part = f"Substation {network.node_ids[np.argmax(spending + network.is_source)]}"
        paragraphs.append(f"{part}, where most is spent. The whole network is too large for one drawing.")
    drawn = diagram(plan, View(study.settings.years, part=part, marks_the_year=False), webgl=False)
    return Chapter("Where", finding, paragraphs, [drawn])


def _scenarios(plan: Plan, scenarios: Mapping[str, Plan], run: Run) -> Chapter:
    plans, currency = {THIS_PLAN: plan, **scenarios}, plan.study.settings.currency
    table = {"Scenarios": tables.scenarios(plans, THIS_PLAN)}
    if not scenarios:
        finding = (
            f"Doing nothing saves {summary.cost_phrase(plan)}, with "
            f"{summary.gains_phrase(do_nothing(plan.study), plan)}"
        )
        return Chapter("Scenarios", finding, tables=table, on_a_slide=False)
    costs = [other.spend if plan.study.settings.life else other.cost for other in plans.values()]
    finding = f"The {len(plans)} scenarios cost from {money(min(costs), currency)} to {money(max(costs), currency)}"
    finding += " in cash" * bool(plan.study.settings.life)
    notes = [
        "Δ is the change from this plan, whose weights and scale give the closeness.",
        *same_plan_notes(plans),
    ]
    return Chapter("Scenarios", finding, notes, [scenarios_chart(plans, THIS_PLAN, "saidi", run)], table)


def _budget(plan: Plan, run: Run) -> Chapter:
    basis = binding_basis(plan)
    what_ifs = budget_what_ifs(plan, basis, run)
    paragraphs = findings.what_if_remarks(plan, what_ifs)
    paragraphs += [
        f"With the {BASIS_WORDS[basis]} changed by {CHANGE.text(fraction)}, no plan was found within the limits."
        for fraction, answer in what_ifs.answers.items()
        if isinstance(answer, NoPlanError)
    ]
    table = tables.what_ifs(BASIS_WORDS[basis].capitalize(), what_ifs)
    return Chapter("Budget", findings.budget_finding(plan, basis, what_ifs), paragraphs, (), {"Budget": table})


def _sensitivity(plan: Plan, run: Run) -> Chapter:
    result = sensitivity(plan, run=run)
    ranges = [
        f"{criterion_name(row.criterion)} {100 * row.low:.0f} to {row.high:.0%}" for row in result.weights.itertuples()
    ]
    paragraphs = [findings.what_a_case_asks(plan)]
    if ranges:
        paragraphs.append(
            f"The recommendation stays much the same with these shares of the weights, one at a time: "
            f"{listing(ranges)}."
        )
    if len(regrets := result.cases[result.cases["kept_within_limits"]].dropna(subset="regret")):
        worst = regrets.loc[regrets["regret"].idxmax()]
        paragraphs.append(
            f"The largest regret found for keeping this plan is {worst['regret']:.3f} of closeness, on a scale of 0 "
            "to 1 "
            f"({worst['input'].lower()} {worst['change']})."
        )
    cost_moves = (result.cases["cost"] - plan.net_cost).abs().max() > 0.02 * plan.net_cost
    figures = [tornado_chart(plan, result.cases, "cost" if cost_moves else "saidi")]
    return Chapter(
        "Sensitivity",
        findings.sensitivity_finding(plan, result).rstrip("."),
        paragraphs,
        figures,
        {"Sensitivity": tables.cases(plan, result.cases)},
    )


def _worth(plan: Plan) -> Chapter:
    valued = appraise(plan)
    finding = (
        f"The plan avoids {figure(valued.faults_avoided)} faults and {figure(valued.customer_hours_avoided)} customer "
        "hours without supply"
    )
    if valued.net_present_value is not None:
        finding += f", for a net present value of {money(valued.net_present_value, plan.study.settings.currency)}"
    return Chapter("Worth", finding, valued.not_counted, (), {"Worth": tables.worth(plan, valued)}, on_a_slide=False)


def _ties(plan: Plan, run: Run) -> Chapter:
    listed = limiting_ties(plan, run=run)
    table = {"Ties": tables.ties(plan, listed)} if len(listed) else {}
    return Chapter("Ties", findings.ties_finding(plan, listed), tables=table, on_a_slide=False)


def _projects(plan: Plan) -> Chapter:
    table, settings = tables.projects(plan), plan.study.settings
    first = int((table.rows["Year"] == settings.year_label(1)).sum())
    finding = f"{count(len(table.rows), 'project')} in all, {first:,} of them in {settings.year_name(1)}"
    return Chapter("Projects by year", finding, tables={"Projects": table}, on_a_slide=False)


def _works(plan: Plan) -> Chapter:
    first = int((plan.works["year"] == 1).sum())
    finding = f"{count(len(plan.works), 'work')} in all, {first:,} of them in {plan.study.settings.year_name(1)}"
    return Chapter("Works by year", finding, tables={"Works": tables.works(plan)}, on_a_slide=False)


def _assumptions(plan: Plan) -> Chapter:
    settings, review = plan.study.settings, check(plan.study)
    finding = (
        f"The figures rest on {count(settings.years, 'year')} at a {settings.discount_rate * 100:.3g}% discount rate, "
        "and on the limits of the model"
    )
    defaulted = [f"Assumed: {text}." for text in review.assumed if text.startswith("default_age")]
    paragraphs = [*summary.limits_of_the_model(plan.study), *defaulted, *filter(None, [settings.description])]
    return Chapter("Assumptions", finding, paragraphs, (), {"Assumptions": tables.assumptions(plan.study)})
