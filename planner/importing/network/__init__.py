"""Step 4: building a radial network from rows. Each module makes one repair to the Grid of grid.py.

Start with build.py, which runs them in order.
"""
