"""Bringing a study up to date: with a later export of its network, with works that were done, with a later log.

Start with `revision.py`, which all the steps work on, and `next_export.py`.
"""
