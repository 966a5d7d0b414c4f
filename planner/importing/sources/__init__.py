"""Files of any kind go in, and plain tables come out: cells as they are written, with geometry where there is any.

Start with export.py.
"""
