"""Functions that draw the parts of each page, from the workspace and its plan.

The workspace and its plan go in; Streamlit elements come out. Start with the page's script, dashboard.py or one in the
top-level pages/, which lays out the pieces of NAME_page.py.
"""
