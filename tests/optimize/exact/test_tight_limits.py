"""Ceilings just above a known plan, and the work that a small study's search may take."""

from pathlib import Path

import pytest

import planner
from benchmarks import tight_studies
from planner.analysis.comparing.variations import variations
from planner.memo import MEMORY
from planner.optimize.exact import infeasible, search
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.search import exact_plan
from planner.optimize.limits import broken_limits
from planner.optimize.planning import ask_again
from planner.optimize.topsis import Ranker
from planner.report.content import build_report

pytestmark = pytest.mark.solver


def fresh_run():
    return planner.Run(cache=planner.Cache())


# Rounding and the MILP alone found no plan for these. Seeds 7 and 23 limit the crews too.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 7, 10, 18, 21, 23])
def test_a_plan_is_found_under_ceilings_just_above_a_known_one(seed):
    study, witness = tight_studies.tight_study(seed)
    assert not broken_limits(planner.evaluate(study, witness.works))
    plan = exact_plan(study.with_settings({"limits.time_limit_s": 1e4}), fresh_run(), quickly=True)
    assert not broken_limits(plan)


def test_a_small_study_under_several_limits_needs_few_milps(monkeypatch):
    """A report plans its study some 80 times, so each of these counts that many times over."""
    sizes, solve = [], HorizonMilp.solve

    def counted(milp, *arguments):
        sizes.append(len(milp.moves))
        return solve(milp, *arguments)

    monkeypatch.setattr(HorizonMilp, "solve", counted)
    study = planner.load_study(Path(tight_studies.__file__).parent / "small_study")
    exact_plan(study, fresh_run(), quickly=True)
    assert 0 < sum(size > 60 for size in sizes) <= 2


@pytest.mark.slow
def test_a_report_does_not_look_for_the_limit_that_rules_a_case_out(monkeypatch):
    study = planner.load_study("teaching")
    ceilings = (1.001 * planner.plan(study, weights=(0, 1, 0, 0)).years["saidi"]).tolist()
    plan = planner.plan(study.with_settings({"limits.max_saidi": ceilings}))
    monkeypatch.setattr(infeasible._Diagnosis, "other_reasons", None)
    assert planner.sensitivity(plan).cases["cost"].isna().any()
    assert build_report(plan, {}, fresh_run()).plan is plan


@pytest.mark.slow
def test_other_weights_take_the_first_plan_that_was_found_and_give_what_they_give_alone(monkeypatch):
    study, weights = tight_studies.tight_study(23)[0], (3, 1, 1, 1)
    MEMORY.clear()
    alone = planner.plan(study, weights=weights, run=fresh_run())
    MEMORY.clear()
    planner.plan(study, run=fresh_run())
    monkeypatch.setattr(search, "_cheapest_within", None)
    assert planner.plan(study, weights=weights, run=fresh_run()).to_dict() == alone.to_dict()


@pytest.mark.slow
def test_no_case_ranks_below_doing_nothing_on_the_scale_of_its_plan():
    """With cable that ages sooner, doing nothing is worse than the anti-ideal, and is a peak of its own."""
    study = planner.load_study(Path(tight_studies.__file__).parent / "small_study", {"history.prior_faults": 2})
    plan = planner.plan(study)
    ranker = Ranker(plan.scale, study.settings.weights.as_tuple())
    varied = next(case for case in variations(study) if case.input == "Onset age").applied_to(study)
    idle = planner.evaluate(varied).criteria
    assert idle[1] > plan.scale.anti_ideal[1]
    assert ask_again(plan, varied, fresh_run()).closeness >= ranker.closeness(idle) - 1e-9
