"""The open study: what a planner works on, how it changes, and how it is kept. Nothing here knows Streamlit.

Start with document.py, the frozen value. An edit (edits.py) leads from one such value to the next, and the timeline
holds them for Undo. workspace.py is one browser tab's hold on a timeline. It keeps each step among the drafts, and
saves to the library.
"""
