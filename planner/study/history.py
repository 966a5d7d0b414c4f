"""The log of faults as arrays: which cable failed in which year, and which of those faults say something of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.errors import did_you_mean
from planner.memo import MEMORY, fingerprint
from planner.study.cables import cables_of
from planner.study.catalogue import read_at
from planner.study.columns import LATER_COLUMNS
from planner.study.declaring import Stage
from planner.study.logged_cables import LoggedCables, logged_cables
from planner.study.network import Network, plan_years
from planner.study.settings import Settings
from planner.study.tables import Table, Tables
from planner.study.topology import ABSENT, NOTHING
from planner.text import count, listing

MOST_YEARS = 150
YEAR_IN_A_DATE = r"(?<!\d)((?:18|19|2\d)\d\d)(?!\d)"
NO_CAUSE = "no cause given"
LEFT_OUT, _ON_NO_SECTION = "Left out", "not on a section of the network"


@dataclass(frozen=True, eq=False)
class FaultLog:
    key: str
    years: IntArray  # the calendar years that it covers
    cables: LoggedCables
    ages: FloatArray  # [cable, year of the log]: on the cable's curve; NaN with a fixed rate
    is_observed: BoolArray  # [cable, year of the log]: a fault on its id in that year is this cable's
    # Each is [row of the table].
    section: IntArray  # NOTHING for an id that the network does not have
    cable: IntArray  # NOTHING where no cable was observed
    year: IntArray
    is_external: BoolArray

    @property
    def has_a_known_id(self) -> BoolArray:
        return np.asarray((self.section != NOTHING) | (self.cable != NOTHING))

    @property
    def is_placed(self) -> BoolArray:
        """[row]: on a section of the network or a removed cable, in a year of the log."""
        return np.asarray(self.has_a_known_id & (self.years[0] <= self.year) & (self.year <= self.years[-1]))

    def counts(self, rows: BoolArray) -> FloatArray:
        """[cable, year of the log], of those of these rows that fall on an observed cable."""
        rows = rows & (self.cable != NOTHING)
        counts = np.zeros(self.ages.shape)
        np.add.at(counts, (self.cable[rows], self.year[rows] - self.years[0]), 1)
        return counts

    @cached_property
    def own_faults(self) -> FloatArray:
        """[cable, year of the log]: those that say something of the cable."""
        return self.counts(~self.is_external)


def fault_log_of(tables: Tables, network: Network, settings: Settings) -> FaultLog | None:
    if tables.faults is None:
        return None
    table, read = tables.faults, read_at(settings, Stage.LOG)
    key = fingerprint("fault log", cables_of(network, settings).key, tables.fingerprint, read)

    def build() -> FaultLog:
        first, last = span_of(table, settings)
        years, fault_years = np.arange(first, last + 1), years_of(table)
        years_of_plan = plan_years(years.astype(float), settings.first_year).astype(int)
        cables = logged_cables(tables.removed, network, settings)
        ages = cables.curve_age[:, None] + years_of_plan
        # In the year in which a cable was laid or injected, a fault may be the old cable's.
        is_observed = (ages >= 1) & (years_of_plan <= cables.last_year[:, None])
        is_observed[: len(network.ends)] &= _in_service(tables, network, settings, years_of_plan)
        is_observed, cable = _one_cable_for_each_fault(cables, is_observed, table.texts("section"), fault_years - first)
        external = [cause.casefold().strip() for cause in settings.history.external_causes]
        is_external = causes_of(table).str.casefold().isin(external).to_numpy()
        section = network.section_ids.get_indexer(table.texts("section"))
        return FaultLog(key, years, cables, ages, is_observed, section, cable, fault_years, is_external)

    return MEMORY.remember(key, build)


def _one_cable_for_each_fault(
    cables: LoggedCables, is_observed: BoolArray, fault_ids: Any, year_indices: IntArray
) -> tuple[BoolArray, IntArray]:
    """Return the years in which each cable is observed, and each fault's cable. A past cable goes before today's."""
    id_number, ids = pd.factorize(cables.id)
    holder = np.full((len(ids), is_observed.shape[1]), NOTHING)  # [id, year of the log]
    observed_cables, observed_years = np.nonzero(is_observed)
    np.maximum.at(holder, (id_number[observed_cables], observed_years), observed_cables)
    holds_its_id = holder[id_number] == np.arange(len(id_number))[:, None]
    is_past = cables.last_year < np.inf
    fault_id_number = pd.Index(ids, dtype=object).get_indexer(fault_ids)
    is_inside = (fault_id_number != NOTHING) & (year_indices >= 0) & (year_indices < holder.shape[1])
    cable = np.full(len(fault_ids), NOTHING)
    cable[is_inside] = holder[fault_id_number[is_inside], year_indices[is_inside]]
    return is_observed & (holds_its_id | is_past[:, None]), cable


def years_of(log: Table) -> IntArray:
    """The reader has seen to it that each date has its year in four digits."""
    return np.asarray(log.rows["date"].str.extract(YEAR_IN_A_DATE)[0].astype(float).fillna(0), int)


def causes_of(log: Table) -> pd.Series:
    return log.rows["cause"].replace("", NO_CAUSE)


def span_of(log: Table, settings: Settings) -> tuple[int, int]:
    """The first and the last year that the log covers. One that is not given is that of the first or last fault."""
    history = settings.history
    if history.first_year and history.last_year:
        return history.first_year, history.last_year
    years = years_of(log)
    return history.first_year or int(years.min()), history.last_year or int(years.max())


def _in_service(tables: Tables, network: Network, settings: Settings, years: IntArray) -> BoolArray:
    """[section, year], for plan years that may lie before the plan."""
    retirements = tables.changes.rows.query("state == 'retired'").groupby("section")["year"].min()
    retired = plan_years(retirements.reindex(network.section_ids).to_numpy(float), settings.first_year)
    before_the_plan = ~(network.section_from_year > 1)[:, None] & ~(retired[:, None] <= years)
    return np.where(years < 1, before_the_plan, network.states.T[:, (years - 1).clip(0, network.years - 1)] != ABSENT)


def history_objections(tables: Tables, settings: Settings) -> Iterator[tuple[str, str]]:
    """The key and the reason, for each setting that the log cannot be read with."""
    columns = [*tables.sections.rows, *LATER_COLUMNS["sections"], *(tables.removed.rows if tables.removed else ())]
    if (column := settings.history.pool_by) is not None and column not in columns:
        yield "history.pool_by", f'"{column}" is not a column of {tables.sections.file}.{did_you_mean(column, columns)}'
    if tables.faults is None:
        return
    if settings.first_year is None:
        remedy = "Set it to the calendar year of plan year 1, so that each fault can be given an age."
        yield "first_year", f"is not set, but the study has a log of faults. {remedy}"
        return
    first, last = span_of(tables.faults, settings)
    if last > (latest := max(date.today().year, settings.first_year - 1)):
        remedy = f"Years to come would count as free of faults. End the log in {latest} or before."
        yield "history.last_year", f"{last} has not come yet. {remedy}"
    elif not first <= last < first + MOST_YEARS:
        yield "history.first_year", f"{first} to {last} is not a span of years. Give the first, then the last."


def _left_out(log: FaultLog) -> dict[str, BoolArray]:
    """Return the rows for each reason."""
    is_on_no_present_cable = log.is_placed & ~log.is_external & (log.cable == NOTHING)
    return {
        _ON_NO_SECTION: ~log.has_a_known_id,
        f"outside {log.years[0]} to {log.years[-1]}": log.has_a_known_id & ~log.is_placed,
        "with a fixed rate, or not after the year in which the present cable was laid": is_on_no_present_cable,
    }


def fates_of(log: FaultLog) -> list[str]:
    """Say of each row of the log what it counts for, or why it is left out."""
    is_of_a_past_cable = (log.cable != NOTHING) & (log.cables.last_year[log.cable] < np.inf)
    fates = {f"{LEFT_OUT}: {reason}": rows for reason, rows in _left_out(log).items()}
    fates |= {"Counts as external": log.is_external, "Counts for an earlier cable with this id": is_of_a_past_cable}
    return list(np.select(list(fates.values()), list(fates), "Counts for this cable").tolist())


def log_warnings(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    """What is left out of the log, and what in it looks wrong."""
    first, last = log.years[[0, -1]].tolist()
    history, unknown_ids = settings.history, listing(dict.fromkeys(table.texts("section")[~log.has_a_known_id]), 5)
    for reason, rows in _left_out(log).items():
        if rows.any():
            named = f" ({unknown_ids})" * (reason == _ON_NO_SECTION)
            yield f"{table.file}: {count(int(rows.sum()), 'fault')} left out: {reason}{named}."
    if not (history.first_year and history.last_year):
        remedy = "Set the first and last year of the log: years without a fault count as evidence too."
        yield f"{table.file}: it is taken to cover {first} to {last}. {remedy}"
    if len(years := log.year[log.is_placed]):
        for start, end in ((first, years.min() - 1), (years.max() + 1, last)):
            if start <= end:
                span = f"in {start}" if start == end else f"from {start} to {end}"
                yield f"{table.file}: it has no fault {span}. If the log does not cover that, correct its years."
    yield from _cause_warnings(table, log, settings)


def _cause_warnings(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    tally, history = causes_of(table).value_counts(), settings.history
    found = [cause.casefold() for cause in tally.index]
    for cause in history.external_causes:
        if cause.casefold().strip() not in found:
            yield f'No fault has the cause "{cause}", which is named as external.{did_you_mean(cause, tally.index)}'
    if len(tally) > 1 and "external_causes" not in history.model_fields_set:
        causes = listing(f"{cause} ({number:,})" for cause, number in tally.items())
        remedy = "Name those that renewal does not cure, such as digging, as external causes."
        yield f"{table.file}: all causes count as the cable's own: {causes}. {remedy}"


def external_rate_warnings(log: FaultLog, settings: Settings) -> Iterator[str]:
    curves = (settings.aging, *(cable_type.aging for cable_type in settings.cable_types.values()))
    if log.is_external.any() and not any(aging.external_rate for aging in curves):
        yield "The rate of digging and the like is 0, so such faults are in no index. The fit estimates it."
