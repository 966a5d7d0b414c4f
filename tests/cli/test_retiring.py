import json

import pytest

POLICY = "--set cable_types.PILC.retire_by=2060 --set limits.yearly_budget=400000"


@pytest.mark.slow
def test_plan_says_what_retiring_a_type_costs(run):
    plan = json.loads(run(f"plan town {POLICY} --json")[1])
    without = json.loads(run("plan town --set limits.yearly_budget=400000 --json")[1])
    assert "without_retiring" not in without
    assert plan["without_retiring"]["saidi"] == without["saidi"]
    assert "Of 39.4 km of PILC, 44% must be gone by the end of 2041" in run(f"plan town {POLICY}")[1]
