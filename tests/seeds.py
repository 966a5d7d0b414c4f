"""How many seeded cases the long property tests run."""

import os


def seeds(count, first=0):
    """`count` seeds, or that many times `SEEDS` for a deeper run."""
    return range(first, first + count * int(os.environ.get("SEEDS", "1")))
