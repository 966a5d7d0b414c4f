"""Deciding what each table, column and value of an export means.

Start with catalogue.py, which has one row for each meaning of a column, and scorer.py, which ranks the columns for
them by their headers and by the evidence/ in their values. tables.py, columns.py, column_units.py, cells.py and
line_kinds.py then put each decision to the recipe, in that order.
"""
