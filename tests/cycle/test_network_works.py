"""Sites and ties are approved and rolled like any work."""

import pytest

import planner
from planner.cycle.bridge import STEPS
from planner.cycle.done import list_to_fill_in
from planner.cycle.sentences import steadiness_sentence
from tests.cycle.studies import any_works, cells, table
from tests.networks import tiny
from tests.optimize.switchgear.studies import priced_records, with_any_network_works
from tests.seeds import seeds

FIGURES = ["spend", "saidi", "saifi", "asidi"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_the_approved_works_give_the_old_plans_later_years(seed):
    records = priced_records(seed, years=4)
    for row in records.sections[13], records.sections[-1]:  # These two change their state, so each needs its switch.
        row["switch"] = "both"
    plan = any_works(with_any_network_works(records.study({"first_year": 2027}), seed), seed)
    study = planner.approve(plan)
    for rolls in (1, 2, 3):
        as_listed = {"done": list_to_fill_in(study)} if seed % 2 else {"as_planned": True}
        study = planner.roll(study, **as_listed).study
        approved = planner.approved_plan(study.with_settings({"years": 4 - rolls}))
        assert approved.years[FIGURES].to_numpy() == pytest.approx(plan.years[FIGURES].to_numpy()[rolls:], rel=1e-9)
        assert approved.network_works == study.adopted.as_settings()
        assert not planner.progress(study, planner.approved_plan(study)).bridge.loc[list(STEPS)].any(axis=None)


@pytest.fixture
def study():
    settings = {"first_year": 2027, "years": 3, "costs": {"automate": 1000}, "hours": {"remote": 0.05}}
    network = tiny("S-A A-B B~T", {"BT": {"transfer_kw": 50, "uprate_cost": 300, "uprated_kw": 500}}, settings)
    works = table("node,section,action,year / A,,automate,1 / ,BT,uprate,1 / B,,automate,2")
    return planner.approve(planner.evaluate(network, works))


def test_what_was_done_goes_into_the_tables_and_the_rest_is_overdue(study):
    roll = planner.roll(study, table("node,section,action,actual_cost / A,,automate,1500 / T,,automated,"))
    assert cells(roll.study, "remote") == {"SA": "to", "AB": "from", "BT": "to"}
    assert "Overdue, and proposed for 2028: Tie BT." in roll.summary
    result = planner.progress(roll.study)
    assert result.works[["project", "fate", "cash"]].to_numpy().tolist() == [
        ["Site A", "done", 1500],
        ["Tie BT", "not done", 0],
        ["Site T", "added", 1000],
    ]
    assert result.changes.query("project == 'Tie BT'")["change"].tolist() == ["overdue"]
    assert result.bridge["spend"][STEPS[0]] == 300
    assert not result.bridge.loc[STEPS[1]].any()
    assert cells(planner.roll(roll.study, as_planned=True).study, "transfer_kw") == {"BT": 500}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Z,,automate", '"Z" is not a node'),
        (",AB,uprate", '"AB" has no limit to lift'),
        (",AB,automate", "node: is empty"),
        ("A,,automate / A,,automate", "in an earlier row too"),
    ],
)
def test_a_bad_row_is_named(study, rows, message):
    with pytest.raises(planner.InputError, match=message):
        planner.roll(study, table(f"node,section,action / {rows}"))


@pytest.mark.slow
def test_a_work_follows_a_renamed_node_and_counts_once_if_the_export_shows_it(study):
    columns = {
        "SA": {"remote": "to"},
        "AX": {"section": "AB", "remote": "from"},
        "XT": {"section": "BT", "transfer_kw": 50},
    }
    export = tiny("S-A A-X X~T", columns, {"first_year": 2028})
    roll = planner.roll(study, as_planned=True, export=export)
    assert roll.study.adopted.as_settings() == [{"node": "X", "action": "automate", "year": 1}]
    assert planner.progress(roll.study).works["cash"].tolist() == [1000, 300]


@pytest.mark.slow
def test_a_plan_that_drops_an_approved_site_says_so_and_the_search_keeps_it(study):
    dropped = study.with_network_works(study.adopted.as_settings()[1:])
    plan = planner.plan(dropped)
    assert "network works differ from the approved ones in 1 place" in steadiness_sentence(plan)
    assert planner.approved_changes(plan).query("project == 'Site A'")["change"].tolist() == ["drops out"]
    dear = dropped.with_settings({"costs.automate": 1e6})
    assert {"node": "A", "action": "automate", "year": 1} in planner.plan(dear, switchgear=True).network_works
    assert not [work for work in planner.plan(dear, switchgear=True, afresh=True).network_works if "node" in work]
