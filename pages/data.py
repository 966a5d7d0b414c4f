"""Choose, import, edit and check the study."""

import streamlit as st

from planner.ui.frame import page
from planner.ui.pages import data_page, table_editor
from planner.ui.pages.importing import walk
from planner.ui.widgets import tabs

with page("Data", needs_valid_settings=False) as workspace:
    with st.container():  # always there, so that what follows keeps its place on the page
        if not workspace.document.closing and walk.walk(workspace):
            st.stop()
    opening, uploading, saving = (column.container(border=True, height="stretch") for column in st.columns([3, 4, 3]))
    with opening:
        data_page.open_another(workspace)
    with uploading:
        if workspace.document.closing:
            st.markdown("While a year is being closed, its export is uploaded on the Progress page.")
        else:
            walk.choose_files(workspace)
    with saving:
        data_page.name_and_copies(workspace)

    contents = {
        "What was read": lambda: data_page.overview(workspace.study),
        "Nodes": lambda: table_editor.edit(workspace, "nodes"),
        "Sections": lambda: table_editor.edit(workspace, "sections"),
        "Changes": lambda: table_editor.edit(workspace, "changes"),
        "Faults": lambda: table_editor.edit(workspace, "faults"),
    }
    if workspace.study.tables.removed or "removed" in workspace.document.sheets:
        contents["Removed"] = lambda: table_editor.edit(workspace, "removed")
    contents["Settings"] = lambda: data_page.settings(workspace)
    tabs("data_tab", contents)
