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
    """Return these settings for the next year. `first_year` is used if they state none."""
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


def _calendar_year(year: int, settings: Settings) -> int:
    return settings.year_label(settings.plan_year(year))


def _shifted_by_a_year(value: Any, _: Settings) -> Any:
    """Return yearly values without their first year and with their last repeated. A single value stays."""
    return [*value[1:], value[-1]] if isinstance(value, tuple) else value


def _year_if_still_ahead(year: int, settings: Settings) -> int | None:
    """Return the calendar year, or None if it is next year's year 1 or earlier."""
    return _calendar_year(year, settings) if settings.plan_year(year) > 2 else None


def _due_works(works: Any, settings: Settings) -> list[Stated]:
    """Return the works in calendar years, those of the closing year moved to the next year open for digging."""
    no_dig_years = settings.no_dig_years

    def due(work: Any) -> int:
        year = max(settings.plan_year(work.year), 2)
        while (work.section, year) in no_dig_years and year <= settings.years:
            year += 1
        return settings.year_label(year)

    return [work.model_dump(exclude_none=True) | {"year": due(work)} for work in works]


def _no_dig_years_ahead(entries: Any, settings: Settings) -> list[Stated] | None:
    """Return the no-dig entries in calendar years, without the closing year."""
    moved: list[Stated] = []
    for entry in entries:
        if entry.years is None:
            moved.append({"section": entry.section})
        elif to_come := sorted(
            {_calendar_year(year, settings) for year in entry.years if settings.plan_year(year) > 1}
        ):
            moved.append({"section": entry.section, "years": to_come})
    return moved or None


def _scenarios_a_year_on(scenarios: Any, settings: Settings) -> list[Stated]:
    first_year = settings.year_label(1)
    return [
        scenario.model_dump(exclude_none=True) | {"settings": settings_a_year_on(scenario.settings, first_year)}
        for scenario in scenarios
    ]


_RULES: dict[NextYear, Callable[[Any, Settings], Any]] = {
    NextYear.ENDS: lambda *_: None,
    NextYear.ONE_MORE: lambda value, _: value + 1,
    NextYear.BY_YEAR: _shifted_by_a_year,
    NextYear.UNTIL_REACHED: _year_if_still_ahead,
    NextYear.INFLATED: _inflated,
    NextYear.DUE_WORKS: _due_works,
    NextYear.NO_DIG_YEARS: _no_dig_years_ahead,
    NextYear.SCENARIOS: _scenarios_a_year_on,
}


def advance_one_year(revision: Revision) -> None:
    """Advance the revision's settings, ages, prices and loads by one year, with no work done in it."""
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
    _apply_demand_changes(revision, closing)
    _apply_state_changes(revision, closing)


def take_from_the_total_budget(revision: Revision, cash: float) -> None:
    """Reduce the total budget by the closed year's cash, and restate it as a present value of the next year."""
    for stated in revision.all_settings():
        with suppress(InputError):  # Only a scenario can be at fault. It names its problem when it is planned.
            settings = complete_settings(stated, "settings")
            if settings.budget is not None:
                left = (settings.budget * (1 + settings.discount_rate) - cash) * (1 + settings.inflation)
                stated["budget"] = max(math.ceil(100 * left) / 100, 0)


def _put_in_service(revision: Revision, year: int) -> None:
    """Clear the `from_year` of all that is built by this year. It becomes the year of laying if there is none."""
    sections = revision.sections
    is_built = sections["from_year"] <= year
    has_no_age = sections["age"].isna() & sections["install_year"].isna()
    sections["install_year"] = sections["install_year"].mask(is_built & has_no_age, sections["from_year"])
    for rows in (revision.nodes, sections):
        rows["from_year"] = rows["from_year"].where(rows["from_year"] > year)


def _apply_demand_changes(revision: Revision, closing: int) -> None:
    """Write past changes of demand and a year's growth into the nodes, where a later export can change them."""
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


def _apply_state_changes(revision: Revision, closing: int) -> None:
    """Write past changes of state into the sections. Remove a retired one unless a later change brings it back."""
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
