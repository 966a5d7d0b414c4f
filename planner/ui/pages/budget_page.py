"""The pieces of the Budget page."""

import numpy as np
import streamlit as st

from planner.analysis.comparing.compare import work_changes
from planner.analysis.explaining import findings
from planner.analysis.explaining.summary import cost_phrase, gains_phrase, three_figures
from planner.analysis.money import budget, what_if
from planner.arrays import FloatArray
from planner.charts import style
from planner.charts.front import Group, chosen_group, pareto_chart
from planner.charts.years import index_chart, spending_chart
from planner.document import edits
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.optimize.exact.survey import front_key
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import do_nothing
from planner.report import tables
from planner.study.settings import CRITERIA
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.yearly_limits import LIMIT_ON
from planner.text import count, figure, listing, money, percent, shorten
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import current_front
from planner.ui.plan_summary import tiles
from planner.ui.typed_numbers import readings, shown_number
from planner.ui.widgets import chart, index_choice, plain, select, table

_PLURALS = {
    "drops out": "drop out",
    "comes in": "come in",
    "slips": "slip",
    "moves up": "move up",
    "changes action": "change action",
}


def overview(workspace: Workspace, plan: Plan) -> None:
    what_if_area, curve_area = st.container(), st.container()
    with curve_area:
        st.subheader("What each budget buys when reliability alone counts", anchor=False)
        curve_place = st.container()
    with what_if_area:
        changed = _what_if(workspace, plan)
    # The curve's work would slow down the answer above it, so it waits its turn.
    if not (jobs.running("exact") or jobs.running("what if")):
        with curve_place:
            _curve(plan, changed)


def _what_if(workspace: Workspace, plan: Plan) -> Plan | None:
    settings = plan.study.settings
    available = {
        "budget": settings.budget,
        "yearly_budget": settings.limits.yearly_budget,
        "spending": plan.cost,
    }
    binding = what_if.binding_basis(plan)
    bases = sorted((name for name, amount in available.items() if amount is not None), key=lambda name: name != binding)
    finding = st.container(key="headline")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = st.segmented_control(
            "What if there is less or more money?",
            what_if.WHAT_IF_CHANGES,
            key="what_if",
            default=what_if.WHAT_IF_CHANGES[0],
            required=True,
            format_func=_signed,
        )
        basis = select("Change", bases, f"basis_{binding}", format_func=_basis_name, width=220)
    cases = jobs.background(
        "what if",
        (plan.key, plan.question, basis),
        lambda run: what_if.budget_what_ifs(plan, basis, run, quickly=True),
        "Planning again:",
    )
    if cases is None:
        return None
    finding.header(plain(f"{findings.budget_finding(plan, basis, cases)}."), anchor=False)
    changed = cases.answers[change]
    if isinstance(changed, NoPlanError):
        st.warning(plain(str(changed)))
        return None
    tiles(changed, cases.today, "no change" if cases.is_reworded else "now")
    st.caption(plain(" ".join([*findings.what_if_remarks(plan, cases), changed.status_text, *changed.notes])))
    changes = work_changes(cases.today, changed)
    tally = [
        f"{number:,} {kind if number == 1 else _PLURALS[kind]}"
        for kind, number in changes["change"].value_counts(sort=False).items()
        if number
    ]
    with st.container(horizontal=True, vertical_alignment="center", key="what_if_result"):
        st.markdown(f"**Works that change:** {listing(tally)}." if tally else "**No work changes.**")
        changes_of_settings = what_if.budget_change(plan, change, basis)
        use = edits.change(f"Change {_basis_name(basis)} by {_signed(change)}", changes_of_settings, keeps_a_match=True)
        button("Use these settings", "apply_what_if", use)
    if tally:
        table(tables.changed_works(cases.today, changed), height=215)
    return changed


def _signed(fraction: float) -> str:
    return f"+{percent(fraction)}" if fraction > 0 else percent(fraction)


def _basis_name(basis: str) -> str:
    return f"the {what_if.BASIS_WORDS[basis]}"


def _curve(plan: Plan, changed: Plan | None) -> None:
    study, currency = plan.study, plan.study.settings.currency
    places = {"plan's spending": plan.cost}
    if np.isfinite(budget_of(study)):
        places = {"budget": budget_of(study)} | ({} if what_if.budget_binds(plan) else places)

    def work(run: Run) -> dict[str, budget.Margin]:
        return {name: budget.next_money(plan, amount, run=run) for name, amount in places.items()}

    index = index_choice("budget_index")
    without_lives = study.with_settings({"life": None} if study.settings.life else {})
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
            title = f"The next {money(margin.step, currency)} beyond the {name} of {money(margin.budget, currency)}"
            st.markdown(f"**{plain(title)}**")
            st.markdown(
                plain(gain if (margin.more.codes != margin.now.codes).any() else "No better plan was found for it.")
            )
            if study.settings.limits.yearly_budget is not None:
                st.caption("The yearly budget stays as it is.")


def _by_present_value(plan: Plan) -> FloatArray:
    """Its criteria, with the figure that a budget limits in place of the net cost."""
    return np.append(plan.cost, plan.index_sums)


def _lowest_found(study: Study, index: str) -> FloatArray:
    """The front's own plans stand in while the curve is refined."""
    if (front := current_front(study)) is None:
        return np.zeros((0, len(CRITERIA)))
    curve = jobs.background(
        "curve",
        (front_key(study), index),
        lambda run: budget.budget_curve(study, index, run=run),
        "Refining the curve:",
    )
    return front.lowest_in(CRITERIA.index(index)).criteria if curve is None else curve.to_numpy()


def target(workspace: Workspace, plan: Plan) -> None:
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
        doubt = f"can mean {listing(map(shown_number, meanings), last_word='or')}" if meanings else "is no such level"
        st.warning(plain(f"“{shorten(typed, 20)}” {doubt}. Type a number of 0 or more, such as 12.5."))
        return
    level = meanings[0] / factor if meanings else today
    held = jobs.background(
        "hold",
        (study.fingerprint, index, level),
        lambda run: budget.least_cost_to_hold(study, index, level, run=run),
        "Finding the least money…",
    )
    if held is None:
        return
    over = " That is more than the budget." if held.cost > budget_of(study) else ""
    st.header(
        plain(f"Holding {index.upper()} at {figure(level * factor, 4)} {unit} takes {cost_phrase(held)}.{over}"),
        anchor=False,
    )
    works, figures = count(len(held.works), "work"), three_figures(held) or "The cost is a present value."
    proof = f"No plan that holds it has a {settings.cost_words} more than {held.gap:.2%} lower."
    st.caption(plain(f"{works}. {figures} {proof}"))
    indices, spending = st.columns(2, gap="medium")
    with indices:
        chart(index_chart(held, index, height=330), "held_index")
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
        table(tables.late_starts(delays))
        st.caption(plain(" ".join([*findings.what_if_remarks(plan, delays), "Indices are yearly averages."])))
