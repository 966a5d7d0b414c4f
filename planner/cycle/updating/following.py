"""Updating every reference to a section or node that an export splits, merges or renames, or that the user renames."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from planner.cycle.updating.frames import lengths_km, renamed, texts_of
from planner.cycle.updating.lineage import Lineage
from planner.cycle.updating.revision import Revision
from planner.importing.fault_log import WHOLE_CABLE
from planner.importing.network.grid import unused_id
from planner.study.actions import AUTOMATE, REJUVENATE, REPLACE
from planner.study.history import years_of
from planner.study.ledger import ApprovedWork, sections_with_two_works
from planner.study.study import Study
from planner.study.tables import NO_VALUE, Table

Heirs = Mapping[str, Sequence[str]]  # A section's heirs are the ids that it has after a split, merge or renaming.


def present_ids(section: str, heirs: Heirs, sections: pd.Index) -> list[str]:
    """Return the ids that a section has today. An id that is still in use means its present section."""
    return [section] if section in sections else [heir for heir in heirs.get(section, ()) if heir in sections]


def update_references(revision: Revision, lineage: Lineage, old_sections: pd.DataFrame) -> None:
    """Replace the study's ids with the export's in all references. The revision must have its rows and `moved` ids."""
    ties = lineage.pairs[lineage.pairs["takes_the_open_point"]]
    tie_names = {old: heirs[0] for old, heirs in revision.moved.items()} | dict(
        ties[["old", "new"]].to_numpy().tolist()
    )
    _update_ids(revision, lineage.node_names, tie_names)
    if revision.moved:
        _update_approved_works(revision, old_sections)


def with_other_ids(study: Study, new_ids: Mapping[str, str]) -> Study:
    """Return the study with these sections renamed. Its last export keeps the old ids, as the next may have them."""
    revision = Revision(study)
    revision.tables["sections"] = renamed(revision.sections, "section", new_ids)
    revision.moved = {old: (new,) for old, new in new_ids.items()}
    _update_ids(revision, {}, new_ids)
    revision.heirs = {old: ids for old, ids in revision.heirs.items() if ids != (old,)}
    for number, work in enumerate(revision.approved_works):
        sections = tuple(new_ids.get(name, name) for name in work.sections)
        project = sections[0] if work.sections == (work.project,) else work.project
        revision.approved_works[number] = work.model_copy(update={"sections": sections, "project": project})
    return replace(revision.finished(""), record=study.record)


def _update_ids(revision: Revision, node_names: Mapping[str, str], tie_names: Mapping[str, str]) -> None:
    """Update the ids in the network works, planned changes, fault history and limits, and record the heirs."""
    _update_network_works(revision, node_names, tie_names)
    _update_planned_changes(revision, node_names, tie_names)
    if not revision.moved:
        return
    _update_fault_history(revision)
    for stated in revision.all_settings():
        limits = stated.get("limits", {})
        for name in {"committed", "no_dig"} & limits.keys():
            entries = [
                entry | {"section": heir} for entry in limits[name] for heir in revision.ids_now(str(entry["section"]))
            ]
            by_section = {entry["section"]: entry for entry in reversed(entries)}
            limits[name] = entries if name == "no_dig" else list(reversed(by_section.values()))
    heirs = dict(revision.moved)
    for old, ids in revision.heirs.items():
        heirs[old] = tuple(dict.fromkeys(heir for name in ids for heir in revision.ids_now(name)))
    revision.heirs = {old: ids for old, ids in heirs.items() if old in ids or old not in revision.sections.index}


def _update_network_works(revision: Revision, node_names: Mapping[str, str], tie_names: Mapping[str, str]) -> None:
    def place_now(action: str, place: str) -> str:
        return (node_names if action == AUTOMATE.name else tie_names).get(place, place)

    revision.approved_network_works = [
        work.model_copy(update={"place": place_now(work.action, work.place)})
        for work in revision.approved_network_works
    ]
    for stated in revision.all_settings():
        for work in stated.get("limits", {}).get("network_works", ()):
            work |= {key: place_now(work.get("action"), str(work[key])) for key in ("node", "section") if key in work}


def _update_planned_changes(revision: Revision, node_names: Mapping[str, str], tie_names: Mapping[str, str]) -> None:
    """Update the ids in the planned changes. All pieces retire together, but only one is opened or closed."""
    changes = revision.changes
    sections = [
        revision.ids_now(old) if state == "retired" else (tie_names.get(old, old),)
        for old, state in zip(changes["section"], changes["state"], strict=True)
    ]
    nodes = [node_names.get(node, node) for node in changes["node"]]
    followed = changes.assign(section=pd.Series(sections, changes.index, object), node=nodes).explode("section")
    revision.changes = followed.astype({"section": "str", "node": "str"})


def _update_fault_history(revision: Revision) -> None:
    """Update the ids in the log and the removed cables.

    The pieces of a split cable get its faults in proportion to their length. Nobody knows on which they fell, so the
    pieces share a pool.
    """
    last_removal_year: Mapping[str, float] = {}
    if (removed := revision.removed) is not None:
        last_removal_year = removed.groupby("section")["removed_year"].max().to_dict()
        ids = [revision.ids_now(old)[0] for old in removed["section"]]
        revision.removed = removed.assign(section=pd.array(ids, "str"))
    if (faults := revision.faults) is None:
        return
    length_km, faults_assigned, ids = lengths_km(revision.sections), Counter[str](), []
    for old, year in zip(faults["section"], years_of(Table("faults", faults)).tolist(), strict=True):
        heir, *others = revision.ids_now(old)
        if others and year > last_removal_year.get(old, 0):  # A removed cable's faults stay with its row.
            heir = max([heir, *others], key=lambda piece: length_km[piece] / (faults_assigned[piece] + 0.5))
            faults_assigned[heir] += 1
        ids.append(heir)
    revision.faults = faults.assign(section=pd.array(ids, "str"))
    split = {old: pieces for old, pieces in revision.moved.items() if len(pieces) > 1}
    if split and (column := revision.pool_column(otherwise=WHOLE_CABLE)):
        pools = revision.sections[column]
        in_use = set(pools)  # After a renumbering, an earlier pool can have the name of this cable.
        pool_of = pd.Series({piece: unused_id(old, in_use) for old, pieces in split.items() for piece in pieces})
        has_no_pool = pools.loc[pool_of.index].str.strip().str.lower().isin(NO_VALUE).to_numpy()
        revision.sections.loc[pool_of.index[has_no_pool], column] = pool_of[has_no_pool].to_numpy()


def _update_approved_works(revision: Revision, old_sections: pd.DataFrame) -> None:
    """Update the approved works' ids. A merged cable joins the earlier work, with its price if the actions agree."""
    old_km, old_projects = lengths_km(old_sections).clip(lower=1e-9).to_dict(), texts_of(old_sections, "project")
    works: list[dict[str, Any]] = []
    work_on: dict[str, dict[str, Any]] = {}  # the latest so far, by the section
    with_two_works = {
        heir for old in sections_with_two_works(revision.approved_works) for heir in revision.ids_now(old)
    }
    project_of: dict[str, str] = {}
    for approved in sorted(revision.approved_works, key=lambda work: work.year):
        work: dict[str, Any] = approved.model_dump() | {"sections": []}
        works.append(work)
        whole_km = sum(old_km.get(old, 0) for old in approved.sections)
        for old in approved.sections:
            for heir in revision.ids_now(old):
                receiving_work = work_on.setdefault(heir, work)
                if heir in with_two_works and _is_second_work(work, receiving_work):
                    receiving_work = work_on[heir] = work
                if receiving_work is not work:
                    share = old_km[old] / whole_km / len(revision.ids_now(old))
                    for figure in ("price", "length_km"):
                        work[figure] -= share * getattr(approved, figure)
                        receiving_work[figure] += (
                            share * getattr(approved, figure) * (receiving_work["action"] == work["action"])
                        )
                elif heir not in work["sections"]:
                    work["sections"].append(heir)
                    if old in revision.moved and heir in revision.sections.index:
                        project_of[heir] = old_projects[old] or approved.project
    revision.approved_works = [ApprovedWork(**work) for work in works if work["sections"]]
    if project_of:
        revision.pool_column()
        revision.sections["project"] = texts_of(revision.sections, "project")
        revision.sections.loc[list(project_of), "project"] = list(project_of.values())


def _is_second_work(work: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Return whether the work is a replacement, and the earlier one an injection in a year before it."""
    return (earlier["action"], work["action"]) == (REJUVENATE.name, REPLACE.name) and earlier["year"] < work["year"]
