"""Whether a column's values fit the meaning that its header proposes."""

import re
from collections.abc import Callable, Collection, Set
from datetime import date

from planner.formats.id_columns import examine
from planner.importing.mapping.evidence import share
from planner.importing.mapping.evidence.units import agrees_with_the_map
from planner.importing.mapping.headers import OUR_OWN_NAME, Match, matches
from planner.importing.mapping.meanings import FAILED_SECTION, OPEN, Holds, Meaning
from planner.importing.mapping.units import unit_in
from planner.importing.mapping.values import guess_choices, voltage_level_kv
from planner.importing.sources.table import SourceTable
from planner.words.concepts import designated, header_concepts, value_concepts, whole_value
from planner.words.line_kinds import LineKind, guess_line_kind

MOST_VALUES_OF_A_CHOICE = 60
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_LEAST_AGE_OF_THE_OLDEST_CABLE = 20
_PHASES = re.compile(r"(?i)(?=.)A?B?C?N?")
_ZERO = re.compile(r"0+([.,]0*)?")
_FEWEST_ROWS_TO_COMPARE = 3


def is_plausible(table: SourceTable, match: Match, meaning: Meaning, node_ids: Set[str]) -> bool:
    """Whether the values are of the right sort. If not, the header means something else, which needs no remark."""
    header, values = match.header, table.sample(match.header)
    topics = header_concepts(header)
    if match.rank == OUR_OWN_NAME or table.holds is not None:
        return True
    if table.is_blank(header):
        return False
    if meaning.name == "length" and table.shapes and "shape" in topics:
        return False  # a GIS measures it on the map, not on the ground
    if meaning.name in ("customers", "customer_id") and "id" in topics and may_be_a_count(header):
        return _are_ids(table, header) == (meaning.name == "customer_id")
    if meaning.name == "customers" and _are_serial_numbers(values):
        return False
    if meaning.name == "fault_rate" and topics >= {"other"} and "rate" not in topics:
        return False  # kvar is Serbian for a fault
    if meaning.name == "status" and OPEN not in meaning.choices and table.shapes and are_open_or_closed(values):
        return False
    if meaning.name == "state" and (column := examine(header, table.columns[header], node_ids)).share_found == 1:
        return not column.is_beyond_chance or are_open_or_closed(values)
    if meaning.name == "length_unit":
        return share(values, lambda value: unit_in(value, "length")) == 1
    if meaning.name == "count" and "id" in topics:
        return share(values, str.isdecimal) > 0.5 and not _are_ids(table, header)
    if meaning.name in ("removal_year", "rejuvenated_year") and "planned" in topics:
        return False
    if meaning.name == "removal_year" and "year" not in topics:
        return share(values, is_date) > 0.5
    if meaning.name.endswith("_length") and "length" not in topics and set(values) <= {"0", "1"}:
        return False
    if meaning.quantity == "voltage":
        is_in_words = share(values, lambda value: voltage_level_kv(value) or re.fullmatch(r"(?i)[\d.,]+ ?k?V", value))
        return is_in_words > 0.8 or (
            "level" not in topics and share(values, lambda v: re.fullmatch(r"[\d.,]+", v)) > 0.8
        )
    if meaning.kind in ("number", "whole", "year"):
        return not values or share(values, lambda value: re.search(r"\d", value)) >= 0.5
    if meaning.name in ("kind", "insulation") and share(values, is_date) > 0.5:
        return False
    if meaning.name == "section" and meaning is not FAILED_SECTION:
        is_varied = len(table) <= 10 or 5 * len(table.counts(header)) >= len(table)
        return is_varied and share(values, designated) < 0.5
    if meaning.name == "source":
        return share(values, guess_choices(meaning, header, values).get) >= 0.5
    return meaning.kind != "choice" or len(table.counts(header)) <= MOST_VALUES_OF_A_CHOICE


def _are_ids(table: SourceTable, header: str) -> bool:
    """All differ, and they are text, or long numbers, or nearly in a row."""
    values = table.counts(header)
    if len(values) < 3 or len(values) < values.total():
        return False
    if not all(value.isdecimal() for value in values):
        return share(values, lambda value: any(map(str.isalpha, value))) > 0.5
    numbers = list(map(int, values))
    return min(numbers) >= 1000 or 0 < min(numbers) > max(numbers) - 2 * len(numbers)


def _are_serial_numbers(values: Collection[str]) -> bool:
    numbers = [int(value) for value in values if value.isdecimal()]
    return len(numbers) == len(values) > 2 and min(numbers) > 1000 and max(numbers) - min(numbers) < 2 * len(numbers)


def are_open_or_closed(values: Collection[str]) -> bool:
    return share(values, lambda value: whole_value(value) & {"open", "closed"}) == 1


def is_date(value: str) -> bool:
    return bool(YEAR.search(value)) and bool(re.fullmatch(r"\d{4}|\d+([-./])\d+\1\d+\.?([ T].*)?", value))


def may_be_a_count(header: str) -> bool:
    return "count" in header_concepts(header)


def could_be_years_of_laying(values: Collection[str]) -> bool:
    """Dates of inspection, or of an edit, do not go back as far."""
    years = [int(found[0]) for value in values if (found := YEAR.search(value))]
    return len(set(years)) > 1 and min(years) <= date.today().year - _LEAST_AGE_OF_THE_OLDEST_CABLE


def objection_to(table: SourceTable, holds: Holds, header: str, meaning: str) -> str | None:
    """Return why this column cannot have the meaning that was guessed, or None. Our own names are not doubted."""
    if meaning not in _CHECKS | _CHECKS_OF_A_SILENT_HEADER:
        return None
    ranks = [
        match.rank for match in matches(table.headers, holds) if (match.header, match.meaning) == (header, meaning)
    ]
    if table.holds is not None or OUR_OWN_NAME in ranks or header not in table.columns or not table.sample(header):
        return None
    checks = [*_CHECKS.get(meaning, ()), *(() if ranks else _CHECKS_OF_A_SILENT_HEADER.get(meaning, ()))]
    return next(filter(None, (check(table, header) for check in checks)), None)


def _is_zero_throughout(table: SourceTable, header: str) -> str | None:
    return "it is zero throughout" if share(table.sample(header), _ZERO.fullmatch) == 1 else None


def _is_a_percentage(table: SourceTable, header: str) -> str | None:
    return "it is in percent" if "%" in table.unit_row.get(header, "") else None


def _is_one_length_for_all(table: SourceTable, header: str) -> str | None:
    values = table.counts(header)
    if not (table.shapes and table.has_lines) or len(values) > 1 or values.total() < _FEWEST_ROWS_TO_COMPARE:
        return None
    drawn = [line.length for line in table.shapes.geometries if line is not None]
    return "it is the same for lines of different lengths" if max(drawn) > 1.1 * min(drawn) else None


def _is_unlike_the_map(table: SourceTable, header: str) -> str | None:
    """A header that is only a unit, such as KM, may as well be a code."""
    if (
        not table.has_lines
        or "length" in header_concepts(header)
        or len(table.sample(header)) < _FEWEST_ROWS_TO_COMPARE
    ):
        return None
    return None if agrees_with_the_map(table, header) else "it does not agree with the lines on the map"


def are_phases(values: Collection[str]) -> bool:
    return share(values, _PHASES.fullmatch) == 1


def _names_phases(table: SourceTable, header: str) -> str | None:
    """ABC is an aerial bundled conductor too."""
    return "its values are phases" if are_phases(table.sample(header)) else None


def _leaves_no_cable(table: SourceTable, header: str) -> str | None:
    """The bare neutral beside a cable is named as an overhead conductor is."""
    if share(table.sample(header), lambda value: guess_line_kind([value]) is LineKind.OVERHEAD) < 1:
        return None
    for other in table.headers:
        if share(table.sample(other), lambda value: "underground" in value_concepts(value)) == 1:
            return f'it names only overhead conductors, where "{other}" says that the lines are underground'
    return None


Check = Callable[[SourceTable, str], str | None]
_CHECKS: dict[str, tuple[Check, ...]] = {
    "length": (_is_one_length_for_all, _is_unlike_the_map),
    "load": (_is_a_percentage,),
    **dict.fromkeys(("fault_rate", "locate_time", "restore_time", "repair_time"), (_is_zero_throughout,)),
}
_CHECKS_OF_A_SILENT_HEADER: dict[str, tuple[Check, ...]] = dict.fromkeys(
    ("type", "kind", "insulation"), (_names_phases, _leaves_no_cable)
)
