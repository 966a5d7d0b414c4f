"""Questions asked of a plan. A plan goes in; figures and plain sentences come out.

Each file is one kind of question and can be read alone. Start with what_if.py. summary.py and findings.py hold
the sentences.
"""
