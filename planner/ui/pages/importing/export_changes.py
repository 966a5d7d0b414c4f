"""What a later export changes in the open study, and its conflicts to decide. The Data and Progress pages share it."""

import pandas as pd
import streamlit as st

from planner.cycle.updating.change_list import DECIDED_FOR, UNDECIDED, conflicts_in
from planner.document import yearly_edits
from planner.document.timeline import Edit
from planner.document.workspace import Workspace
from planner.report.progress_tables import export_changes_table
from planner.text import count
from planner.ui.controls import button
from planner.ui.grid import grid
from planner.ui.widgets import MOST_ROWS_SHOWN, table

_SIDES = list(DECIDED_FOR.values())


def conflicts_left(conflicts: pd.DataFrame) -> str:
    return f"The study and the export have {count(len(conflicts), 'conflict')}. Choose below."


def show(workspace: Workspace, changes: pd.DataFrame) -> None:
    if len(conflicts := changes[changes["change"].isin([*UNDECIDED, *DECIDED_FOR])]):
        _conflicts_editor(workspace, conflicts)
    if len(changes) and conflicts_in(changes).empty:
        st.markdown("**What the export changes**")
        table(export_changes_table(changes), 400)


def _conflicts_editor(workspace: Workspace, conflicts: pd.DataFrame) -> None:
    keys = list(zip(conflicts["table"], conflicts["id"], conflicts["column"], strict=True))
    chosen = conflicts["change"].map(DECIDED_FOR).to_numpy()
    shown = export_changes_table(conflicts).rows.drop(columns="Change").assign(Keep=chosen)

    def keeping(sides: list) -> Edit:
        return yearly_edits.answer_conflicts(
            {key: side for key, side in zip(keys, sides, strict=True) if side in _SIDES}
        )

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Whose value holds?**", width="content")
        button("Keep all mine", "keep_mine", keeping(["mine"] * len(keys)))
        button("Take all the export's", "keep_export", keeping(["export"] * len(keys)))
    grid(
        "conflicts",
        lambda: (keys, workspace.document.upload and workspace.document.upload.keep),
        lambda: shown.reset_index(drop=True).astype("str"),
        lambda rows, _: workspace.do(keeping(rows["Keep"].tolist())),
        lambda rows: rows.head(MOST_ROWS_SHOWN),
        disabled=list(shown.columns.drop("Keep")),
        column_config={"Keep": st.column_config.SelectboxColumn(options=_SIDES)},
    )
