"""Where a plan leaves the cable: its ages at the end of the horizon, the pace of renewal, and the cash by decade."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.arrays import FloatArray
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.study.actions import ACTIONS, REPLACE
from planner.study.families import FAMILIES
from planner.study.shown import span_of_years
from planner.text import count, figure, listing, money

DECADE = 10
LONG_VIEW_YEARS = 40
# Injected cable keeps its age but not its curve, so it is a group of its own.
GROUPS = (*(name.replace("_", " ").capitalize() for name in FAMILIES), "Injected")
_INJECTED = len(FAMILIES)


@dataclass(frozen=True, eq=False)
class Stock:
    """The cable that is in service at one time. Lines with a fixed fault rate have no age, and are left out."""

    name: str
    lengths: pd.DataFrame  # a row for each band of ages, and a column for each group
    average_age: float  # by length


def stocks(plan: Evaluation) -> list[Stock]:
    """Return the cable today, at the end with no works, and at the end with the plan if that renews any.

    All have the same rows and columns. The list is empty unless some cable ages, both today and at the end.
    """
    settings, cables, idle = plan.study.settings, plan.study.cables, do_nothing(plan.study)
    last_year = settings.year_name(settings.years).capitalize()
    sections = {"Today": _cable_after(idle, 0), f"{last_year}, doing nothing": _cable_after(idle, settings.years)}
    if plan.codes.any():
        sections[f"{last_year}, with the plan"] = _cable_after(plan, settings.years)
    if not all(cable["length"].any() for cable in sections.values()):
        return []
    bands = range(int((np.nanmax(cables.age) + settings.years) // DECADE) + 1)
    names = [f"{band * DECADE}–{(band + 1) * DECADE - 1}" for band in bands]
    groups = sorted({group for cable in sections.values() for group in cable["group"]})

    def stock(name: str, cable: pd.DataFrame) -> Stock:
        lengths = np.zeros((len(bands), len(GROUPS)))
        np.add.at(lengths, ((cable["age"] // DECADE).astype(int), cable["group"]), cable["length"])
        table = pd.DataFrame(lengths, index=names, columns=GROUPS).iloc[:, groups]
        return Stock(name, table, float(np.average(cable["age"], weights=cable["length"])))

    return [stock(name, cable) for name, cable in sections.items()]


def _cable_after(plan: Evaluation, years: int) -> pd.DataFrame:
    """Return the length, age and group of each cable in service after this many years, with all the plan's works."""
    settings, cables = plan.study.settings, plan.study.cables
    family = np.array([list(FAMILIES).index(name) for name in settings.families])[cables.type_number]
    age, group = (cables.age + years).clip(min=0), np.where(cables.is_rejuvenated, _INJECTED, family)
    sections, actions, year_indices = plan.ordered_works
    is_replacement = actions == REPLACE.number
    replaced = sections[is_replacement]
    group[sections[~is_replacement]] = _INJECTED
    group[replaced], age[replaced] = family[replaced], years - 1 - year_indices[is_replacement]
    if settings.replacement_type is not None:
        group[replaced] = list(FAMILIES).index(settings.cable_types[settings.replacement_type].family)
    counts = model_of(plan.study).in_service[:, max(years - 1, 0)] & ~np.isnan(age)
    return pd.DataFrame({"length": cables.length, "age": age, "group": group})[counts]


def age_finding(cable: list[Stock], last_year: str) -> str:
    today, without, *with_the_plan = (f"{stock.average_age:.0f}" for stock in cable)
    later = f"{with_the_plan[0]} with the plan, or {without} doing nothing" if with_the_plan else without
    return f"The cable's average age is {today} years today, and in {last_year} it is {later}"


def pace_sentences(plan: Evaluation, cable: list[Stock]) -> Iterator[str]:
    """Yield how long renewing all of today's cable would take at the plan's pace, and how long replacing it would."""
    settings, lengths, (sections, actions, _) = plan.study.settings, plan.study.cables.length, plan.ordered_works
    unit, whole = settings.length_unit, float(cable[0].lengths.to_numpy().sum())
    renewed, replaced = lengths[np.unique(sections)].sum(), lengths[sections[actions == REPLACE.number]].sum()

    def years_at(length: float) -> str:
        return count(max(round(settings.years * whole / length), 1), "year")

    if not renewed:
        yield f"The plan renews none of the {figure(whole)} {unit} of cable."
        return
    yield (
        f"The plan renews {figure(renewed)} {unit} in {count(settings.years, 'year')}. "
        f"At this pace, renewing all {figure(whole)} {unit} would take {years_at(renewed)}."
    )
    if not replaced:
        yield "All of it is injection, so no cable gets younger."
    elif not np.isclose(replaced, renewed):
        yield f"It replaces {figure(replaced)} {unit}, and replacing all would take {years_at(replaced)}."
    if replaced and settings.life:
        yield f"A new cable's service life is {figure(settings.life.replace, 2)} years."


def decades(plan: Evaluation) -> pd.DataFrame:
    """Return each ten plan years' name, number of years, cash, length by action, and average SAIDI.

    The last row may have fewer years.
    """
    settings, (sections, actions, year_indices) = plan.study.settings, plan.ordered_works
    firsts = np.arange(0, settings.years, DECADE)
    years = np.diff(firsts, append=settings.years)

    def renewed_by(action: int) -> FloatArray:
        lengths = plan.study.cables.length[sections] * (actions == action)
        return np.bincount(year_indices // DECADE, lengths, len(firsts)).astype(float)

    columns = {
        "name": [span_of_years(settings, min(first + DECADE, settings.years), first + 1) for first in firsts.tolist()],
        "years": years,
        "spend": np.add.reduceat(plan.yearly["spend"], firsts),
        **{action.name: renewed_by(action.number) for action in ACTIONS},
        "saidi": np.add.reduceat(plan.yearly["saidi"], firsts) / years,
    }
    return pd.DataFrame(columns)


def cash_by_decade(plan: Evaluation) -> str:
    currency = plan.study.settings.currency
    parts = (f"{money(row['spend'], currency)} in {row['name']}" for row in decades(plan).to_dict("records"))
    return f"It spends {listing(parts) if plan.spend else 'nothing'}."
