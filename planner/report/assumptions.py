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
    """Return a row for each setting that has a value. Those of the short list come first."""
    settings, stated = study.settings, flatten(study.stated)
    assumed = assumed_settings(study.stated, settings)
    values = flatten(settings.model_dump(exclude=_NOT_ASSUMPTIONS, exclude_none=True))
    values.pop("history.fitted.log", None)
    keys = [key for key, value in values.items() if value not in ((), {}) and (key in stated or not _is_off(key))]
    keys.sort(key=lambda key: not _is_in_brief(key, settings))
    columns = {
        "Assumption": ([_title(key, settings) for key in keys], None),
        "Value": ([_text(values[key]) for key in keys], None),
        "Setting": (keys, None),
        "From": (["assumed" if key in assumed else "study" if key in stated else "default" for key in keys], None),
    }
    return ResultTable.of(columns)


def _is_off(key: str) -> bool:
    setting = SETTINGS.get(split_key(key)[0]) or setting_at(key)
    return setting is not None and setting.has(Trait.OFF_UNLESS_STATED)


def _is_in_brief(key: str, settings: Settings) -> bool:
    return key in SETTINGS and SETTINGS[key].has(Trait.IN_BRIEF) and SETTINGS[key].about.applies(settings)


def _title(key: str, settings: Settings) -> str:
    """A key within a setting, such as that of one cable type's price, stands for itself."""
    if key not in SETTINGS:
        return key
    return SETTINGS[key].title(SETTINGS[key].stored_unit(settings.currency, settings.length_unit))


def _text(value: Any) -> str:
    if isinstance(value, tuple) and len(value) > MOST_ENTRIES_WRITTEN_OUT and isinstance(value[0], dict):
        return f"{len(value):,} entries"
    return value if isinstance(value, str) else f"{value:,.10g}" if isinstance(value, float) else format_value(value)


def named_settings(study: Study, in_force: ResultTable) -> ResultTable:
    """Return the short list of assumptions as the cables have them, for a type or a section may have its own value."""
    rows = in_force.rows[[_is_in_brief(key, study.settings) for key in in_force.rows["Setting"]]]
    named = [_named(study, *row) for row in zip(rows["Setting"], rows["Assumption"], rows["Value"], strict=True)]
    return ResultTable(pd.DataFrame(named, columns=["Assumption", "Value"]))


def _named(study: Study, key: str, title: str, text: str) -> tuple[str, str]:
    setting = SETTINGS[key]
    if setting.about.unit.is_fraction:
        return setting.about.label, f"{_briefly(100.0 * setting.value(study.settings))}%"
    return title, _as_the_cables_have_it(study, key) or text


def _as_the_cables_have_it(study: Study, key: str) -> str | None:
    group, _, name = key.partition(".")
    if group not in ("aging", "costs") or key == "costs.automate":
        return None
    if group == "costs" and study.sections[f"{name}_cost"].notna().any():
        return "by section"
    holders = [study.settings, *study.settings.cable_types.values()]
    in_use = np.unique(study.cables.type_number[~np.isnan(study.cables.age)])
    values = {getattr(getattr(holders[number], group), name) for number in in_use}
    if len(values) < 2:
        return next(map(_briefly, values - {None}), None)
    return "by type" if None in values else f"{_briefly(min(values))} to {_briefly(max(values))}, by type"


def _briefly(value: Any) -> str:
    """A price or a rate that was converted from another unit has more digits than a slide has room for."""
    if not isinstance(value, float):
        return _text(value)
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
