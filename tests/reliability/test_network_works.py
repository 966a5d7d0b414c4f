"""Automated sites and uprated ties in the evaluator."""

import copy
from pathlib import Path

import pandas as pd
import pytest

import planner
from planner.reliability.outage_cost import cost_of_a_fault, net_present_value
from tests import reference
from tests.cycle.studies import any_works, table
from tests.networks import tiny
from tests.optimize.switchgear.studies import priced_records, with_any_network_works
from tests.seeds import seeds

SITES = "node,section,action,year / 18,,automate,1 / 12,,automate,2028 / 72,,automate,4"
THREE_WORKS = " / ,12,replace,1 / ,30,rejuvenate,3 / ,89,rejuvenate,5"


@pytest.fixture(scope="module")
def study():
    return planner.load_study(Path(__file__).parent / "cases" / "urban94_switchgear")


@pytest.mark.parametrize(
    ("works", "index_sums", "costs"),
    [
        (None, (14.08758, 6.68163, 17.01410), (0, 0)),
        (SITES, (12.90643, 6.07783, 12.69647), (32_185.35, 25_185.48)),
        (SITES + THREE_WORKS, (11.02358, 5.13546, 11.60323), (146_970.19, 97_982.63)),
        ("section,action,year / 84,uprate,2", (13.97565, 6.68163, 16.60605), (7256.24, 3934.44)),
    ],
)
def test_the_reference_values(study, works, index_sums, costs):
    """One of the three works injects section 89, which the network's own column of actions rules out."""
    study = study.with_section_columns(
        {"actions": study.sections["actions"].mask(study.sections["section"] == "89", "").array}
    )
    plan = planner.evaluate(study, None if works is None else table(works))
    assert plan.index_sums == pytest.approx(index_sums, abs=5e-6)
    assert (plan.cost, plan.net_cost) == pytest.approx(costs, abs=0.005)


@pytest.mark.slow
@pytest.mark.solver
def test_the_match_with_switchgear_beats_the_best_that_was_known(study):
    plan = planner.plan(study, match=(0.978, 0.538, 2.062), switchgear=True)
    assert plan.cables_alone.net_cost == pytest.approx(403_615, abs=1)
    assert plan.net_cost <= 271_428
    assert (plan.index_sums <= (0.978, 0.538, 2.062)).all()
    listed = pd.concat([plan.works, pd.DataFrame(plan.network_works)])
    assert planner.evaluate(study, listed).criteria == pytest.approx(plan.criteria, rel=1e-12)


def written_into_the_tables(records, works, year):
    written = copy.deepcopy(records)
    sites, ties = ({work.get(key) for work in works if work["year"] <= year} for key in ("node", "section"))
    for row in written.sections:
        has_a_switch = {end: row["switch"] in (end, "both") for end in ("from", "to")}
        has_a_switch["to"] |= reference.state_in(records, row, year) == "open"
        ends = [
            end
            for end, is_switched in has_a_switch.items()
            if row["remote"] in (end, "both") or (is_switched and row[f"{end}_node"] in sites)
        ]
        row["remote"] = "both" if len(ends) == 2 else "".join(ends) or "none"
        if row["section"] in ties:
            row["transfer_kw"] = row["uprated_kw"]
    return written


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(20))
def test_each_year_is_as_with_the_same_switches_in_the_tables(seed):
    records = priced_records(seed)
    adopted = with_any_network_works(records.study(), seed)
    plan = any_works(adopted, seed)
    assert plan.network_works
    for year in (1, 2, 3):
        written = written_into_the_tables(records, plan.network_works, year).study()
        same = planner.evaluate(written, plan.works)
        figures = ["saidi", "saifi", "asidi", "faults", "length"]
        assert plan.years[figures].iloc[year - 1].tolist() == pytest.approx(same.years[figures].iloc[year - 1].tolist())
        assert cost_of_a_fault(adopted)[:, year - 1] == pytest.approx(cost_of_a_fault(written)[:, year - 1])
        nodes = [planner.node_service(either, year)["hours"].to_numpy() for either in (plan, same)]
        assert nodes[0] == pytest.approx(nodes[1])
    prices = planner.network_work_list(plan)["price"].sum()
    assert plan.spend == pytest.approx(plan.works["price"].sum() + prices)
    assert planner.evaluate(adopted).key == planner.evaluate(records.study()).key


@pytest.fixture
def small():
    """Every cable fails 0.1 times a year, and nothing ages."""
    settings = {
        "years": 2,
        "discount_rate": 0,
        "hours": {"locate": 1, "restore": 0.5, "repair": 4, "remote": 0.05},
    }
    settings |= {
        "costs": {"automate": 1000},
        "aging": {"new_rate": 0.1, "slope": 0},
        "money": {"per_interruption": 200},
    }
    columns = {"BC": {"switch": "from"}, "BD": {"switch": "none"}, "DT": {"transfer_kw": 50, "uprate_cost": 300}}
    return tiny("S-A A-B B-C B-D D~T A~T", columns, settings)


def test_a_site_by_hand(small):
    """A fault on any of four sections beyond A spares a quarter of the customers, and one on the tie AT spares all."""
    plan = planner.evaluate(small, table("node,action,year / A,automate,2"))
    assert (planner.evaluate(small).yearly["saifi"] - plan.yearly["saifi"]).tolist() == pytest.approx([0, 0.1 + 0.1])
    assert planner.momentary_interruptions(plan).tolist() == pytest.approx([0, 0.2])
    assert net_present_value(plan) == pytest.approx(0.2 * 40 * 200 - 1000)
    assert planner.restored_sooner(plan, "Site A", 1).empty
    assert planner.restored_sooner(plan, "Site A", 2)["node"].tolist()[0] == "A"


def test_a_list_gives_the_network_works_if_it_can_and_else_has_the_adopted_ones(small):
    adopted = small.with_network_works([{"node": "A", "action": "automate", "year": 1}])
    lists = ["section,action,year", "section,node,action,year", "section,action,year / DT,uprate,2"]
    assert [planner.evaluate(adopted, table(listed)).spend for listed in lists] == [1000, 0, 300]
    assert planner.plan(adopted).to_dict()["network_works"] == [{"node": "A", "action": "automate", "year": 1}]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("C,,automate,1", '"C" has no switch, so there is nothing to automate'),
        (",AT,uprate,1", '"AT" has no limit to lift'),
        (",AB,uprate,1", '"AB" is never open, so it is no tie'),
        ("Q,,automate,1", '"Q" is not in nodes.csv'),
        (",AB,automate,1", "a work to automate names a node, and no section"),
        ("A,,automate,3", "3 is outside the plan"),
        ("A,,automate,1 / A,,automate,2", "automated (once|twice)"),
    ],
)
def test_a_work_that_cannot_be_done_has_a_message_in_a_list_and_in_the_settings(small, rows, message):
    listed = table(f"node,section,action,year / {rows}")
    with pytest.raises(planner.InputError, match=message):
        planner.evaluate(small, listed)
    with pytest.raises(planner.InputError, match=message):
        small.with_network_works([row.dropna().to_dict() for _, row in listed.iterrows()])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "mcdp"])
def test_both_methods_leave_room_for_the_adopted_works(study, method):
    limits = {"limits.yearly_budget": 60_000, "limits.crew_length": 2, "budget": 150_000, "mcdp.alpha_steps": 2}
    adopted = planner.evaluate(study.with_settings(limits), table(SITES)).study
    plan = planner.plan(adopted, method)
    assert (planner.broken_limits(plan), len(plan.network_works), plan.codes.any()) == ([], 3, True)
    adopted = adopted.with_network_works([work | {"fixed": True} for work in plan.network_works])
    with pytest.raises(planner.NoPlanError, match="the fixed network works alone need"):
        planner.plan(adopted, method, budget=20_000)


def test_the_backlog_falls_with_a_renewal_and_comes_back_as_injected_cable_ages():
    settings = {"years": 4, "aging": {"onset_age": 31, "rejuvenated_onset_age": 1}}
    study = tiny("S-A A-B B-C", {"BC": {"age": 5}}, settings)
    plan = planner.evaluate(study, table("section,action,year / SA,replace,3 / AB,rejuvenate,2"))
    assert planner.backlog(planner.evaluate(study)).tolist() == [0, 2, 2, 2]
    assert planner.backlog(plan).tolist() == [0, 1, 0, 1]
    weibull = study.with_settings({"aging.curve": "weibull", "aging.weibull_shape": 3, "aging.weibull_scale": 40})
    assert planner.backlog(planner.evaluate(weibull)) is None


def test_the_prices_are_saved(tmp_path):
    adopted = with_any_network_works(priced_records(1).study(), 1)
    for name in ("study", "study.xlsx"):
        planner.save_study(adopted, tmp_path / name)
        assert planner.load_study(tmp_path / name).fingerprint == adopted.fingerprint


def test_a_price_cannot_be_taken_from_an_adopted_site_and_changes_its_cost(small):
    adopted = small.with_network_works([{"node": "A", "action": "automate", "year": 1}])
    assert [planner.plan(adopted.with_settings({"costs.automate": price}), budget=9).spend for price in (5, 7)] == [
        5,
        7,
    ]
    with pytest.raises(planner.InputError, match="has no price for automating it"):
        adopted.with_settings({"costs.automate": None})
