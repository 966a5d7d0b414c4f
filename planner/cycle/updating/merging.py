"""One table of the study and of a later export, merged cell by cell."""

from dataclasses import dataclass

import pandas as pd

from planner.arrays import BoolArray
from planner.cycle.updating.change_list import Change, ChangeList
from planner.cycle.updating.frames import AGE_COLUMNS, ID_COLUMNS, cells_of, differ, is_filled
from planner.formats.cells import text_of
from planner.study.last_export import NOT_RECORDED


@dataclass(frozen=True, eq=False)
class Sides:
    """The rows that both the study and the export have. The two tables of flags have the export's columns."""

    mine: pd.DataFrame
    exported: pd.DataFrame
    is_edited: pd.DataFrame  # by the user, or perhaps so
    has_changed: pd.DataFrame  # since the last export
    is_recorded: BoolArray  # [row]: the last export had it


def merged(table: str, sides: Sides, changes: ChangeList) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the study's rows with the export's changes, and which of their cells are still the user's edits."""
    rows, still_edited = sides.mine.copy(), sides.is_edited.copy()
    for column in sides.exported.columns.drop(ID_COLUMNS[table]):
        exported = sides.exported[column]
        if not is_filled(exported).any():  # The export does not have this column.
            continue
        mine = cells_of(sides.mine, column, exported)
        if column == NOT_RECORDED:
            rows[column] = exported.where(is_filled(exported), mine)
            continue
        same_meaning = AGE_COLUMNS if column in AGE_COLUMNS else [column]
        is_edited = sides.is_edited[same_meaning].to_numpy().any(axis=1)
        is_export_change = sides.has_changed[column].to_numpy() & differ(exported, mine)
        is_taken = is_export_change & ~is_edited
        changes.add(table, rows.index[is_taken], Change.CHANGED, column, *_texts(is_taken, mine, exported))
        for why, applies in ((Change.BOTH_CHANGED, sides.is_recorded), (Change.UNCLEAR, ~sides.is_recorded)):
            is_asked = is_export_change & is_edited & applies
            decided = changes.ask(table, rows.index[is_asked], why, column, *_texts(is_asked, mine, exported))
            is_taken |= rows.index.isin(decided["export"])
        rows[column] = cells_of(rows, column, exported)
        for name in same_meaning:  # An age that is taken displaces a year of laying, and the reverse.
            rows[name] = rows[name].mask(is_taken & (is_filled(exported) | (name == column)), sides.exported[name])
        still_edited[column] = is_edited & differ(exported, rows[column])
    return rows, still_edited


def _texts(is_shown: BoolArray, *columns: pd.Series) -> list[list[str]]:
    """Return the chosen cells of each column as a person reads them."""
    shown = [cells[is_shown] for cells in columns]
    shown = [cells.map({True: "yes", False: "no"}) if cells.dtype.kind == "b" else cells for cells in shown]
    return [list(map(text_of, cells.tolist())) for cells in shown]
