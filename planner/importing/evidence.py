"""A header's word proposes a meaning. These checks say where the data speaks against it."""

import re
from collections.abc import Callable

from planner.importing.column_guesses import share
from planner.importing.guess.headers import OUR_OWN_NAME, matches
from planner.importing.guess.values import guess_line_kind
from planner.importing.guess.words import value_concepts
from planner.importing.meanings import Holds, LineKind
from planner.importing.sources.table import SourceTable

_PHASES = re.compile(r"(?i)(?=.)A?B?C?N?")
_ZERO = re.compile(r"0+([.,]0*)?")
_FEWEST_ROWS_TO_COMPARE = 3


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
    return "it is the same for lines of different lengths" if max(drawn) > 2 * min(drawn) else None


def _names_phases(table: SourceTable, header: str) -> str | None:
    """ABC is an aerial bundled conductor too."""
    return "its values are phases" if share(table.sample(header), _PHASES.fullmatch) == 1 else None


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
    "length": (_is_one_length_for_all,),
    "load": (_is_a_percentage,),
    **dict.fromkeys(("fault_rate", "locate_time", "restore_time", "repair_time"), (_is_zero_throughout,)),
}
_CHECKS_OF_A_SILENT_HEADER: dict[str, tuple[Check, ...]] = dict.fromkeys(
    ("type", "kind", "insulation"), (_names_phases, _leaves_no_cable)
)
