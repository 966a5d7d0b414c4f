"""A plan that renews nothing: its reason, the first work that would pay, and what holding SAIDI would cost."""

from dataclasses import replace

import pytest

import planner
from planner.analysis.explaining.summary import recommendation
from planner.analysis.money import waiting as waiting_module
from planner.analysis.money.waiting import PayingWork, first_paying_work, waiting, waiting_sentences
from planner.errors import InputError
from tests.networks import real_records, tiny

pytestmark = pytest.mark.solver

# In year t the cable SA has 0.01 × (t + 10) faults, and new cable has none for 20 years. With no discounting, a year of
# a replacement's life costs 2,000. A fault's repair costs 8,100, so a year first saves more than that in year 15.
ONE_CABLE = {
    "years": 5, "discount_rate": 0, "first_year": 2027, "currency": "EUR",
    "aging": {"new_rate": 0, "onset_age": 20, "slope": 0.01, "external_rate": 0},
    "costs": {"replace": 100_000, "rejuvenate": 50_000}, "life": {"replace": 50, "rejuvenate": 20},
    "money": {"repair_cost": 8_100},
}  # fmt: skip


def one_cable(changes=None, cells=None):
    return tiny("S-A", {"SA": {"actions": "replace"} | (cells or {})}, ONE_CABLE).with_settings(changes or {})


def sentences(study):
    return list(waiting_sentences(waiting(study, planner.Run())))


def test_a_case_worked_out():
    assert recommendation(planner.plan(one_cable(), best_value=True)).startswith(
        "Renew nothing yet: no work pays by 2031. Customers are without supply 39 min a year: 18% more than today."
    )
    assert sentences(one_cable()) == [
        "Budgets and limits aside, the first work would pay in 2041, beyond the horizon: replace section SA. "
        "Customers' outages have no price in this.",
        "Holding SAIDI at today's 33 min in 2027–2031 takes a level budget of €100,000 a year. "
        "That is within 0.1% of the least possible. The works that do it renew 1.0 km, for €100,000 in all. "
        "Not every year needs the whole budget.",
    ]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"money": None}, "When a work would pay is not known, as the study puts no price on a fault."),
        ({"money.repair_cost": 100}, "No work would pay up to 2086. Later years cannot be judged."),
        ({"money.repair_cost": 100, "life": False}, "No work would pay up to 2082."),
        ({"money": {"per_interruption": 1}}, "Later years cannot be judged. Repairs have no price in this."),
        ({"years": 20, "budget": 0}, "the first work would pay in 2041: replace"),
        ({"limits.yearly_budget": [0] * 5, "targets.saidi": [1] * 5}, "would pay in 2041, beyond the horizon"),
        # Five years from year t save 0.05 × (t + 12) faults. At 45,000 each, that passes the whole price at t = 33.
        ({"money.repair_cost": 45_000, "life": False}, "would pay in 2059, beyond the horizon"),
    ],
)
def test_when_the_first_work_pays(changes, said):
    assert said in sentences(one_cable(changes))[0]


def test_only_the_horizon_is_searched_where_the_tables_do_not_hold_beyond_it():
    study = tiny("S-A A~T", {}, ONE_CABLE, [{"year": 30, "section": "AT", "state": "closed"}])
    with pytest.raises(InputError):
        study.with_settings({"years": 30})
    assert sentences(study)[0].startswith("No work would pay up to 2031.")


@pytest.mark.slow
@pytest.mark.parametrize("has_lives", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_first_work_of_a_planner_who_asks_again_each_year(seed, has_lives, monkeypatch):
    monkeypatch.setattr(waiting_module, "_PROJECTS_AT_A_TIME", 2)
    monkeypatch.setattr(waiting_module, "MAX_YEARS", 24)
    values = {"money": {"repair_cost": 4000 if has_lives else 22_000}, "inflation": 0.02}
    lives = {"life": {"replace": 30, "rejuvenate": 12} if has_lives else False}
    study = real_records(seed).study(values | lives)
    work, _ = first_paying_work(study, planner.Run())
    for waited in range(22):
        later = study.with_settings({"years": 3 + waited, "limits.start_year": 1 + waited})
        if len(listed := planner.plan(later, best_value=True).works):
            first = listed[listed["year"] == listed["year"].min()]
            assert work in [PayingWork(row.year, row.project, row.action) for row in first.itertuples()]
            return
    assert work is None


PAYS = {"money.repair_cost": 50_000}
BY_VALUE, BY_MCDP = {"best_value": True}, {"method": "mcdp"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "asked", "reason"),
    [
        ({"budget": 0}, BY_VALUE, "no work pays by 2031"),
        (PAYS | {"budget": 0}, BY_VALUE, "no work that pays fits the total budget"),
        (PAYS | {"limits.yearly_budget": 99_000}, BY_VALUE, "no work that pays fits the yearly budget"),
        ({"budget": 0}, {}, "no useful work fits the total budget"),
        ({"budget": 0}, BY_MCDP, "no useful work fits the total budget"),
        ({"budget": 0, "limits.yearly_budget": 0}, {}, "no useful work fits the total budget or the yearly budget"),
        ({"limits.crew_length": 0.5}, {}, "no useful work fits the crew limit"),
        ({"limits.approval_cash": 10}, {}, "no useful work fits the cash of the approval period"),
        (
            {"limits.no_dig": [{"section": "SA", "years": [1, 2, 3, 4, 5]}]},
            {},
            "no useful work fits the years in which cable may be dug up",
        ),
        (
            {"limits.yearly_budget": [1e6, 0, 0, 0, 0], "limits.start_year": 2},
            {},
            "no useful work fits all the limits together",
        ),
        (PAYS, {"weights": (1, 0, 0, 0)}, "at these weights, no plan was found that ranks above doing nothing"),
        (PAYS, {"weights": (1, 0, 0, 0)} | BY_MCDP, "at these weights, MILP + MCDP found no plan that ranks above"),
        ({"budget": 0}, {"match": (99, 99, 99)}, "the target is met without any work"),
        ({"aging.slope": 0}, {}, "no permitted work would make the network more reliable by 2031"),
    ],
)
def test_the_reason_is_the_true_one(changes, asked, reason):
    assert recommendation(planner.plan(one_cable(changes), **asked)).startswith(f"Renew nothing yet: {reason}")


def test_a_plan_that_keeps_to_an_approval_of_no_works_says_so():
    study = one_cable({"money.repair_cost": 8_100})
    fresh = planner.plan(study, weights=(0, 1, 1, 1))
    steady = planner.plan(planner.approve(planner.plan(study, best_value=True)), best_value=True)
    assert fresh.has_works
    assert recommendation(steady).startswith("Renew nothing yet: no work pays by 2031.")
    gives_way = replace(steady, steadiness=replace(steady.steadiness, afresh=fresh))
    assert recommendation(gives_way).startswith("Renew nothing yet: that keeps to the approval")
