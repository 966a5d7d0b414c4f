"""Questions asked of a plan. A plan goes in; figures and plain sentences come out.

Each file is one kind of question and can be read alone. Start with budget.py; summary.py holds the sentences.
"""
