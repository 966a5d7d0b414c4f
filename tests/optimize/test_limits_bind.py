"""Every limit binds both methods: a plan that is returned breaks none, as the second implementation prices it."""

import random

import numpy as np
import pytest

import planner
from tests import reference
from tests.networks import real_records
from tests.seeds import seeds

pytestmark = pytest.mark.solver
COLUMNS = ("yearly_budget", "crew_length", "max_saidi", "max_saifi", "max_asidi")


def drawn_limits(records, draw):
    """They lie around the figures of some plan, so that many bind and some cannot be met."""
    some_plan = draw.choice(reference.every_plan(records))
    limits = {name: float(some_plan[:, n].max() * draw.uniform(0.7, 1.3)) for n, name in enumerate(COLUMNS)}
    limits = dict(draw.sample(sorted(limits.items()), draw.randint(0, 2)))
    projects = [rows for rows in reference.projects(records) if len(reference.project_choices(records, rows)) > 1]
    first, second = draw.sample(projects, 2)
    if draw.random() < 0.6:
        action, year = draw.choice(reference.project_choices(records, first)[1:])
        limits["committed"] = [{"section": first[0]["section"], "action": action, "year": year}]
    limits["no_dig"] = [{"section": second[0]["section"], "years": [1, 2]}]
    return limits, draw.choice([None, 5000, float(some_plan[:, 0].sum())])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize("seed", seeds(16, first=1000))
def test_a_plan_breaks_no_limit_or_there_is_none(seed, method):
    records = real_records(seed)
    limits, budget = drawn_limits(records, random.Random(seed))
    allowed = reference.every_plan(records, limits, budget)
    try:
        plan = planner.plan(records.study({"limits": limits, "budget": budget, "mcdp.alpha_steps": 3}), method)
    except planner.NoPlanError as error:
        assert error.proved == (not len(allowed))
        assert method == "mcdp" or error.proved
    else:
        figures = reference.price(records, {work.section: (work.action, work.year) for work in plan.works.itertuples()})
        assert np.isclose(allowed, figures).all(axis=(1, 2)).any()


@pytest.mark.parametrize("method", ["exact", "mcdp"])
def test_a_committed_work_beyond_the_budget_gives_the_reason(teaching, method):
    study = teaching.with_settings(
        {"budget": 6803, "limits.committed": [{"section": "B1", "action": "replace", "year": 2}]}
    )
    with pytest.raises(planner.NoPlanError, match="is €6,803, but the committed works alone need €136,054"):
        planner.plan(study, method)
