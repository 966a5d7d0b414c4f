"""Which cables a price or a figure of aging bears on. A cable type, or a section, may have its own instead."""

import numpy as np

from planner.arrays import BoolArray
from planner.study.actions import ACTION_NAMED, REJUVENATE, REPLACE
from planner.study.catalogue import Setting
from planner.study.study import Study


def length_following(study: Study, cable_type: str | None) -> float:
    """Return the length of aging cable of this type, or for None, that of no type with a table of its own."""
    return float(study.cables.length[_of_type(study, cable_type) & np.isnan(study.cables.fixed_rate)].sum())


def has_an_effect(study: Study, setting: Setting, cable_type: str | None) -> bool:
    """Say whether any cable takes this setting from this type, or for None, from the study."""
    group, name = setting.path
    stated_types = study.stated.get("cable_types", {})
    inheriting = [other for other in study.settings.cable_types if name not in stated_types[other].get(group, {})]
    holders = [None, *inheriting] if cable_type is None else [cable_type]
    sections = np.any([_of_type(study, holder) for holder in holders], axis=0)
    if group == "costs":
        has_no_price = np.isnan(study.network.sections.numbers(f"{name}_cost"))
        return bool((sections & has_no_price & study.cables.permitted[:, ACTION_NAMED[name].number]).any())
    if name.startswith("rejuvenated"):
        return bool((sections & (study.cables.permitted[:, REJUVENATE.number] | study.cables.is_rejuvenated)).any())
    is_laid = study.settings.replacement_type is not None and study.settings.replacement_type in holders
    lays_it = is_laid and name != "external_rate" and study.cables.permitted[:, REPLACE.number].any()
    return bool(lays_it or (sections & np.isnan(study.cables.fixed_rate)).any())


def _of_type(study: Study, cable_type: str | None) -> BoolArray:
    number = 0 if cable_type is None else 1 + list(study.settings.cable_types).index(cable_type)
    return np.asarray(study.cables.type_number == number)
