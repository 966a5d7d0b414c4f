"""Numbers as people type them into a box, and as a box shows them."""

import math
import re

from planner.formats import cells

_MULTIPLES = {"k": 1e3, "m": 1e6, "mn": 1e6, "bn": 1e9}
_WITH_A_SUFFIX = re.compile(r"(?is)(.*?)\s*(k|mn|m|bn)?\s*(%?)")


def shown_number(value: float, is_a_year: bool = False) -> str:
    return f"{value:.0f}" if is_a_year else f"{value:,.10f}".rstrip("0").rstrip(".")


def readings(text: str, is_large: bool, is_percent: bool = False) -> list[float]:
    """What the text can mean: nothing if it is no number, and two numbers if it has to be asked about.

    A box `is_large` if its values are in the thousands. It shows those with commas, so there a comma is no decimal.
    Only a box that `is_percent` takes a percent sign.
    """
    match = _WITH_A_SUFFIX.fullmatch(text.strip())
    assert match is not None
    if match[3] and not is_percent:
        return []
    digits, multiple = match[1], _MULTIPLES.get((match[2] or "").lower(), 1)
    is_as_shown = ("," in digits) == (is_large and multiple == 1)
    try:
        numbers = [cells.parse_number(digits, mark) * multiple for mark in ((".",) if is_as_shown else (".", ","))]
    except ValueError:
        return []
    return sorted({round(number, 12) for number in numbers if not math.isnan(number)})
