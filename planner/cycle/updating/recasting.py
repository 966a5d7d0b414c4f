"""The study's rows of sections, cut as the export cuts them, so that the two can be compared cell by cell."""

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import ENDS, is_filled, length_column, numbers_of, tidy
from planner.cycle.updating.lineage import Lineage
from planner.study.columns import name_of_ends

_AT_THE_ENDS = ("switch", "protection", "remote")
_OF_THE_WHOLE_LENGTH = ("replace_cost", "rejuvenate_cost", "fixed_faults_per_year")


def recast(old: pd.DataFrame, exported: pd.DataFrame, lineage: Lineage) -> tuple[pd.DataFrame, pd.Index]:
    """Return a row for each exported section that the study has, and the ids of those whose shape has changed.

    Such a row takes its shape from the export, and keeps of the study's cells what still holds for it.
    """
    ids = exported.index[exported.index.isin(lineage.parent.index)]
    rows = old.loc[lineage.parent.loc[ids].to_numpy()].set_axis(ids).assign(section=exported["section"])
    is_turned = (rows[ENDS].to_numpy() == exported.loc[ids, ENDS[::-1]].to_numpy()).all(axis=1)
    reshaped = ids[is_turned | ids.isin(lineage.recut["new"])]
    if reshaped.empty:
        return rows, reshaped
    pairs = lineage.pairs[lineage.pairs["new"].isin(reshaped)]
    parents, new = old.loc[pairs["old"].to_numpy()].set_axis(pairs.index), exported.loc[reshaped]
    for column in [*ENDS, length_column(old), "normally_open", "route"]:
        rows.loc[reshaped, column] = new[column]
    for column in _OF_THE_WHOLE_LENGTH:
        amounts = (parents[column] * pairs["share"]).groupby(pairs["new"]).sum(skipna=False)
        rows.loc[amounts.index, column] = tidy(amounts)
    if "condition_factor" in old:
        rows.loc[reshaped, "condition_factor"] = _mean_condition(parents, pairs)
    if "transfer_kw" in old:
        limits = parents["transfer_kw"].groupby(pairs["new"]).min()
        was_open = parents["normally_open"].groupby(pairs["new"]).any()
        rows.loc[reshaped, "transfer_kw"] = limits.mask(was_open & ~new["normally_open"].reindex(limits.index))
    for column in (column for column in _AT_THE_ENDS if column in old):
        rows.loc[reshaped, column] = _devices(column, parents, pairs, new)
    for column in (column for column in (*_OF_THE_WHOLE_LENGTH, *_AT_THE_ENDS, "transfer_kw") if column in new):
        if column in rows and len(given := reshaped[is_filled(new[column])]):
            rows.loc[given, column] = new.loc[given, column]
    return rows, reshaped


def _mean_condition(parents: pd.DataFrame, pairs: pd.DataFrame) -> pd.Series:
    factors, weights = numbers_of(parents, "condition_factor"), pairs["length_km"].clip(lower=1e-9)
    mean = (factors.fillna(1) * weights).groupby(pairs["new"]).sum() / weights.groupby(pairs["new"]).sum()
    return mean.round(9).where(factors.notna().groupby(pairs["new"]).any())


def _devices(column: str, parents: pd.DataFrame, pairs: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """A device stays at its node."""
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
