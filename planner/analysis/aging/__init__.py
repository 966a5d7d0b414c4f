"""The aging curve is fitted to a log of faults and tested on it. Start with fitting.py."""
