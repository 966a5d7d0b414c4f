"""The plan that the pages show. It always answers the controls as they are now."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from planner.analysis.explaining.summary import recommendation
from planner.analysis.money.waiting import waiting, waiting_sentences
from planner.analysis.works import evaluation_of_list
from planner.compiling import COMPILING
from planner.document import edits
from planner.document.timeline import Edit
from planner.document.view import PLAN_IS_GONE, Chosen, FrontPlan, ListOfWorks, McdpPlan
from planner.document.workspace import Workspace
from planner.errors import InputError, NoPlanError
from planner.optimize.exact.front import Front
from planner.optimize.exact.search import cheapest_plan, exact_plan, front_plan, given_works, provisional_plan
from planner.optimize.exact.steady import steady_plan
from planner.optimize.exact.survey import front_key, front_of
from planner.optimize.exact.value import most_valuable_plan
from planner.optimize.limits import broken_limits, limits_of
from planner.optimize.mcdp.duration import duration_warning, is_large
from planner.optimize.mcdp.method import McdpRun, mcdp_objection
from planner.optimize.plan import Plan
from planner.optimize.planning import mcdp
from planner.optimize.question import BY_THE_WEIGHTS, Aim
from planner.optimize.rough import rough_plan
from planner.optimize.run import Run
from planner.reliability.outage_cost import has_money_values
from planner.study.settings import MAX_SEARCH_EFFORT
from planner.study.study import Study
from planner.ui import jobs
from planner.ui.controls import button, toggle
from planner.ui.widgets import bullets, caption, plain

LONGER_BY = 8
SECONDS_FOR_EACH_EFFORT = 20
_A_MATCH = "the cheapest plan that meets a target"


@dataclass(frozen=True, eq=False)
class Current:
    plan: Plan
    is_final: bool
    exact: Plan  # the exact method's recommendation, whatever is shown
    heuristic: McdpRun | None = None


def current_plan(workspace: Workspace, heuristic_area: st.delta_generator.DeltaGenerator | None = None) -> Current:
    """Return the plan to show, and draw its status. End the page if there is no plan yet.

    With `heuristic_area`, MILP + MCDP runs even if it does not drive the pages, and shows its progress there.
    """
    study, question, chosen = workspace.study, workspace.question, workspace.view.chosen
    needs_mcdp = isinstance(chosen, McdpPlan) or (question.method == "mcdp" and not chosen)
    with st.container(horizontal=True, vertical_alignment="center", key="status"):
        exact, exact_is_final = _exact_or_provisional(study)
        heuristic = heuristic_run(study) if needs_mcdp else None
        if needs_mcdp and heuristic is None:
            final = None
        elif chosen:
            final = _chosen_plan(workspace, chosen, heuristic)
        elif question.aim is Aim.CHEAPEST:
            match = partial(cheapest_plan, study, question.index_sums)
            final = jobs.background("match", study.fingerprint, match, "Finding that plan:", wait_s=1.0)
        elif question.aim is Aim.BEST_VALUE and has_money_values(study):
            final = jobs.background("value", study.fingerprint, partial(most_valuable_plan, study), "Best value:")
        elif heuristic:
            final = heuristic.plan
        else:
            final = exact if exact_is_final else None
        if final and study.ledger.in_force and question.is_steady and not chosen:
            final = _steady_or_none(final)
        current = Current(final or exact, final is not None, exact, heuristic)
        _draw_status(workspace, current)
    with st.container(key="waiting"):  # It is always there, so that what follows keeps its place.
        if current.is_final and not current.plan.has_works:
            _draw_cost_of_waiting(study)
    if heuristic_area is not None and not needs_mcdp:
        with heuristic_area:
            # Under yearly limits the front takes some seconds, and the styles wait for it, so it goes first.
            if limits_of(study).caps and current_front(study) is None:
                return current
            try:
                current = replace(current, heuristic=heuristic_run(study))
            except NoPlanError as error:
                caption(str(error))
    return current


def current_plan_with_no_works_note(workspace: Workspace) -> Current:
    """Return the current plan for a page that has no sentence on it. One without works gets its sentence."""
    place = st.container()
    current = current_plan(workspace)
    if not current.plan.has_works:
        place.markdown(f"**{plain(recommendation(current.plan))}**")
    return current


def _draw_cost_of_waiting(study: Study) -> None:
    unweighted = study.with_settings({"weights": None, "budget": None})  # so that a slider does not restart the job
    if answer := jobs.background("waiting", unweighted.fingerprint, partial(waiting, unweighted), "With no works:"):
        st.markdown(bullets(list(waiting_sentences(answer))))


def current_front(study: Study) -> Front | None:
    """Return the Pareto front, or None while it is being found. Under yearly limits that takes some seconds."""
    wait_s = 0.05 if limits_of(study).caps else 1.5
    return jobs.background(jobs.FRONT, front_key(study), lambda run: front_of(study, run), "The front:", wait_s)


def heuristic_run(study: Study) -> McdpRun | None:
    """Return the run of MILP + MCDP, or None while it runs or waits for the user to confirm it."""
    if objection := mcdp_objection(study):
        raise NoPlanError(objection, proved=False)
    if is_large(study) and not jobs.is_known("mcdp", study.fingerprint) and not confirmed(study, "mcdp"):
        return None
    return jobs.background("mcdp", study.fingerprint, lambda run: mcdp(study, run=run), "MILP + MCDP:", heavy=True)


def confirmed(study: Study, what: str) -> bool:
    """Return whether the user has agreed to a long MILP + MCDP run. Until then, draw the estimate and buttons."""
    key = f"confirmed_{what}"
    clicked_for, clicks = st.session_state.get(key, (None, 0))
    stage = clicks if clicked_for == study.fingerprint else 0
    if stage == 1:
        estimate = jobs.background("estimate", study.fingerprint, partial(duration_warning, study), "Timing one solve…")
        caption(estimate or "")
    if stage < 2:
        label = ("Estimate the time for MILP + MCDP", "Run MILP + MCDP")[stage]
        st.button(
            label, key=f"run_{what}", on_click=st.session_state.update, args=({key: (study.fingerprint, stage + 1)},)
        )
    return stage == 2


def _exact_or_provisional(study: Study) -> tuple[Plan, bool]:
    """Return the plan, and whether it is final."""
    first = jobs.background(
        "provisional", study.fingerprint, lambda run: [provisional_plan(study, run)], "Planning:", wait_s=1.5
    )
    if first is None:
        return _while_compiling(study), False
    refine = partial(exact_plan, study)
    final = jobs.background("exact", study.fingerprint, refine, "Refining:", wait_s=0.04, can_be_stopped=False)
    if job := jobs.running("exact"):
        st.button("Stop refining", key="hurry", on_click=job.run.hurry.set, help="Take the best plan so far.")
    plan = final or first[0]
    if plan is None:
        st.stop()
    return plan, final is not None


def _while_compiling(study: Study) -> Plan:
    """Return a rough plan if the search is being compiled. Otherwise, or if there is none, end the page."""
    if not COMPILING.is_under_way:
        st.stop()
    rough = jobs.background("rough", study.fingerprint, partial(rough_plan, study), "A rough plan:")
    if rough is None:
        st.stop()
    return rough


def _steady_or_none(fresh: Plan) -> Plan | None:
    inputs = (fresh.key, fresh.question)
    return jobs.background("steady", inputs, lambda run: steady_plan(fresh, run), "Keeping to the approval:", 1.0)


def _chosen_plan(workspace: Workspace, chosen: Chosen, heuristic: McdpRun | None) -> Plan | None:
    study = workspace.study

    def find(run: Run) -> Plan:
        match chosen:
            case FrontPlan(number) if 0 <= number < len(front_of(study, run).criteria):
                return front_plan(study, number, run)
            case McdpPlan(rank) if heuristic and 0 <= rank < len(heuristic.criteria):
                return heuristic.alternative(rank)
            case ListOfWorks(works):
                listed = evaluation_of_list(study, works)
                return given_works(listed.study, listed.codes, None, run)
        raise NoPlanError(PLAN_IS_GONE, proved=False)

    try:
        inputs = (study.fingerprint, workspace.view.address().get("show"))
        return jobs.background("chosen", inputs, find, "Finding that plan:", wait_s=1.0)
    except (InputError, NoPlanError) as error:
        workspace.drop_chosen_plan(f"That plan cannot be shown, so this is the recommendation.\n{error}")
        st.rerun()


def _draw_status(workspace: Workspace, current: Current) -> None:
    plan, question, chosen = current.plan, workspace.question, workspace.view.chosen
    is_by_value = question.aim is Aim.BEST_VALUE
    instead = chosen.words if chosen else _A_MATCH if question.aim is Aim.CHEAPEST else ""
    if not current.is_final:
        meanwhile = ": by the weights, for now" if is_by_value else ""
        if instead or question.method == "mcdp":
            meanwhile = ": the exact plan, for now"
        if jobs.running("provisional"):
            meanwhile = ": a rough plan, for now"
        st.badge(f"Provisional{meanwhile}", color="orange")
        if instead:
            _back_button(workspace)
        return
    if is_by_value and not has_money_values(plan.study):
        st.warning("This plan is by the weights. For the best value, say what a fault costs under **Does it pay?**")
    if instead:
        st.markdown(f":violet-badge[Not the recommendation] This is {instead}.", width="content")
        _back_button(workspace)
    if broken := broken_limits(plan):
        st.warning(plain("\n".join(["This plan breaks the limits.", *broken])))
        return
    if plan.needs_a_verdict:
        _draw_verdict(plan)
    if plan.study.ledger.in_force and not chosen:
        _afresh_toggle(workspace)


def _draw_verdict(plan: Plan) -> None:
    word, claim = plan.verdict
    colour = {"optimal": "green", "feasible": "orange", "heuristic": "blue"}[plan.afresh.status]
    details = " ".join([claim[0].upper() + claim[1:], *plan.notes])
    st.markdown(f":{colour}-badge[{word}] :gray[{plain(details)}]", width="content")
    effort = plan.study.settings.limits.search_effort
    if plan.afresh.status == "feasible" and plan.question.aim is not Aim.GIVEN_WORKS and effort < MAX_SEARCH_EFFORT:
        about = "Spend more work on finding a better plan and on closing the gap. It can take some minutes."
        button("Search longer", "search_longer", _search_longer(plan.study), help=about)


def _afresh_toggle(workspace: Workspace) -> None:
    def take(afresh: bool) -> None:
        workspace.do(edits.plan_afresh(afresh))

    about = "Plan with no regard to the approved works."
    toggle("Plan afresh", "afresh", lambda: not workspace.question.is_steady, take, about)


def _back_button(workspace: Workspace) -> None:
    name, question = "Back to the recommendation", workspace.question
    button(name, "back", edits.ask(name, BY_THE_WEIGHTS if question.aim is Aim.CHEAPEST else question))


def _search_longer(study: Study) -> Edit:
    limits = study.settings.limits
    effort = min(limits.search_effort * LONGER_BY, MAX_SEARCH_EFFORT)
    seconds = max(limits.time_limit_s, SECONDS_FOR_EACH_EFFORT * effort)
    changes = {"limits.search_effort": effort, "limits.time_limit_s": seconds}
    return edits.change("Search longer", changes)
