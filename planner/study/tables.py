"""A study's tables, typed but otherwise as the user wrote them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import Problem
from planner.memo import fingerprint
from planner.study.columns import FAULTS, LENGTH_COLUMNS, REMOVED
from planner.text import listing

# Finding the nearest id is slow, and past the first few a suggestion adds nothing.
SUGGESTIONS_PER_COLUMN = 10
MOST_GAPS_LISTED = 12
FIRST_ROW = 2  # under the header, as in the saved file
# People and databases write these where they have no value.
NO_VALUE = {"", "-", "–", "—", "n/a", "#n/a", "na", "nan", "null", "<null>", "none", "unknown", "?"}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows indexed by their number in `file`. An empty cell is "" in text and NaN in numbers."""

    file: str
    rows: pd.DataFrame

    @classmethod
    def numbered(cls, file: str, rows: pd.DataFrame) -> "Table":
        """Return a table whose rows have the numbers that they will have once it is saved."""
        return cls(file, rows.set_axis(pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(rows))))

    def problems(self, where: Any, column: str, message: str | Callable[[Any], str]) -> Iterator[Problem]:
        """Yield a problem for each row marked in `where`. A callable message is given the cell's value."""
        for row, value in self.rows[column][np.asarray(where)].items() if np.any(where) else ():
            yield Problem(self.file, message(value) if callable(message) else message, int(row), column)

    def gaps(self, where: Any, column: str, remedy: str) -> Iterator[Problem]:
        """Yield a problem for each empty cell marked in `where`, or one for all of them if there are many."""
        rows = self.rows.index[np.asarray(where)]
        if len(rows) > MOST_GAPS_LISTED:
            yield Problem(self.file, f"is empty in rows {listing(rows, 5)}. {remedy}", column=column)
        else:
            yield from self.problems(where, column, f"is empty. {remedy}")

    @property
    def length_column(self) -> str:
        return next(name for name in LENGTH_COLUMNS if name in self.rows)

    def numbers(self, column: str) -> Any:
        """Return a column's numbers. A column that the table lacks is empty, here and in `texts`."""
        return self.rows[column].to_numpy(float) if column in self.rows else np.full(len(self.rows), np.nan)

    def texts(self, column: str) -> Any:
        return self.rows[column].to_numpy(object) if column in self.rows else np.full(len(self.rows), "", object)

    def group_names(self, column: str) -> Any:
        """Return a column of group names, with words such as "n/a" made empty, since they name no group."""
        cells = self.texts(column)
        no_value_words = [cell for cell in set(cells) if str(cell).strip().lower() in NO_VALUE]
        return np.where(pd.Series(cells).isin(no_value_words), "", cells)

    @cached_property
    def fingerprint(self) -> str:
        cells = pd.util.hash_pandas_object(self.rows, index=False, categorize=False).to_numpy()
        return fingerprint(list(self.rows.columns), cells)


@dataclass(frozen=True, eq=False)
class Tables:
    nodes: Table
    sections: Table
    changes: Table
    faults: Table | None = None  # None, and never empty, where there is no log
    removed: Table | None = None  # likewise
    not_used: Mapping[str, Table] = field(default_factory=dict)  # the user's own tables of those names, as text

    def frames(self) -> dict[str, pd.DataFrame]:
        """Return the tables by the name of their file. One that the study lacks has its headers alone."""
        frames = {name: getattr(self, name).rows for name in ("nodes", "sections", "changes")}
        other_units = set(LENGTH_COLUMNS) - {self.sections.length_column}
        for schema, table in ((FAULTS, self.faults), (REMOVED, self.removed)):
            headers = [column.name for column in schema.columns if column.name not in other_units]
            frames[schema.name] = table.rows if table else pd.DataFrame(columns=headers, dtype="str")
        frames |= {name: table.rows for name, table in self.not_used.items()}
        return {name: rows.reset_index(drop=True) for name, rows in frames.items()}

    @property
    def network_fingerprint(self) -> str:
        return fingerprint(self.nodes.fingerprint, self.sections.fingerprint, self.changes.fingerprint)

    @property
    def fingerprint(self) -> str:
        history = [table.fingerprint for table in (self.faults, self.removed) if table]
        return fingerprint(self.network_fingerprint, *history) if history else self.network_fingerprint
