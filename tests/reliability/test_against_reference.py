import random

import numpy as np
import pytest

import planner
from planner.reliability.model import model_of
from tests import reference
from tests.networks import random_records, real_records, works


@pytest.mark.parametrize("seed", range(60))
def test_the_impact_table_matches_a_search_per_fault(seed):
    records = random_records(seed, size=5 + seed % 20, years=2, ties=seed % 7)
    study = records.study()
    for row in records.sections:
        slow = np.array([reference.impact(records, row, year) for year in (1, 2)])
        assert model_of(study).impact[study.network.section_ids.get_loc(row["section"])] == pytest.approx(
            slow, abs=1e-12
        )


@pytest.mark.parametrize("seed", range(24))
def test_the_evaluator_and_the_view_by_node_match(seed):
    """Works are drawn section by section, so they split most projects."""
    records, draw = random_records(seed) if seed < 12 else real_records(seed, 12, 4, 3, None), random.Random(seed)
    chosen = {row["section"]: draw.choice(reference.choices(records, row)) for row in records.sections}
    result = planner.evaluate(records.study(), works(*((name, *work) for name, work in chosen.items() if work)))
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
        assert planner.fault_effect(result.study, row["section"], 4).set_index("node")[
            "hours"
        ].to_dict() == pytest.approx(hours)
        expected += [
            hours.get(node, 0) * reference.faults(records, row, 4, chosen[row["section"]]) for node in by_node.index
        ]
    assert by_node.tolist() == pytest.approx(expected.tolist())
    feeders = planner.feeder_service(result, 4)
    assert np.average(feeders["saifi"], weights=feeders["customers"]) == pytest.approx(slow[3, 3])
