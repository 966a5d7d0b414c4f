"""Every cable that a log of faults can refer to: first those in the ground today, then those of the past.

A past cable is a row of the table `removed`, or an injected cable as it was before its injection. The worst cables are
the ones that get renewed, so a fit on the survivors alone would find too little aging.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.cables import cables_of, lengths_in, type_numbers
from planner.study.network import Network, plan_years
from planner.study.settings import Settings
from planner.study.tables import Table


@dataclass(frozen=True, eq=False)
class LoggedCables:
    """The present and past cables as arrays by cable. The network's sections come first, in its order."""

    id: Any
    type_name: Any
    type_number: IntArray
    length: FloatArray
    condition: FloatArray
    curve_age: FloatArray  # just before year 1; NaN with a fixed rate
    age_is_default: BoolArray
    is_rejuvenated: BoolArray
    last_year: FloatArray  # a plan year; infinite for a cable of today
    pool: IntArray  # those with one number share a factor


def logged_cables(removed: Table | None, network: Network, settings: Settings) -> LoggedCables:
    cables = _present(network, settings)
    if removed:
        cables = pd.concat([cables, _removed(removed, settings)], ignore_index=True)
    cables = pd.concat([cables, _before_their_injection(cables)], ignore_index=True)
    alone = np.arange(len(cables))
    shared = len(cables) + pd.factorize(cables["pool_name"])[0]
    cables["pool"] = pd.factorize(np.where(cables["pool_name"] == "", alone, shared))[0]
    cables["is_rejuvenated"] = cables["years_since_injection"].notna()
    cables["curve_age"] = cables["years_since_injection"].fillna(cables["age"])
    return LoggedCables(**{name: cables[name].to_numpy() for name in LoggedCables.__dataclass_fields__})


def _present(network: Network, settings: Settings) -> pd.DataFrame:
    cables = cables_of(network, settings)
    figures = ("type_number", "length", "condition", "age", "age_is_default", "years_since_injection")
    columns = {name: getattr(cables, name) for name in figures}
    return _names(network.sections, settings).assign(**columns, last_year=np.inf)


def _removed(table: Table, settings: Settings) -> pd.DataFrame:
    def in_plan_years(column: str) -> FloatArray:
        return plan_years(table.numbers(column), settings.first_year)

    age = np.where(np.isnan(table.numbers("age")), -in_plan_years("install_year"), table.numbers("age"))
    return _names(table, settings).assign(
        type_number=type_numbers(table, settings),
        length=lengths_in(table, settings.length_unit),
        condition=np.nan_to_num(table.numbers("condition_factor"), nan=1),
        age=np.nan_to_num(age, nan=settings.default_age or 0.0),
        age_is_default=np.isnan(age),
        years_since_injection=-in_plan_years("rejuvenated_year"),
        last_year=in_plan_years("removed_year"),
    )


def _names(table: Table, settings: Settings) -> pd.DataFrame:
    pool_name = table.group_names(settings.history.pool_by or "")
    names = {"id": table.texts("section"), "type_name": table.texts("cable_type"), "pool_name": pool_name}
    return pd.DataFrame(names, dtype=object)


def _before_their_injection(cables: pd.DataFrame) -> pd.DataFrame:
    """Return a past cable for each injected one, as it was before the injection, unless `removed` lists it.

    It is in no pool and has no condition factor. A cable that had either has a row in `removed`.
    """
    injected = cables[cables["years_since_injection"].notna()]
    earlier = injected.assign(
        last_year=-injected["years_since_injection"], years_since_injection=np.nan, condition=1.0, pool_name=""
    )
    past = cables[cables["last_year"] < np.inf]
    listed = set(zip(past["id"], past["last_year"], strict=True))
    return earlier.loc[[end not in listed for end in zip(earlier["id"], earlier["last_year"], strict=True)]]
