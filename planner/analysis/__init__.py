"""Questions asked of a plan. A plan goes in; figures and plain sentences come out.

Each folder is a group of questions, and each file can be read alone. Start with money/what_if.py. works.py prices a
list of works that the user gives.
"""
