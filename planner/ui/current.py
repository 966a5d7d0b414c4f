"""The plan that the pages show. It always belongs to the controls as they stand."""

from dataclasses import dataclass, replace

import streamlit as st

from planner.errors import InputError, NoPlanError
from planner.formats.sheet import Sheet
from planner.optimize.exact import exact_plan, front_plan, provisional_plan, ranked
from planner.optimize.forward_fill import duration_warning, is_large
from planner.optimize.front import front_of
from planner.optimize.limits import broken_limits
from planner.optimize.mcdp import McdpRun
from planner.optimize.planning import mcdp
from planner.optimize.planning import plan as make_plan
from planner.optimize.result import Plan
from planner.optimize.run import Run
from planner.reliability.works import codes_of_works
from planner.study.study import Study
from planner.ui import jobs, library
from planner.ui.widgets import plain
from planner.ui.workspace import Workspace

_SHOWN_AS = {
    "front": "a plan that you picked on the front",
    "mcdp": "a plan of MILP + MCDP that you picked",
    "match": "the cheapest plan that meets a target",
    "works": "a list of works",
}


@dataclass(frozen=True, eq=False)
class Current:
    plan: Plan
    is_final: bool
    exact: Plan  # the exact method's recommendation, whatever is shown
    heuristic: McdpRun | None = None


def current_plan(workspace: Workspace, heuristic_area: st.delta_generator.DeltaGenerator | None = None) -> Current:
    """Draws the plan's status, and ends the page while there is no plan yet.

    With `heuristic_area`, MILP + MCDP runs even if it does not drive the pages, and shows its progress there.
    """
    study, kind = workspace.study, workspace.shown.partition(":")[0]
    with st.container(horizontal=True, vertical_alignment="center", key="status"):
        exact, is_final = _exact(study)
        current = Current(exact, is_final, exact)
        drives = kind == "mcdp" or (workspace.method == "mcdp" and not kind)
        if drives:
            heuristic = heuristic_run(study)
            current = replace(current, heuristic=heuristic, is_final=heuristic is not None)
            current = replace(current, plan=heuristic.plan) if heuristic and not kind else current
        if kind and (kind != "mcdp" or current.heuristic):
            chosen = _chosen(workspace, current.heuristic)
            current = replace(current, plan=chosen or exact, is_final=chosen is not None)
        _status(workspace, current)
    if heuristic_area is not None and not drives:
        with heuristic_area:
            try:
                current = replace(current, heuristic=heuristic_run(study))
            except NoPlanError as error:
                st.caption(plain(str(error)))
    return current


def heuristic_run(study: Study) -> McdpRun | None:
    if is_large(study) and not jobs.is_known("mcdp", study.fingerprint) and not confirmed(study, "mcdp"):
        return None
    return jobs.background("mcdp", study.fingerprint, lambda run: mcdp(study, run=run), "MILP + MCDP:", heavy=True)


def confirmed(study: Study, what: str) -> bool:
    """Whether the user has agreed to a long run of MILP + MCDP for these settings: first an estimate, then the run."""
    key = f"confirmed_{what}"
    step = st.session_state.get(key, (None, 0))
    stage = step[1] if step[0] == study.fingerprint else 0
    if stage == 1:
        estimate = jobs.background(
            "estimate", study.fingerprint, lambda run: duration_warning(study, run), "Timing one solve…"
        )
        st.caption(plain(estimate or ""))
    if stage < 2:
        label = ("Estimate the time for MILP + MCDP", "Run MILP + MCDP")[stage]
        st.button(
            label,
            key=f"run_{what}",
            on_click=st.session_state.__setitem__,
            args=(key, (study.fingerprint, stage + 1)),
        )
    return stage == 2


def _exact(study: Study) -> tuple[Plan, bool]:
    first = jobs.background(
        "front", study.fingerprint, lambda run: [provisional_plan(study, run)], "Planning:", wait_s=1.5
    )
    if first is None:
        st.stop()
    final = jobs.background(
        "exact",
        study.fingerprint,
        lambda run: exact_plan(study, run),
        "Refining:",
        wait_s=0.04,
        limit_s=study.settings.limits.time_limit_s,
    )
    if job := jobs.running("exact"):
        st.button("Stop refining", key="hurry", on_click=job.run.hurry.set, help="Take the best plan so far.")
    plan = final or first[0]
    if plan is None:
        st.stop()
    return plan, final is not None


def _chosen(workspace: Workspace, heuristic: McdpRun | None) -> Plan | None:
    study, (kind, _, value) = workspace.study, workspace.shown.partition(":")

    def find(run: Run) -> Plan:
        try:
            if kind == "match":
                return make_plan(study, match=[float(part) for part in value.split(",")], run=run)
            if kind == "front" and 0 <= int(value) < len(front_of(study, run).criteria):
                return front_plan(study, int(value), run)
            if kind == "mcdp" and heuristic:
                return heuristic.alternative(int(value))
        except (ValueError, IndexError):
            pass
        if kind == "works" and isinstance(works := library.DRAFTS.get(value), Sheet):
            return ranked(study, codes_of_works(study, works), None, run)
        raise InputError.of("address", "it names a plan that is no longer there.")

    try:
        return jobs.background("shown", (study.fingerprint, workspace.shown), find, "Finding that plan:", wait_s=1.0)
    except (InputError, NoPlanError) as error:
        workspace.shown = ""
        workspace.notices = [f"That plan cannot be shown, so this is the recommendation.\n{error}"]
        st.rerun()


def _status(workspace: Workspace, current: Current) -> None:
    plan = current.plan
    if not current.is_final:
        waits_for_other = workspace.shown or workspace.method == "mcdp"
        st.badge("Provisional: the exact plan, for now" if waits_for_other else "Provisional", color="orange")
        return
    if kind := workspace.shown.partition(":")[0]:
        st.markdown(f":violet-badge[Not the recommendation] This is {_SHOWN_AS[kind]}.", width="content")
        st.button("Back to the recommendation", key="back", on_click=setattr, args=(workspace, "shown", ""))
    if broken := broken_limits(plan):
        st.warning(plain("\n".join(["This plan breaks the limits.", *broken])))
        return
    word, _, rest = plan.status_text.partition(": ")
    colour = {"optimal": "green", "feasible": "orange", "heuristic": "blue"}[plan.status]
    st.markdown(
        f":{colour}-badge[{word}] :gray[{plain(' '.join([rest[:1].upper() + rest[1:], *plan.notes]))}]",
        width="content",
    )
