"""Step 4: building a radial network from rows, as the Grid of grid.py. Start with build.py, which orders the work."""
