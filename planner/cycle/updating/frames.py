"""Small steps on tables of nodes or sections whose rows are labelled by their ids."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import BoolArray
from planner.study.columns import LENGTH_COLUMNS
from planner.study.settings import KM_PER_UNIT

ID_COLUMNS = {"nodes": "node", "sections": "section"}
ENDS = ["from_node", "to_node"]
AGE_COLUMNS = ["age", "install_year"]
YEARS_OF_LAG = 2  # A register can be this late in showing a work, or give it so much later a year.
_DIGITS = 12  # of a figure that was worked out, so that 129 kW grow to 130.548 and not to 130.54800000000003


def by_id(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    return rows.set_axis(pd.Index(rows[ID_COLUMNS[table]].to_numpy(object), dtype=object))


def tidy(numbers: Any) -> Any:
    return np.array([float(f"{number:.{_DIGITS}g}") for number in np.asarray(numbers, float).tolist()])


def length_column(rows: pd.DataFrame) -> str:
    return next(name for name in LENGTH_COLUMNS if name in rows)


def lengths_km(rows: pd.DataFrame) -> pd.Series:
    column = length_column(rows)
    return rows[column].fillna(0) * KM_PER_UNIT[column.removeprefix("length_")]


def with_lengths_in(column: str, rows: pd.DataFrame) -> pd.DataFrame:
    if (old_column := next((name for name in LENGTH_COLUMNS if name in rows), column)) == column:
        return rows
    factor = KM_PER_UNIT[old_column.removeprefix("length_")] / KM_PER_UNIT[column.removeprefix("length_")]
    return rows.assign(**{old_column: tidy(rows[old_column] * factor)}).rename(columns={old_column: column})


def empty_like(cells: pd.Series) -> Any:
    return {"f": np.nan, "b": False}.get(cells.dtype.kind, "")


def cells_of(rows: pd.DataFrame, column: str, like: pd.Series) -> pd.Series:
    """Return a column, or empty cells of the type of `like` if the table lacks it."""
    return rows[column] if column in rows else pd.Series(empty_like(like), rows.index, like.dtype)


def numbers_of(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows[column] if column in rows else pd.Series(np.nan, rows.index)


def texts_of(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows[column] if column in rows else pd.Series("", rows.index, "str")


def is_filled(cells: pd.Series) -> BoolArray:
    if cells.dtype.kind == "b":
        return np.ones(len(cells), bool)
    return np.asarray(cells.notna() if cells.dtype.kind == "f" else cells.to_numpy(object) != "")


def differ(one: pd.Series, other: pd.Series) -> BoolArray:
    if one.dtype.kind == other.dtype.kind == "f":
        return ~np.isclose(one.to_numpy(), other.to_numpy(), rtol=1e-9, atol=0, equal_nan=True)
    return np.asarray(one.to_numpy(object) != other.to_numpy(object))


def differences(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Return which cells differ between two tables with the same rows. A missing column counts as empty."""
    like = {column: table[column] for table in (others, rows) for column in table}
    flags = {name: differ(cells_of(rows, name, cells), cells_of(others, name, cells)) for name, cells in like.items()}
    return pd.DataFrame(flags, rows.index)


def stacked(*tables: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of all tables, with empty cells where one lacks a column."""
    like = {column: rows[column] for rows in reversed(tables) for column in rows}
    headers = list(dict.fromkeys(column for rows in tables for column in rows))
    return pd.concat([pd.DataFrame({name: cells_of(rows, name, like[name]) for name in headers}) for rows in tables])


def years_laid(rows: pd.DataFrame, first_year: int) -> pd.Series:
    """Return the calendar year in which each cable was laid, or NaN. `first_year` is that of the plan."""
    installed = rows["install_year"].where(rows["install_year"] > 1000, rows["install_year"] + first_year - 1)
    return (first_year - 1 - rows["age"]).fillna(installed)


def renamed(rows: pd.DataFrame, id_column: str, names: Mapping[str, str]) -> pd.DataFrame:
    """Return the rows with their ids mapped by `names`, in both the index and the id column."""
    ids = pd.Index([names.get(name, name) for name in rows.index], dtype=object)
    return rows.set_axis(ids).assign(**{id_column: pd.array(ids, "str")})


def with_node_names(sections: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    return sections.assign(**{end: pd.array([names[node] for node in sections[end].tolist()], "str") for end in ENDS})
