"""The open study: what a planner works on, how it changes, and how it is kept. Nothing here knows Streamlit.

Start with document.py, the frozen value. An edit (edits.py, project_edits.py, import_edits.py) leads from one such
value to the next, and the timeline holds them for Undo. workspace.py manages one browser tab's timeline. It writes each
step as a draft, and saves to the library.
"""
