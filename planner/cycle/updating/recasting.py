"""The study's rows, renamed, split and merged as in the export, so that the two can be compared cell by cell."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.arrays import is_among
from planner.cycle.updating.change_list import Change, ChangeList
from planner.cycle.updating.frames import (
    AGE_COLUMNS,
    ENDS,
    ID_COLUMNS,
    differences,
    is_filled,
    length_column,
    numbers_of,
    renamed,
    tidy,
    with_node_names,
    years_laid,
)
from planner.cycle.updating.lineage import Lineage
from planner.cycle.updating.merging import Sides
from planner.cycle.updating.node_matching import Names, pairs_with_unique_value
from planner.cycle.updating.revision import Revision
from planner.formats.cells import text_of
from planner.study.columns import name_of_ends
from planner.study.grades import ACT, GOOD, GRADES, TEST_COLUMNS, WATCH
from planner.study.last_export import NOT_RECORDED

_GRADES_BY_CONCERN = (GRADES[GOOD], "", GRADES[WATCH], GRADES[ACT])
_DEVICE_COLUMNS = ("switch", "protection", "remote")
_ADDITIVE_COLUMNS = ("replace_cost", "rejuvenate_cost", "fixed_faults_per_year")


def node_sides(revision: Revision, exported: pd.DataFrame, names: Names) -> Sides:
    """Return the nodes that both the study and the export have, under the export's ids."""
    old_id = {names[node]: node for node in revision.nodes.index}
    exported = exported[is_among(exported.index, list(old_id))]
    old_ids = [old_id[name] for name in exported.index]
    mine, last = (renamed(rows.loc[old_ids], "node", names) for rows in (revision.nodes, revision.last_seen("nodes")))
    edited = _edited_cells(revision, "nodes", exported.columns).loc[old_ids]
    return _sides(mine, last, exported, edited, revision.exported.get("nodes"))


def section_sides(revision: Revision, exported: pd.DataFrame, lineage: Lineage) -> Sides:
    """Return the sections that both the study and the export have, named, split and merged as in the export."""
    exported = exported[is_among(exported.index, lineage.parent.index)]
    edited = _edited_cells(revision, "sections", exported.columns)
    old = with_node_names(revision.sections, lineage.node_names)
    last = with_node_names(revision.last_seen("sections"), lineage.node_names)
    mine, last = (_recast(rows, last[ENDS], exported, lineage, edited) for rows in (old, last))
    edited["from_node"] = edited["to_node"] = edited[ENDS].any(axis=1)  # The section may have been reversed.
    edited_in_parent = edited.loc[lineage.parent.loc[exported.index]]
    sides = _sides(mine, last, exported, edited_in_parent, revision.exported.get("sections"))
    # An edit of one part need not hold for the whole of a merged cable, so it is asked about.
    parts = lineage.recut[lineage.recut["new"].duplicated(keep=False)]
    edited_in_any_part = edited.loc[parts["old"], exported.columns].groupby(parts["new"].to_numpy()).any()
    sides.is_edited.loc[edited_in_any_part.index] = edited_in_any_part
    sides.has_changed.loc[edited_in_any_part.index] |= edited_in_any_part & _filled_cells(
        exported.loc[edited_in_any_part.index]
    )
    if first_year := revision.first_year:  # An age and a year of laying can say the same.
        sides.has_changed.loc[years_laid(mine, first_year) == years_laid(exported, first_year), AGE_COLUMNS] = False
    return sides


def pair_retyped_ids(revision: Revision) -> Names:
    """Give the last export's sections the ids that the user has retyped, and return the new id for each old one.

    An id counts as retyped where the user has deleted one section and added one between the same nodes.
    """
    if not revision.exported:
        return {}
    last, study_rows = revision.exported["sections"], revision.sections
    deleted, added = last[~is_among(last.index, study_rows.index)], study_rows[~is_among(study_rows.index, last.index)]
    ends = ({name: frozenset(nodes) for name, *nodes in rows[ENDS].itertuples()} for rows in (deleted, added))
    retyped = dict(pairs_with_unique_value(*ends))
    if retyped:
        revision.exported["sections"] = renamed(last, "section", retyped)
        ids = list(retyped.values())
        edited = differences(study_rows.loc[ids], revision.exported["sections"].loc[ids])
        earlier = revision.edited["sections"]
        revision.edited["sections"] = pd.concat([earlier, edited.reindex(columns=earlier.columns, fill_value=False)])
    return retyped


def with_retyped_ids(lineage: Lineage, exported: pd.DataFrame) -> tuple[Lineage, pd.DataFrame]:
    """Return the lineage and the rows with the user's ids, except where the export itself renames, splits or merges."""
    staying = {
        old: user_id
        for old, user_id in lineage.retyped.items()
        if lineage.heirs.get(user_id) == (old,)
        and user_id not in exported.index
        and old not in set(lineage.recut["new"])
    }
    if not staying:
        return lineage, exported
    pairs = lineage.pairs.assign(new=lineage.pairs["new"].replace(staying))
    return replace(lineage, pairs=pairs), renamed(exported, "section", staying)


def still_deleted(
    revision: Revision, exported: dict[str, pd.DataFrame], traced: Lineage, changes: ChangeList
) -> dict[str, set[str]]:
    """Return the export's ids of the rows that the user has deleted. One that the export changes is a conflict."""
    if not revision.exported:
        return {table: set() for table in exported}
    names = traced.node_names
    present = traced.pairs["new"][is_among(traced.pairs["old"], revision.sections.index)]
    parents = traced.parent[~is_among(traced.parent.index, present)]
    sections = with_node_names(revision.last_seen("sections").loc[parents.to_numpy()], names).set_axis(parents.index)
    nodes = revision.exported["nodes"]
    nodes = renamed(nodes[~is_among(nodes.index, revision.nodes.index)], "node", names)
    nodes = nodes[is_among(nodes.index, exported["nodes"].index)]
    wanted_nodes = _ids_to_restore(revision, "nodes", nodes, exported["nodes"], changes)
    wanted_sections = _ids_to_restore(revision, "sections", sections, exported["sections"], changes)
    # A node comes back with the sections that meet there, and a section with its ends.
    ends = exported["sections"].loc[sections.index, ENDS]
    is_back = ends.index.isin(wanted_sections) | ends.isin(wanted_nodes).any(axis=1).to_numpy()
    return {
        "nodes": set(nodes.index).difference(wanted_nodes, ends[is_back].to_numpy().ravel()),
        "sections": set(ends.index[~is_back]),
    }


def _ids_to_restore(
    revision: Revision, table: str, last: pd.DataFrame, exported: pd.DataFrame, changes: ChangeList
) -> list[str]:
    """List a conflict for each cell that the export changes in these deleted rows. Return the ids to restore."""
    if last.empty:
        return []
    rows = exported.loc[last.index]
    has_changed = differences(rows, last)
    if table == "sections":
        has_changed.loc[(last[ENDS].to_numpy() == rows[ENDS[::-1]].to_numpy()).all(axis=1), ENDS] = False
        if (first_year := revision.first_year) and (earlier := revision.before.settings.first_year):
            has_changed.loc[years_laid(last, earlier) == years_laid(rows, first_year), AGE_COLUMNS] = False
    wanted = []
    for column in rows.columns.drop([ID_COLUMNS[table], NOT_RECORDED], errors="ignore"):
        cells = rows[column][has_changed[column].to_numpy() & is_filled(rows[column])]
        texts = list(map(text_of, cells.tolist()))
        wanted += changes.ask(table, cells.index, Change.BOTH_CHANGED, column, "(row deleted)", texts)["export"]
    return wanted


def _sides(
    mine: pd.DataFrame, last: pd.DataFrame, exported: pd.DataFrame, edited: pd.DataFrame, recorded: pd.DataFrame | None
) -> Sides:
    """Return a table's `Sides`. `edited` and the `recorded` last export have the study's ids, the rest new ones."""
    is_recorded = is_among(edited.index, [] if recorded is None else recorded.index)
    # With no last export, an empty cell says only that the export does not have the figure.
    has_changed = differences(exported, last)[exported.columns] & (_filled_cells(exported) | is_recorded[:, None])
    return Sides(mine, exported, edited[exported.columns].set_axis(mine.index), has_changed, is_recorded)


def _edited_cells(revision: Revision, table: str, further_columns: pd.Index) -> pd.DataFrame:
    """Return which cells the user has edited. In a row that the last export lacked, any filled cell may be."""
    rows, edited = revision.tables[table], revision.edited.get(table, pd.DataFrame())
    perhaps_edited = _filled_cells(rows[~is_among(rows.index, edited.index)])
    columns = rows.columns.union(further_columns, sort=False)
    flags = pd.concat(part.reindex(columns=columns, fill_value=False) for part in (edited, perhaps_edited))
    return flags.loc[rows.index]


def _filled_cells(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({column: is_filled(rows[column]) for column in rows}, rows.index)


def _recast(
    old: pd.DataFrame, last_ends: pd.DataFrame, exported: pd.DataFrame, lineage: Lineage, is_edited: pd.DataFrame
) -> pd.DataFrame:
    """Return the `old` rows, split, merged and reversed like the `exported` ones, which all have a parent among them.

    `last_ends` are the sections' ends in the last export. A merged section has the cells of its longest part, unless
    the user has edited those of another.
    """
    parent = lineage.parent.loc[exported.index].to_numpy()
    rows = old.loc[parent].set_axis(exported.index).assign(section=exported["section"])
    is_reversed = (last_ends.loc[parent].to_numpy() == exported[ENDS[::-1]].to_numpy()).all(axis=1)
    new = exported[is_reversed | exported.index.isin(lineage.recut["new"])]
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
    for column in (length_column(old), *_ADDITIVE_COLUMNS):
        amounts = (parents[column] * pairs["share"]).groupby(piece).sum(skipna=False)
        rows.loc[amounts.index, column] = tidy(amounts)
    is_open = (parents["normally_open"] & pairs["takes_the_open_point"]).groupby(piece).any()
    rows.loc[is_open.index, "normally_open"] = is_open
    if "condition_factor" in old:
        rows.loc[new.index, "condition_factor"] = _mean_condition(parents, pairs)
    if "test_grade" in old:  # A merged cable has the worst test of its parts, and is good only if all are.
        worst = parents["test_grade"].map(_GRADES_BY_CONCERN.index).groupby(piece).idxmax()
        for column in old.columns.intersection(TEST_COLUMNS):
            rows.loc[worst.index, column] = parents.loc[worst, column].to_numpy()
    if "rating_kw" in old:  # The weakest part of a merged cable decides.
        rows.loc[new.index, "rating_kw"] = parents["rating_kw"].groupby(piece).min()
    if "transfer_kw" in old:
        was_open = parents["normally_open"].groupby(piece).any()
        rows.loc[new.index, "transfer_kw"] = parents["transfer_kw"].groupby(piece).min().mask(was_open & ~is_open)
    for column in old.columns.intersection(list(_DEVICE_COLUMNS)):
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
