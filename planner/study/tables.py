"""A study's tables, typed but otherwise as the user wrote them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import Problem
from planner.memo import fingerprint
from planner.study.columns import FAULTS, FAULTS_NOT_USED, LENGTH_COLUMNS
from planner.text import listing

# Finding the nearest id is slow, and past the first few a suggestion adds nothing.
SUGGESTIONS_PER_COLUMN = 10
MOST_GAPS_LISTED = 12
# People and databases write these where they have no value.
NO_VALUE = {"", "-", "–", "—", "n/a", "#n/a", "na", "nan", "null", "<null>", "none", "unknown", "?"}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows indexed by their number in `file`. An empty cell is "" in text and NaN in numbers."""

    file: str
    rows: pd.DataFrame

    def problems(self, where: Any, column: str, message: str | Callable[[Any], str]) -> Iterator[Problem]:
        """A problem for each row marked in `where`. A callable message is given the cell's value."""
        for row, value in self.rows[column][np.asarray(where)].items() if np.any(where) else ():
            yield Problem(self.file, message(value) if callable(message) else message, int(row), column)

    def gaps(self, where: Any, column: str, remedy: str) -> Iterator[Problem]:
        """A problem for each empty cell marked in `where`, or one for them all where they are many."""
        rows = self.rows.index[np.asarray(where)]
        if len(rows) > MOST_GAPS_LISTED:
            yield Problem(self.file, f"is empty in rows {listing(rows, 5)}. {remedy}", column=column)
        else:
            yield from self.problems(where, column, f"is empty. {remedy}")

    @property
    def length_column(self) -> str:
        """Of a table of sections."""
        return next(name for name in LENGTH_COLUMNS if name in self.rows)

    def numbers(self, column: str) -> Any:
        """A column of format 2 that the table lacks is empty, here and in `texts`."""
        return self.rows[column].to_numpy(float) if column in self.rows else np.full(len(self.rows), np.nan)

    def texts(self, column: str) -> Any:
        return self.rows[column].to_numpy(object) if column in self.rows else np.full(len(self.rows), "", object)

    def group_names(self, column: str) -> Any:
        """Return a column whose equal cells put rows together. A word such as "n/a" names no group, and is empty."""
        cells = self.texts(column)
        placeholders = [cell for cell in set(cells) if str(cell).strip().lower() in NO_VALUE]
        return np.where(pd.Series(cells).isin(placeholders), "", cells)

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
    faults_not_used: Table | None = None  # the user's own table of that name in format 1, as text

    def frames(self) -> dict[str, pd.DataFrame]:
        """By the name of their file, as format 2 has them."""
        no_faults = pd.DataFrame(columns=[column.name for column in FAULTS.columns], dtype="str")
        frames = {name: getattr(self, name).rows for name in ("nodes", "sections", "changes")}
        frames[FAULTS.name] = self.faults.rows if self.faults else no_faults
        frames |= {FAULTS_NOT_USED: self.faults_not_used.rows} if self.faults_not_used else {}
        return {name: rows.reset_index(drop=True) for name, rows in frames.items()}

    @property
    def network_fingerprint(self) -> str:
        return fingerprint(self.nodes.fingerprint, self.sections.fingerprint, self.changes.fingerprint)

    @property
    def fingerprint(self) -> str:
        return (
            fingerprint(self.network_fingerprint, self.faults.fingerprint) if self.faults else self.network_fingerprint
        )
