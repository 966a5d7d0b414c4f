"""A study: tables and settings that have passed every check."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.memo import fingerprint
from planner.study.cables import Cables, cables_of
from planner.study.catalogue import read_up_to
from planner.study.clustering import fitted_to
from planner.study.columns import FAULTS, REMOVED
from planner.study.declaring import Stage
from planner.study.families import FAMILIES
from planner.study.history import FaultLog, fault_log_of, history_objections
from planner.study.keys import Stated, flatten, join_key, override, without_none
from planner.study.ledger import NO_LEDGER, Ledger
from planner.study.network import Network, network_of
from planner.study.objections import limit_objections
from planner.study.projects import Projects, projects_of
from planner.study.retiring import Retirement, retirements_of
from planner.study.settings import Scenario, Settings
from planner.study.stated import complete_settings
from planner.study.switchgear import Schedule, Switchgear, switchgear_of
from planner.study.tables import Table, Tables
from planner.study.validate import table_problems

SETTINGS_FILE = "study.toml"


class ImportRecord(NamedTuple):
    """How a study was made from other files, as texts that are saved with it. Empty if it was not."""

    recipe: str = ""
    account: str = ""
    export: str = ""  # its cells, which distinguish the next export's changes from the user's edits


NOT_IMPORTED = ImportRecord()
RECORD_FILES = ImportRecord("recipe.toml", "account.txt", "last-export.json")


@dataclass(frozen=True, eq=False)
class Study:
    """A network's tables and settings, checked and immutable. `with_settings` returns a changed copy."""

    stated: Stated  # the settings as the user gave them; `settings` adds the defaults
    settings: Settings
    tables: Tables
    reading_notes: tuple[str, ...] = ()  # what the reader had to decide
    record: ImportRecord = NOT_IMPORTED
    ledger: Ledger = NO_LEDGER
    given_schedule: Schedule | None = None  # Until a setting changes, the network works are done in just these years.

    @property
    def nodes(self) -> pd.DataFrame:
        return self.tables.nodes.rows.reset_index(drop=True)

    @property
    def sections(self) -> pd.DataFrame:
        return self.tables.sections.rows.reset_index(drop=True)

    @property
    def changes(self) -> pd.DataFrame:
        return self.tables.changes.rows.reset_index(drop=True)

    @property
    def faults(self) -> pd.DataFrame:
        return self.tables.frames()[FAULTS.name]

    @property
    def removed(self) -> pd.DataFrame:
        return self.tables.frames()[REMOVED.name]

    @cached_property
    def fingerprint(self) -> str:
        """A short hash of the tables in use, the settings and the ledger. The saved scenarios are left out."""
        values = flatten(self.settings.model_dump(exclude={"scenarios"}, exclude_defaults=True))
        approvals = [self.ledger.key] if self.ledger.text else []
        network_works = [] if self.given_schedule is None else [repr(self.given_schedule)]
        return fingerprint(self.tables.fingerprint, sorted(values.items()), *approvals, *network_works)[:12]

    @property
    def earlier_ids(self) -> list[str]:
        """The ids of cables that were removed, split, merged or renamed. A log of faults may still name them."""
        return [*self.ledger.heirs, *self.removed["section"]]

    @property
    def network(self) -> Network:
        return network_of(self.tables, self.settings)

    @property
    def cables(self) -> Cables:
        return cables_of(self.network, self.settings)

    @property
    def projects(self) -> Projects:
        return projects_of(self.network, self.settings)

    @cached_property
    def adopted(self) -> Switchgear:
        """The network works in the years that they were adopted for. A plan has them as they fit the limits."""
        return switchgear_of(self.network, self.settings)

    @cached_property
    def retirements(self) -> dict[str, Retirement]:
        """The limits from `retire_by`, each under the name of the yearly figure that it limits."""
        retirements = retirements_of(self.network, self.settings, len(self.ledger.closed_years))
        return {f"unretired_{number}": retirement for number, retirement in enumerate(retirements, 1)}

    @property
    def without_network_works(self) -> "Study":
        return self.with_network_works(())

    def with_network_works(self, works: Sequence[Mapping[str, Any]]) -> "Study":
        if not works and not self.settings.limits.network_works:
            return self
        return self.with_settings({"limits.network_works": list(works) or None})

    def with_given_network_works(self, works: Sequence[Mapping[str, Any]]) -> "Study":
        """Return a copy with these network works in exactly their years, despite limits, until a setting changes."""
        study = self.with_network_works(works)
        return replace(study, given_schedule=study.adopted.schedule if works else None)

    @property
    def fault_log(self) -> FaultLog | None:
        return fault_log_of(self.tables, self.network, self.settings)

    def with_settings(self, overrides: Mapping[str, Any]) -> "Study":
        """Return a copy with dotted keys set, as `--set` does. None removes a key."""
        if not overrides:
            return self
        return self.with_stated(override(self.stated, overrides))

    def with_stated(self, stated: Mapping[str, Any], source: str = "settings") -> "Study":
        """Return a copy with these settings in place of all its own. Messages name them by `source`."""
        with suppress(InputError):  # Only `make_study` checks the tables again, and names every problem.
            settings = complete_settings(stated, source, _default_unit(self.tables))
            if read_up_to(settings, Stage.LIMITS) == read_up_to(self.settings, Stage.LIMITS):
                changed = replace(self, stated=without_none(stated), settings=settings, given_schedule=None)
                return _with_k_fitted(changed)
        return make_study(stated, self.tables, source, self.reading_notes, self.record, ledger=self.ledger)

    def with_tables(self, tables: Tables, overrides: Mapping[str, Any] = {}) -> "Study":
        return make_study(override(self.stated, overrides), tables, "settings", record=self.record, ledger=self.ledger)

    def with_section_columns(self, columns: Mapping[str, Any]) -> "Study":
        """Return a copy with these columns of sections set, each in the order of the table's rows."""
        sections = self.tables.sections
        tables = replace(self.tables, sections=Table(sections.file, sections.rows.assign(**columns)))
        return self.with_tables(tables)

    def with_faults(self, log: Table | None, overrides: Mapping[str, Any] = {}) -> "Study":
        return self.with_tables(replace(self.tables, faults=log), overrides)

    def with_scenario(self, scenario: Scenario) -> "Study":
        stated = scenario.stated | {"scenarios": self.stated.get("scenarios")}
        return self.with_stated(stated, f'scenario "{scenario.name}"')


def make_study(
    stated: Mapping[str, Any],
    tables: Tables,
    settings_file: str = SETTINGS_FILE,
    reading_notes: Sequence[str] = (),
    record: ImportRecord = NOT_IMPORTED,
    cell_problems: Sequence[Problem] = (),
    ledger: Ledger = NO_LEDGER,
) -> Study:
    """Check the settings and tables, and return a study. Raises InputError with all problems, `cell_problems` too."""
    problems = list(cell_problems)
    try:
        settings = complete_settings(stated, settings_file, _default_unit(tables))
    except InputError as error:
        problems += error.problems
        # The tables can still be checked as long as the few settings that they depend on are sound.
        needed = {key: stated.get(key) for key in ("format", "years", "first_year", "default_age")}
        with suppress(InputError):
            problems += table_problems(tables, complete_settings(needed, settings_file))
        raise InputError(one_per_cell(problems)) from None
    problems += table_problems(tables, settings)
    problems += [Problem(settings_file, text, column="replacement_type") for text in _unknown_new_type(stated, tables)]
    if settings.first_year is None and (ledger.approvals or ledger.closed_years):
        objection = "is not set, but the study's approvals are in calendar years. Set it to the year of plan year 1."
        problems.append(Problem(settings_file, objection, column="first_year"))
    if ledger.closed_years and (settings.first_year or 9999) <= (closed := ledger.closed_years[-1].year):
        remedy = f"Set it to {closed + 1}, or open an earlier version."
        objection = f"{settings.first_year} is not after {closed}, which is closed. {remedy}"
        problems.append(Problem(settings_file, objection, column="first_year"))
    if not problems:
        network = network_of(tables, settings)
        objections = [*limit_objections(network, settings), *history_objections(tables, settings)]
        problems = [Problem(settings_file, objection, column=key) for key, objection in objections]
    if problems:
        raise InputError(one_per_cell(problems))
    return _with_k_fitted(Study(without_none(stated), settings, tables, tuple(reading_notes), record, ledger))


def _unknown_new_type(stated: Mapping[str, Any], tables: Tables) -> Iterator[str]:
    """Yield an objection if `replacement_type` is in neither the settings nor the sections: it is probably misspelt."""
    new_type, described = stated.get("replacement_type"), {*(stated.get("cable_types") or ()), *FAMILIES}
    if not isinstance(new_type, str) or new_type in described:
        return
    if new_type not in (in_use := set(tables.sections.texts("cable_type"))):
        hint = (
            did_you_mean(new_type, sorted(described | in_use)) or f" Add a table {join_key(['cable_types', new_type])}."
        )
        yield f'"{new_type}" is not among the cable_types.{hint}'


def _with_k_fitted(study: Study) -> Study:
    """Return the study with its log's fitted k in its settings, so that edits and saving keep it."""
    stored, fitted = study.settings.history.fitted, fitted_to(study.fault_log, study.settings)
    if fitted == (stored and stored.model_dump()):
        return study
    stated = without_none(override(study.stated, {"history.fitted": fitted}))
    return replace(study, stated=stated, settings=complete_settings(stated, "settings", _default_unit(study.tables)))


def default_length_unit(columns: Iterable[str]) -> str:
    """Return the unit of rates and prices for a study that states none, from the columns of its sections."""
    return "mi" if {"length_mi", "length_ft"} & set(columns) else "km"


def _default_unit(tables: Tables) -> str:
    return default_length_unit([tables.sections.length_column])


def one_per_cell(problems: Sequence[Problem]) -> list[Problem]:
    """Keep the first problem of each cell. An unreadable cell is read as empty, and would be reported twice."""
    first: dict[object, Problem] = {}
    for problem in problems:
        first.setdefault((problem.file, problem.row, problem.column) if problem.row else problem, problem)
    return list(first.values())
