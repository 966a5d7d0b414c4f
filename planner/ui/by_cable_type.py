"""The sidebar's boxes for the settings that can differ by cable type: aging, prices and the year to retire by."""

from planner.document.workspace import Workspace
from planner.study.catalogue import settings_in
from planner.study.declaring import Panel
from planner.study.families import FAMILIES, name_covers
from planner.study.keys import join_key
from planner.study.reach import aging_length_of_type, has_an_effect
from planner.study.retiring import sections_of_type
from planner.study.study import Study
from planner.text import figure, listing
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import caption, select

_THE_STUDY = ""  # as an option, beside the names of the types


def boxes_by_cable_type(workspace: Workspace, panel: Panel, group: str) -> None:
    """Draw the panel. Its settings of `group` are those of the chosen type, and only those that some cable takes."""
    study = workspace.document.study
    cable_type = _chosen_type(study, group)
    holder = study.settings if cable_type is None else study.settings.cable_types[cable_type]
    unused = []
    for setting in settings_in(panel):
        key = setting.key if cable_type is None else join_key(["cable_types", cable_type, *setting.path])
        if setting.path[0] != group:
            setting_box(workspace, setting.key)
        elif key in workspace.document.unread or has_an_effect(study, setting, cable_type):
            setting_box(workspace, key)
        elif setting.about.applies(holder):
            unused.append(setting.phrase)
    if unused:
        reason = "each has a value of its own, or cannot get that work"
        caption(f"No cable takes these from here, as {reason}: {listing(unused)}.")


def retirement_box(workspace: Workspace) -> None:
    """Draw the year by which to retire a chosen type or family. A study without types has no such box."""
    study = workspace.document.study
    settings, lengths = study.settings, _lengths_to_retire(study)
    if not lengths:
        return

    def label(name: str) -> str:
        kind = f"All {name.replace('_', ' ')} cable" if name in FAMILIES else name
        return f"{kind}: {figure(lengths[name])} {settings.length_unit}"

    name = select("Type to retire", list(lengths), "type_to_retire", format_func=label)
    setting_box(workspace, join_key(["cable_types", name, "retire_by"]))
    if others := [f"{other} by {year}" for other, year in settings.retire_by.items() if other != name]:
        caption(f"Also to be retired: {listing(others)}.")


def _lengths_to_retire(study: Study) -> dict[str, float]:
    """Return the length of each type or family that can be retired: first those with a year, then paper, then others.

    A family is offered if several of its types are in use; `cable_types` has an entry for each family too.
    The type that replacements lay, and its family, are not offered.
    """
    settings, new_type = study.settings, study.settings.replacement_type
    in_use = [name for name in settings.cable_types if aging_length_of_type(study, name)]
    families: list[str] = [settings.cable_types[name].family for name in in_use]
    names = sorted(
        [*in_use, *(family for family in FAMILIES if families.count(family) > 1)],
        key=lambda name: settings.cable_types[name].family != "paper",
    )
    names = [
        name for name in names if not (new_type and name_covers(name, new_type, settings.cable_types[new_type].family))
    ]
    return {
        name: float(study.cables.length[sections_of_type(study.network, settings, name)].sum())
        for name in (*settings.retire_by, *names)
    }


def differs_by_type(study: Study, group: str) -> bool:
    """Return whether any type states a setting of this group, at any value, or (for aging) has another curve."""
    settings = study.settings
    if any(group in table for table in study.stated.get("cable_types", {}).values()):
        return True
    return group == "aging" and any(settings.cable_types[name].aging != settings.aging for name in _types_in_use(study))


def _types_in_use(study: Study) -> list[str]:
    new_type = study.settings.replacement_type
    return [name for name in study.settings.cable_types if name == new_type or aging_length_of_type(study, name)]


def _chosen_type(study: Study, group: str) -> str | None:
    """Draw the choice of a type, longest first, if the types differ in this group. Return None for no type."""
    if not differs_by_type(study, group):
        return None
    names = (*study.stated.get("cable_types", ()), *_types_in_use(study), _THE_STUDY)
    lengths = {name: aging_length_of_type(study, name or None) for name in names}
    in_order = sorted(lengths, key=lambda name: -lengths[name])

    def label(name: str) -> str:
        length = f"{figure(lengths[name])} {study.settings.length_unit}"
        return f"{name}: {length}" if name else f"No type ({length}), and what types share"

    return select("Cable type", in_order, f"type_for_{group}", format_func=label) or None
