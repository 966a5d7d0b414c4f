"""Sample rows of the user's tables, to be shown with a question."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from planner.formats.cells import parse_id
from planner.importing.mapping.layout import Layout
from planner.importing.recipe import ROWS_SHOWN, Choice, Decision, Origin
from planner.text import shorten

_MOST_ROWS, _MOST_COLUMNS_IN_TEXT, _WIDEST_CELL = 6, 8, 22


@dataclass(frozen=True)
class Sample:
    file: str
    headers: list[str]
    rows: dict[int, list[str]]  # by their numbers in the file

    def text(self) -> str:
        lines = [["row", *self.headers], *([str(number), *cells] for number, cells in self.rows.items())]
        lines = [
            [shorten(_on_one_line(cell), _WIDEST_CELL) for cell in line[: _MOST_COLUMNS_IN_TEXT + 1]] for line in lines
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n  ".join([f"{self.file}:", *table])


def samples_for(question: Sequence[Decision], layouts: Sequence[Layout]) -> list[Sample]:
    """Return a few rows for each of a question's first choices, gathered into one sample a file.

    With three choices or more, each gets one row. With fewer, each gets up to as many rows as the first choice names,
    a number that is kept between three and six.
    """
    rows_each = 1 if len(question) >= ROWS_SHOWN else max(ROWS_SHOWN, min(len(question[0].choice.rows), _MOST_ROWS))
    origins = [
        origin for decision in question[:_MOST_ROWS] for origin in islice(_rows_of(decision.choice, layouts), rows_each)
    ]
    numbers_in = defaultdict(list)
    for file, number in dict.fromkeys(origins):
        numbers_in[file].append(number)
    by_file = {layout.table.file: layout for layout in layouts}
    return [_sample(by_file[file], numbers, question) for file, numbers in numbers_in.items() if file in by_file]


def _rows_of(choice: Choice, layouts: Sequence[Layout]) -> Iterator[Origin]:
    """Yield the rows that a choice names, or else those of its table that have the value in question, if there is one.

    The key of a choice about a table is ("tables", table, subject, ...), and for one value it ends in header and value.
    """
    yield from choice.rows
    for table in (layout.table for layout in layouts if not choice.rows and choice.key[:2] == layout.key()):
        numbers: Iterator[int] = iter(table.row_numbers)
        if len(choice.key) == 5 and choice.key[3] in table.columns:
            cells = zip(table.row_numbers, table.texts(choice.key[3]), strict=True)
            numbers = (number for number, text in cells if text == choice.key[4])
        yield from (Origin(table.file, number) for number in numbers)


def _sample(layout: Layout, numbers: list[int], question: Sequence[Decision]) -> Sample:
    """Return these rows of a table, with the columns that the question names first, and then those in use."""
    table, key = layout.table, question[0].choice.key
    about = {name for decision in question for name in (*decision.choice.key[3:], *decision.choice.headers)}
    named = [header for header in table.headers if header in about]
    in_use = [] if key[2:3] in (("holds",), ("columns",)) else list(layout.columns.values())
    headers = list(dict.fromkeys([*named, *in_use, *table.headers]))
    positions = {number: table.row_numbers.index(number) for number in sorted(numbers) if number in table.row_numbers}
    rows = {number: [parse_id(table.columns[header][at]) for header in headers] for number, at in positions.items()}
    return Sample(table.file, headers, rows)


def _on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
