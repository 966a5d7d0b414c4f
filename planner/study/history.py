"""The log of faults as arrays: which cable failed in which year, and which faults count against a cable."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray, dot
from planner.errors import did_you_mean
from planner.memo import MEMORY, fingerprint
from planner.study.cables import cables_of
from planner.study.catalogue import read_at
from planner.study.columns import SPARSE_COLUMNS
from planner.study.curves import curves_of
from planner.study.declaring import Stage
from planner.study.log_years import NO_YEAR, covered_years
from planner.study.logged_cables import LoggedCables, logged_cables
from planner.study.network import Network, plan_years
from planner.study.settings import History, Settings
from planner.study.tables import Table, Tables
from planner.study.topology import ABSENT, NOTHING
from planner.text import count, figure, listing, years_in_words
from planner.words.concepts import value_concepts, whole_value

MOST_YEARS = 150
YEAR_IN_A_DATE = r"(?<!\d)((?:18|19|2\d)\d\d)(?!\d)"
NO_CAUSE = "no cause given"
_ON_NO_SECTION = "not on a section of the network"


@dataclass(frozen=True, eq=False)
class FaultLog:
    key: str
    years: IntArray  # the calendar years that it covers, which may have gaps
    cables: LoggedCables
    ages: FloatArray  # [cable, year of the log]: on the cable's curve; NaN with a fixed rate
    is_observed: BoolArray  # [cable, year of the log]: a fault on its id in that year is this cable's
    # Each is [row of the table].
    section: IntArray  # NOTHING for an id that the network does not have
    cable: IntArray  # NOTHING where no cable was observed
    year: IntArray  # NO_YEAR without a date
    is_external: BoolArray
    checksum: str  # of the years, the faults that count for a cable, and what the cables are pooled by

    @property
    def has_a_known_id(self) -> BoolArray:
        return np.asarray((self.section != NOTHING) | (self.cable != NOTHING))

    @property
    def is_placed(self) -> BoolArray:
        """Whether each row is on a section of the network or a removed cable, and in a year of the log."""
        return np.asarray(self.has_a_known_id & np.isin(self.year, self.years))

    def counts(self, rows: BoolArray) -> FloatArray:
        """Count the faults of the marked rows as [cable, year of the log]. Rows on no observed cable are left out."""
        rows = rows & (self.cable != NOTHING)
        counts = np.zeros(self.ages.shape)
        np.add.at(counts, (self.cable[rows], self.years.searchsorted(self.year[rows])), 1)
        return counts

    @cached_property
    def cable_faults(self) -> FloatArray:
        """The number of faults that are not external, as [cable, year of the log]."""
        return self.counts(~self.is_external)

    def external_evidence(self, cables: BoolArray) -> tuple[float, float]:
        """Return the external faults on these cables, and the length-years in which they were observed."""
        exposure = dot(self.cables.length[cables], self.is_observed[cables].sum(axis=1))
        return float(self.counts(self.is_external)[cables].sum()), float(exposure)


def fault_log_of(tables: Tables, network: Network, settings: Settings) -> FaultLog | None:
    if tables.faults is None:
        return None
    table, log_settings = tables.faults, read_at(settings, Stage.LOG)
    key = fingerprint("fault log", cables_of(network, settings).key, tables.fingerprint, log_settings)

    def build() -> FaultLog:
        fault_years = years_of(table)
        years = covered_years(fault_years, settings.history)
        years_of_plan = plan_years(years.astype(float), settings.first_year).astype(int)
        cables = logged_cables(tables.removed, network, settings)
        ages = cables.curve_age[:, None] + years_of_plan
        # In the year in which a cable was laid or injected, a fault may be the old cable's.
        is_observed = (ages >= 1) & (years_of_plan <= cables.last_year[:, None])
        is_observed[: len(network.ends)] &= _in_service(tables, network, settings, years_of_plan)
        year_indices = pd.Index(years).get_indexer(fault_years)
        is_observed, cable = _one_cable_for_each_fault(cables, is_observed, table.texts("section"), year_indices)
        causes = causes_of(table)
        is_external = causes.isin(external_among(causes.unique(), settings.history)).to_numpy()
        section = network.section_ids.get_indexer(table.texts("section"))
        is_counted = (cable != NOTHING) & ~is_external
        counted = sorted(zip(table.texts("section")[is_counted], fault_years[is_counted].tolist(), strict=True))
        checksum = f"crc-{zlib.crc32(repr((years.tolist(), counted, settings.history.pool_by)).encode()):08x}"
        return FaultLog(key, years, cables, ages, is_observed, section, cable, fault_years, is_external, checksum)

    return MEMORY.remember(key, build)


def _one_cable_for_each_fault(
    cables: LoggedCables, is_observed: BoolArray, fault_ids: Any, year_indices: IntArray
) -> tuple[BoolArray, IntArray]:
    """Return the years in which each cable is observed, and each fault's cable. A past cable has priority."""
    id_number, ids = pd.factorize(cables.id)
    cable_with_id = np.full((len(ids), is_observed.shape[1]), NOTHING)  # [id, year of the log]
    observed_cables, observed_years = np.nonzero(is_observed)
    np.maximum.at(cable_with_id, (id_number[observed_cables], observed_years), observed_cables)
    owns_its_id = cable_with_id[id_number] == np.arange(len(id_number))[:, None]
    is_past = cables.last_year < np.inf
    fault_id_number = pd.Index(ids, dtype=object).get_indexer(fault_ids)
    is_inside = (fault_id_number != NOTHING) & (year_indices != NOTHING)
    cable = np.full(len(fault_ids), NOTHING)
    cable[is_inside] = cable_with_id[fault_id_number[is_inside], year_indices[is_inside]]
    return is_observed & (owns_its_id | is_past[:, None]), cable


def years_of(log: Table) -> IntArray:
    """Return the year of each fault, or NO_YEAR. The reader has ensured that each year has four digits."""
    return np.asarray(log.rows["date"].str.extract(YEAR_IN_A_DATE)[0].astype(float).fillna(NO_YEAR), int)


def causes_of(log: Table) -> pd.Series:
    """Return the cause of each fault, with NO_CAUSE for an empty one."""
    return log.rows["cause"].replace("", NO_CAUSE)


def external_among(causes: Iterable[str], history: History) -> list[str]:
    """Return the external causes: those that the settings name, or else those whose words suggest it."""
    if history.external_causes is None:
        return list(filter(reads_as_external, causes))
    named = {cause.casefold().strip() for cause in history.external_causes}
    return [cause for cause in causes if cause.casefold() in named]


def reads_as_external(cause: str) -> bool:
    """Return whether a cause mentions digging or a third party, without a negation."""
    return value_concepts(cause) & {"external", "negation"} == {"external"} or "outside" in whole_value(cause)


def external_rates(log: FaultLog | None, settings: Settings) -> FloatArray:
    """Return the rate of faults that renewal does not cure, by `Cables.type_number`.

    The types that state none share the rate that the log shows for their cables, or the default if it shows none.
    """
    stated = np.array([aging.external_rate for aging in curves_of(settings)], float)
    faults, exposure = log.external_evidence(np.isnan(stated)[log.cables.type_number]) if log else (0.0, 0.0)
    return np.nan_to_num(stated, nan=faults / exposure if faults and exposure else settings.default_external_rate)


def _in_service(tables: Tables, network: Network, settings: Settings, years: IntArray) -> BoolArray:
    """Return whether each section is in service, as [section, year]. The plan years may be before the plan."""
    retirements = tables.changes.rows.query("state == 'retired'").groupby("section")["year"].min()
    retired = plan_years(retirements.reindex(network.section_ids).to_numpy(float), settings.first_year)
    before_the_plan = ~(network.section_from_year > 1)[:, None] & ~(retired[:, None] <= years)
    return np.where(years < 1, before_the_plan, network.states.T[:, (years - 1).clip(0, network.years - 1)] != ABSENT)


def history_objections(tables: Tables, settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield the key and the reason for each setting with which the log cannot be read."""
    columns = [*tables.sections.rows, *SPARSE_COLUMNS["sections"], *(tables.removed.rows if tables.removed else ())]
    if (column := settings.history.pool_by) is not None and column not in columns:
        yield "history.pool_by", f'"{column}" is not a column of {tables.sections.file}.{did_you_mean(column, columns)}'
    if tables.faults is None:
        return
    if settings.first_year is None:
        remedy = "Set it to the calendar year of plan year 1, so that each fault can be given an age."
        yield "first_year", f"is not set, but the study has a log of faults. {remedy}"
        return
    years = covered_years(years_of(tables.faults), settings.history)
    if not 0 < len(years) <= MOST_YEARS:
        yield "history.first_year", "the log covers no span of years. Give its first year, then its last."
    elif years[-1] > (latest := max(date.today().year, settings.first_year - 1)):
        remedy = f"Years to come would count as free of faults. End the log in {latest} or before."
        yield "history.last_year", f"{years[-1]} has not come yet. {remedy}"


def years_text(years: IntArray) -> str:
    """Return years in words, with each run of them shortened, as in "1998 and 2012 to 2026"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listing(years_in_words(int(run[0]), int(run[-1])) for run in runs)


def _left_out(log: FaultLog) -> dict[str, BoolArray]:
    """Return, for each reason to leave out a fault, the rows to which it applies."""
    is_on_no_present_cable = log.is_placed & ~log.is_external & (log.cable == NOTHING)
    return {
        _ON_NO_SECTION: ~log.has_a_known_id,
        "without a date": log.has_a_known_id & (log.year == NO_YEAR),
        f"outside {years_text(log.years)}": log.has_a_known_id & (log.year != NO_YEAR) & ~log.is_placed,
        "with a fixed rate, or not after the year in which the present cable was laid": is_on_no_present_cable,
    }


def is_left_out(log: FaultLog) -> BoolArray:
    return np.logical_or.reduce(list(_left_out(log).values()))


def treatment_of_each_fault(log: FaultLog) -> list[str]:
    """Return a text for each row of the log: what it counts for, or why it is left out."""
    is_of_a_past_cable = (log.cable != NOTHING) & (log.cables.last_year[log.cable] < np.inf)
    fates = {f"Left out: {reason}": rows for reason, rows in _left_out(log).items()}
    fates |= {"Counts as external": log.is_external, "Counts for an earlier cable with this id": is_of_a_past_cable}
    return list(np.select(list(fates.values()), list(fates), "Counts for this cable").tolist())


def log_warnings(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    """Yield warnings about faults that are left out, and about years and causes that look wrong."""
    first, last = log.years[[0, -1]].tolist()
    history, unknown_ids = settings.history, listing(dict.fromkeys(table.texts("section")[~log.has_a_known_id]), 5)
    for reason, rows in _left_out(log).items():
        if rows.any():
            named = f" ({unknown_ids})" * (reason == _ON_NO_SECTION)
            yield f"{table.file}: {count(int(rows.sum()), 'fault')} left out: {reason}{named}."
    if not (history.first_year and history.last_year):
        remedy = "Set the first and last year of the log: years without a fault count as evidence too."
        yield f"{table.file}: it is taken to cover {years_text(log.years)}. {remedy}"
    if len(years := log.year[log.is_placed]):
        for start, end in ((first, years.min() - 1), (years.max() + 1, last)):
            if start <= end:
                span = f"in {start}" if start == end else f"from {start} to {end}"
                yield f"{table.file}: it has no fault {span}. If the log does not cover that, correct its years."
    yield from _cause_warnings(table, log, settings)


def _cause_warnings(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    tally, named = causes_of(table).value_counts(), settings.history.external_causes
    logged_causes = [cause.casefold() for cause in tally.index]
    for cause in named or ():
        if cause.casefold().strip() not in logged_causes:
            yield f'No fault has the cause "{cause}", which is named as external.{did_you_mean(cause, tally.index)}'
    cable_causes = tally.drop(external_among(tally.index, settings.history))
    # Once the user has named the external causes, only those that read as such are still in doubt.
    in_doubt = cable_causes if named is None else cable_causes[list(map(reads_as_external, cable_causes.index))]
    if len(in_doubt) > (named is None):
        causes = listing(f"{cause} ({number:,})" for cause, number in in_doubt.items())
        remedy = "Name any that renewal does not cure as external causes."
        yield f"{table.file}: these causes count against their cables: {causes}. {remedy}"


def log_assumptions(table: Table, log: FaultLog, settings: Settings) -> Iterator[str]:
    """Yield a line for each value that is inferred from the log because the settings do not give it."""
    if not log.is_external.any():
        return
    if settings.history.external_causes is None:
        yield f"{listing(causes_of(table)[log.is_external].unique())} as external, by their words"
    if settings.aging.external_rate is None and (rate := external_rates(log, settings)[0]):
        yield f"digging and the like at {figure(rate)} faults/{settings.length_unit}/year, as in the log"


def external_rate_warnings(log: FaultLog, settings: Settings) -> Iterator[str]:
    """Yield a warning if the log has external faults, but the study sets their rate to 0."""
    if log.is_external.any() and settings.aging.external_rate == 0 and not external_rates(log, settings).any():
        yield "The rate of digging and the like is set to 0, so such faults are in no index. Empty it for the log's."
