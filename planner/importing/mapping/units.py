"""The units that a recipe can name, their sizes, and finding them in a header or a cell."""

from typing import Literal, NamedTuple

from planner.formats import dates
from planner.formats.sheet import simplify
from planner.study.settings import KM_PER_UNIT
from planner.words.concepts import header_words, units_of

Quantity = Literal["length", "power", "rating", "duration", "price", "fault rate", "voltage", "date"]
KM_PER_LENGTH = KM_PER_UNIT | {"yd": 3 * KM_PER_UNIT["ft"], "kft": 1000 * KM_PER_UNIT["ft"]}
APPARENT_POWER = ("kVA", "MVA")

_MONEY = {"money": 1.0, "thousands": 1e3, "millions": 1e6}
_PER_LENGTH = {"": 1.0} | {f" per {unit}": 1 / km for unit, km in KM_PER_UNIT.items()}
_POWER = {"kW": 1.0, "MW": 1e3, "W": 1e-3, "kVA": 1.0, "MVA": 1e3}
_RATING_UNITS = {"A": "A", "kA": "A", "kVA": "kVA", "MVA": "kVA", "kW": "kW", "MW": "kW"}  # each with its base unit
_RATINGS_IN_MVA = ("sr", "ratea")  # as SimBench and MATPOWER define these headers
_NO_RATING = (0, 999, 9999, 99999, 999999)  # what databases write where none is known

# The size of each unit in the importer's: km, kW, hours, money, faults a year and kV. With " per ", it is per km.
SIZES: dict[Quantity, dict[str, float]] = {
    "length": KM_PER_LENGTH,
    "power": _POWER,
    "rating": {unit: 1.0 if unit == base else 1e3 for unit, base in _RATING_UNITS.items()},
    "duration": {"h": 1.0, "min": 1 / 60, "days": 24.0},
    "price": {money + per: size * factor for per, factor in _PER_LENGTH.items() for money, size in _MONEY.items()},
    "fault rate": {
        "a year": 1.0,
        "a year per km": 1.0,
        "a year per 100 km": 0.01,
        "a year per mi": 1 / KM_PER_UNIT["mi"],
        "a year per 100 mi": 0.01 / KM_PER_UNIT["mi"],
    },
    "voltage": {"kV": 1.0, "V": 1e-3},
    "date": dict.fromkeys(dates.FORMS, 1.0),
}


class Rating(NamedTuple):
    """A rating as the files give it. Turning it into kW takes the voltage and the recipe's figures."""

    size: float
    unit: str  # A, kVA or kW
    is_for_emergencies: bool = False

    def __str__(self) -> str:
        return f"{self.size:g} {self.unit}"


def is_a_rating(number: float) -> bool:
    return number not in _NO_RATING


def rating_of(number: float, unit: str) -> Rating | None:
    """Return the rating in its base unit, or None for a dummy value such as 9999."""
    return Rating(number * SIZES["rating"][unit], _RATING_UNITS[unit]) if is_a_rating(number) else None


def is_per_length(unit: str) -> bool:
    return " per " in unit


def is_apparent_power(header: str) -> bool:
    return unit_in(header, "power") in APPARENT_POWER


def unit_in(text: str, quantity: Quantity) -> str | None:
    """Return the unit that a header or a cell names, or None. A price is in plain money unless it says otherwise."""
    words = [word.text for word in header_words(text)]
    per_at = next((n for n, word in enumerate(header_words(text)) if "per" in word.concepts), len(words))
    per_length = _last_unit(words[per_at:], "length")
    if quantity == "price":
        per_length = per_length or _last_unit([word for word in words if word not in units_of("multiple")], "length")
        unit = (_last_unit(words[:per_at], "multiple") or "money") + (f" per {per_length}" if per_length else "")
    elif quantity == "rating":
        is_a_current = any("amperes" in word.concepts for word in header_words(text))
        current = "kA" if "ka" in words else "A" * is_a_current
        unit = "MVA" if simplify(text) in _RATINGS_IN_MVA else _last_unit(words, "power") or current
    elif quantity == "fault rate":
        unit = f"a year per {'100 ' * ('100' in words)}{per_length or _last_unit(words, 'length')}"
    else:
        unit = (quantity != "date" and _last_unit(words, quantity)) or ""
    return unit if unit in SIZES[quantity] else None


def currency_in(text: str) -> str | None:
    """Return the currency that a header names. A dollar sign names none, since many currencies use it."""
    return _last_unit([word.text for word in header_words(text.replace("$", ""))], "currency")


def is_unit_text(text: str) -> bool:
    """Return whether a cell could belong to a row of units under the header."""
    concepts = [word.concepts for word in header_words(text) if not word.text.isdigit()]
    fitting = [any(name.endswith("_unit") or name in ("per", "year", "count") for name in names) for names in concepts]
    is_a_ratio = all("per" in names for names in concepts)  # such as 35/10
    return all(fitting) and not is_a_ratio


def _last_unit(words: list[str], quantity: str) -> str | None:
    units = units_of(quantity)
    return next((units[word] for word in reversed(words) if word in units), None)
