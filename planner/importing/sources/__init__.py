"""Files of any kind go in, and plain tables come out: cells as they stand, with geometry where there is any.

Start with export.py.
"""
