"""Which column most likely has which meaning, from the words of its header."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.formats.sheet import simplify
from planner.importing.mapping.meanings import ONLY_IF_CHOSEN, STUDY_COLUMNS, Holds, meanings_of
from planner.importing.mapping.units import APPARENT_POWER, unit_in
from planner.study.columns import NODES, SECTIONS
from planner.words.concepts import Word, header_words


@dataclass(frozen=True)
class Pattern:
    """A header fits if it has a word for each concept that is needed, and no word that is not allowed."""

    meaning: str
    needs: str
    allows: str = ""


@dataclass(frozen=True, order=True)
class Match:
    rank: int  # the lower, the better
    position: int
    header: str
    meaning: str


_REPEATED = re.compile(r"(.*) \(\d+\)")  # the name that a second column with one header is given
_NAMED = "id name"
_ENDS = (
    Pattern("from_node", "from", f"node {_NAMED}"),
    Pattern("from_node", "node zero", _NAMED),
    Pattern("from_node", "node first", _NAMED),
    Pattern("from_node", "to first", f"node {_NAMED}"),  # End A
    Pattern("to_node", "node second", _NAMED),
    Pattern("to_node", "to", f"node second {_NAMED}"),
    Pattern("to_node", "node first", _NAMED),  # beside bus0
)
_STATE = (
    Pattern("state", "normal state", "operating switch section"),  # ahead of the state that it has today
    Pattern("state", "normal status", "operating switch"),
    Pattern("state", "open", "operating node switch breaker to"),
    Pattern("state", "closed", "operating switch breaker"),
    Pattern("state", "state", "operating switch section"),
)
_STATUS = (
    Pattern("status", "status", "operating section asset node switch"),
    Pattern("status", "in_service"),
    Pattern("status", "disused"),
)
_PRICE = "section unit per length_unit currency_unit multiple_unit"
_BY_TYPE_OR_SECTION = (
    Pattern("kind", "kind", "section type asset"),
    Pattern("kind", "overhead", "underground section per"),
    Pattern("kind", "underground", "section"),
    Pattern("insulation", "insulation", "section type kind"),
    Pattern("fault_rate", "fault", "rate per length_unit year first hundred"),
    Pattern("locate_time", "locate", "time fault average duration_unit"),
    Pattern("restore_time", "restore", "time average duration_unit"),
    Pattern("repair_time", "repair", "time to average duration_unit"),
    Pattern("replace_cost", "replace cost", _PRICE),
    Pattern("rejuvenate_cost", "rejuvenate cost", _PRICE),
)
_DEMAND = (
    Pattern("customers", "customers", "count low"),
    Pattern("customer_id", "customers id"),
    Pattern("customer_type", "customers type"),
    Pattern("customer_type", "customers kind"),
    Pattern("load_growth_pct", "growth", "load per year percent"),
    Pattern("capacity", "capacity", "load transformer power_unit"),
    Pattern("load", "load", "peak node power_unit"),
    Pattern("load", "power_unit", "peak"),
    Pattern("load", "load average", "power_unit"),
    Pattern("capacity", "power_unit", "transformer load high"),
)
_NODE = (
    Pattern("node", "node", "id first transformer"),
    Pattern("node", "id", "asset"),
    Pattern("node", "name", "node asset"),
    Pattern("node", "transformer id"),
    Pattern("node", "row_id"),
)
_VOLTAGE = (
    Pattern("voltage", "voltage", "nominal level voltage_unit"),
    Pattern("voltage", "voltage_unit", "nominal"),
)
_PLACE = (Pattern("x", "x", "coordinate node from length_unit"), Pattern("y", "y", "coordinate node from length_unit"))
_TRANSFER_LIMIT = Pattern("transfer_limit", "transfer", "capacity load peak open power_unit")
_FROM_YEAR = (Pattern("from_year", "in_service from"), Pattern("from_year", "from year"))
_TYPE = Pattern("type", "type", f"section {_NAMED}")


def _own_id(meaning: str) -> tuple[Pattern, ...]:
    return (
        Pattern(meaning, meaning, "id"),
        Pattern(meaning, "id", "asset"),
        Pattern(meaning, "name", f"{meaning} asset"),
        Pattern(meaning, "asset"),
    )


# Earlier patterns win, both for a header and for a meaning.
_PATTERNS = {
    Holds.SECTIONS: (
        *_ENDS,
        Pattern("from_node", "source", f"node {_NAMED}"),
        *_own_id("section"),
        Pattern("section", "row_id"),
        Pattern("length", "length", "section measured length_unit"),
        Pattern("length", "length_unit"),
        Pattern("length", "shape length", "length_unit"),
        Pattern("overhead_length", "overhead length", "section length_unit"),
        Pattern("overhead_length", "overhead length_unit", "section"),
        Pattern("underground_length", "underground length", "section length_unit"),
        Pattern("underground_length", "underground length_unit", "section"),
        Pattern("length_unit", "unit", "length"),
        Pattern("install_year", "install year", "section"),
        Pattern("install_year", "in_service year"),
        Pattern("renewal_year", "replace year", "section"),
        Pattern("rejuvenated_year", "rejuvenate year", "section"),
        Pattern("removal_year", "disused year", "section"),
        Pattern("removal_year", "disused"),
        Pattern("age", "age", "section asset year"),
        _TYPE,
        *_STATE,
        *_STATUS,
        Pattern("status", "state", "operating section"),
        *_BY_TYPE_OR_SECTION,
        Pattern("install_year", "install"),
        Pattern("install_year", "year", "section"),
        *_VOLTAGE,
        Pattern("switch", "switch"),
        Pattern("protection", "breaker"),
        Pattern("remote", "remote", "switch"),
        _TRANSFER_LIMIT,
        Pattern("condition_grade", "condition", "section kind id"),
        Pattern("fixed_faults_per_year", "fixed fault", "per year"),
        Pattern("fixed_faults_per_year", "fault per year"),
        Pattern("actions", "allowed_actions"),
        *_FROM_YEAR,
    ),
    Holds.NODES: (
        Pattern("place", "coordinate id"),
        *_NODE,
        Pattern("source", "source", "node"),
        *_DEMAND,
        Pattern("kind", "type", "node asset"),
        Pattern("kind", "kind", "node asset type"),
        *_STATUS,
        Pattern("status", "state", "operating"),
        *_VOLTAGE,
        *_PLACE,
        *_FROM_YEAR,
    ),
    Holds.LOADS: (
        *_NODE,
        Pattern("section", "section", _NAMED),
        *_DEMAND,
        *_STATUS,
        Pattern("status", "state", "operating"),
    ),
    Holds.SWITCHES: (
        *_ENDS,
        Pattern("section", "section", _NAMED),
        Pattern("node", "node", _NAMED),
        *_STATE,
        Pattern("state", "status", "operating switch"),
        *_STATUS,
        Pattern("control", "remote", "switch operating"),
        _TRANSFER_LIMIT,
        Pattern("device", "breaker"),
        Pattern("device", "type", "switch"),
        Pattern("device", "kind", "switch"),
        *_own_id("switch"),
    ),
    Holds.TRANSFORMERS: (
        Pattern("from_node", "node high", _NAMED),
        Pattern("to_node", "node low", _NAMED),
        *_ENDS,
        Pattern("high_voltage", "high voltage_unit", "voltage nominal"),
        Pattern("high_voltage", "high voltage", "nominal"),
        Pattern("low_voltage", "low voltage_unit", "voltage nominal"),
        Pattern("low_voltage", "low voltage", "nominal"),
        *_own_id("transformer"),
        *_DEMAND,
        *_STATE,
        *_STATUS,
    ),
    Holds.SOURCES: (*_NODE, Pattern("node", "source", _NAMED), *_STATUS),
    Holds.JOINTS: (*_NODE, Pattern("node", "joint", _NAMED), *_STATUS),
    Holds.TYPES: (_TYPE, *_BY_TYPE_OR_SECTION),
    Holds.FAULTS: (
        *_ENDS,
        Pattern("section", "section", f"{_NAMED} fault"),
        Pattern("section", "asset", _NAMED),
        Pattern("date", "year", "fault from time"),
        Pattern("date", "time", "fault from"),
        Pattern("cause", "cause", "fault kind type id"),
        Pattern("planned", "planned", "fault"),
        Pattern("planned", "unplanned", "planned per fault"),
        Pattern("count", "fault", "count"),
        Pattern("count", "count"),
    ),
    Holds.CHANGES: (  # and the lists of works
        Pattern("section", "section", _NAMED),
        Pattern("node", "node", _NAMED),
        Pattern("section", "id", "asset"),
        Pattern("action", "action"),
        Pattern("year", "year", "from done"),
        Pattern("year", "plan_year"),
        Pattern("year", "done_on"),
        Pattern("actual_cost", "spent", "cost currency_unit"),
        Pattern("actual_cost", "cost", "currency_unit"),
        Pattern("done", "done"),
        Pattern("done", "status"),
        Pattern("state", "state"),
        Pattern("state", "status"),
        *_DEMAND,
    ),
    Holds.COORDINATES: (
        *_PLACE,
        Pattern("place", "id", "node coordinate"),
        Pattern("place", "node", "name"),
        Pattern("place", "name"),
    ),
}
_STUDY_TABLES = {Holds.SECTIONS: SECTIONS, Holds.NODES: NODES, Holds.LOADS: NODES}
_TELLING_APART = {"first", "second", "low", "high", "filler", "voltage_unit"}
OUR_OWN_NAME = -1  # as a rank


def matches(headers: Sequence[str], holds: Holds) -> list[Match]:
    """Every meaning that each header can have, the surest first."""
    patterns = _PATTERNS.get(holds, ())
    found = []
    for position, header in enumerate(headers):
        repeated = _REPEATED.fullmatch(header)
        words = _telling_words(repeated[1] if repeated and repeated[1] in headers else header)
        found += [Match(rank, position, header, own.meaning) for rank, own in enumerate(patterns) if _fits(own, words)]
    for header, name in study_columns(headers, holds).items():
        meaning = STUDY_COLUMNS.get(name, (name,))[0]
        if meaning in meanings_of(holds) and meaning not in ONLY_IF_CHOSEN:
            rank = OUR_OWN_NAME if simplify(header) == simplify(name) else len(patterns)
            found.append(Match(rank, headers.index(header), header, meaning))
    return sorted(found)


def study_columns(headers: Sequence[str], holds: Holds) -> dict[str, str]:
    """Return the headers that are our own names, or that a Shapefile has cut from one."""
    if (schema := _STUDY_TABLES.get(holds)) is None:
        return {}
    by_simple_name = {simplify(column.name): column.name for column in schema.columns}
    names = {header: by_simple_name[simplify(header)] for header in headers if simplify(header) in by_simple_name}
    cut_names = {column.name[:10]: column.name for column in schema.columns}
    return {header: cut_names[header.lower()] for header in headers if header.lower() in cut_names} | names


def near_misses(header: str, holds: Holds) -> Iterator[str]:
    """The meanings that a header would have but for words that are not known."""
    words = _telling_words(header)
    known = [word for word in words if word.concepts]
    for pattern in _PATTERNS.get(holds, ()):
        if len(known) < len(words) and not pattern.needs.endswith("_unit") and _fits(pattern, known):
            yield pattern.meaning


def families(headers: Sequence[str], holds: Holds) -> Iterator[tuple[str, dict[str, str]]]:
    """Headers that differ in one word, such as a tariff, a phase or a year, and have one meaning but for that.

    Each family comes as that meaning, and its headers by the word that tells them apart.
    """
    groups: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for header in headers:
        words = [word for word in header_words(header) if "phase" not in word.concepts]
        for telling in (word for word in words if not word.concepts or word.concepts & _TELLING_APART):
            shared = [word for word in words if word is not telling]
            if telling.concepts & {"high", "low"} and all("power_unit" in word.concepts for word in shared):
                continue  # the ratings of a transformer's two sides
            if meaning := next((own.meaning for own in _PATTERNS.get(holds, ()) if _fits(own, shared)), None):
                but_for_units = (word.text for word in shared if not word.concepts & {"length_unit", "power_unit"})
                power = "apparent" if unit_in(header, "power") in APPARENT_POWER else "real"
                groups[meaning, power, *but_for_units][telling.text] = header
    return ((meaning, members) for (meaning, *_), members in groups.items() if len(members) > 1)


def _telling_words(header: str) -> list[Word]:
    """Inside a header, "de" is only "of". At its start it can be "from"."""
    words = [Word("100", frozenset({"hundred"})) if word.text == "100" else word for word in header_words(header)]
    inside = range(1, len(words) - 1)
    return [word for position, word in enumerate(words) if "filler" not in word.concepts or position not in inside]


def _fits(pattern: Pattern, words: Sequence[Word]) -> bool:
    needed = pattern.needs.split()
    allowed = {"filler", *needed, *pattern.allows.split()}
    has_all_needed = all(any(concept in word.concepts for word in words) for concept in needed)
    return has_all_needed and len(words) >= len(needed) and all(word.concepts & allowed for word in words)
