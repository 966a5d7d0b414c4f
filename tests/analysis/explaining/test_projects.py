import numpy as np
import pytest

import planner
from planner.analysis.comparing.grouping import grouping_finding
from planner.analysis.comparing.variations import variations
from tests.networks import real_records, tiny, works
from tests.study.test_projects import groups


def test_the_list_has_place_price_and_reason():
    columns = {name: {"project": "High St"} for name in ("AB", "BC")}
    columns["BC"] |= {"street_works_year": 2, "age": 40}
    settings = {"years": 2, "setup": {"replace": 500}, "costs": {"replace": 1000}, "street_works_share": 0.5}
    study = tiny("S-A A-B B-C", columns, settings)
    plan = planner.evaluate(study, works(("AB", "replace", 2), ("BC", "replace", 2), ("SA", "replace", 1)))
    listed = planner.project_list(plan)[["year", "project", "place", "sections", "length", "price", "reason"]]
    assert listed.to_numpy().tolist() == [
        [1, "SA", "S to A", ("SA",), 1, 1500, "age 31; protects 30 customers"],
        [2, "High St", "A to C", ("AB", "BC"), 2, 2000, "street works; age 42; protects 30 customers"],
    ]
    assert planner.project_list(planner.evaluate(study)).empty


def test_regrouping_moves_only_the_sections_that_are_named():
    study = tiny("S-A A-B B-C C-D D-E", settings={"projects": {"max_length": 3}})
    assert groups(study) == {"AB + 2": ["AB", "BC", "SA"], "CD + 1": ["CD", "DE"]}
    assert groups(planner.regrouped(study, {"BC": "CD + 1"})) == {"AB + 2": ["AB", "SA"], "CD + 1": ["BC", "CD", "DE"]}
    assert sorted(groups(planner.regrouped(study, {"SA": ""})).values()) == [["AB", "BC"], ["CD", "DE"], ["SA"]]


@pytest.mark.parametrize(
    ("setup", "young", "finding"),
    [
        (500, 30, "Grouping saves $500. Section by section, each with its own set-up, a plan that is as reliable has a "
         "cost of $3,000, against this plan's $2,500."),
        (0, 1, "Grouping costs $1,000. Section by section, a plan that is as reliable has a cost of $1,000"),
        (0, 30, "Grouping neither costs nor saves."),
    ],
)  # fmt: skip
def test_what_grouping_costs_or_saves(setup, young, finding):
    columns = {"SA": {"project": "P", "actions": "replace"}, "AB": {"project": "P", "actions": "replace", "age": young}}
    study = tiny("S-A A-B", columns, {"setup": {"replace": setup}, "costs": {"replace": 1000}, "discount_rate": 0})
    assert grouping_finding(planner.plan(study, weights=(0, 1, 1, 1)), planner.Run()).startswith(finding)


@pytest.mark.slow
@pytest.mark.parametrize("best_value", [False, True])
@pytest.mark.parametrize("seed", range(1000, 1004))
def test_a_section_is_explained_by_its_project_with_true_figures(seed, best_value):
    study = real_records(seed).study({"budget": 90_000})
    plan = planner.plan(study, best_value=best_value)
    for name, sections in groups(study).items():
        explanation = planner.explain_section(plan, sections[0])
        assert (f"of project {name}, which" in explanation.sentence) == (len(sections) > 1)
        assert "did not find" not in explanation.sentence
        for option in explanation.options.itertuples():
            steps = [(option.action, option.year)]
            if not np.isnan(option.replaced_in):
                steps.append(("replace", int(option.replaced_in)))
            alone = planner.evaluate(study, works(*((member, *step) for member in sections for step in steps)))
            saved = planner.evaluate(study).saidi - alone.saidi
            assert [option.price, option.net_cost, option.saidi_saved] == pytest.approx(
                [alone.spend, alone.net_cost, saved]
            )
            assert option.avoided_cost == pytest.approx(planner.appraise(alone).avoided_cost)


@pytest.mark.slow
def test_the_rules_keep_projects_whole_and_every_new_input_is_varied():
    study = planner.generate(60, seed=1, full=True)
    plan = planner.plan(study)
    for rule in planner.rules_of_thumb(plan):
        assert rule.plan.cost
        assert planner.broken_limits(rule.plan) == planner.broken_limits(rule.match) == []
    cases = list(variations(study))
    assert len({case.applied_to(study).fingerprint for case in cases} | {study.fingerprint}) == len(cases) + 1
    varied = " ".join(case.input for case in cases).lower()
    assert all(word in varied for word in ("life", "set-up", "longest", "grouping", "street", "new cable", "minute"))
    unlimited = planner.plan(study.with_settings({"limits.yearly_budget": None}))
    assert np.isfinite(planner.sensitivity(unlimited).cases[["cost", "net_present_value"]]).all(axis=None)
