"""What `retire_by` asks for, what is said when no plan can do it, and what it is said to cost."""

import pytest

import planner
from planner.text import money
from tests.networks import tiny, works

pytestmark = pytest.mark.solver
PILC = {"cable_type": "PILC", "actions": "both"}


def street(retire_by=2028, columns=None, changes=(), **settings):
    """SA of 1 km and AB of 2 km are PILC that has not started to age, so no work on them pays. BC is worn out."""
    cells = {"SA": PILC | {"age": 1}, "AB": PILC | {"age": 1, "length_km": 2}, "BC": {"age": 60}}
    cells = {name: row | (columns or {}).get(name, {}) for name, row in cells.items()}
    stated = {
        "first_year": 2027,
        "years": 4,
        "currency": "EUR",
        "discount_rate": 0.1,
        "costs": {"replace": 1000, "rejuvenate": 400},
        "default_actions": "both",
        "replacement_type": "modern",
        "cable_types": {"PILC": {"family": "paper", "retire_by": retire_by}},
    }
    return tiny("S-A A-B B-C", cells, stated | settings, changes)


def cheapest(study):
    plan = planner.plan(study, match=[1e9] * 3)
    return sorted(plan.works[["section", "action", "year"]].itertuples(index=False, name=None))


def no_plan(study):
    with pytest.raises(planner.NoPlanError) as error:
        planner.plan(study)
    return str(error.value)


def said(plan):
    cost = planner.retirement_cost(plan)
    return " ".join([f"{cost.finding}.", *cost.sentences()])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "expected"),
    [
        (lambda: street(), [("AB", 2), ("SA", 2)]),
        (lambda: street(2020), [("AB", 1), ("SA", 1)]),
        (lambda: street(2038), [("SA", 4)]),  # 4 of 12 years ask for 1 of 3 km
        (lambda: street(2037), [("AB", 4)]),
        (lambda: street(limits={"yearly_budget": 2000}), [("AB", 2), ("SA", 1)]),
        (lambda: street(limits={"no_dig": [{"section": "AB", "years": [2028]}]}), [("AB", 1), ("SA", 2)]),
        (lambda: street(columns={"SA": {"length_km": 0, "replace_cost": 5}}), [("AB", 2), ("SA", 2)]),
        (lambda: street(columns={"SA": {"fixed_faults_per_year": 0.1, "age": None}}), [("AB", 2)]),
        (lambda: street(columns={"AB": {"project": "P"}, "BC": {"project": "P"}}), [("AB", 2), ("BC", 2), ("SA", 2)]),
        (
            lambda: street(cable_types={"PILC": {"family": "paper"}, "paper": {"retire_by": 2029}}),
            [("AB", 3), ("SA", 3)],
        ),
    ],
)
def test_the_cheapest_plan_replaces_what_is_due_as_late_as_it_may(study, expected):
    assert cheapest(study()) == [(section, "replace", year) for section, year in expected]


@pytest.mark.parametrize(("year", "replaced"), [(2028, []), (2029, [("BS", "replace", 2)])])
def test_a_section_that_is_taken_out_of_service_in_time_needs_no_work(year, replaced):
    settings = {"first_year": 2027, "years": 4, "cable_types": {"PILC": {"retire_by": 2028}}}
    study = tiny("S-A A-B B~S", {"BS": PILC}, settings, [{"year": year, "section": "BS", "state": "retired"}])
    assert cheapest(study) == replaced


@pytest.mark.parametrize(("replaced_in", "is_in_time"), [(None, False), (2, True), (3, False)])
def test_an_injection_retires_nothing_but_a_second_work_in_time_does(replaced_in, is_in_time):
    rows = [("SA", "replace", 1), ("AB", "rejuvenate", 1), *([("AB", "replace", replaced_in)] if replaced_in else [])]
    late = "The retirement of PILC by 2028 may leave none of it at the end of 2028, but the plan has 2 km."
    assert planner.broken_limits(planner.evaluate(street(), works(*rows))) == ([] if is_in_time else [late])


def test_settings_that_cannot_hold_are_refused():
    with pytest.raises(planner.InputError, match=r"cable_types\.PILC\.retire_by.*no first_year"):
        street(first_year=None)
    with pytest.raises(planner.InputError, match=r"retire_by.*a replacement lays such cable"):
        street(cable_types={"modern": {"retire_by": 2030}})
    with pytest.raises(planner.InputError, match=r"retire_by.*a replacement lays such cable"):
        street(replacement_type="PILC")
    with pytest.raises(planner.InputError, match=r"retire_by.*1800"):
        street(5)


@pytest.mark.parametrize(
    ("changed", "reason"),
    [
        ({"columns": {"AB": {"actions": "none"}}}, "the column actions"),
        ({"limits": {"committed": [{"section": "AB", "action": "rejuvenate", "year": 1}]}}, "a committed work"),
        ({"limits": {"no_dig": [{"section": "AB", "years": [1, 2]}]}}, "no-dig years"),
        ({"limits": {"yearly_budget": 1500}}, "more money or crews than any year"),
    ],
)
def test_a_section_that_cannot_be_replaced_in_time_is_named(changed, reason):
    _, limit, section = no_plan(street(**changed)).splitlines()
    assert limit.endswith(
        "PILC by 2028 may leave none of it at the end of 2028, but the best within reach is 2 km left."
    )
    assert section.startswith("Section AB of PILC cannot be replaced in time")
    assert reason in section


def test_too_little_money_is_answered_with_what_is_within_reach():
    message = no_plan(street(2020, budget=2000))
    assert (
        "by 2020 is overdue, and may leave none of it at the end of 2027, but the best within reach is 1 km" in message
    )
    assert no_plan(street(limits={"yearly_budget": [0, 2000, 0, 0]})).endswith(
        "Retiring PILC takes at least €1,500 a year up to 2028, which is more than the yearly budget."
    )
    assert "with €2,728 every other limit can be met" in message
    assert "may leave 2 km of it at the end of 2030, but the best within reach is 3 km" in no_plan(
        street(2038, budget=1)
    )


def test_the_cost_of_the_policy_is_that_of_its_works():
    plan = planner.plan(street(), match=[1e9] * 3)
    assert said(plan).startswith(
        "Retiring PILC by 2028 takes €3,000 more cash than planning without that policy. "
        "With it, the cash is €3,000 against €0, the discounted cost €2,479 against €0 and SAIDI "
    )
    assert said(plan).endswith("This plan leaves none, and the plan without the policy 3.00 km.")


@pytest.mark.slow
@pytest.mark.parametrize("question", [{}, {"best_value": True}, {"match": [1e9] * 3}])
@pytest.mark.parametrize("limits", [{}, {"yearly_budget": 2000}])
def test_the_plan_beside_it_is_the_answer_to_the_same_question_without_the_policy(question, limits):
    settings = {"limits": limits, "money": {"repair_cost": 9000}}
    plan, without = (planner.plan(street(year, **settings), **question) for year in (2028, None))
    assert planner.retirement_cost(plan).without.works.equals(without.works)
    assert f"takes {money(plan.spend - without.spend, 'EUR')} more cash" in said(plan)
    assert planner.retirement_cost(without) is None


def test_a_policy_that_the_plan_meets_anyway_costs_nothing():
    old = {"age": 90, "actions": "replace"}
    plan = planner.plan(street(2038, {"SA": old, "AB": old}), weights=[0, 1, 1, 1])
    assert said(plan) == (
        "Retiring PILC by 2038 costs nothing: the plan without that policy keeps to it too. "
        "Of 3.00 km of PILC, 33% must be gone by the end of 2030."
    )


def test_a_project_says_that_it_is_replaced_for_the_policy():
    plan = planner.plan(street())
    reasons = planner.project_list(plan).set_index("project")["reason"]
    assert reasons.str.contains("retiring PILC by 2028").to_dict() == {"SA": True, "AB": True, "BC": False}
    sentence = planner.explain_section(plan, "AB").sentence
    assert "as part of retiring PILC by 2028" in sentence
    assert "the retirement of PILC forces it" in sentence


@pytest.mark.parametrize("limits", [{}, {"yearly_budget": 2000}])
def test_the_rules_of_thumb_keep_to_it_and_mcdp_says_that_it_cannot(limits):
    study = street(2029, limits=limits)
    results = planner.rules_of_thumb(planner.plan(study))
    assert [planner.broken_limits(result.plan) for result in results] == [[], [], []]
    with pytest.raises(planner.NoPlanError, match=r"MILP \+ MCDP cannot plan the retirement of PILC"):
        planner.plan(study, "mcdp")


@pytest.mark.slow
@pytest.mark.parametrize("laid", ["modern", False])
def test_the_policy_ends_when_the_rolled_study_has_carried_it_out(laid):
    study = street(replacement_type=laid, limits={"yearly_budget": 2000})
    study = planner.approve(planner.plan(study, match=[1e9] * 3))
    study = planner.roll(study, as_planned=True).study
    assert planner.plan(study).works[["section", "year"]].to_numpy().tolist() == [["AB", 1]]
    study = planner.roll(study, as_planned=True).study
    assert planner.retirement_cost(planner.plan(study)) is None
    assert cheapest(study) == []


def test_an_approval_from_before_the_policy_gives_way_to_it():
    approved = planner.approve(planner.plan(street(None)))
    plan = planner.plan(approved.with_settings({"cable_types.PILC.retire_by": 2028}))
    assert planner.broken_limits(plan) == []
    assert planner.approved_changes(plan)["reason"].str.contains("retirement of PILC would fall behind").sum() == 2
    assert "takes €3,000 more cash" in said(plan)


@pytest.mark.slow
def test_the_board_paper_says_what_it_costs(tmp_path):
    plan = planner.plan(street())
    for name in ("paper.html", "paper.pptx", "paper.xlsx"):
        planner.write_report(plan, tmp_path / name)
    assert "Retiring PILC by 2028 takes €3,000 more cash" in (tmp_path / "paper.html").read_text("utf-8")


@pytest.mark.slow
def test_with_switchgear_both_plans_are_searched_for():
    prices = {"costs": {"replace": 1000, "rejuvenate": 400, "automate": 1}, "money": {"per_customer_minute": 1}}
    plan, without = (planner.plan(street(year, **prices), best_value=True, switchgear=True) for year in (2028, None))
    assert plan.network_works
    assert planner.broken_limits(plan) == []
    assert planner.retirement_cost(plan).without.to_dict() == without.to_dict()
