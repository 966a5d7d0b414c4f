"""Bringing a study up to date: with a later export of its network, with works that were done, with a later log.

Start with `next_export.py`. All steps work on a `Revision`, and `change_list.py` has the one policy for conflicts.
"""
