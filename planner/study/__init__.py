"""What is planned. Typed tables and stated settings go in; a checked, immutable Study comes out.

Start with study.py. Every setting is declared in settings.py and every column in columns.py. network.py and cables.py
turn the tables into arrays, and validate.py refuses what cannot be planned.
"""
