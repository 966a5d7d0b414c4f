"""Adopted network works slip where the limits have no room for them, unless they are fixed."""

import random

import pytest

import planner
from planner.analysis.explaining.explain import explain_section, look_up
from planner.analysis.explaining.findings import delay_finding
from planner.analysis.explaining.network_works import all_works, network_work_stories
from planner.analysis.money.what_if import budget_what_ifs, late_starts
from planner.cycle.done import list_to_fill_in
from planner.optimize.run import Run
from planner.report import board
from tests.networks import tiny
from tests.optimize.switchgear.studies import priced_records, with_any_network_works
from tests.seeds import seeds

# Three like feeders. The site on the one with the fewest customers is the worst buy, and it is not the last listed.
CUSTOMERS = {"A": 100, "C": 10, "E": 50}
NO_ROOM = "the yearly budget of 2027 has no room for it"


def site(node, year=2027, **more):
    return {"node": node, "action": "automate", "year": year, **more}


def adopting(works=None, **changes):
    columns = {node: {"customers": customers} for node, customers in CUSTOMERS.items()}
    columns["BT"] = {"transfer_kw": 50, "uprate_cost": 300}
    columns |= {name: {"project": "High St"} for name in ("SC", "CD")}
    settings = {"first_year": 2027, "years": 3, "hours": {"remote": 0.05}, "costs": {"automate": 1000}}
    study = tiny("S-A A-B S-C C-D S-E E-F B~T", columns, settings)
    study = study.with_network_works(works or [site(node) for node in CUSTOMERS])
    return study.with_settings({"limits.yearly_budget": 3000} | changes)


def years_of(plan):
    return {work.get("node") or work["section"]: work["year"] for work in plan.network_works}


def changes_of(plan):
    return planner.approved_changes(plan)[["project", "change", "reason"]].to_numpy().tolist()


@pytest.mark.parametrize("asked", [{}, {"method": "mcdp"}, {"best_value": True}, {"match": (99, 99, 99)}])
def test_with_a_dearer_site_the_worst_buy_slips_whatever_is_asked(asked):
    approved = planner.approve(planner.plan(adopting(**{"money.repair_cost": 100})))
    plan = planner.plan(approved.with_settings({"costs.automate": 1050}), **asked)
    assert (years_of(plan), planner.broken_limits(plan)) == ({"A": 1, "E": 1, "C": 2}, [])
    assert changes_of(plan) == [["Site C", "slips", NO_ROOM]]
    assert "Of 3 adopted network works, 1 is put off to keep to the limits." in plan.notes
    assert years_of(planner.plan(plan.study.with_settings({"costs.automate": 1000}))) == dict.fromkeys("ACE", 1)


def test_sites_that_were_not_done_slip_past_a_full_year():
    study = planner.approve(planner.plan(adopting([site("A"), site("C"), site("E", 2028)])))
    done = list_to_fill_in(study).assign(done="no")
    plan = planner.plan(planner.roll(study.with_settings({"limits.yearly_budget": 2000}), done).study)
    assert changes_of(plan) == [
        ["Site A", "overdue", "it was not done in 2027"],
        ["Site C", "slips", "it was not done in 2027; the yearly budget of 2028 has no room for it"],
    ]


@pytest.mark.parametrize(
    ("changes", "year", "obstacle"),
    [
        ({"limits.yearly_budget": [2000, 0, 1000]}, 3, NO_ROOM),
        ({"limits.yearly_budget": [2000, 1000, 1100], "inflation": 0.02}, 3, NO_ROOM),
        ({"limits.yearly_budget": [2000, 0, 0]}, None, NO_ROOM),
        ({"budget": 2000}, None, "the total budget has no room for it"),
        ({"limits.approval_cash": 2500, "approval.years": 2}, 3, "the cash for the approval period has no room for it"),
        ({"limits.start_year": 2028}, 2, "no work may start before 2028"),
    ],
)
def test_each_limit_gives_its_reason(changes, year, obstacle):
    plan = planner.plan(adopting(**changes))
    assert (years_of(plan).get("C"), planner.broken_limits(plan)) == (year, [])
    fate = f"is automated in {2026 + year}" if year else "drops out"
    assert network_work_stories(plan)["Site C"] == f"{fate}: it was adopted for 2027, but {obstacle}"


@pytest.mark.parametrize(("budget", "years"), [(752, {"A": 3}), (751, {})])
def test_inflation_takes_nothing_from_the_total_budget(budget, years):
    """The site takes 1,440 in cash, but its present value is 1,000 / 1.1³ = 751.31."""
    study = adopting([site("A", 2029)], budget=budget, discount_rate=0.1, inflation=0.2)
    assert years_of(planner.plan(study)) == years


def test_committed_cables_come_first_and_a_tie_waits_for_its_street():
    changes = {
        "costs.replace": 1000,
        "limits.committed": [{"section": "SC", "action": "replace", "year": 2027}],
        "limits.no_dig": [{"section": "BT", "years": [2028]}],
    }
    plan = planner.plan(
        adopting([site("A"), site("C"), {"section": "BT", "action": "uprate", "year": 2028}], **changes)
    )
    assert (years_of(plan), planner.broken_limits(plan)) == ({"A": 1, "C": 2, "BT": 3}, [])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["study", "study.xlsx", "study.zip"])
def test_a_fixed_site_keeps_its_year_through_a_save_and_a_search(name, tmp_path):
    planner.save_study(adopting([site("A"), site("C", fixed=True)], **{"limits.yearly_budget": 1000}), tmp_path / name)
    study = planner.load_study(tmp_path / name)
    assert years_of(planner.plan(study)) == {"C": 1, "A": 2}
    assert site("C", 1, fixed=True) in planner.plan(study, switchgear=True).network_works


def test_no_plan_is_proved_only_where_no_network_work_could_move():
    with pytest.raises(planner.NoPlanError, match="the fixed network works alone need") as fixed:
        planner.plan(adopting([site("A", fixed=True), site("C")], **{"limits.yearly_budget": 900}))
    with pytest.raises(planner.NoPlanError, match="No plan around the adopted network works") as movable:
        planner.plan(adopting(**{"limits.max_saidi": 1e-9}))
    assert (fixed.value.proved, movable.value.proved) == (True, False)


def test_a_cut_and_a_late_start_move_the_sites():
    plan = planner.plan(adopting())
    assert "the plan takes" in delay_finding(late_starts(plan, Run(), 1))
    chapter = board.cut(plan, "yearly_budget", budget_what_ifs(plan, "yearly_budget", Run()))
    assert "raises the time without supply" in chapter.finding
    assert "1 project would be put off." in chapter.paragraphs


def test_given_and_approved_works_are_priced_in_their_very_years():
    plan = planner.plan(adopting())
    dearer = planner.approve(plan).with_settings({"costs.automate": 1050})
    for given in planner.evaluate(dearer, all_works(plan)), planner.approved_plan(dearer):
        assert years_of(given) == years_of(plan)
        assert "but the plan has" in planner.broken_limits(given)[0]


def test_an_approval_adopts_the_years_that_the_sites_slipped_to():
    study = planner.approve(planner.plan(adopting(**{"limits.yearly_budget": 2000})))
    assert changes_of(planner.plan(study.with_settings({"limits.yearly_budget": 3000}))) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(10))
def test_no_money_limit_leaves_adopted_works_without_a_plan(seed):
    draw, study = random.Random(seed), with_any_network_works(priced_records(seed, years=4).study(), seed)
    limits = {"budget": draw.uniform(0, 40_000), "limits.approval_cash": draw.uniform(0, 40_000)}
    limits |= {"limits.yearly_budget": [draw.uniform(0, 15_000) for _ in range(4)], "inflation": 0.03}
    plan = planner.plan(study.with_settings(limits))
    assert planner.broken_limits(plan) == []
    planned = dict(plan.switchgear.schedule)
    assert {work for work, year in study.adopted.schedule if planned.get(work) != year} == set(
        plan.switchgear.obstacles
    )


def test_an_uprated_tie_is_not_left_alone():
    plan = planner.plan(adopting([{"section": "BT", "action": "uprate", "year": 2028}]), match=(99, 99, 99))
    assert explain_section(plan, "BT").sentence.startswith("Tie BT is uprated in 2028. Its cable is not renewed: ")


def test_the_search_finds_sections_projects_sites_and_ties():
    study = adopting([site("A"), {"section": "BT", "action": "uprate", "year": 2028}])
    found = {name: tuple(look_up(study, name)) for name in ("ab", "high st", "Site A", "a", "BT", "tie bt")}
    assert list(found.values()) == [("AB", None), ("CD", None), *[(None, "Site A")] * 2, *[("BT", "Tie BT")] * 2]
    with pytest.raises(planner.InputError, match='Did you mean "High St"'):
        look_up(study, "Hihg St")
