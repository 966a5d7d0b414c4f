"""A duration and a span of years, as pages and reports write them."""

from planner.study.settings import Settings
from planner.text import figure


def duration(hours: float, settings: Settings, digits: int = 3) -> str:
    text = figure(settings.shown("hours", hours), digits)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {settings.duration_sign}"


def span_of_years(settings: Settings, last: int, first: int = 1) -> str:
    """Return these plan years as in "2027–2031", "years 1–5" or "2027"."""
    if first == last:
        return settings.year_name(first)
    return f"{'' if settings.first_year else 'years '}{settings.year_label(first)}–{settings.year_label(last)}"
