"""One table of the study and of a later export, cell by cell. An edit stays unless the export has changed too."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from planner.arrays import BoolArray
from planner.cycle.updating.frames import ID_COLUMNS, cells_of, differ, is_filled
from planner.formats.cells import text_of
from planner.study.last_export import NOT_RECORDED

Side = Literal["mine", "export"]
CellKey = tuple[str, str, str]  # the table, the id and the column
Keep = Side | Mapping[CellKey, Side] | None

CHANGE_COLUMNS = ["table", "id", "change", "column", "study", "export"]
# What can be said of a cell that the export has changed.
CHANGED, OVERRULED, KEPT, UNDECIDED = "changed", "yours gave way", "yours kept", "both changed"
_AGE_COLUMNS = ("age", "install_year")


@dataclass(frozen=True, eq=False)
class Merged:
    rows: pd.DataFrame
    edited: pd.DataFrame  # which cells are still the user's
    changes: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Sides:
    """The four have the same rows."""

    mine: pd.DataFrame
    exported: pd.DataFrame
    last_exported: pd.DataFrame  # If the last export is not known, the study as it was stands in for it.
    edited: pd.DataFrame
    is_known: BoolArray  # [row]: the last export had it


def merged(table: str, sides: Sides, keep: Keep) -> Merged:
    rows, edited, changes = sides.mine.copy(), sides.edited.copy(), [pd.DataFrame(columns=CHANGE_COLUMNS)]
    for column in sides.exported.columns.drop(ID_COLUMNS[table]):
        theirs = sides.exported[column]
        if not is_filled(theirs).any():  # The export does not have this column.
            continue
        mine, last = cells_of(sides.mine, column, theirs), cells_of(sides.last_exported, column, theirs)
        if column == NOT_RECORDED:
            rows[column] = theirs.where(is_filled(theirs), mine)
            continue
        is_edited = edited[column].to_numpy(bool) if column in edited else np.zeros(len(rows), bool)
        is_mine_alone = ~sides.is_known & ~is_filled(theirs) & is_filled(mine)
        is_news = differ(theirs, last) & differ(theirs, mine) & ~is_mine_alone
        side = _sides_to_keep(keep, table, column, rows.index, is_news & (is_edited | ~sides.is_known))
        is_taken = is_news & np.where(is_edited, side == "export", side != "mine")
        rows[column] = mine.mask(is_taken, theirs)
        edited[column] = (is_edited | is_mine_alone | is_news) & ~is_taken & differ(theirs, mine)
        if column in _AGE_COLUMNS:  # They say one thing, so one that is taken displaces the other.
            (other,) = set(_AGE_COLUMNS) - {column}
            rows[other] = rows[other].mask(is_taken & is_filled(theirs), sides.exported[other])
        kinds = np.select([is_taken & is_edited, is_taken, side == "mine"], [OVERRULED, CHANGED, KEPT], UNDECIDED)
        cells = (table, rows.index[is_news], kinds[is_news], column, _texts(mine[is_news]), _texts(theirs[is_news]))
        changes.append(pd.DataFrame(dict(zip(CHANGE_COLUMNS, cells, strict=True))))
    return Merged(rows, edited, pd.concat(changes, ignore_index=True))


def _texts(cells: pd.Series) -> list[str]:
    if cells.dtype.kind == "b":
        return ["yes" if cell else "no" for cell in cells]
    return list(map(text_of, cells.tolist()))


def _sides_to_keep(keep: Keep, table: str, column: str, ids: pd.Index, is_in_doubt: BoolArray) -> np.ndarray:
    """Return "mine", "export" or nothing for each row. One word for all holds only for the cells that are in doubt."""
    if isinstance(keep, Mapping):
        chosen = {
            name: side for (of_table, name, of_column), side in keep.items() if (of_table, of_column) == (table, column)
        }
        return pd.Series(chosen, dtype=object).reindex(ids, fill_value="").to_numpy(object)
    return np.where(is_in_doubt, keep or "", "").astype(object)
