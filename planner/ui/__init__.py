"""What the pages share. Clicks and the page's address go in; a study and its current plan come out.

Start with frame.py, which every page opens with. workspace.py is the state of one tab, sidebar.py changes it, and
current.py plans for it in the background (jobs.py). The pieces of each page are in pages/.
"""
