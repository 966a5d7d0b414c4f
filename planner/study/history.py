"""The log of faults as arrays: which cable failed in which year, and which of those faults say something of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.errors import did_you_mean
from planner.memo import MEMORY, fingerprint
from planner.study.cables import cables_of
from planner.study.catalogue import read_at
from planner.study.columns import NAMES_OF_FORMAT_2
from planner.study.declaring import Stage
from planner.study.network import Network, plan_years
from planner.study.settings import Settings
from planner.study.tables import Table, Tables
from planner.study.topology import ABSENT, NOTHING
from planner.text import count, listing

MOST_YEARS = 150
YEAR_IN_A_DATE = r"(?<!\d)((?:18|19|2\d)\d\d)(?!\d)"
NO_CAUSE = "no cause given"


@dataclass(frozen=True, eq=False)
class FaultLog:
    key: str
    years: IntArray  # the calendar years that it covers
    ages: FloatArray  # [section, year of the log]; NaN with a fixed rate
    in_service: BoolArray  # [section, year of the log]
    pool: IntArray  # [section]: those with one number share a factor
    # Each is [row of the table].
    section: IntArray  # NOTHING for an id that the network does not have
    year: IntArray
    is_external: BoolArray

    @cached_property
    def is_observed(self) -> BoolArray:
        """[section, year of the log]. In the year in which a cable was laid, a fault may be the old cable's."""
        return np.asarray((self.ages >= 1) & self.in_service)

    @property
    def is_placed(self) -> BoolArray:
        """[row]: on a section of the network, in a year of the log."""
        return np.asarray((self.section != NOTHING) & (self.years[0] <= self.year) & (self.year <= self.years[-1]))

    def counts(self, rows: BoolArray) -> FloatArray:
        """[section, year of the log], of these rows."""
        rows = rows & self.is_placed
        counts = np.zeros(self.ages.shape)
        np.add.at(counts, (self.section[rows], self.year[rows] - self.years[0]), 1)
        return counts

    @cached_property
    def own_faults(self) -> FloatArray:
        """[section, year of the log]: those that count for the present cable."""
        return self.counts(~self.is_external) * self.is_observed


def fault_log_of(tables: Tables, network: Network, settings: Settings) -> FaultLog | None:
    if tables.faults is None:
        return None
    history, cables, table = settings.history, cables_of(network, settings), tables.faults
    key = fingerprint("fault log", cables.key, table.fingerprint, read_at(settings, Stage.LOG))

    def build() -> FaultLog:
        first, last = span_of(table, settings)
        years = np.arange(first, last + 1)
        years_of_plan = plan_years(years.astype(float), settings.first_year).astype(int)
        external = [cause.casefold().strip() for cause in history.external_causes]
        return FaultLog(
            key,
            years,
            ages=cables.age[:, None] + years_of_plan,
            in_service=_in_service(tables, network, settings, years_of_plan),
            pool=_pools(network, history.pool_by),
            section=network.section_ids.get_indexer(table.texts("section")),
            year=years_of(table),
            is_external=causes_of(table).str.casefold().isin(external).to_numpy(),
        )

    return MEMORY.remember(key, build)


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


def _pools(network: Network, column: str | None) -> IntArray:
    alone = np.arange(len(network.ends))
    if column is None or column not in network.sections.rows:
        return alone
    names = network.sections.group_names(column)
    shared = pd.factorize(names)[0]
    return np.asarray(pd.factorize(np.where(names == "", alone, len(alone) + shared))[0])


def history_objections(tables: Tables, settings: Settings) -> Iterator[tuple[str, str]]:
    """The key and the reason, for each setting that the log cannot be read with."""
    columns = [*tables.sections.rows, *NAMES_OF_FORMAT_2]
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


def log_warnings(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    """What is left out of the log, and what in it looks wrong."""
    first, last = log.years[[0, -1]].tolist()
    history, is_unknown = settings.history, log.section == NOTHING
    unknown_ids = listing(dict.fromkeys(table.texts("section")[is_unknown]), 5)
    on_no_present_cable = log.counts(~log.is_external).sum() - log.own_faults.sum()
    left_out = {
        f"not on a section of the network ({unknown_ids})": is_unknown.sum(),
        f"outside {first} to {last}": (~is_unknown & ~log.is_placed).sum(),
        "with a fixed rate, or not after the year in which the present cable was laid": on_no_present_cable,
    }
    for reason, number in left_out.items():
        if number:
            yield f"{table.file}: {count(int(number), 'fault')} left out: {reason}."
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
