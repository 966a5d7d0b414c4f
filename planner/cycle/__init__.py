"""From one year to the next: approving a plan, rolling a study forward, and progress against what was approved.

Start with `approving.py` and `rolling.py`. What a study remembers of its years is in `study/ledger.py`.
"""
