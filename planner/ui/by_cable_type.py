"""The sidebar's boxes for aging and prices, which each cable type may have of its own."""

from planner.document.workspace import Workspace
from planner.study.catalogue import settings_in
from planner.study.declaring import Panel
from planner.study.keys import join_key
from planner.study.reach import has_an_effect, length_following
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
    idle = []
    for setting in settings_in(panel):
        key = setting.key if cable_type is None else join_key(["cable_types", cable_type, *setting.path])
        if setting.path[0] != group:
            setting_box(workspace, setting.key)
        elif key in workspace.document.unread or (
            setting.about.applies(holder) and has_an_effect(study, setting, cable_type)
        ):
            setting_box(workspace, key)
        elif setting.about.applies(holder):
            idle.append(setting.phrase)
    if idle:
        reason = "each has a value of its own, or cannot get that work"
        caption(f"No cable takes these from here, as {reason}: {listing(idle)}.")


def _chosen_type(study: Study, group: str) -> str | None:
    """The type with most cable comes first. A study whose types state nothing of this group has no choice."""
    if not any(group in table for table in study.stated.get("cable_types", {}).values()):
        return None
    lengths = {name: length_following(study, name or None) for name in (*study.settings.cable_types, _THE_STUDY)}
    in_order = sorted(lengths, key=lambda name: -lengths[name])

    def label(name: str) -> str:
        length = f"{figure(lengths[name])} {study.settings.length_unit}"
        return f"{name}: {length}" if name else f"No type ({length}), and what types share"

    return select("Cable type", in_order, f"type_for_{group}", format_func=label) or None
