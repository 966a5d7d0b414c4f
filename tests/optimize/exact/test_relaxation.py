"""Our own simplex method against HiGHS on the same LP, written out in full."""

import numpy as np
import pytest
from scipy import optimize, sparse

import planner
from planner.optimize.exact import relaxation
from planner.optimize.exact.answers import ranker_of
from planner.optimize.exact.contour import Contour
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.open_options import limited_options
from tests.seeds import seeds

pytestmark = pytest.mark.solver


def lp_optimum(options, goal):
    rows, effects = Rows.of(goal, options), options.effects(np.arange(len(options)))
    segments = rows.segments
    in_rows = np.hstack([(effects[:, rows.measure] / rows.unit).T, -1.0 * (segments.row == np.c_[: len(rows)])])
    shape = (len(options.starts), in_rows.shape[1])
    in_groups = sparse.csr_array((np.ones(len(options)), (options.group, np.arange(len(options)))), shape)
    solved = optimize.linprog(
        np.append(effects @ goal.coefficients / rows.objective_unit, segments.slope),
        in_rows,
        rows.slack(options.base),
        in_groups,
        np.ones(len(options.starts)),
        [(0, 1)] * len(options) + [(0, width) for width in segments.width],
    )
    assert solved.status in (0, 2)
    return solved.fun * rows.objective_unit + options.base @ goal.coefficients if solved.status == 0 else np.inf


def goals(seed):
    """The paper's network has many equal sections, and so many ties. The others have projects and lives."""
    draw = np.random.default_rng(seed)
    study = planner.generate(80, seed, full=True) if seed % 2 else planner.load_study("urban94")
    idle, scale = planner.evaluate(study), 1 if seed % 2 else 0.5
    limits = {
        "limits.yearly_budget": (scale * draw.uniform(0, 200_000, 15) * (draw.random(15) > 0.1)).tolist(),
        "limits.crew_length": draw.uniform(0.5, 3) if seed % 3 else None,
        "limits.max_saifi": (idle.yearly["saifi"] * draw.uniform(0.6, 1.3)).tolist() if seed % 4 > 1 else None,
    }
    study = study.with_settings(limits | {"weights.cost": draw.uniform(0.05, 0.5)})
    options, ranker = limited_options(study), ranker_of(study, planner.Run())
    good = ranker.scale.ideal + 0.3 * (ranker.scale.anti_ideal - ranker.scale.ideal)
    yield options, Contour(ranker, good).tangents(options.caps_with(draw.uniform(1e5, 1e6)))
    for share in (0.2, 0.8, 0.95):
        yield options, Objective.least(0, options.caps_with(np.inf, share * idle.index_sums), 1e5)


@pytest.mark.slow
@pytest.mark.parametrize("by_working_set", [False, True])
@pytest.mark.parametrize("seed", seeds(8))
def test_the_bound_is_the_optimum_of_the_lp_from_any_start(seed, by_working_set, cold, monkeypatch):
    if by_working_set:
        monkeypatch.setattr(relaxation, "OPTIONS_SOLVED_WHOLE", 0)
        monkeypatch.setattr(relaxation, "_WORKING_SET_PER_ROOT", 4)
    for options, goal in goals(seed):
        optimum = lp_optimum(options, goal)
        far_off = np.random.default_rng(seed).lognormal(0, 5, len(goal.caps))
        for near in (None, far_off):
            found = relaxation.relax(options, goal, 1e-9 * goal.size, Deadline(np.inf, cold), near)
            assert found.bound == pytest.approx(optimum, rel=1e-6, abs=1e-6 * goal.size)


@pytest.mark.slow
def test_the_seeded_goals_have_ramps_and_both_outcomes():
    cases = [case for seed in range(4) for case in goals(seed)]
    assert {np.isfinite(lp_optimum(*case)) for case in cases} == {True, False}
    assert any(goal.penalties for _, goal in cases)
