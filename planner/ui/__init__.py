"""What the pages share: the code that turns clicks and the page's address into a study and its current plan.

Start with frame.py, which every page opens with. A widget (controls.py) reports what the user did, which becomes an
edit of the open study. current.py plans for that in the background (jobs.py). The pieces of each page are in pages/.
"""
