"""Step 4: rows go in, and a radial network comes out. Each module makes one repair to the Grid of grid.py.

Start with build.py, which runs them in order.
"""
