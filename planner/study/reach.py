"""Which cables a price or an aging setting applies to. A cable type or a section may override it."""

import numpy as np

from planner.study.actions import ACTION_NAMED, REJUVENATE, REPLACE
from planner.study.catalogue import Setting
from planner.study.study import Study


def aging_length_of_type(study: Study, cable_type: str | None) -> float:
    """Return the length of aging cable of this type. None means cable whose type is not in the settings."""
    is_of_the_type = study.cables.type_number == [None, *study.settings.cable_types].index(cable_type)
    return float(study.cables.length[is_of_the_type & np.isnan(study.cables.fixed_rate)].sum())


def has_an_effect(study: Study, setting: Setting, cable_type: str | None) -> bool:
    """Return whether any cable takes this setting from this type, or from the study if the type is None."""
    (group, name), settings, cables = setting.path, study.settings, study.cables
    stated_types = study.stated.get("cable_types", {})

    def takes_it(type_name: str | None) -> bool:
        inherits = name not in stated_types.get(type_name, {}).get(group, {})
        applies = setting.about.applies(settings if type_name is None else settings.cable_types[type_name])
        return applies and (inherits if cable_type is None else type_name == cable_type)

    sections = np.array([takes_it(type_name) for type_name in (None, *settings.cable_types)])[cables.type_number]
    if group == "costs":
        has_no_price = np.isnan(study.network.sections.numbers(f"{name}_cost"))
        return bool((sections & has_no_price & cables.permitted[:, ACTION_NAMED[name].number]).any())
    if name.startswith("rejuvenated"):
        return bool((sections & (cables.permitted[:, REJUVENATE.number] | cables.is_rejuvenated)).any())
    is_laid = settings.replacement_type is not None and takes_it(settings.replacement_type)
    lays_it = is_laid and name != "external_rate" and cables.permitted[:, REPLACE.number].any()
    return bool(lays_it or (sections & np.isnan(cables.fixed_rate)).any())
