"""Objections: each returns why a column cannot have some meaning, or None. The account gives the reason."""

import re

from planner.importing.mapping import values
from planner.importing.mapping.evidence import are_phases, year_in
from planner.importing.mapping.evidence.units import FEWEST_LINES_TO_COMPARE, agrees_with_the_map, bare_numbers
from planner.importing.mapping.source_column import SourceColumn
from planner.importing.mapping.units import unit_in
from planner.text import count
from planner.words.concepts import designation_concepts, value_concepts, whole_value
from planner.words.line_kinds import LineKind, guess_line_kind

_OF_TYPES = {"type", "kind", "insulation", "overhead", "underground"}
_LEAST_AMPERES, MOST_IN_PARALLEL = 50, 24
# The start of an id such as an MPAN, also as a spreadsheet shortens it: 1.2E+12.
_LONG_ID = re.compile(r"(\d ?){7}|[A-Z]+\d{5}|\d([.,]\d+)?[Ee]\+\d\d")


def zero_throughout(column: SourceColumn) -> str | None:
    return "it is zero throughout" if column.share(re.compile(r"0+([.,]0*)?").fullmatch) == 1 else None


def in_percent(column: SourceColumn) -> str | None:
    return "it is in percent" if "%" in column.table.unit_row.get(column.header, "") else None


def names_a_unit_of_rating(column: SourceColumn) -> bool:
    """Return whether the header, the row of units or the cells give a unit of current or power."""
    texts = (column.header, column.table.unit_row.get(column.header, ""), *column.values[:1])
    return "ampacity" in column.topics or any(unit_in(text, "rating") for text in texts)


def no_ratings(column: SourceColumn) -> str | None:
    is_small = max(bare_numbers(column.values).values(), default=0) < _LEAST_AMPERES
    return "its values may be grades or voltages" if is_small and not names_a_unit_of_rating(column) else None


def no_unit_of_rating(column: SourceColumn) -> str | None:
    return None if names_a_unit_of_rating(column) else "it names no unit"


def no_factors(column: SourceColumn) -> str | None:
    numbers = bare_numbers(column.values).values()
    return None if all(0.3 <= number <= 2 for number in numbers) else "its values are not factors near 1"


def no_numbers_of_cables(column: SourceColumn) -> str | None:
    """Object unless the values are small counts that include 1. The column may name the cable alongside."""
    are_small = column.share(lambda value: value.isdecimal() and int(value) <= MOST_IN_PARALLEL) == 1
    return None if are_small and "1" in column.counts else "its values are not numbers of cables"


def a_flag(column: SourceColumn) -> str | None:
    is_a_flag = set(column.values) <= {"0", "1"} and not column.topics & {"length", "year"}
    return "it holds only 0 and 1" if is_a_flag else None


def dates(column: SourceColumn) -> str | None:
    return "its values are dates" if column.share(year_in) > 0.5 else None


def no_dates(column: SourceColumn) -> str | None:
    return None if "year" in column.topics or dates(column) else "its values are not dates"


def only_planned(column: SourceColumn) -> str | None:
    return "it is only planned" if "planned" in column.topics else None


def reactive_power(column: SourceColumn) -> str | None:
    """Object to a fault rate that may be reactive power: "kvar" is also the Serbian word for a fault."""
    return "it may be reactive power" if "other" in column.topics and "rate" not in column.topics else None


def unlike_the_map(column: SourceColumn) -> str | None:
    """Object to lengths that a GIS computed from the map, or that contradict the drawn lines."""
    table = column.table
    if table.shapes and "shape" in column.topics:
        return "a GIS measures it on the map, and not on the ground"
    if not (table.shapes and table.has_lines) or sum(column.counts.values()) < FEWEST_LINES_TO_COMPARE:
        return None
    drawn = [line.length for line in table.shapes.geometries if line is not None]
    if len(column.counts) == 1 and max(drawn) > 1.1 * min(drawn):
        return "it is the same for lines of different lengths"
    # A header that is only a unit, such as KM, may as well be a code.
    is_doubted = "length" not in column.topics and len(column.values) >= FEWEST_LINES_TO_COMPARE
    disagrees = is_doubted and not agrees_with_the_map(table, column.header)
    return "it does not agree with the lines on the map" if disagrees else None


def no_units_of_length(column: SourceColumn) -> str | None:
    return "its values are not units of length" if column.share(lambda value: unit_in(value, "length")) < 1 else None


def no_voltages(column: SourceColumn) -> str | None:
    """Object unless the values are voltages. Under a header for a voltage level, a bare number is a code."""
    in_words = column.share(lambda value: values.voltage_level_kv(value) or re.fullmatch(r"(?i)[\d.,]+ ?k?V", value))
    in_figures = 0 if "level" in column.topics else column.share(re.compile(r"[\d.,]+").fullmatch)
    return None if max(in_words, in_figures) > 0.8 else "its values are not voltages"


def no_sources(column: SourceColumn) -> str | None:
    return "its values are not yes and no" if column.share(lambda value: values.source(value, column)) < 0.5 else None


def ids(column: SourceColumn) -> str | None:
    """Object to ids as counts: long ids, numbers in sequence, or id-like values under a header like "Customer no"."""
    numbers = [int(value) for value in column.values if value.isdecimal()]
    is_a_run = len(numbers) == len(column.values) > 2 and 1000 < min(numbers) > max(numbers) - 2 * len(numbers)
    are_long = column.share(_LONG_ID.match) > 0.5
    return "its values are ids" if is_a_run or are_long or ("id" in column.topics and _are_ids(column)) else None


def counts(column: SourceColumn) -> str | None:
    return "its values may be counts" if "count" in column.topics and not _are_ids(column) else None


def _are_ids(column: SourceColumn) -> bool:
    """Return whether the values are not numbers, or all differ and are long or nearly consecutive."""
    if column.share(re.compile(r"[\d.,' ]+").fullmatch) <= 0.5:
        return True
    if len(column.counts) < 3 or max(column.counts.values()) > 1 or not all(map(str.isdecimal, column.counts)):
        return False
    numbers = list(map(int, column.counts))
    return min(numbers) >= 1000 or 0 < min(numbers) > max(numbers) - 2 * len(numbers)


def types(column: SourceColumn) -> str | None:
    """Object to types, or to too few distinct values, as ids. A header such as "Cable" can mean either."""
    if column.share(designation_concepts) >= 0.5:
        return "its values look like types of cable"
    rows, different = len(column.table), len(column.counts)
    if rows > 10 and 5 * different < rows:
        return f"it has only {count(different, 'different value')} in {rows:,} rows"
    return None


def phases(column: SourceColumn) -> str | None:
    """Object to phases as types. ABC is an aerial bundled conductor only under a header for types."""
    return "its values are phases" if not column.topics & _OF_TYPES and are_phases(column.values) else None


def a_neutral_wire(column: SourceColumn) -> str | None:
    """Object to a column that names the bare neutral of underground lines, which reads as an overhead conductor."""
    if column.topics & _OF_TYPES or column.share(lambda value: guess_line_kind([value]) is LineKind.OVERHEAD) < 1:
        return None
    for other in column.context.columns.values():
        if other.share(lambda value: "underground" in value_concepts(value)) == 1:
            return f'it names only overhead conductors, where "{other.header}" says that the lines are underground'
    return None


def _is_open_or_closed(column: SourceColumn) -> bool:
    return column.share(lambda value: whole_value(value) & {"open", "closed"}) == 1


def the_state_of_today(column: SourceColumn) -> str | None:
    """Object to a column of present switching states, where another column gives the normal ones."""
    state = column.context.columns.get(column.context.chosen.get("state", ""))
    if state is None or "normal" not in state.topics:
        return None
    is_in_the_same_code = "state" in column.topics and column.counts.keys() <= state.counts.keys()
    is_a_state = _is_open_or_closed(column) or is_in_the_same_code
    return f'it gives the state of today, and "{state.header}" the normal one' if is_a_state else None


def the_state_of_switches(column: SourceColumn) -> str | None:
    is_a_state = has_switches_among_its_points(column) and _is_open_or_closed(column)
    return "it gives the state of switches" if is_a_state else None


def has_switches_among_its_points(column: SourceColumn) -> bool:
    return bool(column.context.user_headers.get("device", any(map(names_switches, column.context.columns.values()))))


def names_switches(column: SourceColumn) -> bool:
    is_of_a_layer = column.table.shapes is not None
    return is_of_a_layer and bool(column.mentioned & {"breaker", "switch"}) and not column.topics & {"name", "id"}


def the_project_that_laid_it(_: SourceColumn) -> str:
    return "it may as well be the project that laid the cable"
