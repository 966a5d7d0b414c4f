import random
from functools import partial

import numpy as np
import pytest

import planner
from planner.reliability.model import model_of
from tests import reference
from tests.networks import random_records, rated_records, real_records, switchgear_records, works
from tests.seeds import seeds

pytestmark = pytest.mark.slow


def assert_impacts_match(records):
    study = records.study()
    for row in records.sections:
        slow = np.array([reference.impact(records, row, year) for year in (1, 2)])
        assert model_of(study).impact[study.network.section_ids.get_loc(row["section"])] == pytest.approx(
            slow, abs=1e-12
        )


@pytest.mark.parametrize("kind", [random_records, switchgear_records, rated_records])
@pytest.mark.parametrize("seed", seeds(40))
def test_the_impact_table_matches_a_search_per_fault(seed, kind):
    assert_impacts_match(kind(seed, size=5 + seed % 20, years=2, ties=seed % 7))


@pytest.mark.parametrize("seed", [3, 30, 32, 118])
def test_many_limited_ties_take_their_turns(seed):
    """Networks where ties compete for one island, which the small ones above are too simple to hold."""
    assert_impacts_match(switchgear_records(seed, size=10 + seed % 70, years=2, ties=1 + seed % 14))


@pytest.mark.parametrize("seed", seeds(24))
def test_the_evaluator_and_the_view_by_node_match(seed):
    """Works are drawn section by section, so they split most projects."""
    kinds = (random_records, partial(real_records, renewable=None), switchgear_records, rated_records)
    records, draw = kinds[seed % 4](seed, size=12, years=4, ties=3), random.Random(seed)
    chosen = {row["section"]: draw.choice(reference.choices(records, row)) for row in records.sections}
    rows = [(name, *part) for name, work in chosen.items() for part in reference.parts_of(work)]
    result = planner.evaluate(records.study(), works(*rows))
    slow = reference.price(records, chosen)
    assert result.years[["spend", "length", "saidi", "saifi", "asidi"]].to_numpy() == pytest.approx(slow[:, :5])
    assert result.cost == pytest.approx(reference.present(records, slow[:, 0]))
    assert result.works["price"].sum() == pytest.approx(result.spend)
    if "money" in records.settings:
        assert planner.appraise(result).net_present_value == pytest.approx(reference.net_present_value(records, slow))
    assert result.criteria == pytest.approx(reference.criteria_of(records, slow))

    by_node = planner.node_service(result, 4).set_index("node")["hours"]
    expected = 0 * by_node
    for row in records.sections:
        hours = reference.outage_hours(records, row, 4)
        effect = planner.fault_effect(result.study, row["section"], 4).query("not is_momentary")
        assert effect.set_index("node")["hours"].to_dict() == pytest.approx(hours)
        expected += [
            hours.get(node, 0) * reference.faults(records, row, 4, chosen[row["section"]]) for node in by_node.index
        ]
    assert by_node.tolist() == pytest.approx(expected.tolist())
    feeders = planner.feeder_service(result, 4)
    assert np.average(feeders["saifi"], weights=feeders["customers"]) == pytest.approx(slow[3, 3])
