"""A later export's tables, taken into a study that may have been edited and rolled since the last one."""

from dataclasses import dataclass, replace

import pandas as pd

from planner.arrays import is_among
from planner.cycle.updating.change_list import MOST_IDS_NAMED, WHOLE_ROW, Change, ChangeList
from planner.cycle.updating.following import update_references
from planner.cycle.updating.frames import (
    AGE_COLUMNS,
    ENDS,
    ID_COLUMNS,
    by_id,
    length_column,
    numbers_of,
    renamed,
    stacked,
    texts_of,
    with_lengths_in,
    with_node_names,
)
from planner.cycle.updating.lineage import Lineage, ids_to_avoid_clashes, trace_lineage
from planner.cycle.updating.merging import Sides, merged
from planner.cycle.updating.node_matching import Names, Outline
from planner.cycle.updating.recasting import (
    node_sides,
    pair_retyped_ids,
    section_sides,
    still_deleted,
    with_retyped_ids,
)
from planner.cycle.updating.renewing import (
    add_removed,
    bring_back_removed,
    drop_limits,
    forget_sections,
    renewals_shown,
    replacements_not_shown,
)
from planner.cycle.updating.revision import Revision, with_pools
from planner.formats.cells import text_of
from planner.study.actions import REPLACE
from planner.study.grades import TEST_COLUMNS
from planner.study.study import Study
from planner.study.tables import NO_VALUE
from planner.text import listing

_CABLE_COLUMNS = [*AGE_COLUMNS, "cable_type", "condition_factor", "rejuvenated_year"]


@dataclass(frozen=True, eq=False)
class NetworkUpdate:
    """What `update_network` leaves for the steps that write the done works."""

    former: pd.DataFrame  # the sections as the study had them, cut as the export has them
    renewals: pd.DataFrame  # the `action` and `year` of the works that the export shows. They are not written yet
    parent: pd.Series  # for each id of the export, the one that the study had for it


def lineage_of(revision: Revision, imported: Study, changes: ChangeList) -> Lineage:
    """Match the export against the last export, and not the study, so that the user's edits do not hide a cable."""
    retyped = pair_retyped_ids(revision)
    old = Outline.of({name: revision.last_seen(name) for name in ID_COLUMNS}, revision.before.settings.first_year)
    new = Outline.of({name: getattr(imported.tables, name).rows for name in ID_COLUMNS}, revision.first_year)
    return replace(trace_lineage(old, new, revision.first_year, changes), retyped=retyped)


def update_network(revision: Revision, imported: Study, traced: Lineage, changes: ChangeList) -> NetworkUpdate:
    """Give the revision the export's rows, with the user's edits, which include added and deleted rows."""
    exported = {name: by_id(getattr(imported.tables, name).rows, name) for name in ID_COLUMNS}
    exported["sections"] = with_lengths_in(length_column(revision.sections), exported["sections"])
    to_record = dict(exported)
    traced, exported["sections"] = with_retyped_ids(traced, exported["sections"])
    names = traced.node_names
    lineage = replace(traced, pairs=traced.pairs[is_among(traced.pairs["old"], revision.sections.index)])
    node_ids = [names[node] for node in revision.nodes.index]
    deleted = still_deleted(revision, exported, traced, changes)
    _list_new_ids(lineage, exported["nodes"].index, changes)

    old_sections = with_node_names(revision.sections, names)
    sides = {
        "nodes": node_sides(revision, exported["nodes"], names),
        "sections": section_sides(revision, exported["sections"], lineage),
    }
    renewals = _separate_works_from_edits(revision, sides["sections"])
    _prefer_the_later_test(sides["sections"])

    unmatched_ids = old_sections.index[~is_among(old_sections.index, lineage.pairs["old"])]
    displaced = _displaced_ids(revision, unmatched_ids, exported["sections"].index, traced)
    unmatched = {
        "sections": renamed(old_sections.loc[unmatched_ids], "section", displaced),
        "nodes": renamed(revision.nodes[~is_among(node_ids, exported["nodes"].index)], "node", names),
    }
    kept = {
        "sections": unmatched["sections"][
            is_among(unmatched_ids, _user_added_sections(revision, unmatched_ids, changes))
        ]
    }
    kept_nodes = [*(names[node] for node in _user_added_ids(revision, "nodes")), *kept["sections"][ENDS].stack()]
    kept["nodes"] = unmatched["nodes"][is_among(unmatched["nodes"].index, kept_nodes)]
    gone = {name: rows.drop(kept[name].index) for name, rows in unmatched.items()}

    pool = revision.stated.get("history", {}).get("pool_by")
    for name, rows in exported.items():
        known, revision.edited[name] = merged(name, sides[name], changes)
        wanted = rows[~is_among(rows.index, list(deleted[name]))]
        new = wanted[~is_among(wanted.index, known.index)]
        new = with_pools(new, pool) if pool in known else new
        revision.tables[name] = stacked(known, new, kept[name]).loc[wanted.index.append(kept[name].index)]
        revision.exported[name] = to_record[name]
        changes.add(name, new.index, Change.NEW)
        changes.add(name, gone[name].index, Change.GONE)

    revision.moved = lineage.heirs | {old: (name,) for old, name in displaced.items()}
    update_references(revision, lineage, old_sections)
    bring_back_removed(revision, revision.sections.index.difference([*lineage.parent.index, *kept["sections"].index]))
    _remove_rows(revision, gone["sections"], gone["nodes"].index, imported)
    _take_planned_changes(revision, imported, changes)
    return NetworkUpdate(_with_inherited_groups(sides["sections"].mine, revision), renewals, lineage.parent)


def _displaced_ids(revision: Revision, unmatched_ids: pd.Index, exported_ids: pd.Index, traced: Lineage) -> Names:
    """Return new ids for the cables that the export lacks and whose ids it gives to other cables."""
    historical_ids = {
        name for rows in (revision.removed, revision.faults) if rows is not None for name in rows["section"]
    }
    historical_ids -= set(revision.sections.index)
    taken_over = [
        new for old, new in traced.pairs[["old", "new"]].to_numpy().tolist() if new in historical_ids and old != new
    ]
    return ids_to_avoid_clashes(
        [*unmatched_ids, *taken_over], exported_ids, [*historical_ids, *revision.sections.index]
    )


def _separate_works_from_edits(revision: Revision, sides: Sides) -> pd.DataFrame:
    """Return the works that the export shows, and set the flags so that a replaced cable gets the new one's cells."""
    renewals, columns = renewals_shown(sides, revision.first_year), sides.exported.columns.intersection(_CABLE_COLUMNS)
    sides.is_edited.loc[renewals.index[renewals["action"] == REPLACE.name], columns] = False
    if len(lagging := replacements_not_shown(revision, sides.mine, sides.exported)):
        sides.has_changed.loc[lagging, columns] = False
        names = listing(lagging, MOST_IDS_NAMED)
        revision.notes.append(f"The export does not yet show the replacement of {names}. The study keeps it.")
    return renewals


def _prefer_the_later_test(sides: Sides) -> None:
    """Set the flags so that the later test wins. An export may list only recent tests, so it clears no grade."""
    columns = sides.exported.columns.intersection(TEST_COLUMNS)
    years_later = numbers_of(sides.exported, "test_year") - numbers_of(sides.mine, "test_year")
    has_new_grade = sides.has_changed[columns].any(axis=1) & (texts_of(sides.exported, "test_grade") != "")
    for column in columns:
        sides.has_changed[column] = has_new_grade & ~(years_later < 0)
        sides.is_edited[column] &= ~(has_new_grade & (years_later > 0))


def _user_added_ids(revision: Revision, table: str) -> pd.Index:
    """Return the ids that the last export lacked. If that is not known, those that are still to be built."""
    ids, network = revision.tables[table].index, revision.before.network
    if revision.exported:
        return ids[~is_among(ids, revision.exported[table].index)]
    if table == "nodes":
        return ids.intersection(network.node_ids[network.node_from_year > 1])
    return ids.intersection(network.section_ids[network.section_from_year > 1])


def _user_added_sections(revision: Revision, unmatched_ids: pd.Index, changes: ChangeList) -> list[str]:
    """Return the ids of the sections that the user has added. With no last export to tell by, ask."""
    added = _user_added_ids(revision, "sections")
    if revision.exported:
        return list(added)
    unclear = unmatched_ids[~is_among(unmatched_ids, [*added, *changes.asked_about])]
    return [*added, *changes.ask("sections", unclear, Change.UNCLEAR, WHOLE_ROW, "there", "gone")["mine"]]


def _remove_rows(revision: Revision, sections: pd.DataFrame, nodes: pd.Index, imported: Study) -> None:
    """Drop all references to these gone rows, and list the sections as removed: by default, before the plan."""
    listed = imported.removed.groupby("section")["removed_year"].max().astype(float).reindex(sections.index)
    add_removed(revision, sections, listed.fillna((revision.first_year or 0) - 1).set_axis(sections.index))
    forget_sections(revision, sections.index)
    revision.changes = revision.changes[~revision.changes["node"].isin(nodes)]
    if dropped := drop_limits(revision, "network_works", nodes, "node"):
        revision.notes.append(f"The work on the site {listing(dropped)} is dropped, as that is gone.")


def _with_inherited_groups(former: pd.DataFrame, revision: Revision) -> pd.DataFrame:
    """Return `former` with the project and pool that the pieces of a split cable got, so that a renewal clears them."""
    heirs = former.index.intersection([heir for ids in revision.moved.values() for heir in ids])
    pool = revision.stated.get("history", {}).get("pool_by")
    for column in revision.sections.columns.intersection(["project", pool]) if len(heirs) else ():
        cells = texts_of(with_pools(former, pool), column).copy()
        unnamed = heirs[cells.loc[heirs].str.strip().str.lower().isin(NO_VALUE).to_numpy()]
        cells.loc[unnamed] = revision.sections.loc[unnamed, column]
        former = former.assign(**{column: cells})
    return former


def _take_planned_changes(revision: Revision, imported: Study, changes: ChangeList) -> None:
    """Take the export's table of changes, if that is new, for each section and node that it names."""
    planned, study_changes = imported.changes, revision.changes
    key, study_key = imported.tables.changes.fingerprint, revision.before.tables.changes.fingerprint
    last_key, revision.planned_changes_key = revision.planned_changes_key, key
    if key in (last_key, study_key):
        return
    for column in ID_COLUMNS.values():
        study_plans, exported_plans = (_plans_by_id(rows, column) for rows in (study_changes, planned))
        ids = [name for name, plans in exported_plans.items() if study_plans.get(name) != plans]
        unclear = [name for name in ids if name in study_plans and study_key != last_key]
        texts = ([plans[name] for name in unclear] for plans in (study_plans, exported_plans))
        taken = changes.ask("changes", unclear, Change.UNCLEAR, column, *texts)["export"]
        taken += set(ids).difference(unclear)
        study_changes = stacked(study_changes[~study_changes[column].isin(taken)], planned[planned[column].isin(taken)])
    revision.changes = study_changes


def _plans_by_id(rows: pd.DataFrame, id_column: str) -> dict[str, str]:
    """Return the rows of a table of changes for each section, or for each node, as one text."""
    plans: dict[str, list[str]] = {}
    for row in rows[rows[id_column] != ""].sort_values("year", kind="stable").to_dict("records"):
        cells = (f"{name} {text}" for name in ("year", "state", "customers", "load_kw") if (text := text_of(row[name])))
        plans.setdefault(row[id_column], []).append(", ".join(cells))
    return {name: "; ".join(texts) for name, texts in plans.items()}


def _list_new_ids(lineage: Lineage, exported_nodes: pd.Index, changes: ChangeList) -> None:
    merged_into = set(lineage.recut["new"][lineage.recut["new"].duplicated()])
    heirs = {old: (new,) for old, new in lineage.recut[["old", "new"]].to_numpy().tolist()} | lineage.heirs
    kinds = [
        Change.SPLIT if len(new) > 1 else Change.MERGED if new[0] in merged_into else Change.RENAMED
        for new in heirs.values()
    ]
    changes.add("sections", heirs, kinds, exported=[", ".join(new) for new in heirs.values()])
    renamed = {old: new for old, new in lineage.node_names.items() if old != new and new in exported_nodes}
    changes.add("nodes", renamed, Change.RENAMED, exported=list(renamed.values()))
