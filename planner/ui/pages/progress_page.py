"""The pieces of the Progress page."""

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from planner.analysis.explaining.summary import request
from planner.charts.progress import bridge_chart, track_chart
from planner.cycle.approving import approval_sentence, is_approved
from planner.cycle.findings import bridge_finding, log_sentences
from planner.cycle.progress import Progress, progress
from planner.cycle.sentences import steadiness_sentence, year_details, year_finding
from planner.document import yearly_edits
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.optimize.limits import broken_limits
from planner.report import progress_tables
from planner.text import count, figure, money
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import Current, current_plan, current_plan_with_no_works_note
from planner.ui.no_plan import show_no_plan_remedies
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import bullets, caption, chart, headline, index_choice, plain, select, table, tabs


def invite(workspace: Workspace) -> None:
    """Draw the page for a study with no approval, which offers to approve the current plan."""
    st.header("No plan is approved yet", anchor=False)
    st.markdown(
        "Approve a plan, and later plans keep to its works unless there is a good reason to change them.  \n"
        "At the end of each year, say here what was done. The study rolls forward, and this page shows the progress."
    )
    with st.container(border=True):
        sentence = st.container()
        current = current_plan(workspace)
        sentence.markdown(f"**Up for approval:** {plain(request(current.plan))}")
        with st.container(horizontal=True, vertical_alignment="bottom", width=560):
            setting_box(workspace, "approval.years")
            if workspace.document.origin.study.settings.first_year is None:
                setting_box(workspace, "first_year")
            _approve_button(current, "primary")


def _approve_button(current: Current, kind: str) -> None:
    plan = current.plan
    about = "Store this plan's works, prices and forecast in the study. You can undo this."
    if plan.study.settings.first_year is None:
        about = "An approval is kept in calendar years, so give the first year."
    elif broken_limits(plan):
        about += " It breaks the limits, so later plans will not keep to all of it."
    is_ready = current.is_final and plan.study.settings.first_year is not None
    button("Approve this plan", "approve", yearly_edits.approve(plan), type=kind, disabled=not is_ready, help=about)


def review(workspace: Workspace) -> None:
    """Draw the page for a study with an approval or a closed year."""
    study = workspace.study
    ledger, year = study.ledger, study.settings.year_label(1)
    finding = f"{year_finding(ledger.closed_years[-1], study.settings)}." if ledger.closed_years else ""
    headline(finding or approval_sentence(study))
    try:
        current = current_plan_with_no_works_note(workspace)
    except NoPlanError as error:
        show_no_plan_remedies(workspace, error)
        current = None
    with st.container(horizontal=True, vertical_alignment="center"):
        needs_approval = current and not is_approved(current.plan)
        if current and needs_approval:
            _approve_button(current, "primary")
        about = "Say what was done, add the year's export and log, and see next year's study before you take it."
        kind = "secondary" if needs_approval else "primary"
        button(f"Close {year}…", "close_year", yearly_edits.start_closing(year), type=kind, help=about)
        if ledger.closed_years and ledger.approvals:
            st.caption(plain(approval_sentence(study)), width="content")
    if current is None:
        if result := jobs.background("progress", study.fingerprint, lambda run: progress(study, run=run), "", 2):
            _results(workspace, result, "There is no plan, so the forecast is that of the approved works.")
    elif current.is_final:
        plan = current.plan
        if result := jobs.background(
            "progress", (plan.key, plan.question), lambda _: progress(plan.study, plan), "", 2
        ):
            _results(workspace, result, steadiness_sentence(plan))


def _results(workspace: Workspace, result: Progress, steadiness: str) -> None:
    ledger = workspace.study.ledger
    if ledger.closed_years:
        _tiles(result)
    quantity = index_choice("progress_index", {"spend": "Cash"})
    track, bridge = st.columns(2, gap="medium")
    with track:
        chart(track_chart(result, quantity), "track")
        caption(*log_sentences(result))
    with bridge:
        if result.bridged_years:
            chart(bridge_chart(result, quantity), "bridge")
        caption(f"{bridge_finding(result)}.")
    contents: dict[str, Callable[[], object]] = {}
    if ledger.closed_years:
        contents["Done against approved"] = partial(_done, result)
    if ledger.approvals:
        contents["Changes to the plan"] = partial(_changes, workspace, result, steadiness)
        contents["The bridge in figures"] = partial(table, progress_tables.bridge_table(result))
        contents["Approvals"] = partial(_approvals, workspace)
    tabs("progress_tab", contents)


def _tiles(result: Progress) -> None:
    settings, year = result.plan.study.settings, result.years.iloc[-1]

    has_costs = any(work.has_actual_cost for work in result.plan.study.ledger.closed_years[-1].outcomes)

    def cash(name: str) -> str:
        return plain(money(year[name], settings.currency))

    def saidi(side: str) -> str:
        return "not known" if math.isnan(hours := year[f"saidi_{side}"]) else figure(settings.shown("saidi", hours))

    done, approved = figure(year["done_length"]), figure(year["approved_length"])
    tiles = {
        f"Renewed ({settings.length_unit})": (done, f"approved: {approved}"),
        "Spent": (cash("cash"), f"approved: {cash('approved_cash')}"),
        "Overrun": (cash("overrun") if has_costs else "not known", "on approved works"),
        f"SAIDI by the log ({settings.index_unit('saidi')})": (saidi("logged"), f"forecast: {saidi('forecast')}"),
    }
    for column, (name, (value, remark)) in zip(st.container(key="tiles").columns(4), tiles.items(), strict=True):
        column.metric(name, value, remark, delta_color="off", delta_arrow="off", border=True)


def _done(result: Progress) -> None:
    study = result.plan.study
    st.markdown(bullets(list(year_details(study.ledger.closed_years[-1], study.settings))))
    table(progress_tables.works_table(result), 400)
    table(progress_tables.years_table(result))


def _changes(workspace: Workspace, result: Progress, steadiness: str) -> None:
    st.markdown(plain(steadiness or "This plan was not asked to keep to the approved works."))
    if len(result.changes):
        table(progress_tables.changes_table(result.changes), 400)
    with st.container(horizontal=True, width=520):
        setting_box(workspace, "approval.years")
        setting_box(workspace, "approval.tolerance")


def _approvals(workspace: Workspace) -> None:
    approvals = workspace.study.ledger.approvals

    def name(number: int) -> str:
        approval = approvals[number]
        works = count(len(approval.works) + len(approval.network_works), "work")
        return f"{number + 1}. The plan from {approval.first_year}, approved on {approval.approved_on}: {works}"

    latest_first = range(len(approvals))[::-1]
    number = select("Approval", latest_first, f"approval_{len(approvals)}", format_func=name, width=520)
    table(progress_tables.approval_table(approvals[number], workspace.study.settings), 400)
