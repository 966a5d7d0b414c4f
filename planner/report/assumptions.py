"""The table of a study's settings, and where each comes from."""

from typing import Any

import numpy as np

from planner.report.result_table import ResultTable
from planner.study.keys import flatten, format_value
from planner.study.settings import CRITERIA, Settings
from planner.study.stated import assumed_settings
from planner.study.study import Study
from planner.study.yearly_limits import YEARLY_LIMITS
from planner.text import criterion_name

_OFF_UNLESS_STATED = ("cable_types", "setup", "projects", "street_works", "aging.external", "hours.remote")


def _plain_names(settings: Settings) -> dict[str, str]:
    """The settings that a manager asks about, most important first."""
    currency, unit = settings.currency, settings.length_unit
    in_hours = settings.model_copy(update={"duration_unit": "hours"})  # as the values are
    return {
        "budget": f"Total budget ({currency})",
        **{limit.key: limit.title(in_hours) for limit in YEARLY_LIMITS},
        "costs.replace": f"Replacement ({currency}/{unit})",
        "costs.rejuvenate": f"Rejuvenation ({currency}/{unit})",
        "life.replace": "Life of a replacement (years)",
        "life.rejuvenate": "Life of a rejuvenation (years)",
        "setup.replace": f"Set-up of a replacement ({currency})",
        "setup.rejuvenate": f"Set-up of a rejuvenation ({currency})",
        "aging.new_rate": f"New cable (faults/{unit}/year)",
        "aging.rejuvenated_rate": f"Rejuvenated cable (faults/{unit}/year)",
        **(
            {"aging.weibull_shape": "Weibull shape", "aging.weibull_scale": "Weibull scale (years)"}
            if settings.aging.curve == "weibull"
            else {
                "aging.onset_age": "Aging starts at (years)",
                "aging.slope": f"Yearly rise after that (faults/{unit}/year)",
            }
        ),
        **{f"weights.{name}": f"Weight of {criterion_name(name)}" for name in CRITERIA},
        **{f"hours.{phase}": f"Time to {phase} (h)" for phase in ("locate", "restore", "repair")},
    }


def settings_in_force(study: Study) -> ResultTable:
    assumed, stated, names = (
        assumed_settings(study.stated, study.settings),
        flatten(study.stated),
        _plain_names(study.settings),
    )
    values = flatten(
        study.settings.model_dump(exclude={"scenarios", "format", "description", "duration_unit"}, exclude_none=True)
    )
    keys = [key for key in dict.fromkeys([*names, *values]) if values.get(key, ()) not in ((), {})]
    keys = [key for key in keys if key in stated or not key.startswith(_OFF_UNLESS_STATED)]

    columns = {
        "Assumption": ([names.get(key, key) for key in keys], None),
        "Value": ([_text(values[key]) for key in keys], None),
        "Setting": (keys, None),
        "From": (["assumed" if key in assumed else "study" if key in stated else "default" for key in keys], None),
    }
    return ResultTable.of(columns)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}" if isinstance(value, float) else format_value(value)


def named_settings(study: Study, in_force: ResultTable) -> ResultTable:
    """Those with a plain name, as the cables have them: a type or a section may have a value of its own."""
    rows = in_force.rows.query("Assumption != Setting")
    values = [
        _as_the_cables_have_it(study, key) or text for key, text in zip(rows["Setting"], rows["Value"], strict=True)
    ]
    return ResultTable.of({"Assumption": (rows["Assumption"], None), "Value": (values, None)})


def _as_the_cables_have_it(study: Study, key: str) -> str | None:
    group, _, name = key.partition(".")
    if group not in ("aging", "costs"):
        return None
    if group == "costs" and study.sections[f"{name}_cost"].notna().any():
        return "by section"
    holders = [study.settings, *study.settings.cable_types.values()]
    in_use = np.unique(study.cables.type_number[~np.isnan(study.cables.age)])
    values = {getattr(getattr(holders[number], group), name) for number in in_use}
    if len(values) < 2:
        return next(map(_text, values - {None}), None)
    return "by type" if None in values else f"{_text(min(values))} to {_text(max(values))}, by type"
