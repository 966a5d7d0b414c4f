"""The import of a utility's files: an export and a recipe give a study and its account, or else questions.

opening.py tells a study from an export. importer.py runs the recipe's five steps:

1. mapping/tables.py: what each table holds, and how it joins
2. mapping/columns.py: the meaning and the unit of each column
3. mapping/cells.py and mapping/line_kinds.py: the meaning of each value
4. network/: from rows to a radial network
5. figures.py: figures that the files lack, and families.py: each cable's family

sources/ turns files into tables, recipe.py holds every decision, and fault_log.py reads logs of faults.
known_layouts/ has the recipes that ship with the product.
"""
