"""One table of an export, whatever file it came from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from planner.formats.cells import is_empty, parse_id
from planner.importing.mapping.meanings import Holds, Join

ShapeKind = Literal["lines", "points", "areas"]
Record = dict[str, Any]  # a row of a model, by our own headers
CONNECTOR = "connector"  # as the kind of a section that is no line
LOAD_MODEL = "model"  # the header that distinguishes alternative sets of loads
_MOST_SAMPLED = 200


@dataclass(frozen=True, eq=False)
class Shapes:
    kind: ShapeKind
    geometries: Any  # an array of Shapely's, with None for a row that has none
    crs: str | None  # None if the file does not declare one


@dataclass(frozen=True, eq=False)
class SourceTable:
    name: str  # in the recipe
    file: str  # in messages
    columns: Mapping[str, Sequence[Any]]  # by header
    row_numbers: Sequence[int]
    delimiter: str | None = None
    unit_row: Mapping[str, str] = field(default_factory=dict)
    other_rows: Mapping[int, str] = field(default_factory=dict)  # those that are not data, and what they are
    shapes: Shapes | None = None
    is_hidden: bool = False
    holds: Holds | None = None  # where its format says so
    join: Join | None = None  # where its format or the user says so
    named: Mapping[Holds, Mapping[str, str]] = field(default_factory=dict)  # study columns that the user gave headers
    _texts: dict[str, list[str]] = field(default_factory=dict, init=False)
    _counts: dict[str, Counter[str]] = field(default_factory=dict, init=False)
    _samples: dict[str, list[str]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def headers(self) -> list[str]:
        return list(self.columns)

    @property
    def has_lines(self) -> bool:
        return self.shapes is not None and self.shapes.kind == "lines"

    @property
    def stem(self) -> str:
        """The table's name without its folder, workbook or file ending."""
        return re.sub(r"\.[A-Za-z]+$", "", self.name.rpartition("/")[2])

    def thinned(self, most_rows: int) -> "SourceTable":
        """Return a table of at most this many rows, from all over this one."""
        kept = slice(None, None, 1 + len(self) // most_rows)
        columns = {header: cells[kept] for header, cells in self.columns.items()}
        shapes = self.shapes and replace(self.shapes, geometries=self.shapes.geometries[kept])
        return replace(self, columns=columns, row_numbers=self.row_numbers[kept], shapes=shapes)

    def texts(self, header: str) -> list[str]:
        """Return a column as texts, read as ids are: 12.0 becomes 12."""
        if header not in self._texts:
            cells = self.columns[header]
            text_by_cell = {cell: parse_id(cell) for cell in set(cells) if isinstance(cell, str)}
            self._texts[header] = [text_by_cell[cell] if isinstance(cell, str) else parse_id(cell) for cell in cells]
        return self._texts[header]

    def counts(self, header: str) -> Counter[str]:
        """Return how many rows have each distinct value of a column, not counting empty cells."""
        if header not in self._counts:
            self._counts[header] = Counter(self.texts(header))
            self._counts[header].pop("", None)
        return self._counts[header]

    def sample(self, header: str) -> list[str]:
        """Return up to 200 distinct values from all over a column, without words for "no value"."""
        if header not in self._samples:
            cells = [cell for cell in dict.fromkeys(self.columns[header]) if cell is not None]
            texts = dict.fromkeys(map(parse_id, cells[:: 1 + len(cells) // _MOST_SAMPLED]))
            self._samples[header] = [text for text in texts if not is_empty(text)]
        return self._samples[header]


def columns_of(records: Sequence[Record]) -> dict[str, list[Any]]:
    headers = dict.fromkeys(key for record in records for key in record)
    return {header: [record.get(header) for record in records] for header in headers}


def table_of_records(name: str, file: str, records: Sequence[Record], **more: Any) -> SourceTable:
    return SourceTable(name, file, columns_of(records), range(1, len(records) + 1), **more)


def tables_of_a_model(file: str, parts: Iterable[tuple[str, Holds, Iterable[Record]]]) -> list[SourceTable]:
    """Return a table for each non-empty part of a network model, whose format says what each part holds."""
    return [
        table_of_records(f"{file}/{name}", f"{file} ({name})", records, holds=holds, join=Join.OWN_ROWS)
        for name, holds, rows in parts
        if (records := list(rows))
    ]
