"""All that names a section or a node follows it when an export splits, merges or renames it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import ENDS, lengths_km, texts_of
from planner.cycle.updating.lineage import Lineage
from planner.cycle.updating.revision import Revision
from planner.importing.fault_log import WHOLE_CABLE
from planner.study.actions import AUTOMATE
from planner.study.history import years_of
from planner.study.tables import NO_VALUE, Table

Heirs = Mapping[str, Sequence[str]]


def present_ids(section: str, heirs: Heirs, sections: pd.Index) -> list[str]:
    """Return the ids under which a section stands today. An id that is still in use means its present section."""
    return [section] if section in sections else [heir for heir in heirs.get(section, ()) if heir in sections]


def follow(revision: Revision, lineage: Lineage, old_sections: pd.DataFrame) -> None:
    """The revision has the export's rows by now. `old_sections` are those that it had before."""
    revision.changes["node"] = (
        revision.changes["node"].map(lambda node: lineage.node_names.get(node, node)).astype("str")
    )
    _follow_the_network_works(revision, lineage)
    if not (heirs := lineage.heirs):
        return
    _follow_the_record(revision, heirs)
    _follow_the_approved_works(revision, heirs, old_sections)
    _follow_the_changes(revision, heirs, old_sections)
    for stated in revision.all_settings():
        limits = stated.get("limits", {})
        for name in {"committed", "no_dig"} & limits.keys():
            entries = [entry | {"section": heir} for entry in limits[name] for heir in _after(entry["section"], heirs)]
            by_section = {entry["section"]: entry for entry in reversed(entries)}
            limits[name] = entries if name == "no_dig" else list(reversed(by_section.values()))
    earlier = {
        old: tuple(dict.fromkeys(heir for new in ids for heir in _after(new, heirs)))
        for old, ids in revision.heirs.items()
    }
    revision.heirs = dict(heirs) | earlier


def _follow_the_network_works(revision: Revision, lineage: Lineage) -> None:
    """Of a tie's pieces, the open one is the tie."""

    def place_now(action: str, place: str) -> str:
        if action == AUTOMATE.name:
            return lineage.node_names.get(place, place)
        pieces = lineage.heirs.get(place, (place,))
        return next((piece for piece in pieces if revision.sections["normally_open"].get(piece)), pieces[0])

    revision.approved_network_works = [
        work.model_copy(update={"place": place_now(work.action, work.place)})
        for work in revision.approved_network_works
    ]
    for stated in revision.all_settings():
        for work in stated.get("limits", {}).get("network_works", ()):
            work |= {key: place_now(work.get("action"), str(work[key])) for key in ("node", "section") if key in work}


def _after(section: Any, heirs: Heirs) -> Sequence[str]:
    return heirs.get(str(section), (section,))


def _follow_the_record(revision: Revision, heirs: Heirs) -> None:
    """The pieces of a cable get its faults by their length. Nobody knows on which they fell, so they share a pool."""
    last_of_the_past: Mapping[str, float] = {}
    if (removed := revision.removed) is not None:
        last_of_the_past = removed.groupby("section")["removed_year"].max().to_dict()
        revision.removed = removed.assign(
            section=pd.array([_after(old, heirs)[0] for old in removed["section"]], "str")
        )
    if (faults := revision.faults) is None:
        return
    length_km, dealt, ids = lengths_km(revision.sections), Counter[str](), []
    for old, year in zip(faults["section"], years_of(Table("faults", faults)).tolist(), strict=True):
        heir, *others = _after(old, heirs)
        if others and year > last_of_the_past.get(old, 0):  # A removed cable's faults stay with its row.
            heir = max([heir, *others], key=lambda piece: length_km[piece] / (dealt[piece] + 0.5))
            dealt[heir] += 1
        ids.append(heir)
    revision.faults = faults.assign(section=pd.array(ids, "str"))
    whole_of = pd.Series(
        {piece: old for old, pieces in heirs.items() if len(pieces) > 1 for piece in pieces}, dtype="str"
    )
    if len(whole_of) and (pool := revision.pool_column(otherwise=WHOLE_CABLE)):
        stands_alone = revision.sections.loc[whole_of.index, pool].str.strip().str.lower().isin(NO_VALUE).to_numpy()
        revision.sections.loc[whole_of.index[stands_alone], pool] = whole_of[stands_alone].to_numpy()


def _follow_the_approved_works(revision: Revision, heirs: Heirs, old_sections: pd.DataFrame) -> None:
    """A cable that was merged from two projects joins the earlier one."""
    taken, works, project_of = set[str](), [], dict[str, str]()
    old_projects = texts_of(old_sections, "project")
    for work in sorted(revision.approved_works, key=lambda work: work.year):
        sections = dict.fromkeys(heir for old in work.sections for heir in _after(old, heirs) if heir not in taken)
        for old in (old for old in work.sections if old in heirs):
            project_of |= {heir: old_projects[old] or work.project for heir in heirs[old] if heir in sections}
        taken.update(sections)
        if sections:
            works.append(work.model_copy(update={"sections": tuple(sections)}))
    revision.approved_works = works
    if project_of:
        revision.pool_column()
        revision.sections["project"] = texts_of(revision.sections, "project")
        revision.sections.loc[list(project_of), "project"] = list(project_of.values())


def _follow_the_changes(revision: Revision, heirs: Heirs, old_sections: pd.DataFrame) -> None:
    """All pieces are retired together, but a cable is opened or closed at one place."""
    sections, changes = revision.sections, revision.changes

    def pieces_for(old: str, state: str) -> Sequence[str]:
        if old not in heirs or state == "retired":
            return _after(old, heirs)
        pieces = sections.loc[list(heirs[old])]
        is_at_the_far_end = (pieces[ENDS] == old_sections.at[old, "to_node"]).any(axis=1)
        return [pieces.index[np.argmax(2 * pieces["normally_open"] + is_at_the_far_end)]]

    followed = [pieces_for(old, state) for old, state in zip(changes["section"], changes["state"], strict=True)]
    rows = changes.iloc[np.repeat(np.arange(len(changes)), [len(pieces) for pieces in followed]).astype(int)]
    revision.changes = rows.assign(section=pd.array([piece for pieces in followed for piece in pieces], "str"))
