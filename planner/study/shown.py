"""A duration as pages and reports write it."""

from planner.study.settings import Settings
from planner.text import figure


def duration(hours: float, settings: Settings, digits: int = 3) -> str:
    text = figure(settings.shown("hours", hours), digits)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {settings.duration_sign}"
