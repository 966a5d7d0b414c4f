"""What a line is: a switch, a connector, a cable or an overhead line, and with which figures."""

import math
from collections import defaultdict
from collections.abc import Iterable

from planner.importing.mapping.evidence.impedance import LEAST_OHM_PER_KM_OF_A_LINE, kind_by_impedance
from planner.importing.sources.opendss.elements import Element
from planner.importing.sources.opendss.files import items_in
from planner.importing.sources.table import CONNECTOR, Record
from planner.study.settings import KM_PER_UNIT

FAULT_RATE = "fault_rate"  # a header: faults a year on the whole line
_KM_IN = KM_PER_UNIT | {"cm": 1e-5, "mm": 1e-6, "kft": 0.3048, "in": 2.54e-5}
_UNIT_MEANT = {"meter": "m", "mile": "mi", "miles": "mi"} | {unit: unit for unit in _KM_IN}
_EARTH = "0"
_LENGTH_OF_A_SWITCH = 0.001  # in no unit
_LONGEST_SWITCH_KM, _LONGEST_CONNECTOR_KM = 0.005, 0.05
_MOST_OHM_OF_A_STUB = 0.005  # which some 20 m of line have
_MOST_OVERLOAD, _MOST_FAULTS_A_KM = 1.5, 10
# A saved circuit spells these defaults out.
_DEFAULT_AMPERES = {"normamps": 400, "emergamps": 600}
_DEFAULT_FAULTS = {"faultrate": 0.1, "pctperm": 20, "repair": 3}


def unit_of(line: Element) -> str | None:
    """Return the unit of a line's length: its own, or else its line code's."""
    return _UNIT_MEANT.get(line.text("units").lower()) or _UNIT_MEANT.get(line.text("code units").lower())


def length_km(line: Element) -> float | None:
    return line.number("length", 1) * _KM_IN[unit] if (unit := unit_of(line)) else None


def is_a_switch(line: Element) -> bool:
    """Return whether a line is only a switch. One with a real length after switch=yes is a line with a switch."""
    if (km := length_km(line)) is not None:
        return line.flag("switch", False) and km <= _LONGEST_SWITCH_KM
    has_a_type = line.text("linecode") or line.text("conductor")
    return line.number("length", 1) <= _LENGTH_OF_A_SWITCH or (line.flag("switch", False) and not has_a_type)


def is_a_stub(line: Element) -> bool:
    """Return whether a line's impedance is too small for a real line, whatever the unit of its length."""
    ohm = math.hypot(_per_length(line, "r", 0.058), _per_length(line, "x", 0.1206)) * line.number("length", 1)
    return not line.text("conductor") and ohm <= _MOST_OHM_OF_A_STUB


def kind_of(line: Element) -> str | None:
    """Return "underground", "overhead", CONNECTOR or None, from a line's conductors, type, or else impedance."""
    stated = line.text("linetype").lower()  # Its default is overhead, so that says nothing.
    if line.text("conductor") in ("cndata", "tsdata") or stated.startswith("ug"):
        return "underground"
    if line.text("conductor"):
        return "overhead"
    ohm_per_km = line.number("x1", 0) * _units_in_a_km(line)
    is_short = (length_km(line) or 0) < _LONGEST_CONNECTOR_KM
    if stated == "busbar" or (0 < ohm_per_km < LEAST_OHM_PER_KM_OF_A_LINE and is_short):
        return CONNECTOR
    return kind_by_impedance(ohm_per_km, nf_per_km(line))


def nf_per_km(line: Element) -> float:
    return _per_length(line, "c", 0) * _units_in_a_km(line)


def _units_in_a_km(line: Element) -> float:
    """Return how many of the length units of a line's impedance make a km, or 0 if the unit is unknown."""
    unit = _UNIT_MEANT.get(line.text("code units").lower()) or unit_of(line)
    return 1 / _KM_IN[unit] if unit else 0


def _per_length(line: Element, letter: str, default: float) -> float:
    """Return a line's r, x or c per unit length. From a matrix, it is that of the first conductor."""
    matrix = items_in(line.text(f"{letter}matrix").partition("|")[0])
    return line.number_in(matrix[0], f"{letter}matrix") if matrix else line.number(f"{letter}1", default)


def ratings_of(phases: list[Element]) -> Record:
    """Return the amperes of a three-phase line that could carry as much as these lines side by side."""
    stated = [{name: line.number(name, 0) for name in _DEFAULT_AMPERES} for line in phases]
    if _DEFAULT_AMPERES in stated:
        return {}
    share = min(sum(line.phases for line in phases), 3) / 3
    normal, emergency = (min(amperes[name] for amperes in stated) for name in _DEFAULT_AMPERES)
    is_left_over = emergency == _DEFAULT_AMPERES["emergamps"] and 0 < _MOST_OVERLOAD * normal < emergency
    if emergency < normal or is_left_over:
        emergency = 0
    ratings = {"rating_a": normal, "emergency_rating_a": emergency}
    return {header: amperes * share for header, amperes in ratings.items() if amperes > 0}


def states_its_faults(element: Element) -> bool:
    return any(element.number(name, default) != default for name, default in _DEFAULT_FAULTS.items())


def faults_of(line: Element) -> Record:
    """Return a line's permanent faults a year and its hours of repair, as far as it states them."""
    if not states_its_faults(line):
        return {}
    figures = {"repair_h": line.number("repair", 0)} if line.text("repair") else {}
    if line.text("faultrate") and not has_an_impossible_rate(line):
        figures[FAULT_RATE] = _faults_a_year(line)
    return figures


def has_an_impossible_rate(line: Element) -> bool:
    """Return whether a line's fault rate is too high to be meant per unit of its length, such as per foot."""
    is_stated = bool(line.text("faultrate")) and states_its_faults(line)
    return is_stated and _faults_a_year(line) > _MOST_FAULTS_A_KM * (length_km(line) or math.inf)


def _faults_a_year(line: Element) -> float:
    permanent_share = line.number("pctperm", _DEFAULT_FAULTS["pctperm"]) / 100
    return line.number("faultrate", 0) * permanent_share * line.number("length", 1)


def circuits_of(lines: Iterable[Element]) -> list[list[Element]]:
    """Group the lines that are phases of one circuit: they have the same ends and state, and no phase in common."""
    circuits_between: dict[object, list[list[Element]]] = defaultdict(list)
    circuits = []
    for line in lines:
        ends = frozenset(line.text(name).partition(".")[0].lower() for name in ("bus1", "bus2"))
        beside = circuits_between[ends, line.is_enabled, bool(line.open_terminals), is_a_switch(line)]
        taken = {phase for other in beside[-1] for phase in phases_at(other, "bus1")} if beside else set()
        if taken and taken.isdisjoint(phases_at(line, "bus1")):
            beside[-1].append(line)
        else:
            beside.append([line])
            circuits.append(beside[-1])
    return circuits


def phases_at(element: Element, bus: str) -> list[str]:
    """Return an element's phases at a bus, as in A.1.3. Those that are not written count up from 1."""
    written = [node for node in element.text(bus).split(".")[1:] if node != _EARTH]
    return [*written, *"123"[len(written) :]][: element.phases]
