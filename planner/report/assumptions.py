"""The table of a study's settings, and where each comes from."""

from typing import Any

import numpy as np
import pandas as pd

from planner.report.result_table import ResultTable
from planner.study.catalogue import SETTINGS, setting_at
from planner.study.declaring import Trait
from planner.study.keys import flatten, format_value, split_key
from planner.study.settings import Settings
from planner.study.stated import assumed_settings
from planner.study.study import Study

MOST_ENTRIES_WRITTEN_OUT = 20
_NOT_ASSUMPTIONS = {"scenarios", "format", "description", "duration_unit", "from_the_paper"}


def settings_in_force(study: Study) -> ResultTable:
    """Return a row for each setting that has a value, with the main assumptions first."""
    settings, stated = study.settings, flatten(study.stated)
    assumed = assumed_settings(study.stated, settings)
    values = flatten(settings.model_dump(exclude=_NOT_ASSUMPTIONS, exclude_none=True))
    values.pop("history.fitted.log", None)
    keys = [
        key for key, value in values.items() if value not in ((), {}) and (key in stated or not _is_off_by_default(key))
    ]
    keys.sort(key=lambda key: not _is_a_main_assumption(key, settings))
    columns = {
        "Assumption": ([_title(key, settings) for key in keys], None),
        "Value": ([_text(values[key]) for key in keys], None),
        "Setting": (keys, None),
        "From": (["assumed" if key in assumed else "study" if key in stated else "default" for key in keys], None),
    }
    return ResultTable.of(columns)


def _is_off_by_default(key: str) -> bool:
    setting = SETTINGS.get(split_key(key)[0]) or setting_at(key)
    return setting is not None and setting.has(Trait.OFF_UNLESS_STATED)


def _is_a_main_assumption(key: str, settings: Settings) -> bool:
    return key in SETTINGS and SETTINGS[key].has(Trait.IN_BRIEF) and SETTINGS[key].about.applies(settings)


def _title(key: str, settings: Settings) -> str:
    """Return a setting's label and unit. A nested key, such as one cable type's price, is its own title."""
    if key not in SETTINGS:
        return key
    return SETTINGS[key].title(SETTINGS[key].stored_unit(settings.currency, settings.length_unit))


def _text(value: Any) -> str:
    if isinstance(value, tuple) and len(value) > MOST_ENTRIES_WRITTEN_OUT and isinstance(value[0], dict):
        return f"{len(value):,} entries"
    return value if isinstance(value, str) else f"{value:,.10g}" if isinstance(value, float) else format_value(value)


def named_settings(study: Study, in_force: ResultTable) -> ResultTable:
    """Return the main assumptions with the values that the cables use, which can differ by type or section."""
    rows = in_force.rows[[_is_a_main_assumption(key, study.settings) for key in in_force.rows["Setting"]]]
    named = [
        _label_and_value(study, *row) for row in zip(rows["Setting"], rows["Assumption"], rows["Value"], strict=True)
    ]
    return ResultTable(pd.DataFrame(named, columns=["Assumption", "Value"]))


def _label_and_value(study: Study, key: str, title: str, text: str) -> tuple[str, str]:
    setting = SETTINGS[key]
    if setting.about.unit.is_fraction:
        return setting.about.label, f"{_rounded_text(100.0 * setting.value(study.settings))}%"
    return title, _value_among_the_cables(study, key) or text


def _value_among_the_cables(study: Study, key: str) -> str | None:
    """Return the value or range of a price or aging setting among the cables, or None for another setting."""
    group, _, name = key.partition(".")
    if group not in ("aging", "costs") or key == "costs.automate":
        return None
    if group == "costs" and study.sections[f"{name}_cost"].notna().any():
        return "by section"
    holders = [study.settings, *study.settings.cable_types.values()]
    in_use = np.unique(study.cables.type_number[~np.isnan(study.cables.age)])
    values = {getattr(getattr(holders[number], group), name) for number in in_use}
    if len(values) < 2:
        return next(map(_rounded_text, values - {None}), None)
    return "by type" if None in values else f"{_rounded_text(min(values))} to {_rounded_text(max(values))}, by type"


def _rounded_text(value: Any) -> str:
    """Return a value as text, rounded to fit a slide. A converted price or rate has many digits."""
    if not isinstance(value, float):
        return _text(value)
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
