"""The result of an import: its key figures, its account, and what became of each logged fault."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from planner.analysis.last_look import KeyFigure, last_look
from planner.document.upload import import_so_far
from planner.document.your_figures import suggested_figures
from planner.importing.account import Account
from planner.importing.importer import Draft
from planner.importing.recipe import Step
from planner.study.study import Study
from planner.text import count
from planner.ui.pages.importing.answers import Questioning, decision_list
from planner.ui.widgets import bullets, plain

MOST_FAULTS_SHOWN = 5000


def doubts_about(study: Study) -> list[KeyFigure]:
    return [figure for figure in last_look(study) if figure.doubt]


def account(questioning: Questioning) -> None:
    with st.container():  # always there, so that the log keeps its place on the page
        draft = _with_suggested_figures(questioning)
        if draft.study is None:
            st.caption("The account is drawn up once every question is answered.")
        else:
            _key_figures(draft.study)
            _account(draft.account)
    if questioning.draft.account.faults:
        faults(questioning)


def _with_suggested_figures(questioning: Questioning) -> Draft:
    """Return the import finished with the suggested figures, if those settle every open question, or else as it is.

    A draft has a `preview` once only figures are open. While a year is being closed, the study has its figures already.
    """
    draft, upload, document = questioning.draft, questioning.upload, questioning.workspace.document
    suggested = suggested_figures(draft.recipe)
    if not draft.preview or not suggested or len(suggested) < len(draft.recipe.open) or document.closing:
        return draft
    return import_so_far(replace(upload, answers={**upload.answers, **suggested}), document.study).draft


def _key_figures(study: Study) -> None:
    figures = last_look(study)
    st.markdown("**A last look.** Is this your network?")
    for place, figure in zip(st.columns(len(figures), gap="xsmall", border=True), figures, strict=True):
        place.caption(figure.name + " :orange-badge[Unlikely]" * bool(figure.doubt))
        place.markdown(f"**{plain(figure.text)}**")
    if doubted := doubts_about(study):
        st.warning(bullets(list(map(str, doubted))))


def _account(import_account: Account) -> None:
    balance, contents = st.columns(2, gap="large")
    rows = {
        title: [f"{amounts.length_km:,.3f}", f"{amounts.customers:,.0f}", f"{amounts.load_kw:,.0f}"]
        for title, amounts in import_account.balance.items()
    }
    balance.table(pd.DataFrame.from_dict(rows, orient="index", columns=["Length (km)", "Customers", "Load (kW)"]))
    contents.markdown("**The study has**\n" + bullets(import_account.contents))
    if import_account.assumptions:
        st.info("**Assumed, because the files do not say**\n" + bullets(import_account.assumptions))
    if repairs := import_account.repairs():
        st.markdown("**Left out or repaired**\n" + bullets(repairs))
    with st.expander("Every table, column and row"):
        st.code(import_account.text(in_full=False), language=None, wrap_lines=True)


def faults(questioning: Questioning) -> None:
    """Draw the fate of each row of a log, with those that are left out first, and the boxes that correct them."""
    fates = sorted(questioning.draft.account.faults, key=lambda fate: bool(fate.section))
    left_out = sum(not fate.section for fate in fates)
    st.markdown(f"**The log of faults:** {count(len(fates) - left_out, 'row')} matched, {left_out:,} left out.")
    rows = [
        (fate.file, fate.row, fate.written, fate.date, fate.section or f"Left out, as {fate.reason}")
        for fate in fates[:MOST_FAULTS_SHOWN]
    ]
    table, corrections = st.columns([3, 2])
    table.dataframe(pd.DataFrame(rows, columns=["File", "Row", "It names", "Date", "Section"]), hide_index=True)
    if len(fates) > MOST_FAULTS_SHOWN:
        table.caption(f"The first {MOST_FAULTS_SHOWN:,} rows. The account that is saved with the study has the others.")
    decisions = questioning.draft.recipe.decisions.values()
    with corrections:
        decision_list(questioning, [decision for decision in decisions if decision.choice.step is Step.LOG])
        st.caption("A row that lacks a section or a date is kept, and can be corrected later under Faults.")
