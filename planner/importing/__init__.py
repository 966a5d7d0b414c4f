"""Other people's files. An export and a recipe go in; a study and its account come out, or else questions.

Start with importer.py, which runs the recipe's five steps:

1. tables.py: what each table holds, and how it joins
2. columns.py: the meaning of each column; units are decided in column_units.py
3. cells.py and line_kinds.py: the meaning of each value
4. network/: from rows to a radial network
5. figures.py: what the files cannot say

sources/ turns files into tables, guess/ knows the words, evidence/ checks them against the data, and recipe.py holds
every decision. known_layouts/ has the recipes that ship with the product.
"""
