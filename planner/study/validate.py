"""The checks of the tables. They find every problem in one pass."""

from collections.abc import Iterator
from datetime import date
from itertools import count

import numpy as np

from planner.arrays import is_among
from planner.errors import Problem, did_you_mean
from planner.memo import MEMORY, fingerprint
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.network import Network, network_of, plan_years
from planner.study.settings import MAX_SECTIONS, Settings
from planner.study.tables import SUGGESTIONS_PER_COLUMN, Table, Tables
from planner.study.topology import ABSENT, loop_closers, loop_through
from planner.text import listing

LOOPS_NAMED = 20
NEEDS_FIRST_YEAR = "is a calendar year, but the study has no first_year. Set first_year in the settings."
_NO_CALENDAR_YEAR = "is no calendar year. Write it with four digits."


def table_problems(tables: Tables, settings: Settings) -> list[Problem]:
    key = fingerprint("problems", tables.fingerprint, read_at(settings, Stage.NETWORK), settings.default_age is None)
    if MEMORY.get(key):
        return []
    problems = _find_problems(tables, settings)
    if not problems:  # problems carry row numbers, which the fingerprint does not
        MEMORY.put(key, True)
    return problems


def too_many_sections(size: int) -> str:
    return f"{size:,} sections are more than {MAX_SECTIONS:,}. Split the network by substation."


def _find_problems(tables: Tables, settings: Settings) -> list[Problem]:
    if (size := len(tables.sections.rows)) > MAX_SECTIONS:
        return [Problem(tables.sections.file, too_many_sections(size))]
    if not size:
        return [Problem(tables.sections.file, "it has no sections. Add a row for each cable.")]
    broken_links = [*_id_problems(tables), *_year_problems(tables, settings.first_year)]
    network = network_of(tables, settings)
    problems = [*broken_links, *_value_problems(tables), *_age_problems(tables.sections, settings)]
    problems += _injection_problems(tables.sections, settings)
    problems += _test_problems(tables.sections, settings)
    problems += _removed_problems(tables.removed, settings) if tables.removed else ()
    problems += [*_change_problems(tables, settings.first_year), *_loops(network, settings)]
    if not network.is_source.any():
        problems.append(
            Problem(
                tables.nodes.file, "no node is a source. Write yes in the source column, or name the sources on import."
            )
        )
    elif not broken_links:  # a broken link cuts off all nodes behind it, and is reported already
        problems += [*_early_sections(network, settings), *_unsupplied(network, settings)]
    if not network.customers.any() and not any(problem.column == "customers" for problem in problems):
        remedy = "Fill in the customers column: SAIDI and SAIFI are averages over customers."
        problems.append(Problem(tables.nodes.file, f"no node has customers. {remedy}"))
    return problems


def unknown_ids(table: Table, column: str, known: Table, known_column: str) -> Iterator[Problem]:
    ids = known.texts(known_column)
    reported = count()

    def message(value: str) -> str:
        hint = did_you_mean(value, ids) if next(reported) < SUGGESTIONS_PER_COLUMN else ""
        return f'"{value}" is not in {known.file}.' + (hint or " Correct it, or add it there.")

    cells = table.rows[column].astype(object)
    return table.problems((cells != "") & ~is_among(cells, ids), column, message)


def repeated_ids(table: Table, column: str, remedy: str) -> Iterator[Problem]:
    cells = table.rows[column]
    repeated = cells.duplicated() & (cells != "")
    if repeated.any():
        first_row = {value: row for row, value in cells.drop_duplicates().items()}
        yield from table.problems(repeated, column, lambda v: f'"{v}" is also in row {first_row[v]}. {remedy}')


def _id_problems(tables: Tables) -> Iterator[Problem]:
    nodes, sections, changes = tables.nodes, tables.sections, tables.changes
    for table, column in ((nodes, "node"), (sections, "section")):
        yield from table.problems(table.rows[column] == "", column, "is empty. Give it an id.")
        yield from repeated_ids(table, column, "Give each its own id.")
        yield from unknown_ids(changes, column, table, column)
    for end in ("from_node", "to_node"):
        yield from sections.problems(sections.rows[end] == "", end, "is empty. Name a node.")
        yield from unknown_ids(sections, end, nodes, "node")
    same = (sections.rows["from_node"] == sections.rows["to_node"]) & (sections.rows["to_node"] != "")
    yield from sections.problems(same, "to_node", lambda v: f'"{v}" is also its from_node. Correct one end.')


def _year_problems(tables: Tables, first_year: int | None) -> Iterator[Problem]:
    places = [(tables.nodes, "from_year"), (tables.sections, "from_year"), (tables.changes, "year")]
    places += [(tables.sections, "street_works_year"), (tables.sections, "test_year")]
    for table, column in places:
        years = table.numbers(column)
        yield from table.problems(years < 1, column, lambda v: f"{v:g} is no year. Plan years start at 1.")
        if first_year is None:
            # One setting corrects them all, so one row is enough to show.
            calendar = years > 1000
            first = calendar & (calendar.cumsum() == 1)
            yield from table.problems(first, column, lambda v: f"{v:g} {NEEDS_FIRST_YEAR}")


def _value_problems(tables: Tables) -> Iterator[Problem]:
    nodes, sections = tables.nodes, tables.sections
    aging = np.isnan(sections.numbers("fixed_faults_per_year"))
    no_length = np.isnan(sections.numbers(sections.length_column)) & aging
    yield from sections.gaps(no_length, sections.length_column, "Give the section's length.")
    for column, remedy in (
        (
            "customers",
            "Give a number, 0 if there is none, or customers per load on import (--customers-per-load).",
        ),
        ("load_kw", "Give a number, or 0 if there is none."),
    ):
        missing = np.isnan(nodes.numbers(column)) & ~nodes.rows["source"].to_numpy(bool)
        yield from nodes.gaps(missing, column, remedy)
    growth = nodes.numbers("load_growth_pct")
    yield from nodes.problems(
        (growth <= -100) | (growth > 1000),
        "load_growth_pct",
        lambda v: f"{v:g} is not a yearly growth. Give percent, above -100 and at most 1000.",
    )


def _age_problems(sections: Table, settings: Settings) -> Iterator[Problem]:
    age, installed = sections.numbers("age"), sections.numbers("install_year")
    from_year = plan_years(sections.numbers("from_year"), settings.first_year)
    aging = np.isnan(sections.numbers("fixed_faults_per_year"))
    if settings.default_age is None:
        remedy = (
            "Give an age or an install_year, or a default age for all cables that lack one (default_age, "
            "--default-age)."
        )
        unknown = aging & np.isnan(age) & np.isnan(installed) & np.isnan(from_year)
        yield from sections.gaps(unknown, "age", remedy)
    yield from sections.problems(age > 1000, "age", lambda v: f"{v:g} is a year. Name the column install_year.")
    calendar = aging & (installed > 1000)
    if settings.first_year is None:
        first = calendar & (calendar.cumsum() == 1)
        yield from sections.problems(first, "install_year", lambda v: f"{v:g} {NEEDS_FIRST_YEAR}")
        installed = np.where(calendar, np.nan, installed)
    built = plan_years(installed, settings.first_year)
    yield from sections.problems(
        aging & ((built > np.fmax(from_year, 1)) | (installed < 1)),
        "install_year",
        lambda v: (
            f"{v:g} is not a year up to the section's first in service. "
            "Write the year with four digits, or give a future cable its from_year."
        ),
    )
    yield from sections.problems(
        aging & (np.abs(age + built) > 1),
        "age",
        lambda v: f"{v:g} does not agree with install_year. Empty one of the two.",
    )


def _injection_problems(cables: Table, settings: Settings) -> Iterator[Problem]:
    column, injected = "rejuvenated_year", cables.numbers("rejuvenated_year")
    is_calendar = injected > 1000
    yield from cables.problems(injected <= 1000, column, lambda v: f"{v:g} {_NO_CALENDAR_YEAR}")
    if settings.first_year is None:
        yield from cables.problems(
            is_calendar & (is_calendar.cumsum() == 1), column, lambda v: f"{v:g} {NEEDS_FIRST_YEAR}"
        )
        return
    laid = np.fmax(cables.numbers("install_year"), settings.first_year - 2 - cables.numbers("age"))
    objections = {
        "is after the plan's first year. Commit that work instead.": injected > settings.first_year,
        "is before the cable was laid. Empty it if the cable was replaced since.": is_calendar & (injected < laid),
    }
    for objection, where in objections.items():
        yield from cables.problems(where, column, f"{{:g}} {objection}".format)


def _test_problems(sections: Table, settings: Settings) -> Iterator[Problem]:
    tested, latest = sections.numbers("test_year"), max(date.today().year, settings.first_year or 0)
    yield from sections.problems(tested <= 1000, "test_year", lambda v: f"{v:g} {_NO_CALENDAR_YEAR}")
    yield from sections.problems(tested > latest, "test_year", lambda v: f"{v:g} has not come yet. Correct it.")


def _removed_problems(removed: Table, settings: Settings) -> Iterator[Problem]:
    laid, gone = removed.numbers("install_year"), removed.numbers("removed_year")
    yield from removed.gaps(removed.rows["section"] == "", "section", "Give the id that the log has for it.")
    yield from removed.gaps(np.isnan(removed.numbers(removed.length_column)), removed.length_column, "Give its length.")
    yield from removed.gaps(np.isnan(gone), "removed_year", "Give its last year in service.")
    if settings.default_age is None:
        is_undated = np.isnan(laid) & np.isnan(removed.numbers("age"))
        yield from removed.gaps(is_undated, "install_year", "Give the year in which it was laid, or delete the row.")
    for column, years in (("install_year", laid), ("removed_year", gone)):
        yield from removed.problems(years <= 1000, column, lambda v: f"{v:g} {_NO_CALENDAR_YEAR}")
    yield from removed.problems(
        gone < laid, "removed_year", lambda v: f"{v:g} is before its install_year. Correct one."
    )
    yield from removed.problems(
        gone > (settings.first_year or np.inf),
        "removed_year",
        lambda v: f"{v:g} is after the plan's first year. Keep it among the sections, and retire it in the changes.",
    )
    yield from _injection_problems(removed, settings)
    is_repeated = removed.rows.duplicated()
    yield from removed.problems(is_repeated, "section", lambda v: f'"{v}" repeats an earlier row. Keep one.')


def _change_problems(tables: Tables, first_year: int | None) -> Iterator[Problem]:
    changes, rows = tables.changes, tables.changes.rows
    of_section, of_node = rows["section"] != "", rows["node"] != ""
    has_demand = rows["customers"].notna() | rows["load_kw"].notna()
    checks = [
        (rows["year"].isna(), "year", "is empty. Give the year from which the change holds."),
        (of_section == of_node, "section", "a change names either a section or a node. Give one of them."),
        (of_section & (rows["state"] == ""), "state", "is empty. Write open, closed or retired."),
        (of_section & ~of_node & has_demand, "customers", "a section has no customers or load. Name a node."),
        (of_node & ~of_section & (rows["state"] != ""), "state", "a node has no state. Name a section."),
        (of_node & ~has_demand, "customers", "is empty, and so is load_kw. Give one or both."),
    ]
    dated = rows.assign(year=plan_years(changes.numbers("year"), first_year))
    for column, has_value in (
        ("state", of_section),
        ("customers", rows["customers"].notna()),
        ("load_kw", rows["load_kw"].notna()),
    ):
        target = ["year", "section", "node"]
        clash = dated[has_value].duplicated(target) & ~dated[has_value].duplicated([*target, column])
        message = "an earlier row gives another value for the same year. Keep one of them."
        checks.append((clash.reindex(rows.index, fill_value=False), column, message))
    for where, column, message in checks:
        yield from changes.problems(where, column, message)


def _loops(network: Network, settings: Settings) -> Iterator[Problem]:
    named: set[frozenset[int]] = set()
    for year, topology in enumerate(network.topologies, 1):
        for closer in loop_closers(topology, network.ends):
            loop = loop_through(topology, network.ends, closer)
            if frozenset(loop) in named:
                continue
            if len(named) == LOOPS_NAMED:
                yield Problem(network.sections.file, "there are more loops. Is normally_open filled in?")
                return
            named.add(frozenset(loop))
            sources = {node for node in network.ends[loop].flat if network.is_source[node]}
            objection = "join two sources" if len(sources) > 1 else "close a loop"
            names = listing(network.section_ids[loop], most=40)
            message = f"{settings.year_name(year)}: sections {names} {objection}. Mark one as normally_open."
            yield Problem(network.sections.file, message)


def _early_sections(network: Network, settings: Settings) -> Iterator[Problem]:
    """Yield a problem for each section that is in service before one of its nodes exists."""
    in_service = network.states != ABSENT
    first_year = np.where(in_service.any(axis=0), in_service.argmax(axis=0) + 1, np.inf)
    for side, column in enumerate(("from_node", "to_node")):
        exists_from = network.node_from_year[network.ends[:, side]]
        for section in np.flatnonzero(first_year < exists_from):
            message = (
                f'"{network.node_ids[network.ends[section, side]]}" exists only from '
                f"{settings.year_name(int(exists_from[section]))}, but the section is in service in "
                f"{settings.year_name(int(first_year[section]))}. Give the section that from_year."
            )
            yield Problem(network.sections.file, message, int(network.sections.rows.index[section]), column)


def _unsupplied(network: Network, settings: Settings) -> Iterator[Problem]:
    reported = np.zeros(len(network.is_source), bool)
    for year, topology in enumerate(network.topologies, 1):
        # A node that is left with no demand and no section has simply gone out of use.
        in_use = (network.customers[year - 1] > 0) | (network.load_kw[year - 1] > 0)
        in_use[network.ends[topology.state != ABSENT]] = True
        is_unsupplied = in_use & ~topology.supplied & ~reported & (network.node_from_year <= year)
        reported |= is_unsupplied
        remedy = "Connect it to a source by a closed section, or give it a from_year."
        when = settings.year_name(year)
        for row, node in network.nodes.rows["node"][is_unsupplied].items():
            yield Problem(network.nodes.file, f'"{node}" has no supply in {when}. {remedy}', row, "node")
