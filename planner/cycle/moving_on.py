"""What the passing of one year does to a study's settings and tables. Afterwards they are in calendar years."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import numbers_of, tidy
from planner.cycle.updating.renewing import add_removed, forget_sections
from planner.cycle.updating.revision import Revision
from planner.errors import InputError
from planner.study.catalogue import SETTINGS
from planner.study.declaring import NextYear
from planner.study.keys import Stated, join_key, override, without_none
from planner.study.settings import Settings
from planner.study.stated import complete_settings

_COLUMNS_OF_PRICES = ["replace_cost", "rejuvenate_cost", "uprate_cost", "automate_cost"]


def settings_a_year_on(stated: Stated, first_year: int) -> Stated:
    """Return these settings for the next year. `first_year` stands in where they have none."""
    stated = {"first_year": first_year} | stated
    try:
        settings = complete_settings(stated, "settings")
    except InputError:  # Only a scenario can be at fault. It names its problem when it is planned.
        return stated
    moving = [setting for setting in SETTINGS.values() if setting.about.moves is not NextYear.STAYS]
    values = {setting: setting.value(settings) for setting in moving}
    values = {setting: value for setting, value in values.items() if _has_to_move(setting.about.moves, value, settings)}
    moved = {setting.key: _RULES[setting.about.moves](value, settings) for setting, value in values.items()}
    for name, cable_type in stated.get("cable_types", {}).items() if settings.inflation else ():
        if costs := cable_type.get("costs"):
            moved[join_key(["cable_types", name, "costs"])] = _inflated(costs, settings)
    return without_none(override(stated, moved))


def _has_to_move(rule: NextYear, value: Any, settings: Settings) -> bool:
    if rule is NextYear.INFLATED:
        return bool(value and settings.inflation)
    return value not in (None, ())


def _inflated(amount: Any, settings: Settings) -> Any:
    if isinstance(amount, dict):
        return {name: _inflated(price, settings) for name, price in amount.items()}
    return amount and float(tidy([float(amount) * (1 + settings.inflation)])[0])


def _calendar(year: int, settings: Settings) -> int:
    return settings.year_label(settings.plan_year(year))


def _by_year(value: Any, _: Settings) -> Any:
    return [*value[1:], value[-1]] if isinstance(value, tuple) else value


def _until_it_has_come(year: int, settings: Settings) -> int | None:
    return _calendar(year, settings) if settings.plan_year(year) > 2 else None


def _due_works(works: Any, settings: Settings) -> list[Stated]:
    """A work of the closing year is due in the next one in which it can be. Rolling drops those that were done."""
    closed = settings.no_dig_years

    def due(work: Any) -> int:
        year = max(settings.plan_year(work.year), 2)
        while (work.section, year) in closed and year <= settings.years:
            year += 1
        return settings.year_label(year)

    return [work.model_dump(exclude_none=True) | {"year": due(work)} for work in works]


def _closed_years(entries: Any, settings: Settings) -> list[Stated] | None:
    moved: list[Stated] = []
    for entry in entries:
        if entry.years is None:
            moved.append({"section": entry.section})
        elif to_come := sorted({_calendar(year, settings) for year in entry.years if settings.plan_year(year) > 1}):
            moved.append({"section": entry.section, "years": to_come})
    return moved or None


def _scenarios(scenarios: Any, settings: Settings) -> list[Stated]:
    first_year = settings.year_label(1)
    return [
        scenario.model_dump(exclude_none=True) | {"settings": settings_a_year_on(scenario.settings, first_year)}
        for scenario in scenarios
    ]


_RULES: dict[NextYear, Callable[[Any, Settings], Any]] = {
    NextYear.ENDS: lambda *_: None,
    NextYear.ONE_MORE: lambda value, _: value + 1,
    NextYear.BY_YEAR: _by_year,
    NextYear.UNTIL_IT_HAS_COME: _until_it_has_come,
    NextYear.INFLATED: _inflated,
    NextYear.DUE_WORKS: _due_works,
    NextYear.CLOSED_YEARS: _closed_years,
    NextYear.SCENARIOS: _scenarios,
}


def move_on(revision: Revision) -> None:
    """Let the study's first year pass, with no work done in it."""
    closing = revision.first_year
    assert closing is not None
    revision.stated = settings_a_year_on(revision.stated, closing)
    if revision.approved_settings:
        revision.approved_settings = settings_a_year_on(revision.approved_settings, closing)
    nodes, sections = revision.nodes, revision.sections
    dated = [(nodes, "from_year"), (sections, "from_year"), (sections, "install_year"), (sections, "street_works_year")]
    for rows, column in [*dated, (revision.changes, "year")]:
        if column in rows:
            rows[column] = rows[column].mask(rows[column] <= 1000, rows[column] + closing - 1)
    sections["age"] += 1
    if inflation := revision.before.settings.inflation:
        for rows in (nodes, sections):
            for column in rows.columns.intersection(_COLUMNS_OF_PRICES):
                rows[column] = tidy(rows[column] * (1 + inflation))
    if revision.removed is not None:
        revision.removed = revision.removed.assign(age=revision.removed["age"] + 1)
    sections["street_works_year"] = numbers_of(sections, "street_works_year").where(lambda year: year > closing)
    _put_in_service(revision, closing + 1)
    _take_in_the_changes_of_demand(revision, closing)
    _take_in_the_changes_of_state(revision, closing)


def take_from_the_total_budget(revision: Revision, cash: float) -> None:
    """Leave what the closed year has not spent, as a present value of the next year."""
    for stated in revision.all_settings():
        with suppress(InputError):  # Only a scenario can be at fault. It names its problem when it is planned.
            settings = complete_settings(stated, "settings")
            if settings.budget is not None:
                left = (settings.budget * (1 + settings.discount_rate) - cash) * (1 + settings.inflation)
                stated["budget"] = max(math.ceil(100 * left) / 100, 0)


def _put_in_service(revision: Revision, year: int) -> None:
    sections = revision.sections
    is_built = sections["from_year"] <= year
    has_no_age = sections["age"].isna() & sections["install_year"].isna()
    sections["install_year"] = sections["install_year"].mask(is_built & has_no_age, sections["from_year"])
    for rows in (revision.nodes, sections):
        rows["from_year"] = rows["from_year"].where(rows["from_year"] > year)


def _take_in_the_changes_of_demand(revision: Revision, closing: int) -> None:
    """A change that has happened goes into the node's row, where a later export can change it again."""
    nodes, changes = revision.nodes, revision.changes
    is_past = (changes["year"] <= closing) & (changes["node"] != "")
    past = changes[is_past].sort_values("year", kind="stable")
    customers, loads = (
        past.dropna(subset=name).drop_duplicates("node", keep="last").set_index("node")
        for name in ("customers", "load_kw")
    )
    nodes.loc[customers.index, "customers"] = customers["customers"]
    nodes.loc[loads.index, "load_kw"] = loads["load_kw"]
    years_of_growth = (closing + 1 - loads["year"]).reindex(nodes.index).fillna(1)
    growth = 1 + nodes["load_growth_pct"].fillna(0) / 100
    nodes["load_kw"] = nodes["load_kw"].where(growth == 1, tidy(nodes["load_kw"] * growth**years_of_growth))
    revision.changes = changes[~is_past]


def _take_in_the_changes_of_state(revision: Revision, closing: int) -> None:
    """A retired section is removed, unless a later change brings it back."""
    changes = revision.changes
    is_past = (changes["year"] <= closing) & (changes["section"] != "")
    latest = changes[is_past].sort_values("year", kind="stable").drop_duplicates("section", keep="last")
    is_retired = latest["state"] == "retired"
    switched, retired = latest[~is_retired], latest[is_retired]
    revision.sections.loc[switched["section"], "normally_open"] = np.asarray(switched["state"] == "open")
    gone = retired[~retired["section"].isin(changes["section"][~is_past])]
    revision.changes = changes[~is_past | changes.index.isin(retired.index)]
    if len(gone):
        last_years = pd.Series(gone["year"].to_numpy() - 1, gone["section"].to_numpy(object))
        add_removed(revision, revision.sections.loc[last_years.index], last_years)
        forget_sections(revision, last_years.index)
