"""Inject, then replace."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.analysis.comparing.compare import work_changes, works_side_by_side
from planner.analysis.explaining.summary import works_sentence
from planner.charts.colourings import SectionFacts
from planner.cycle.approving import is_approved, remarks_on_the_approved
from planner.cycle.updating import following
from planner.cycle.updating.revision import Revision
from planner.optimize.exact import minimise
from planner.report.files import render
from tests import reference
from tests.networks import real_records, tiny, works
from tests.report.reports import report_of
from tests.seeds import seeds

LIVES = {"life.replace": 50, "life.rejuvenate": 20}
MONEY = {"budget": None, "money.repair_cost": 9000, "money.per_customer_minute": 0.5}


@pytest.fixture(scope="module")
def forty_years(urban94):
    return urban94.with_settings(LIVES | MONEY | {"years": 40})


def test_the_reference_values(forty_years):
    both = planner.evaluate(forty_years, works(("12", "rejuvenate", 2), ("12", "replace", 22)))
    assert both.asidi == pytest.approx(101.40473, abs=5e-6)
    assert (both.cost, both.net_cost) == pytest.approx((47_390.60, 41_511.56), abs=0.005)
    assert 3_113_172 <= planner.appraise(planner.best_value_plan(forty_years)).net_present_value <= 3_138_132


def test_the_papers_method_keeps_its_single_action():
    study = wearing_out(0).study({"weights.cost": 0.01, "mcdp.alpha_steps": 2, "costs.replace": 3e5})
    study = study.with_settings({"limits.yearly_budget": [15_000, 15_000, 1e6, 1e6, 1e6]})
    assert planner.plan(study).works["section"].duplicated().any()
    assert not planner.plan(study, "mcdp").works["section"].duplicated().any()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("SA", "replace", 2), ("SA", "rejuvenate", 3)], "this section is replaced by then"),
        ([("SA", "replace", 2), ("SA", "rejuvenate", 2)], "this section is replaced by then"),
        ([("SA", "replace", 2), ("SA", "replace", 3)], "A section is replaced once at most"),
    ],
)
def test_no_other_pair_of_works_is_taken(rows, message):
    with pytest.raises(planner.InputError, match=message):
        planner.evaluate(tiny("S-A", {}, {"years": 4}), rows)


def wearing_out(seed):
    """Three cables over five years, in which an injection lasts two and then fails fast."""
    records = real_records(seed, size=3, years=5, ties=0, renewable=3)
    records.changes.clear()
    for row in records.sections:
        row |= {"actions": "both", "fixed_faults_per_year": None, "project": "", "cable_type": ""}
    records.settings["life"] = {"replace": 50, "rejuvenate": 2}
    records.settings["aging"] |= {"onset_age": 1, "slope": 0.2}
    records.settings["costs"] = {"replace": 30_000, "rejuvenate": 2000}
    records.settings["cable_types"]["modern"] = {"aging": {"onset_age": 30}}
    return records


@pytest.mark.slow
@pytest.mark.parametrize("by_the_beam_alone", [False, True])
@pytest.mark.parametrize("limit", ["none", "yearly_budget", "crew_length", "no_dig"])
@pytest.mark.parametrize("seed", seeds(3))
def test_plans_and_proofs_against_every_plan(seed, limit, by_the_beam_alone, monkeypatch):
    records = wearing_out(seed)
    limits = {
        "yearly_budget": [15_000, 15_000, 70_000, 70_000, 45_000],
        "crew_length": 2.0,
        "no_dig": [{"section": "c0", "years": [3, 4]}],
    }
    limits = {name: value for name, value in limits.items() if name == limit}
    if by_the_beam_alone:  # The MILP would settle so small a network by itself.
        for method in ("solve_small_core", "solve_large_core", "trade_between_years"):
            monkeypatch.setattr(minimise._Search, method, lambda _: None)
    study, plans = records.study({"limits": limits}), reference.every_plan(records, limits)
    run, allowed = planner.Run(cache=planner.Cache()), reference.criteria_of(records, plans)
    best, highest = planner.best_value_plan(study, run=run), reference.net_present_value(records, plans).max()
    value = planner.appraise(best).net_present_value
    assert 0.98 * highest <= value <= highest * (1 + 1e-9) <= value / (1 - best.gap) * (1 + 1e-6)
    plan = planner.plan(study, weights=(1, 2, 2, 2), run=run)
    assert np.isclose(allowed, plan.criteria, rtol=1e-9).all(axis=1).any()
    as_reliable = allowed[(allowed[:, 1:] <= plan.index_sums * (1 + 1e-9)).all(axis=1), 0]
    assert as_reliable.min() >= plan.net_cost * (1 - plan.gap) * (1 - 1e-9)
    assert planner.broken_limits(plan) == planner.broken_limits(best) == []


def test_those_networks_do_take_second_works_under_a_yearly_budget():
    limited = {"limits.yearly_budget": [15_000, 15_000, 70_000, 70_000, 45_000]}
    plans = (planner.best_value_plan(wearing_out(seed).study(limited)) for seed in (0, 1))
    assert any(plan.works["section"].duplicated().any() for plan in plans)


@pytest.fixture
def pair():
    places = {name: {"x": 8 + number / 100, "y": 48} for number, name in enumerate("SAB")}
    settings = {"years": 6, "first_year": 2027, "life": {"rejuvenate": 3}, "aging": {"onset_age": 1}}
    study = tiny("S-A A-B", places, settings | {"money": {"repair_cost": 1e6}})
    return planner.evaluate(study, works(("SA", "rejuvenate", 2), ("AB", "replace", 3), ("SA", "replace", 5)))


def test_lists_maps_and_explanations_show_both_works(pair):
    assert pair.works[["section", "year"]].to_numpy().tolist() == [["SA", 2], ["AB", 3], ["SA", 5]]
    projects, idle = planner.project_list(pair), planner.evaluate(pair.study)
    assert projects["price"].sum() == pytest.approx(pair.spend)
    assert projects["customer_hours_saved"].sum() == pytest.approx(20 * (idle.saidi - pair.saidi))
    features = {it["properties"]["section"]: it["properties"] for it in planner.plan_geojson(pair)["features"]}
    assert [(features[name]["year"], features[name]["second_year"]) for name in ("SA", "AB")] == [(2, 5), (3, None)]
    assert [SectionFacts.of(pair, year).work_year[1] for year in (1, 4, 5)] == [2, 2, 5]
    assert planner.backlog(pair).tolist() == [2, 1, 0, 1, 1, 1]
    injected = planner.evaluate(pair.study, pair.works[:2])
    changes = work_changes(pair, injected)[["section", "change", "action_before"]].to_numpy().tolist()
    assert changes == [["SA", "changes action", "rejuvenate, then replace in 2031"]]
    assert features["SA"]["second_calendar_year"] == 2031
    assert works_sentence(pair).endswith("rejuvenate 1 section (1.0 km, with 1 replaced later)")
    assert works_side_by_side({"a": injected, "b": pair})["b"].tolist() == ["rejuvenate, 2028; replace, 2031"]


def test_an_explanation_names_both_works_and_prices_them_together(forty_years):
    plan = planner.best_value_plan(forty_years)
    rows = plan.works.query("section == '12'")
    explanation = planner.explain_section(plan, "12")
    first, second = rows["year"]
    assert (
        f"is rejuvenated in year {first}, at age {30 + first}, and replaced in year {second}:" in explanation.sentence
    )
    assert explanation.options.query("chosen")["price"].tolist() == pytest.approx([rows["price"].sum()])


@pytest.mark.slow
def test_rolling_as_planned_stays_exact_through_both_works(pair):
    study = planner.approve(pair)
    assert is_approved(planner.approved_plan(study))
    for closed in range(1, 6):
        study = planner.roll(study, as_planned=True).study
        plan = planner.approved_plan(study)
        figures = ["spend", "saidi", "saifi", "asidi"]
        assert plan.years[figures][: 6 - closed].to_numpy() == pytest.approx(pair.years[figures][closed:].to_numpy())
        assert not planner.progress(study, plan).bridge[1:-1].any(axis=None)
    assert planner.progress(study).works["cash"].sum() == pytest.approx(pair.spend)


@pytest.mark.slow
def test_an_injection_that_slips_keeps_its_replacement_and_an_early_replacement_ends_both(pair):
    study = planner.roll(planner.approve(pair), as_planned=True).study
    slipped = planner.roll(study, pd.DataFrame(columns=["section", "action"])).study
    plan = planner.approved_plan(slipped)
    assert plan.works.query("section == 'SA'")["year"].tolist() == [1, 3]
    moved = planner.progress(slipped, plan).bridge[1:-1].any(axis=1)
    assert moved[moved].index.tolist() == ["Works not done or added"]
    replaced = planner.roll(study, pd.DataFrame({"section": ["SA"], "action": "replace"})).study
    assert planner.approved_plan(replaced).works["section"].tolist() == ["AB"]


@pytest.mark.slow
def test_an_injection_that_was_never_done_lapses_when_the_replacement_is_due(pair):
    study = planner.approve(pair)
    for _ in range(4):
        study = planner.roll(study, pd.DataFrame(columns=["section", "action"])).study
    assert [work.action for work in study.ledger.in_force.works if "SA" in work.sections] == ["replace"]
    assert list(remarks_on_the_approved(planner.approved_plan(study))) == ["Overdue, and counted in 2031: AB."]
    closed = planner.roll(study, as_planned=True).study.ledger.closed_years[-1]
    assert [outcome.share_done for outcome in closed.outcomes] == [1, 1]


def test_only_the_replacement_is_done_where_a_later_first_year_makes_both_works_due(pair):
    rolled = planner.roll(planner.approve(pair).with_settings({"first_year": 2031}), as_planned=True).study
    done = [(it.project, it.action) for it in rolled.ledger.closed_years[-1].outcomes if it.share_done]
    assert (done, rolled.ledger.in_force.works) == ([("AB", "replace"), ("SA", "replace")], ())


def test_a_replacement_after_a_shorter_horizon_is_named_as_left_out(pair):
    plan = planner.approved_plan(planner.approve(pair).with_settings({"years": 4}))
    assert next(remarks_on_the_approved(plan)).endswith("can no longer be done: SA.")


@pytest.mark.slow
def test_a_named_project_stays_whole_between_its_two_works(pair):
    named = pair.study.with_section_columns({"project": ["Mill Lane"] * 2})
    steps = [(name, *step) for name in ("SA", "AB") for step in (("rejuvenate", 1), ("replace", 3))]
    study = planner.approve(planner.evaluate(named, works(*steps)))
    for _ in range(2):
        study = planner.roll(study, as_planned=True).study
        assert planner.approved_plan(study).works["project"].tolist() == ["Mill Lane"] * 2
    assert "Mill Lane" not in planner.roll(study, as_planned=True).study.projects.names


@pytest.mark.parametrize(
    ("other_year", "expected"), [(1, [("replace", 2027)]), (3, [("rejuvenate", 2028), ("replace", 2029)])]
)
def test_cables_that_are_merged_are_replaced_once_in_the_earlier_year(pair, other_year, expected):
    plan = planner.evaluate(
        pair.study, works(("SA", "rejuvenate", 2), ("AB", "replace", other_year), ("SA", "replace", 5))
    )
    revision = Revision(planner.approve(plan))
    revision.moved = {"SA": ("SB",), "AB": ("SB",)}
    following._update_approved_works(revision, revision.sections)
    assert [(work.action, work.year) for work in revision.approved_works] == expected
    assert revision.approved_works[-1].price == pytest.approx(plan.works.query("action == 'replace'")["price"].sum())


@pytest.mark.slow
def test_a_renamed_cable_keeps_both_its_approved_works(pair):
    study = planner.approve(pair)
    export = pair.study.with_section_columns({"section": ["K9", "AB"]})
    rolled = planner.roll(study, as_planned=True, export=export, keep="export").study
    assert planner.approved_plan(rolled).works["section"].tolist() == ["K9", "AB", "K9"]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".gpkg"])
def test_a_report_takes_a_plan_with_second_works(suffix):
    town = planner.generate(40, seed=2, full=True).with_settings({"years": 12, "life.rejuvenate": 4})
    plan = planner.best_value_plan(town.with_settings({"money.per_customer_minute": 5}))
    assert plan.works["section"].duplicated().any()
    assert len(render(report_of(plan), suffix)) > 1000
