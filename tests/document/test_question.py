"""The question is part of the document: it is saved, kept in a scenario, and written in the address."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import urlencode

import pandas as pd
import pytest

import planner
from planner.document import edits, import_edits, project_edits, yearly_edits
from planner.document.view import FrontPlan
from planner.document.workspace import Workspace
from planner.optimize.question import BY_THE_WEIGHTS, Aim, Question
from planner.ui.pages.scenarios import compared_names, current_scenario

pytestmark = pytest.mark.usefixtures("empty_library")

MONEY = edits.change("Money", {"money.per_customer_minute": 0.45, "mcdp.alpha_steps": 2})
DEARER = edits.change("Price", {"costs.rejuvenate": 90_000})
MATCH = Question(Aim.CHEAPEST, index_sums=(1e3, 1e3, 1e3))
ASKED = {
    "best value": edits.ask("", Question(Aim.BEST_VALUE)),
    "mcdp": edits.ask("", Question(Aim.BEST_RANK, "mcdp")),
    "match": edits.ask("", MATCH),
    "afresh": edits.plan_afresh(True),
    "held scale": DEARER,
}


def after(*steps, study="teaching"):
    workspace = Workspace.from_address({"study": study})
    assert all(map(workspace.do, steps))
    return workspace


def approved():
    workspace = after(MONEY)
    assert workspace.do(yearly_edits.approve(planner.plan(workspace.study)))
    return workspace


def answer(plan):
    return plan.question, plan.scale.as_setting(), plan.codes.tolist()


def keep(workspace, name="Mine"):
    scenario = current_scenario(workspace, name)
    assert workspace.do(edits.set_scenarios("Keep", [scenario]))
    return scenario


@pytest.mark.slow
@pytest.mark.parametrize("asked", ASKED)
def test_a_save_a_file_an_address_and_a_scenario_all_ask_what_is_on_screen(asked, tmp_path):
    workspace = approved()
    workspace.save()
    before = answer(planner.plan(workspace.study))
    workspace.do(ASKED[asked])
    on_screen = answer(planner.plan(workspace.study))
    assert workspace.document.is_unsaved
    assert on_screen != before

    bookmark = {name: text for name, text in workspace.address().items() if name != "undo"}
    assert answer(planner.plan(Workspace.from_address(bookmark).study)) == on_screen
    scenario = keep(workspace)
    workspace.save()
    assert answer(planner.plan(after(study="saved:Teaching-network").study)) == on_screen
    planner.save_study(workspace.study, tmp_path / "study.xlsx")
    assert answer(planner.plan(planner.load_study(tmp_path / "study.xlsx"))) == on_screen

    for edit in (edits.ask("", BY_THE_WEIGHTS), edits.plan_afresh(False), edits.end_what_if("")):
        workspace.do(edit)
    assert answer(planner.solve_scenario(workspace.study, scenario, planner.plan(workspace.study))) == on_screen
    workspace.do(edits.restore_scenario(scenario))
    assert answer(planner.plan(workspace.study)) == on_screen


@pytest.mark.slow
def test_a_held_scale_is_that_of_the_earlier_prices_also_after_other_changes(teaching):
    workspace = after(DEARER, edits.set_setting("years", 6, "6"), edits.change("", {"aging.multiplier": 2}))
    shorter = teaching.with_settings({"years": 6})
    assert planner.plan(workspace.study).scale.as_setting() == planner.plan(shorter).scale.as_setting()


@pytest.mark.slow
def test_a_price_that_is_moved_back_ends_the_what_if_and_so_does_a_new_year(teaching):
    back = edits.change("Price", {"costs.rejuvenate": teaching.settings.costs.rejuvenate})
    assert not after(DEARER, back).document.is_unsaved
    workspace = approved()
    for edit in (DEARER, yearly_edits.start_closing(1), yearly_edits.roll_forward(2)):
        assert workspace.do(edit)
    assert workspace.study.settings.ranking.held_on is None


@pytest.mark.slow
def test_a_kept_scenario_does_not_move_with_the_studys_prices():
    workspace = after(edits.change("", {"limits.yearly_budget": None}), study="town")
    kept, scenario = planner.plan(workspace.study), keep(workspace)
    dearer = edits.change("Price", {"costs.replace": 2 * workspace.study.settings.costs.replace})
    for step in (lambda: workspace.do(dearer), workspace.save, lambda: workspace.do(edits.end_what_if(""))):
        step()
        assert planner.solve_scenario(workspace.study, scenario, planner.plan(workspace.study)).cost == kept.cost


def test_the_best_value_and_mcdp_replace_each_other():
    assert replace(after(ASKED["mcdp"], ASKED["best value"]).question, is_steady=False) == Question(Aim.BEST_VALUE)
    assert after(ASKED["best value"], ASKED["mcdp"]).question.aim is Aim.BEST_RANK
    assert Workspace.from_address({"study": "teaching", "goal": "value", "method": "mcdp"}).question.method == "exact"
    with pytest.raises(planner.InputError, match="neither a match nor mcdp"):
        after().study.with_settings({"question": {"best_value": True, "method": "mcdp"}})


def test_a_question_that_is_taken_back_leaves_no_change():
    assert not after(ASKED["best value"], edits.ask("", BY_THE_WEIGHTS)).document.is_unsaved


def test_a_study_approved_for_its_value_can_be_saved_to_ask_by_the_weights():
    workspace = after(MONEY, ASKED["best value"])
    workspace.do(yearly_edits.approve(planner.plan(workspace.study)))
    assert (workspace.question.aim, "question" in workspace.study.stated) == (Aim.BEST_VALUE, False)
    workspace.do(edits.ask("", BY_THE_WEIGHTS))
    workspace.save()
    assert planner.plan(after(study="saved:Teaching-network").study).question.aim is Aim.BEST_RANK


def test_a_typed_address_asks_its_own_question_of_a_saved_study():
    after(MONEY, ASKED["best value"]).save()
    typed = {"study": "saved:Teaching-network"}
    assert Workspace.from_address(typed).question.aim is Aim.BEST_VALUE
    assert Workspace.from_address(typed | {"method": "mcdp"}).question.method == "mcdp"


def test_a_match_outlasts_a_price_but_not_a_weight_or_another_horizon():
    assert after(ASKED["match"], DEARER).question.aim is Aim.CHEAPEST
    for edit in (edits.set_share("cost", 60), edits.set_setting("years", 6, "6")):
        assert after(ASKED["match"], edit).question.aim is Aim.BEST_RANK


def test_a_save_says_that_it_does_not_keep_a_picked_plan():
    (workspace := after(edits.show_plan(FrontPlan(1)))).save()
    assert "but not a plan that you picked" in workspace.notices[0]


def test_a_restored_scenario_keeps_what_was_excluded_since():
    workspace = after()
    first, second = workspace.study.network.section_ids[planner.plan(workspace.study).codes != 0][:2]
    workspace.do(project_edits.exclude_project(first, [first]))
    scenario = keep(workspace)
    workspace.do(project_edits.release_project(first, [first]))
    workspace.do(project_edits.exclude_project(second, [second]))
    workspace.do(edits.restore_scenario(scenario))
    assert [entry.section for entry in workspace.study.settings.limits.no_dig] == [first, second]


def test_the_compared_plans_outlast_an_approval_and_kept_ones_are_compared_when_the_study_is_opened():
    workspace = after(edits.show("", compared=("P1", "P4")))
    workspace.do(yearly_edits.approve(planner.plan(workspace.study)))
    assert compared_names(workspace) == ["P1", "P4"]
    keep(workspace)
    workspace.save()
    assert "Mine" in compared_names(after(study="saved:Teaching-network"))


def test_a_long_list_stays_out_of_the_address_and_comes_back_from_the_draft():
    workspace = after(study="town")
    closed = [{"section": section, "years": [1, 2, 3]} for section in workspace.study.network.section_ids]
    workspace.do(edits.change("", {"limits.no_dig": closed, "budget": 5e5}))
    address = workspace.address()
    assert (len(urlencode(address)) < 300, address["budget"]) == (True, "500000.0")
    settings = Workspace.from_address(address | {"budget": "7"}).study.settings
    assert (len(settings.limits.no_dig), settings.budget) == (len(closed), 7)
    assert "gone" in Workspace.from_address(address | {"draft": "0" * 32}).notices[0]


def test_a_row_of_a_batch_is_ranked_by_the_weights_unless_it_asks_otherwise(tmp_path):
    study = after(MONEY, ASKED["mcdp"]).study
    rows = pd.DataFrame({"scenario": ["weights", "value"], "question.best_value": ["", "true"]})
    with ThreadPoolExecutor(1) as executor:
        costs = planner.run_batch(study, rows, tmp_path / "out.csv", executor=executor)["cost"].tolist()
    assert costs == pytest.approx([planner.plan(study, "exact").cost, planner.plan(study, best_value=True).cost])
    assert costs[0] != costs[1]


def test_a_calibration_an_export_and_another_currency_end_a_what_if(teaching):
    what_if = after(DEARER, edits.change("", {"history.reported_faults": 0.2})).study
    assert "ranking.held_on" in " ".join(planner.check(what_if).assumed)
    assert planner.calibrate(what_if).settings.ranking.held_on is None
    assert not after(DEARER, import_edits.update_from_export(what_if)).document.is_a_what_if
    kronor = edits.change("", {"currency": "SEK"})
    assert not after(DEARER, kronor).document.is_a_what_if
    assert not after(kronor, DEARER).document.is_a_what_if


def test_a_study_that_asks_for_a_value_it_cannot_work_out_is_planned_as_on_screen(teaching):
    study = teaching.with_settings({"money": None, "question.best_value": True})
    plan = planner.plan(study)
    assert plan.codes.tolist() == planner.plan(study, "exact").codes.tolist()
    assert "by the weights" in plan.notes[-1]
