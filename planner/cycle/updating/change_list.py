"""What a later export changes in a study, and the conflicts that only the user can decide.

There is one policy. An edit stays unless the export has changed that cell too. Where both have changed it, or where
that cannot be told, the work stops until `keep` says whose value holds.
"""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from typing import Any, Literal

import pandas as pd

from planner.errors import InputError
from planner.text import count, listing

Side = Literal["mine", "export"]
CellKey = tuple[str, str, str]  # the table, the id and the column
Keep = Side | Mapping[CellKey, Side] | None

CHANGE_COLUMNS = ["table", "id", "change", "column", "study", "export"]
# These take the place of a column's name where a change is about a whole section, or about a setting.
SAME_CABLE, WHOLE_ROW, SETTING = "which cable", "whole row", "setting"
MOST_IDS_NAMED = 6


class Change(StrEnum):
    NEW = "new"
    GONE = "gone"
    RENAMED = "renamed"
    SPLIT = "split"
    MERGED = "merged"
    CHANGED = "changed"
    KEPT = "yours kept"
    OVERRULED = "yours gave way"
    BOTH_CHANGED = "both changed"
    UNCLEAR = "cannot be told"


UNDECIDED = (Change.BOTH_CHANGED, Change.UNCLEAR)
DECIDED_FOR: dict[Change, Side] = {Change.KEPT: "mine", Change.OVERRULED: "export"}


class ChangeList:
    """Collects the rows of the table of changes, and settles conflicts with the user's answer `keep`."""

    def __init__(self, keep: Keep) -> None:
        for side in keep.values() if isinstance(keep, Mapping) else [keep]:
            if side not in (None, *DECIDED_FOR.values()):
                raise InputError.of("keep", f'"{side}" is unknown. Choose mine or export.')
        self._keep = keep
        self.has_conflicts = False  # that `keep` does not answer
        self.asked_about: set[str] = set()  # the sections that may or may not be one of the export's
        self._parts = [pd.DataFrame(columns=CHANGE_COLUMNS)]

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat(self._parts, ignore_index=True).astype("str")

    def add(self, table: str, ids: Any, change: Any, column: str = "", mine: Any = "", exported: Any = "") -> None:
        """List a change for each id. `change`, `mine` and `exported` are one text for all, or one for each."""
        if len(ids):
            cells = (table, list(ids), change, column, mine, exported)
            self._parts.append(pd.DataFrame(dict(zip(CHANGE_COLUMNS, cells, strict=True))))

    def ask(self, table: str, ids: Any, why: Change, column: str, mine: Any, exported: Any) -> dict[Side, list[str]]:
        """List a conflict for each id, and return the ids that the user has decided for each side."""
        keep = self._keep
        sides = [keep.get((table, name, column)) if isinstance(keep, Mapping) else keep for name in ids]
        self.has_conflicts |= None in sides
        self.asked_about.update(ids if column == SAME_CABLE else ())
        outcomes = {side: outcome for outcome, side in DECIDED_FOR.items()}
        self.add(table, ids, [outcomes[side] if side else why for side in sides], column, mine, exported)
        return {side: [name for name, chosen in zip(ids, sides, strict=True) if chosen == side] for side in outcomes}


def conflicts_in(changes: pd.DataFrame) -> pd.DataFrame:
    return changes[changes["change"].isin(UNDECIDED)]


def change_sentences(changes: pd.DataFrame) -> Iterator[str]:
    """Sum up a table of changes, or only its open conflicts, since the rest depends on their answers."""
    if len(conflicts := conflicts_in(changes)):
        yield from _conflict_sentences(conflicts)
        return
    if changes.empty:
        yield "The export changes nothing in the network."
    for table, noun in (("sections", "section"), ("nodes", "node")):
        for kind in (Change.NEW, Change.GONE, Change.RENAMED, Change.SPLIT, Change.MERGED):
            if len(ids := changes["id"][(changes["table"] == table) & (changes["change"] == kind)]):
                verb = "is" if len(ids) == 1 else "are"
                yield f"{count(len(ids), noun)} {verb} {kind}: {listing(ids, MOST_IDS_NAMED)}."
    openings = {
        Change.CHANGED: "The export changes",
        Change.KEPT: "Your value is kept in",
        Change.OVERRULED: "The export's value takes the place of yours in",
    }
    for kind, opening in openings.items():
        if len(cells := changes[changes["change"] == kind]):
            yield f"{opening} {_by_column(cells)}."


def _conflict_sentences(conflicts: pd.DataFrame) -> Iterator[str]:
    if len(ids := conflicts["id"][conflicts["column"] == SAME_CABLE]):
        yield (
            f"It cannot be told which cable of the export is {listing(ids, MOST_IDS_NAMED)}. If you keep yours, the "
            "two are one cable, with its faults and works. If you take the export's, yours is gone and that one is new."
        )
    if len(ids := conflicts["id"][conflicts["column"] == WHOLE_ROW]):
        yield f"The export lacks {listing(ids, MOST_IDS_NAMED)}, which you may have added yourself."
    cells = conflicts[~conflicts["column"].isin([SAME_CABLE, WHOLE_ROW])]
    if len(both := cells[cells["change"] == Change.BOTH_CHANGED]):
        yield f"Both you and the export have changed {_by_column(both)}."
    if len(unclear := cells[cells["change"] == Change.UNCLEAR]):
        yield f"No earlier export tells whether you edited what this one changes in {_by_column(unclear)}."


def _by_column(cells: pd.DataFrame) -> str:
    columns = (f"{column} ({number:,})" for column, number in cells["column"].value_counts().items())
    return f"{count(len(cells), 'cell')}: {listing(columns)}"
