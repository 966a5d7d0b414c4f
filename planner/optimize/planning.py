"""One entry to both planning methods, and the one way to ask a plan's question again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planner.errors import InputError, NoPlanError
from planner.optimize.exact.search import cheapest_plan, exact_plan, provisional_plan
from planner.optimize.exact.steady import steady_plan
from planner.optimize.exact.value import most_valuable_plan
from planner.optimize.limits import broken_limits, within
from planner.optimize.mcdp.method import McdpRun, run_mcdp
from planner.optimize.plan import Plan, make_plan
from planner.optimize.question import Aim, Question, question_of
from planner.optimize.run import Run
from planner.optimize.scales import given_scale
from planner.optimize.switchgear.answer import plan_with_switchgear
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.model import model_of
from planner.reliability.outage_cost import has_money_values, net_present_value
from planner.reliability.slipping import with_the_schedule_of
from planner.study.settings import CRITERIA, Method
from planner.study.study import Study

_NOISE = 1e-9
_NO_VALUE = "This plan is by the weights. The study asks for the best value, but does not say what a fault costs."


def plan(
    study: Study,
    method: Method | None = None,
    *,
    weights: Sequence[float] | None = None,
    budget: float | None = None,
    match: Sequence[float] | None = None,
    best_value: bool = False,
    afresh: bool = False,
    switchgear: bool = False,
    run: Run | None = None,
) -> Plan:
    """Return the plan that TOPSIS ranks first; or with `match`, the cheapest whose summed SAIDI, SAIFI and ASIDI are
    no worse than those three; or with `best_value`, the one of highest net present value.

    `weights` (cost, SAIDI, SAIFI, ASIDI) and `budget` replace the study's. Raises NoPlanError if no plan keeps
    to the limits.

    In a study with an approval, the plan keeps to the approved works unless it is asked for `afresh`. With neither a
    method, weights, a match nor `best_value`, it answers the study's `question`, or else that of the approved plan.

    With `switchgear`, sites and ties are searched for together with the cables, and the plan's study has adopted them.
    In place of the best rank it then seeks the most reliability for the ranked plan's money.
    """
    asks_for_nothing = method is None and weights is None and match is None and not best_value
    saved = question_of(study.settings.question, study.ledger)
    question = saved if asks_for_nothing else _question(method or "exact", match, best_value)
    question = replace(question, is_steady=saved.is_steady and not afresh)
    if weights is not None:
        if len(weights) != len(CRITERIA):
            raise InputError.of("weights", f"{len(weights)} given. Give four: cost, SAIDI, SAIFI and ASIDI.")
        study = study.with_settings({"weights": dict(zip(CRITERIA, map(float, weights), strict=True))})
    if budget is not None:
        study = study.with_settings({"budget": None if budget == math.inf else budget})
    answer = partial(ask_with_switchgear if switchgear else ask, study=study, run=run or Run())
    if asks_for_nothing and question.aim is Aim.BEST_VALUE and not has_money_values(study):
        by_the_weights = answer(replace(question, aim=Aim.BEST_RANK))
        return replace(by_the_weights, notes=(*by_the_weights.notes, _NO_VALUE))
    return answer(question)


def _question(method: Method, match: Sequence[float] | None, best_value: bool) -> Question:
    if method not in ("exact", "mcdp"):
        raise InputError.of("method", f'"{method}" is unknown. Choose exact or mcdp.')
    if best_value:
        if match is not None or method != "exact":
            raise InputError.of("best value", "it goes with neither a match nor mcdp. Ask for one of them.")
        return Question(Aim.BEST_VALUE)
    if match is None:
        return Question(Aim.BEST_RANK, "mcdp" if method == "mcdp" else "exact")
    if len(match) != 3 or not all(0 <= value < math.inf for value in match):
        raise InputError.of("match", f"{list(match)} is not three sums of 0 or more: SAIDI, SAIFI and ASIDI.")
    if method != "exact":
        raise InputError.of("match", "only the exact method can match given indices. Leave out the method.")
    return Question(Aim.CHEAPEST, index_sums=tuple(map(float, match)))


def ask(question: Question, study: Study, run: Run, quickly: bool = False) -> Plan:
    """Answer any question but that of given works. With `quickly`, the exact method's proof is shorter."""
    if question.is_steady and study.ledger.in_force:
        fresh = ask(replace(question, is_steady=False), study, run.part(0, 0.7), quickly)
        return steady_plan(fresh, run.part(0.7, 1))
    if question.aim is Aim.CHEAPEST:
        return cheapest_plan(study, question.index_sums, run)
    if question.aim is Aim.BEST_VALUE:
        return most_valuable_plan(study, run)
    return mcdp(study, run=run).plan if question.method == "mcdp" else exact_plan(study, run, quickly)


def ask_with_switchgear(question: Question, study: Study, run: Run) -> Plan:
    is_steady = question.is_steady and study.ledger.in_force is not None
    for_cables_alone = partial(ask, replace(question, is_steady=False))
    fresh = plan_with_switchgear(question, study, for_cables_alone, run.part(0, 0.95 if is_steady else 1))
    if not is_steady:
        return fresh
    return replace(steady_plan(fresh, run.part(0.95, 1)), notes=fresh.notes, cables_alone=fresh.cables_alone)


def ask_again(base: Plan, study: Study, run: Run, rivals: Sequence[Evaluation] = (), quickly: bool = False) -> Plan:
    """Answer the question of `base` for a changed study, by the same method and on the same scale.

    The base's own works, and those of `rivals`, are kept if they fit and the search finds no better answer.
    """
    if base.question.is_steady and base.steadiness:
        with_the_approved_sites = [evaluation_of(study, rival.codes) for rival in rivals]
        fresh = ask_again(base.afresh, study, run.part(0, 0.7), with_the_approved_sites, quickly)
        return steady_plan(fresh, run.part(0.7, 1), [base, *rivals])
    question, study = base.question, holding_the_scale_of(base, study)
    ranker = Ranker(base.scale, study.settings.weights.as_tuple())
    if question.aim is Aim.GIVEN_WORKS:
        same_works = evaluation_of(study.with_given_network_works(base.network_works), base.codes)
        return make_plan(same_works, ranker, question, None)
    known = _answers_among([base, *rivals], study, question, ranker)
    try:
        answer = ask(question, study, run, quickly)
    except NoPlanError as error:
        if error.proved or not known:
            raise
        return min(known, key=_loss)
    return best_of(answer, known)


def best_of(answer: Plan, rivals: Sequence[Evaluation]) -> Plan:
    """Return the plan, or the works of a rival that fit its study and answer its question better."""
    if answer.steadiness:  # A rival may be better only because it changes more.
        return answer
    study, question = answer.study, answer.question
    ranker = Ranker(answer.scale, study.settings.weights.as_tuple())
    best = min([answer, *_answers_among(rivals, study, question, ranker)], key=_loss)
    noise = _NOISE * max(1.0, abs(_loss(best)))
    return answer if _loss(answer) <= _loss(best) + noise else replace(best, cut_short=answer.cut_short)


def _answers_among(rivals: Sequence[Evaluation], study: Study, question: Question, ranker: Ranker) -> list[Plan]:
    """Return the rivals' works that answer the question, with the study's network works and with each rival's own."""
    plans = [
        make_plan(evaluation_of(scheduled, rival.codes), ranker, question, None)
        for rival in rivals
        for scheduled in dict.fromkeys([study, with_the_schedule_of(study, rival.study)])
    ]
    return [plan for plan in plans if not broken_limits(plan) and meets_the_target(plan, question)]


def holding_the_scale_of(base: Plan, study: Study) -> Study:
    """Return the study, pinned to the base's scale if it would have another."""
    of_the_base, settings = base.study.settings, study.settings
    has_that_scale = model_of(study).key == model_of(base.study).key and settings.ranking == of_the_base.ranking
    is_from_candidates = settings.ranking.scale == "candidates" and not settings.ranking.pinned
    if has_that_scale and not is_from_candidates:
        return study
    return study.with_settings({"ranking.pinned": base.scale.as_setting()})


def meets_the_target(works: Evaluation, question: Question) -> bool:
    return question.index_sums is None or bool(within(works.index_sums, np.array(question.index_sums)).all())


def _loss(plan: Plan) -> float:
    """Return the figure that the plan's question minimises."""
    if plan.question.aim is Aim.BEST_VALUE:
        return -net_present_value(plan)
    return plan.net_cost if plan.question.aim is Aim.CHEAPEST else -plan.closeness


def mcdp(study: Study, *, run: Run | None = None) -> McdpRun:
    """Run the paper's method, and return the recommended `plan`, the other final `plans` and the workings."""
    run = run or Run()
    try:
        return run_mcdp(study, run)
    except NoPlanError:
        cheapest_plan(study, None, run)  # names the limit at fault, if it is not just the heuristic that fails
        raise


def pin_scale(study: Study, *, run: Run | None = None) -> Study:
    """Return a copy that keeps this study's TOPSIS scale whatever is changed in it afterwards."""
    run = run or Run()
    scale = given_scale(study, run) or (provisional_plan(study, run) or exact_plan(study, run)).scale
    return study.with_settings({"ranking.pinned": scale.as_setting()})
