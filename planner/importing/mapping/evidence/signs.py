"""Signs: each returns how surely a column's values show some meaning, or None if they do not."""

import re
from collections.abc import Callable
from datetime import date

from planner.formats.dates import FORMS, readings
from planner.importing.mapping.evidence import Certainty, year_in
from planner.importing.mapping.evidence.objections import has_switches_among_its_points, names_switches, zero_throughout
from planner.importing.mapping.evidence.units import agrees_with_the_map
from planner.importing.mapping.source_column import MOST_VALUES_OF_A_CHOICE, SourceColumn
from planner.importing.mapping.units import currency_in, is_per_length, unit_in
from planner.study.grades import GRADES
from planner.words.concepts import whole_value
from planner.words.line_kinds import LineKind, guess_insulation, guess_line_kind

Sign = Callable[[SourceColumn], Certainty | None]
POSSIBLE, LIKELY, CERTAIN = Certainty
_LEAST_AGE_OF_THE_OLDEST_CABLE = 20


def after(meaning: str, sign: Sign) -> Sign:
    """Return a sign that counts only once another meaning has its column."""
    return lambda column: sign(column) if meaning in column.context.chosen else None


def mentions(concept: str) -> Sign:
    return lambda column: LIKELY if concept in column.mentioned and _has_words(column) else None


def _has_words(column: SourceColumn) -> bool:
    return column.share(lambda value: any(map(str.isalpha, value))) > 0.5


def has_amounts(column: SourceColumn) -> bool:
    return column.share(lambda value: value[0].isdigit()) > 0.8 and not dates(column)


def row_index(column: SourceColumn) -> Certainty | None:
    """Recognise the index of a pandas table, which is written as a first column with no header."""
    return CERTAIN if column.header == "column 1" and column.is_unique else None


def dates(column: SourceColumn) -> Certainty | None:
    return LIKELY if column.share(year_in) > 0.8 and "other" not in column.topics else None


def dates_of_tests(column: SourceColumn) -> Certainty | None:
    """Recognise dates, in any form, under a header such as "Tested". Short numbers are serial numbers of tests."""
    if not column.topics & {"test", "test_method"} or column.topics & {"next", "planned", "id"}:
        return None
    texts = [value for value in column.values if len(value) > 3]
    dated = {text for form in FORMS for reading in readings(texts, form).values() for text in reading}
    is_measured = not column.topics & {"test", "year"}
    return CERTAIN if column.share(dated.__contains__) > 0.5 and not is_measured else None


def grades(column: SourceColumn) -> Certainty | None:
    return LIKELY if column.share(lambda value: whole_value(value) & set(GRADES)) >= 0.5 else None


def years_of_laying(column: SourceColumn) -> Certainty | None:
    return dates(column) if goes_back_decades(column.values) else None


def goes_back_decades(values: list[str]) -> bool:
    """Return whether these may be installation dates. Those of inspections or edits do not go back as far."""
    years = set(filter(None, map(year_in, values)))
    return len(years) > 1 and min(years) <= date.today().year - _LEAST_AGE_OF_THE_OLDEST_CABLE


def lengths_on_the_map(column: SourceColumn) -> Certainty | None:
    may_be_lengths = column.table.has_lines and has_amounts(column) and not column.topics & {"shape", "id", "row_id"}
    return CERTAIN if may_be_lengths and agrees_with_the_map(column.table, column.header) else None


def durations(column: SourceColumn) -> Certainty | None:
    """Recognise durations. "min" in a header is a unit only alone, or at its end after a bracket or an underscore."""
    beside_numbers = (value.lstrip("0123456789., ") for value in column.values[:3])
    units = [*re.findall(r"(?:^|[(\[_])([a-z]+)[)\]]?$", column.header), column.table.unit_row.get(column.header, "")]
    has_a_unit = any(unit_in(text, "duration") in ("h", "min") for text in (*units, *beside_numbers))
    names_time = has_a_unit or "time" in column.topics
    return POSSIBLE if names_time and has_amounts(column) and not column.topics & {"other", "year", "period"} else None


def prices(column: SourceColumn) -> Certainty | None:
    header = f"{column.header} {column.table.unit_row.get(column.header, '')}"
    names_money = currency_in(header) or any("cost" in word.concepts and word.text != "value" for word in column.words)
    may_be_prices = has_amounts(column) and not zero_throughout(column) and "other" not in column.topics
    if not (names_money and may_be_prices):
        return None
    is_for_a_length = is_per_length(unit_in(header, "price") or "")
    return LIKELY if is_for_a_length and not column.topics & {"rejuvenate", "repair", "year"} else POSSIBLE


def _words_of_a_state(column: SourceColumn) -> set[str]:
    """Return the concepts of a column of a few words. A single letter, such as O, says too little."""
    is_a_choice = len(column.values) <= MOST_VALUES_OF_A_CHOICE and _has_words(column)
    return {concept for value in column.values if is_a_choice and len(value) > 1 for concept in whole_value(value)}


def _as_sure_as_its_words(column: SourceColumn) -> Certainty:
    return CERTAIN if column.share(lambda value: whole_value(value) - {"yes", "no"} or value == "NO") == 1 else LIKELY


def open_and_closed(column: SourceColumn) -> Certainty | None:
    concepts = _words_of_a_state(column)
    is_a_state = "open" in concepts or ("closed" in concepts and concepts & {"normally_open", "out_of_use"})
    return _as_sure_as_its_words(column) if is_a_state else None


def states_of_points(column: SourceColumn) -> Certainty | None:
    """Recognise open and closed in a layer of points that has switches. For a station, they would be its status."""
    is_a_state = has_switches_among_its_points(column) and "out_of_use" not in column.concepts
    return open_and_closed(column) if is_a_state else None


def out_of_use(column: SourceColumn) -> Certainty | None:
    is_about_use = "out_of_use" in _words_of_a_state(column) and not open_and_closed(column)
    return _as_sure_as_its_words(column) if is_about_use else None


def status_in_codes(column: SourceColumn) -> Certainty | None:
    is_a_choice = 1 < len(column.values) <= MOST_VALUES_OF_A_CHOICE and _has_words(column)
    return LIKELY if is_a_choice and "status" in column.topics else None


def switches_among_points(column: SourceColumn) -> Certainty | None:
    return LIKELY if names_switches(column) else None


def breakers(column: SourceColumn) -> Certainty | None:
    return CERTAIN if "breaker" in column.mentioned and len(column.values) <= 10 and _has_words(column) else None


def overhead_or_insulation(column: SourceColumn) -> Certainty | None:
    """Recognise values that name overhead lines or insulations. The word "cable" alone changes no plan."""
    if "phase" in column.topics or not _has_words(column):
        return None
    kinds = {value: guess_line_kind([value]) for value in column.values}
    if LineKind.OVERHEAD not in kinds.values() and not guess_insulation(column.values):
        return None
    if column.share(kinds.get) >= 0.5 and "other" not in column.topics:
        return CERTAIN
    return LIKELY if len(kinds) <= MOST_VALUES_OF_A_CHOICE else None
