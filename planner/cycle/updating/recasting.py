"""The study's rows of sections, cut as the export cuts them, so that the two can be compared cell by cell."""

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import ENDS, is_filled, length_column, numbers_of, tidy
from planner.cycle.updating.lineage import Lineage
from planner.study.columns import name_of_ends

_AT_THE_ENDS = ("switch", "protection", "remote")
_OF_THE_WHOLE_LENGTH = ("replace_cost", "rejuvenate_cost", "fixed_faults_per_year")


def recast(
    old: pd.DataFrame, last_ends: pd.DataFrame, exported: pd.DataFrame, lineage: Lineage, is_edited: pd.DataFrame
) -> pd.DataFrame:
    """Return the `old` rows, cut and turned as the `exported` ones are, which all have a parent among them.

    `last_ends` are the sections' ends in the last export. A merged section has the cells of its longest part, unless
    the user has edited those of another.
    """
    parent = lineage.parent.loc[exported.index].to_numpy()
    rows = old.loc[parent].set_axis(exported.index).assign(section=exported["section"])
    is_turned = (last_ends.loc[parent].to_numpy() == exported[ENDS[::-1]].to_numpy()).all(axis=1)
    new = exported[is_turned | exported.index.isin(lineage.recut["new"])]
    if new.empty:
        return rows
    pairs = lineage.pairs[lineage.pairs["new"].isin(new.index)]
    parents, piece = old.loc[pairs["old"].to_numpy()].set_axis(pairs.index), pairs["new"]
    for column in is_edited.columns.intersection(old.columns).drop("section"):
        edited = piece[is_edited.loc[pairs["old"], column].to_numpy()].drop_duplicates()
        rows.loc[edited, column] = parents.loc[edited.index, column].to_numpy()
    moved_ends = {
        (name, last): end
        for side in ENDS
        for name, last, end in zip(piece, last_ends.loc[pairs["old"], side], parents[side], strict=True)
    }
    for side in ENDS:
        rows.loc[new.index, side] = [moved_ends.get(end, end[1]) for end in new[side].items()]
    rows.loc[new.index, "route"] = new["route"]
    for column in (length_column(old), *_OF_THE_WHOLE_LENGTH):
        amounts = (parents[column] * pairs["share"]).groupby(piece).sum(skipna=False)
        rows.loc[amounts.index, column] = tidy(amounts)
    is_open = (parents["normally_open"] & pairs["takes_the_open_point"]).groupby(piece).any()
    rows.loc[is_open.index, "normally_open"] = is_open
    if "condition_factor" in old:
        rows.loc[new.index, "condition_factor"] = _mean_condition(parents, pairs)
    if "transfer_kw" in old:
        was_open = parents["normally_open"].groupby(piece).any()
        rows.loc[new.index, "transfer_kw"] = parents["transfer_kw"].groupby(piece).min().mask(was_open & ~is_open)
    for column in old.columns.intersection(list(_AT_THE_ENDS)):
        rows.loc[new.index, column] = _devices(column, parents, pairs, rows.loc[new.index])
    return rows


def _mean_condition(parents: pd.DataFrame, pairs: pd.DataFrame) -> pd.Series:
    factors, weights = numbers_of(parents, "condition_factor"), pairs["length_km"].clip(lower=1e-9)
    mean = (factors.fillna(1) * weights).groupby(pairs["new"]).sum() / weights.groupby(pairs["new"]).sum()
    return mean.round(9).where(factors.notna().groupby(pairs["new"]).any())


def _devices(column: str, parents: pd.DataFrame, pairs: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """Return a column of devices for the new rows, in which each device stays at its node."""
    is_stated = is_filled(parents[column])
    marks = parents[column].where(is_stated, "both" if column == "switch" else "none")
    devices = {
        (piece, node)
        for end, side in zip(ENDS, ("from", "to"), strict=True)
        for piece, node, mark in zip(pairs["new"], parents[end], marks, strict=True)
        if mark in (side, "both")
    }
    names = [
        name_of_ends((piece, start) in devices, (piece, end) in devices) for piece, start, end in new[ENDS].itertuples()
    ]
    return pd.Series(np.where(new.index.isin(pairs["new"][is_stated]), names, ""), new.index, "str")
