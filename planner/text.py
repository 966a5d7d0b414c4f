"""How numbers and lists are written for people."""

import math
import re
from collections.abc import Iterable

CURRENCY_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£"}


def money(amount: float, currency: str) -> str:
    digits = f"{abs(amount):,.0f}"
    sign = "−" if amount <= -0.5 else ""
    if currency in CURRENCY_SIGNS:
        return f"{sign}{CURRENCY_SIGNS[currency]}{digits}"
    return f"{sign}{digits} {currency}".strip()


def figure(value: float, digits: int = 3) -> str:
    """Return a number as text, with decimals up to `digits` significant digits. 12,345 keeps all of its digits."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{min(decimals, 10)}f}".replace("-", "−")


def percent(fraction: float) -> str:
    """Return a fraction as a percentage, with a decimal only below 10% or between 99% and 100%."""
    size = abs(fraction)
    if 0 < size < 0.0005:
        return f"{figure(100 * fraction, 1)}%"
    return f"{fraction:.{1 if 0 < size < 0.0995 or 0.99 < size < 1 else 0}%}".replace("-", "−")


def change(new: float, old: float) -> str:
    """Return the relative change as a signed percentage."""
    if math.isclose(new, old, rel_tol=1e-9):
        return "0%"
    if old == 0:
        return "from zero"
    return ("+" if new > old else "") + percent(new / old - 1)


def criterion_name(key: str) -> str:
    return key if key == "cost" else key.upper()


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[object], most: int = 12, last_word: str = "and") -> str:
    """Return the items as "a, b and c". Beyond the first `most`, they are only counted."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {last_word} {words[-1]}" if len(words) > 1 else "".join(words)


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def file_stem(name: str) -> str:
    """Return a user's name for something, made safe as a file name on any system."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:60] or "study"
    return f"{stem}-study" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", stem) else stem


def years_in_words(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"
