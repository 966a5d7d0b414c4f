"""The search for sites to automate and ties to uprate, together with the cables. Start with search.py.

The benefits of network works do not add up, so nothing here is proved. Each schedule that looks good gets its cables
from the exact method, and its figures from the evaluator.
"""
