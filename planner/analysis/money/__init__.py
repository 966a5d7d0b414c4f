"""What more or less money buys, and whether a plan pays. Start with what_if.py."""
