"""A later export's tables, taken into a study that may have been edited and rolled since the last one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.arrays import is_among
from planner.cycle.updating.following import follow
from planner.cycle.updating.frames import (
    ENDS,
    ID_COLUMNS,
    by_id,
    cells_of,
    length_column,
    stacked,
    texts_of,
    with_lengths_in,
)
from planner.cycle.updating.lineage import Lineage, trace_lineage
from planner.cycle.updating.merging import CHANGE_COLUMNS, CHANGED, KEPT, OVERRULED, UNDECIDED, Keep, Sides, merged
from planner.cycle.updating.recasting import recast
from planner.cycle.updating.renewing import add_removed, forget_sections, renewals_shown, replacements_not_shown
from planner.cycle.updating.revision import Revision, with_pools
from planner.study.study import Study
from planner.study.tables import NO_VALUE
from planner.text import count, listing

NEW, GONE, RENAMED, SPLIT, MERGED = "new", "gone", "renamed", "split", "merged"
_OF_THE_CABLE = ("age", "install_year", "cable_type", "condition_factor", "rejuvenated_year")
MOST_IDS_NAMED = 6
LIKELY_RENUMBERED = 0.1  # the share of sections with other ends


@dataclass(frozen=True, eq=False)
class NetworkUpdate:
    changes: pd.DataFrame  # a row for each id that is new, gone, renamed, split or merged, and for each changed cell
    former: pd.DataFrame  # the sections as the study had them, cut as the export has them
    renewals: pd.DataFrame  # the `action` and `year` of the works that the export shows. They are not written yet
    parent: pd.Series  # for each id of the export, the one that the study had for it
    lagging: pd.Index  # the ids of replaced sections that the export still has with their old cable
    knew_the_last_export: bool

    @property
    def conflicts(self) -> pd.DataFrame:
        """The cells that both the user and the export have changed, and that nobody has decided on."""
        return self.changes[self.changes["change"] == UNDECIDED]

    @property
    def changes_an_edit(self) -> bool:
        return bool((self.changes["change"] == OVERRULED).any())


def update_network(revision: Revision, imported: Study, keep: Keep) -> NetworkUpdate:
    exported = {name: by_id(getattr(imported.tables, name).rows, name) for name in ID_COLUMNS}
    exported["sections"] = with_lengths_in(length_column(revision.sections), exported["sections"])
    knew_the_last_export = bool(revision.exported)
    wanted = {name: rows[~rows.index.isin(_deleted(revision, name))] for name, rows in exported.items()}
    lineage = trace_lineage(revision.tables, wanted)
    old_sections = _with_node_names(revision.sections, lineage)
    former, reshaped = recast(old_sections, wanted["sections"], lineage)
    first_year = revision.first_year
    renewals = renewals_shown(former, wanted["sections"].loc[former.index], first_year or 0)
    renewals = renewals if first_year else renewals.head(0)

    old_names = {new: old for old, new in lineage.node_names.items()}
    nodes = revision.nodes.rename(index=lineage.node_names)
    nodes = nodes.assign(node=pd.array(nodes.index, "str"))
    known_nodes = wanted["nodes"].index[wanted["nodes"].index.isin(nodes.index)]
    node_parent = pd.Series([old_names.get(name, name) for name in known_nodes], known_nodes, object)
    sides = {
        "nodes": _sides(revision, "nodes", nodes.loc[known_nodes], wanted["nodes"], node_parent, lineage),
        "sections": _sides(revision, "sections", former, wanted["sections"], lineage.parent, lineage),
    }
    _set_edits_aside(sides["sections"], reshaped, (*ENDS, length_column(former), "normally_open"))
    _set_edits_aside(sides["sections"], renewals.index, _OF_THE_CABLE)
    lagging = replacements_not_shown(revision, former, sides["sections"].exported)
    _pass_over(sides["sections"], lagging, _OF_THE_CABLE)

    left_sections = old_sections[~old_sections.index.isin(lineage.pairs["old"])]
    is_own = _is_the_users_own(revision, "sections", left_sections.index)
    own = {"sections": left_sections[is_own]}
    left_nodes = nodes[~is_among(nodes.index, known_nodes)]
    is_in_use = left_nodes.index.isin(own["sections"][ENDS].to_numpy(object).ravel())
    own["nodes"] = left_nodes[_is_the_users_own(revision, "nodes", left_nodes.index) | is_in_use]
    gone = {"sections": left_sections.index[~is_own], "nodes": left_nodes.index.difference(own["nodes"].index)}

    changes = [_changes_of_ids(lineage)]
    for name, rows in wanted.items():
        result = merged(name, sides[name], keep)
        new = rows[~rows.index.isin(result.rows.index)]
        pool = revision.stated.get("history", {}).get("pool_by")
        new = with_pools(new, pool) if pool in result.rows else new
        in_order = rows.index.append(own[name].index)
        revision.tables[name] = stacked(result.rows, new, own[name]).loc[in_order]
        revision.exported[name], revision.edited[name] = exported[name], result.edited
        changes += [_listed(name, new.index, NEW), _listed(name, gone[name], GONE), result.changes]
    if first_year:
        add_removed(revision, left_sections[~is_own], _last_years(gone["sections"], imported, first_year))
    forget_sections(revision, gone["sections"])
    revision.changes = revision.changes[~revision.changes["node"].isin(gone["nodes"])]
    follow(revision, lineage, old_sections)
    former = _with_what_the_pieces_share(former, revision, lineage)
    _take_planned_changes(revision, imported)
    listed = pd.concat(changes, ignore_index=True).fillna("").astype("str")
    return NetworkUpdate(listed, former, renewals, lineage.parent, lagging, knew_the_last_export)


def _with_what_the_pieces_share(former: pd.DataFrame, revision: Revision, lineage: Lineage) -> pd.DataFrame:
    """The project and the pool that follow a split cable are the old cable's, so they go when a piece is renewed."""
    heirs = former.index.intersection([heir for ids in lineage.heirs.values() for heir in ids])
    pool = revision.stated.get("history", {}).get("pool_by")
    for column in revision.sections.columns.intersection(["project", pool]) if len(heirs) else ():
        cells = texts_of(with_pools(former, pool), column).copy()
        unnamed = heirs[cells.loc[heirs].str.strip().str.lower().isin(NO_VALUE).to_numpy()]
        cells.loc[unnamed] = revision.sections.loc[unnamed, column]
        former = former.assign(**{column: cells})
    return former


def _deleted(revision: Revision, table: str) -> pd.Index:
    """Return the ids that the last export had, and that were taken out of the study since."""
    last = revision.exported.get(table)
    return pd.Index([]) if last is None else last.index.difference(revision.tables[table].index)


def _with_node_names(sections: pd.DataFrame, lineage: Lineage) -> pd.DataFrame:
    if not (names := lineage.node_names):
        return sections
    return sections.assign(**{end: sections[end].map(lambda node: names.get(node, node)).astype("str") for end in ENDS})


def _sides(
    revision: Revision, table: str, mine: pd.DataFrame, exported: pd.DataFrame, parent: pd.Series, lineage: Lineage
) -> Sides:
    old_ids = pd.Index(parent.loc[mine.index].to_numpy(object), dtype=object)
    as_it_was = by_id(getattr(revision.before.tables, table).rows, table)
    last = revision.exported.get(table, as_it_was.head(0))
    is_known = old_ids.isin(last.index)
    last = stacked(last, as_it_was[~is_among(as_it_was.index, last.index)]).loc[old_ids].set_axis(mine.index)
    edited = revision.edited.get(table, pd.DataFrame()).reindex(old_ids, fill_value=False).set_axis(mine.index)
    last = _with_node_names(last, lineage) if table == "sections" else last
    return Sides(mine, exported.loc[mine.index], last, edited, is_known)


def _set_edits_aside(sides: Sides, ids: pd.Index, columns: tuple[str, ...]) -> None:
    """These cells were edited for a cable that is no longer what it was."""
    sides.edited.loc[ids, sides.edited.columns.intersection(list(columns))] = False


def _pass_over(sides: Sides, ids: pd.Index, columns: tuple[str, ...]) -> None:
    """These cells of the export are no news, whatever they hold."""
    for column in sides.exported.columns.intersection(list(columns)) if len(ids) else ():
        sides.last_exported[column] = cells_of(sides.last_exported, column, sides.exported[column])
        sides.last_exported.loc[ids, column] = sides.exported.loc[ids, column]


def _is_the_users_own(revision: Revision, table: str, ids: pd.Index) -> np.ndarray:
    """Where the last export is not known, only rows that are still to be built can be told for the user's."""
    if table in revision.exported:
        return ~is_among(ids, revision.exported[table].index)
    network = revision.before.network
    if table == "nodes":
        return ids.isin(network.node_ids[network.node_from_year > 1])
    return ids.isin(network.section_ids[network.section_from_year > 1])


def _last_years(gone: pd.Index, imported: Study, first_year: int) -> pd.Series:
    """Return the year in which each was removed: the export's, or else the last before the plan."""
    listed = imported.removed.groupby("section")["removed_year"].max().astype(float)
    return pd.Series(listed.reindex(gone).fillna(first_year - 1).to_numpy(), gone)


def _take_planned_changes(revision: Revision, imported: Study) -> None:
    """The export's table of changes goes first for the sections and nodes that it names, unless it is as last time."""
    planned, key = imported.changes, imported.tables.changes.fingerprint
    was_taken = key in (revision.planned_changes_key, revision.before.tables.changes.fingerprint)
    revision.planned_changes_key = key
    if planned.empty or was_taken:
        return
    mine = revision.changes
    is_named = (mine["section"] + "\n" + mine["node"]).isin(planned["section"] + "\n" + planned["node"])
    revision.changes = stacked(mine[~is_named], planned)


def _listed(table: str, ids: pd.Index, change: str, others: object = "") -> pd.DataFrame:
    return pd.DataFrame({"table": table, "id": ids, "change": change, "export": others}, columns=CHANGE_COLUMNS)


def _changes_of_ids(lineage: Lineage) -> pd.DataFrame:
    merged_into = set(lineage.recut["new"][lineage.recut["new"].duplicated()])
    heirs = {old: (new,) for old, new in lineage.recut[["old", "new"]].to_numpy().tolist()} | lineage.heirs
    kinds = [SPLIT if len(new) > 1 else MERGED if new[0] in merged_into else RENAMED for new in heirs.values()]
    sections = _listed("sections", pd.Index(list(heirs)), "", [", ".join(new) for new in heirs.values()])
    nodes = _listed("nodes", pd.Index(list(lineage.node_names)), RENAMED, list(lineage.node_names.values()))
    return pd.concat([sections.assign(change=kinds), nodes])


def update_sentences(update: NetworkUpdate) -> Iterator[str]:
    changes = update.changes
    if changes.empty:
        yield "The export changes nothing in the network."
    for table, noun in (("sections", "section"), ("nodes", "node")):
        for kind in (NEW, GONE, RENAMED, SPLIT, MERGED):
            if len(ids := changes["id"][(changes["table"] == table) & (changes["change"] == kind)]):
                verb = "is" if len(ids) == 1 else "are"
                yield f"{count(len(ids), noun)} {verb} {kind}: {listing(ids, MOST_IDS_NAMED)}."
    openings = {
        CHANGED: "The export changes {}",
        KEPT: "Your value is kept in {} that the export has changed",
        OVERRULED: "The export's value takes the place of yours in {}",
        UNDECIDED: "Both you and the export have changed {}",
    }
    for kind, opening in openings.items():
        if len(cells := changes[changes["change"] == kind]):
            columns = (f"{column} ({number:,})" for column, number in cells["column"].value_counts().items())
            yield f"{opening.format(count(len(cells), 'cell'))}: {listing(columns)}."
    moved = changes["id"][changes["column"].isin(ENDS)].nunique()
    if moved > max(LIKELY_RENUMBERED * len(update.parent), 3):
        yield (
            f"Take care: {moved:,} sections have kept their id but have other ends. If the export has renumbered them, "
            "their records and works go to the wrong cables. Then leave the column of ids out of the recipe."
        )
    if len(ids := update.lagging):
        yield f"The export does not yet show the replacement of {listing(ids, MOST_IDS_NAMED)}. The study keeps it."
    if not update.knew_the_last_export and (changes["change"] == CHANGED).any():
        yield "The study has no record of an earlier export, so any of those cells may have been an edit of yours."
