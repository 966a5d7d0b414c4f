"""The pieces of the Budget page."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from planner.analysis.comparing.compare import scenario_of
from planner.analysis.explaining import findings
from planner.analysis.explaining.summary import cash_phrase, from_cash_to_cost, gains_phrase
from planner.analysis.money import budget, budget_check, what_if
from planner.arrays import FloatArray
from planner.charts import style
from planner.charts.front import Group, chosen_group, pareto_chart
from planner.charts.years import index_chart, spending_chart
from planner.document import edits
from planner.document.timeline import Edit
from planner.document.workspace import Workspace
from planner.errors import NoPlanError, PlannerError
from planner.formats.typed_numbers import readings, shown_number
from planner.optimize.exact.survey import front_key
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.reliability.evaluator import do_nothing
from planner.report import comparison_tables
from planner.study.keys import override
from planner.study.settings import CRITERIA
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.yearly_limits import LIMIT_ON
from planner.text import count, figure, listing, money, shorten
from planner.ui import jobs
from planner.ui.controls import button, control
from planner.ui.current import current_front
from planner.ui.pages.scenarios import compared_with
from planner.ui.plan_summary import tiles
from planner.ui.project_actions import list_with_actions
from planner.ui.widgets import caption, chart, headline, index_choice, plain, table

_DEFAULT_WHAT_IF = "25% less"
_SHORTCUTS = ("25% less", "10% less", "10% more", "25% more")


def overview(workspace: Workspace, plan: Plan, is_final: bool) -> None:
    check_area, curve_area = st.container(), st.container()
    with curve_area:
        st.subheader("What each budget buys when reliability alone counts", anchor=False)
        curve_place = st.container()
    with check_area:
        line = _what_if_box(plan)
        changed = _answer_what_if(workspace, plan, line) if is_final and line else None
    # The curve's work would slow down the answer above it, so it waits its turn.
    if is_final and not (jobs.running("what if") or jobs.running("spent in full")):
        with curve_place:
            _draw_budget_curve(plan, changed)


def _what_if_box(plan: Plan) -> str:
    """Draw the what-if box, and return its text or the default. A plan without works has no default percentage."""
    state = st.session_state
    box = control("budget_check", lambda: state.get("check", ""), lambda line: state.update(check=line))
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        label = "What if there is less or more money?"
        examples = budget_check.EXAMPLES if plan.has_works else "900k, or 150k a year"
        st.text_input(label, box.reported, key=box.key, placeholder=examples, autocomplete="off")
        for number, line in enumerate(_SHORTCUTS if plan.has_works else ()):
            button(line, f"check_{number}", partial(state.update, check=line))
    return state.get("check", "").strip() or (_DEFAULT_WHAT_IF if plan.has_works else "")


def _answer_what_if(workspace: Workspace, plan: Plan, line: str) -> Plan | None:
    """Plan for the typed what-if and draw the answer. Return that plan, or None if there is none yet."""
    try:
        check = budget_check.read_budget_check(line, plan)
    except PlannerError as error:
        st.warning(plain(str(error)))
        return None
    inputs = (plan.key, plan.question, check)
    if not jobs.is_known("what if", inputs):
        jobs.stop(*filter(jobs.running, (jobs.FRONT, "curve", "margins")))
    cases = jobs.background("what if", inputs, partial(budget_check.answer_to, check, plan), "Planning again:", 2.5)
    if cases is None:
        return None
    answer = cases.answers[check.direction]
    asked, unspent = check, ""
    if budget_check.is_left_unspent(check, plan, answer):
        unspent = f"At your weights no plan was found that is worth more money, so yours stays at {cash_phrase(plan)}."
        in_full = partial(budget_check.answer_to, check, plan, for_reliability=True)
        if (cases := jobs.background("spent in full", inputs, in_full, "Spending it all:")) is None:
            st.markdown(plain(unspent))
            return None
        asked = replace(check, words=f"{check.words} and reliability as the only aim")
        answer = cases.answers[check.direction]
    headline(budget_check.answer_sentence(asked, cases.today, answer))
    if unspent:
        st.markdown(f"**{plain(unspent)}**")
    if isinstance(answer, NoPlanError):
        st.warning(plain(f"{answer} {check.remark}"))
        return None
    tiles(answer, cases.today, "no change" if cases.is_reworded else "now")
    remarks = [check.remark, *findings.what_if_remarks(plan, cases), answer.status_text, *answer.notes]
    caption(" ".join(remarks).strip())
    if check.direction:
        _keep_or_apply_buttons(workspace, check, answer, cases.is_reworded)
    if len((changes := comparison_tables.changed_projects(cases.today, answer)).rows):
        list_with_actions(workspace, plan, changes, "changed", height=215)
    return answer


def _keep_or_apply_buttons(
    workspace: Workspace, check: budget_check.BudgetCheck, answer: Plan, is_reworded: bool
) -> None:
    study, question = workspace.study, answer.question
    changes = check.changes | (what_if.reliability_only(study) if is_reworded else {})
    words = check.words.removeprefix("the ") + (", for reliability" if is_reworded else "")
    name = words[0].upper() + words[1:]
    is_by_value = question.aim is Aim.BEST_VALUE
    scenario = scenario_of(override(study.stated, changes), name, question.method, question.index_sums, is_by_value)
    taken = {other.name: other for other in study.settings.scenarios}
    while taken.get(scenario.name, scenario).model_dump() != scenario.model_dump():
        scenario = scenario.model_copy(update={"name": f"{scenario.name}′"})
    compared = compared_with(workspace, scenario.name)
    keep = edits.set_scenarios(f"Keep the scenario {scenario.name}", [*taken.values(), scenario], compared=compared)
    with st.container(horizontal=True, vertical_alignment="center", key="what_if_result"):
        if scenario.name in taken:
            st.markdown(plain(f"It is kept as “{scenario.name}”, on the Compare page."), width="content")
        else:
            button("Keep it as a scenario", "keep_what_if", keep, type="primary")
        use = edits.change(name, changes)
        button("Use these settings", "apply_what_if", partial(_apply_what_if, workspace, use))


def _apply_what_if(workspace: Workspace, edit: Edit) -> None:
    """Apply the what-if, and reset its box, or the same change would be tried again on the new plan."""
    workspace.do(edit)
    st.session_state["check"] = "0%"


def _draw_budget_curve(plan: Plan, changed: Plan | None) -> None:
    study, currency = plan.study, plan.study.settings.currency
    budgets = {"plan's spending": plan.cost}
    if np.isfinite(budget_of(study)):
        budgets = {"budget": budget_of(study)} | ({} if what_if.budget_binds(plan) else budgets)

    def work(run: Run) -> dict[str, budget.Margin]:
        return {name: budget.next_money(plan, amount, run=run) for name, amount in budgets.items()}

    index = index_choice("budget_index")
    without_lives = study.with_settings({"life": False} if study.settings.life else {})
    lowest = _lowest_found(without_lives, index)
    groups = [
        Group(f"Lowest {index.upper()} found for the money", lowest, style.INDEX_COLOURS[index]),
        chosen_group("This plan", _by_present_value(plan)),
    ]
    if changed:
        groups.append(Group.single("What if", _by_present_value(changed), style.BLUE, "diamond"))
    drawing, words = st.columns([5, 2], gap="medium")
    with drawing:
        chart(pareto_chart(without_lives.settings, groups, index, 360, joined=True), "budget_curve")
        st.caption("The curve serves this index alone, so the plan can lie above it.")
    with words:
        margins = jobs.background("margins", (plan.key, plan.question), work, "Pricing the next step…") or {}
    for name, margin in margins.items():
        saved = margin.now.average("saidi") - margin.more.average("saidi")
        gain = (
            f"Buys {gains_phrase(margin.more, margin.now)}: the average customer is without supply for "
            f"{duration(abs(saved), study.settings, 2)} a year {'less' if saved >= 0 else 'more'}."
        )
        with words.container(border=True, gap="xsmall"):
            step, amount = money(margin.step, currency), money(margin.budget, currency)
            title = f"The next {step} beyond the {name} of {amount}, discounted"
            st.markdown(f"**{plain(title)}**")
            st.markdown(plain("No better plan was found for it." if margin.more.has_the_works_of(margin.now) else gain))
            if study.settings.limits.yearly_budget is not None:
                st.caption("The yearly budget stays as it is.")


def _by_present_value(plan: Plan) -> FloatArray:
    """Return the plan's criteria with the present value, which a budget limits, in place of the net cost."""
    return np.append(plan.cost, plan.index_sums)


def _lowest_found(study: Study, index: str) -> FloatArray:
    """Return the criteria of the budget curve's plans, or those of the front until the curve is ready."""
    if (front := current_front(study)) is None:
        return np.zeros((0, len(CRITERIA)))
    inputs = (front_key(study), index)
    curve = jobs.background(
        "curve", inputs, lambda run: budget.budget_curve(study, index, run=run), "Refining the curve:"
    )
    return front.lowest_in(CRITERIA.index(index)).criteria if curve is None else curve.to_numpy()


def target(workspace: Workspace, plan: Plan) -> None:
    """Draw the least cash that holds an index at a typed level in every year."""
    study, settings = plan.study, plan.study.settings
    with st.container(horizontal=True, vertical_alignment="bottom"):
        index = index_choice("target_index")
        today, unit = float(do_nothing(study).yearly[index][0]), settings.index_unit(index)
        factor = settings.shown(index, 1)
        typed = st.text_input(
            plain(f"Hold {index.upper()} in every year at or below ({unit})"),
            key=f"target_{index}",
            placeholder=f"Today's level, {figure(today * factor, 4)}",
            persist_state="session",
            width=400,
        )
    meanings = [number for number in readings(typed, is_large=False) if number >= 0]
    if typed.strip() and len(meanings) != 1:
        doubt = (
            f"can mean {listing(map(shown_number, meanings), last_word='or')}" if meanings else "is not a valid level"
        )
        st.warning(plain(f"“{shorten(typed, 20)}” {doubt}. Type a number of 0 or more, such as 12.5."))
        return
    level = meanings[0] / factor if meanings else today
    # A plan for a stricter level holds a looser one too, so no looser level is priced above one that was seen.
    known_plans = st.session_state.setdefault("held_levels", {})
    plans_by_level = known_plans.get((study.fingerprint, index), {})
    candidates = [works for other_level, works in sorted(plans_by_level.items()) if other_level != level]
    answer = jobs.background(
        "hold",
        (study.fingerprint, index, level, [works.key for works in candidates]),
        lambda run: budget.least_cash_to_hold(study, index, level, run, candidates),
        "Finding the least cash…",
    )
    if answer is None:
        return
    held = answer.works
    st.session_state["held_levels"] = {(study.fingerprint, index): plans_by_level | {level: held}}
    goal = f"Holding {index.upper()} at {figure(level * factor, 4)} {unit}"
    over = " That is more than the total budget allows." if held.cost > budget_of(study) else ""
    st.header(plain(f"{goal} takes {cash_phrase(held) if held.has_works else 'no works'}.{over}"), anchor=False)
    if held.has_works:
        caption(answer.proof, f"It has {count(held.work_count, 'work')}.", from_cash_to_cost(held))
    indices, spending = st.columns(2, gap="medium")
    with indices:
        chart(index_chart(held, index, height=330), "held_index")
    if held.has_works:
        with spending:
            chart(spending_chart(held, 330), "held_spending")
    ceiling = edits.set_setting(LIMIT_ON[index].key, level, figure(level * factor, 4))
    button("Make this a ceiling of the study", "apply_ceiling", ceiling)


def delay(plan: Plan) -> None:
    inputs = (plan.key, plan.question)
    delays = jobs.background("delay", inputs, lambda run: what_if.late_starts(plan, run), "Starting late:")
    if delays is None:
        return
    st.header(plain(findings.delay_finding(delays)), anchor=False)
    if delays.answers:
        table(comparison_tables.late_starts(delays))
        caption(*findings.what_if_remarks(plan, delays), "Indices are yearly averages.")
