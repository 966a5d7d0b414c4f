"""The bridge from the approved forecast to the new one, and the logged indices beside it."""

import json

import numpy as np
import pytest
import tomli_w

import planner
from planner.cycle.bridge import APPROVED, NOW, STEPS
from planner.cycle.findings import bridge_finding, log_sentences, progress_sentences
from planner.study.keys import override, without_none
from tests.cycle.studies import any_works, approved, layered_study, table
from tests.networks import tiny
from tests.seeds import seeds

pytestmark = pytest.mark.slow
FIGURES = ["spend", "saidi", "saifi", "asidi"]
WORKS, NETWORK, FAULTS, ASSUMPTIONS, PLAN = STEPS


@pytest.fixture
def study():
    settings = {"first_year": 2027, "years": 4, "history": {"prior_faults": 1}}
    network = planner.with_fault_log(
        tiny("S-A A-B B-C", {}, settings), table("section,date / SA,2020 / BC,2024"), 2015, 2026
    )
    return approved(network, ("SA", "replace", 1), ("AB", "rejuvenate", 3))


def steps_that_move(study, plan=None):
    bridge = planner.progress(study, plan or planner.approved_plan(study)).bridge
    return [step for step in STEPS if bridge.loc[step].any()]


@pytest.mark.parametrize("causes", [[], ["digging"]])
def test_an_earlier_study_that_inferred_nothing_from_its_log_keeps_its_figures_and_its_bridge(tmp_path, causes):
    log = table("section,date,cause / SA,1990, / SA,2020,digging / BC,2024, / BC,2025,")
    as_it_was = {"history.external_causes": causes, "history.missing_years": [], "aging.external_rate": 0}
    network = planner.with_fault_log(tiny("S-A A-B B-C", {}, {"first_year": 2027, "years": 4}), log, 1990, 2026)
    study = approved(network.with_settings(as_it_was), ("SA", "replace", 2))
    planner.save_study(study, tmp_path)
    unsaid = dict.fromkeys([*as_it_was, "history.fitted"]) | {"history.external_causes": causes or None}
    ledger = json.loads((tmp_path / "approvals.json").read_text())
    for entry in (ledger["in_force"], ledger["approvals"][0]):
        entry["settings"] = without_none(override(entry["settings"], unsaid))
    (tmp_path / "approvals.json").write_text(json.dumps(ledger))
    (tmp_path / "study.toml").write_text(tomli_w.dumps(without_none(override(study.stated, unsaid | {"format": 3}))))
    earlier = planner.load_study(tmp_path)
    assert planner.evaluate(earlier).saidi == planner.evaluate(study).saidi
    assert steps_that_move(earlier) == []
    assert steps_that_move(earlier.with_settings({"aging.external_rate": 0.01})) == [ASSUMPTIONS]


def test_each_kind_of_news_moves_its_own_step_and_no_other(study):
    rolled = planner.roll(study, as_planned=True).study
    assert steps_that_move(study) == steps_that_move(rolled) == []
    assert steps_that_move(planner.roll(study, table("section,action / BC,replace")).study) == [WORKS]
    assert steps_that_move(rolled.with_section_columns({"length_km": [1, 1, 2.0]})) == [NETWORK]
    for late_or_new in ("BC,2027", "BC,2019"):
        assert steps_that_move(
            planner.roll(study, as_planned=True, faults=table(f"section,date / {late_or_new}")).study
        ) == [FAULTS]
    assert steps_that_move(rolled.with_settings({"hours.repair": 9, "costs.rejuvenate": 1})) == [ASSUMPTIONS]
    assert steps_that_move(rolled, planner.evaluate(rolled)) == [PLAN]


def test_works_that_stay_undone_for_two_years_stay_in_their_step(study):
    for _ in range(2):
        study = planner.roll(study, table("section,action")).study
    assert steps_that_move(study) == [WORKS]


@pytest.mark.parametrize("seed", seeds(8))
def test_the_bridge_sums_exactly_from_the_old_forecast_to_the_new(seed):
    first = any_works(layered_study(seed), seed)
    done = first.works.query("year <= 2")[["section", "action"]][::2]
    done = done[done["section"].isin(first.study.sections.query("from_year.isna()")["section"])]
    log = table("section,date / c1,2027-01-01 / c2,2027-02-02")
    rolled = planner.roll(planner.approve(first), done, faults=log).study.with_settings({"aging.slope": 0.015})
    result = planner.progress(rolled)
    bridge = result.bridge
    assert result.bridged_years == tuple(range(2028, 2034))
    assert bridge.loc[APPROVED].tolist() == pytest.approx(first.years[FIGURES][1:].sum().tolist(), rel=1e-12)
    assert bridge.loc[NOW].tolist() == pytest.approx(result.plan.years[FIGURES][:6].sum().tolist(), rel=1e-12)
    assert bridge.drop(NOW).sum().tolist() == pytest.approx(bridge.loc[NOW].tolist(), rel=1e-12, abs=1e-9)
    assert not bridge.loc[NETWORK].any()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["years"][0]["year"] == 2027


def test_the_logged_indices_stand_beside_the_forecast_and_its_band(study):
    plan = planner.approved_plan(study)
    log = table("section,date / BC,2027-01-05 / BC,2027-02-05 / BC,2027-03-05 / BC,2027-04-05 / XX,2027-05-05")
    result = planner.progress(planner.roll(study, as_planned=True, faults=log).study)
    year = result.years.iloc[0]
    assert year["saidi_logged"] == pytest.approx(4 * (1 + 1 + 5) / 3)
    assert year["saidi_forecast"] == plan.yearly["saidi"][0]
    assert (
        year[["saidi_low", "saidi_high"]].tolist()
        == planner.fault_band(plan).loc[0, ["saidi_low", "saidi_high"]].tolist()
    )
    first, second = log_sentences(result)
    assert "without supply for at least 560 min" in first
    assert second.startswith("That is above the range of chance")


def test_no_claim_is_made_of_a_year_that_the_log_or_the_approval_does_not_cover(study):
    rolled = planner.roll(study, as_planned=True).study
    result = planner.progress(rolled)
    assert np.isnan(result.years.at[0, "saidi_logged"])
    assert list(log_sentences(result)) == [
        "The log of faults does not cover 2027, so that year's forecast cannot be checked."
    ]
    for _ in range(4):
        rolled = planner.roll(rolled, as_planned=True).study
    result = planner.progress(rolled)
    assert result.bridge.empty
    assert bridge_finding(result) == "No year of this plan has an approved forecast"
    assert list(log_sentences(result)) == []


def test_a_year_that_has_put_the_limits_out_of_reach_still_gets_its_review(study):
    rolled = planner.roll(study, table("section,action / SA,rejuvenate")).study.with_settings(
        {"limits.max_saidi": 1e-6}
    )
    result = planner.progress(rolled)
    assert result.plan.key == planner.approved_plan(rolled).key
    assert "Done with another action than the approved one: SA." in list(progress_sentences(result))


def test_a_year_with_no_fault_in_a_busy_log_is_not_known(study):
    busy = planner.with_fault_log(study, table("section,date,count / SA,2026,30"), 2025, 2026)
    rolled = planner.roll(busy, as_planned=True, faults=table("section,date / SA,2028")).study
    assert np.isnan(planner.progress(rolled).years.at[0, "saidi_logged"])


def test_a_year_with_a_fault_that_cannot_be_placed_is_not_said_to_be_within_its_range(study):
    log = table("section,date / XX,2027-05-05 / BC,2026-01-05")
    _, second = log_sentences(planner.progress(planner.roll(study, as_planned=True, faults=log).study))
    assert second.startswith("That leaves out 1 fault on sections that the network does not have now, so it cannot")
