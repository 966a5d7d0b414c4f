"""From the export's logs of faults to the study's, once the network stands."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from planner.importing.account import Account
from planner.importing.cells import Row
from planner.importing.figures import is_aging
from planner.importing.guess.words import header_concepts, header_words, value_concepts
from planner.importing.layout import Layout
from planner.importing.meanings import PLANNED
from planner.importing.network.assemble import COUNT_EACH, COUNT_ONCE, ReadTables
from planner.importing.network.dated_rows import sortable_dates
from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import Choice, Form, Recipe, Step
from planner.study.columns import NOT_USED
from planner.study.history import NO_CAUSE, YEAR_IN_A_DATE
from planner.study.keys import Stated, flatten
from planner.study.tables import Table
from planner.text import count, listing

OF_THE_CABLE, EXTERNAL, NO_FAULT = "the cable's own", "external", "not a fault"
WHOLE_CABLE = "whole cable"  # a column of sections, for cables in several pieces
Causes = dict[tuple[Layout, str], str | None]  # what each cause of each log counts as
TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d.*")


@dataclass(frozen=True, eq=False)
class _Fault:
    layout: Layout
    row: Row
    written_date: str
    cable: str  # the name under which its pieces share a record
    pieces: list[Line]


def import_faults(logs: ReadTables, grid: Grid, stated: Stated, recipe: Recipe) -> tuple[Table | None, Stated]:
    """The log, and the settings that go with it."""
    records, pooled = [], dict[str, list[Line]]()
    given = flatten(stated)
    causes = {} if "history.external_causes" in given else _choose_causes(logs, recipe)
    for fault in _without_repeats(_located(logs, causes, grid, recipe), grid.account, recipe):
        pooled |= {fault.cable: fault.pieces} if len(fault.pieces) > 1 else {}
        records += [_record(fault)] * int(fault.row.values.get("count", 1))
    if not records:
        return None, {}
    table = pd.DataFrame([record for record, _ in records], dtype="str").fillna("")
    settings = _span([year for _, year in records], given, recipe)
    if causes:
        external = (cause for (_, cause), kind in causes.items() if kind == EXTERNAL)
        settings["history.external_causes"] = list(dict.fromkeys(external))
    if pooled and "history.pool_by" not in given:
        for cable, pieces in pooled.items():
            for line in pieces:
                line.kept = line.kept | {WHOLE_CABLE: cable}
        settings["history.pool_by"] = WHOLE_CABLE
        grid.account.notes.append(
            f"Faults on {count(len(pooled), 'cable')} in several pieces are put on the longest piece. The pieces share "
            "one record, by history.pool_by."
        )
    grid.account.contents.append(f"{count(len(table), 'logged fault')}")
    return Table.numbered("faults", table), settings


def _located(logs: ReadTables, causes: Causes, grid: Grid, recipe: Recipe) -> list[_Fault]:
    removed: dict[object, list[Line]] = {
        past.line.id: [past.line] for past in grid.past_cables if not past.was_replaced
    }
    pieces_of, faults = removed | _pieces_by_name_and_by_ends(grid.lines), []
    for layout, rows in logs:
        for row, written_date in zip(rows, layout.texts("date"), strict=True):
            named = pieces_of.get(row.values.get("section") or _ends_of(row.values), [])
            pieces = _of_one_cable(named, row, layout, recipe) if len(named) > 1 else named
            if reason := _reason_to_drop(row, pieces, causes.get((layout, row.values.get("cause", NO_CAUSE)))):
                grid.account.leave_out_row(row.origin, f"as {reason}")
                continue
            cable = pieces[0].cable if pieces == named else pieces[0].id
            faults.append(_Fault(layout, row, written_date, cable, pieces))
    return faults


def _reason_to_drop(row: Row, pieces: Sequence[Line], kind_of_cause: str | None) -> str | None:
    if not pieces:
        return "it names no section of the study"
    if row.values.get("planned") == PLANNED:
        return "it is a planned outage"
    if kind_of_cause == NO_FAULT:
        return "its cause is not a fault"
    return "it has no date" if row.values.get("date", 0) < 1000 else None


def _of_one_cable(namesakes: list[Line], row: Row, layout: Layout, recipe: Recipe) -> list[Line]:
    """Ids may start again in each feeder, or in each table. The row's other cells tell which is meant, or the user."""
    if "from_node" in row.values:
        namesakes = [line for line in namesakes if _ends_of(line.values) == _ends_of(row.values)] or namesakes
    for header, text in row.kept.items():
        namesakes = [line for line in namesakes if line.kept.get(header) == text] or namesakes
    by_file = defaultdict(list)
    for line in namesakes:
        by_file[line.origin.file].append(line)
    if len(by_file) == 1:
        return namesakes
    about = f"Several tables have a section {row.values.get('section')}. Which of them does {layout.table.file} name?"
    choice = Choice(Step.TABLES, layout.key("sections_of", " or ".join(by_file)), about, tuple(by_file))
    likeliest = max(by_file, key=lambda file: is_aging(by_file[file][0]))
    return by_file[recipe.ask(choice, likeliest)]


def _without_repeats(faults: Sequence[_Fault], account: Account, recipe: Recipe) -> list[_Fault]:
    """A log may have a row for each stage of restoring supply, and two logs may overlap."""
    seen, repeats = set[tuple](), defaultdict[Layout, list[_Fault]](list)
    for layout, of_one_log in groupby(faults, key=lambda fault: fault.layout):
        for fault, marks in _marks_of(list(of_one_log), layout).items():
            if marks & seen:
                repeats[layout].append(fault)
            seen |= marks
    dropped = set()
    for layout, own in repeats.items():
        file, numbers = layout.table.file, listing((fault.row.origin.row for fault in own), 5)
        rows = f"{count(len(own), 'row')} ({numbers})"
        about = f"In {file}, the section and the day or number of an earlier fault recur in {rows}."
        choice = Choice(Step.TABLES, layout.key("repeated_rows"), about, (COUNT_ONCE, COUNT_EACH))
        for fault in own if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else ():
            account.leave_out_row(fault.row.origin, "as an earlier row has that fault")
            dropped.add(fault)
    return [fault for fault in faults if fault not in dropped]


def _marks_of(faults: Sequence[_Fault], layout: Layout) -> dict[_Fault, set[tuple]]:
    """What two rows of one fault would share: its section, with its day or with its number in this log."""
    days = {fault: TIME_OF_DAY.sub("", fault.written_date) for fault in faults}
    sortable = sortable_dates(days.values())
    numbered = next(filter(_is_an_incident_number, layout.unused_headers), "")
    marks: dict[_Fault, set[tuple]] = {fault: set() for fault in faults}
    for fault, day in days.items():
        if _names_a_day(day):
            marks[fault].add((fault.pieces[0], sortable[day] if len(sortable[day]) == 3 else day))
        if number := fault.row.kept.get(numbered):
            marks[fault].add((fault.pieces[0], layout, fault.row.values["date"], number))
    return marks


def _is_an_incident_number(header: str) -> bool:
    words = header_words(header)
    return {"fault", "id"} <= header_concepts(header) and all(word.concepts & {"fault", "id"} for word in words)


def _names_a_day(date: str) -> bool:
    """Two faults in one year or month are no sign of a repeat."""
    return bool(re.fullmatch(r"\d{5,}(\.\d+)?", date)) or len(re.findall(r"\d+|[^\W\d]+", date)) > 2


def _ends_of(values: dict) -> frozenset[str | None]:
    return frozenset(values.get(end) for end in ("from_node", "to_node"))


def _pieces_by_name_and_by_ends(lines: Sequence[Line]) -> dict[object, list[Line]]:
    """Ends that two cables lie between name neither."""
    by_name, by_ends = defaultdict[object, list[Line]](list), defaultdict[object, list[Line]](list)
    for line in (line for line in lines if not line.is_link):
        by_name[line.values.get("section", line.id)].append(line)
        by_ends[_ends_of(line.values) if "from_node" in line.values else frozenset(line.ends)].append(line)
    of_one_cable = {ends: own for ends, own in by_ends.items() if len({line.cable for line in own}) == 1}
    return {line.id: [line] for line in lines} | of_one_cable | by_name


def _record(fault: _Fault) -> tuple[dict[str, str], int]:
    """With its year. The date stays as written where that plainly shows the year."""
    row, written_date = fault.row, fault.written_date
    year = int(row.values["date"])
    is_plain = re.findall(YEAR_IN_A_DATE, written_date)[:1] == [str(year)]
    own = {
        "section": max(fault.pieces, key=lambda line: (is_aging(line), line.length_km or 0)).id,
        "date": written_date.removesuffix(" 00:00:00") if is_plain else str(year),
        "cause": row.values.get("cause", ""),
    }
    return own | {f"{header}{NOT_USED}": text for header, text in row.kept.items()}, year


def _span(years: Sequence[int], given: Stated, recipe: Recipe) -> Stated:
    """Kept as a default and not as an answer, so that next year's export brings its further year."""
    span = {}
    for name, end, year in (("first_year", "first", min(years)), ("last_year", "last", max(years))):
        about = f"The {end} year that the log of faults covers. Years without a fault count as evidence too."
        choice = Choice(Step.FIGURES, ("settings", "history", name), about, form=Form.WHOLE)
        span[f"history.{name}"] = recipe.offer(choice, given.get(f"history.{name}", year))
    return span


def _choose_causes(logs: ReadTables, recipe: Recipe) -> Causes:
    causes = {}
    for layout, rows in (own for own in logs if "cause" in own[0].columns):
        topic = (
            f'Each cause in "{layout.columns["cause"]}" of {layout.table.file}: "{EXTERNAL}" if renewal does not cure '
            f'it, and "{NO_FAULT}" for a planned outage.'
        )
        for cause, number in Counter(row.values.get("cause", NO_CAUSE) for row in rows).items():
            kinds = (OF_THE_CABLE, EXTERNAL, NO_FAULT)
            choice = Choice(Step.VALUES, layout.key("causes", cause), count(number, "row"), kinds, topic=topic)
            is_planned = value_concepts(cause) & {"planned", "unplanned"} == {"planned"}
            causes[layout, cause] = recipe.ask(choice, NO_FAULT if is_planned else None)
    return causes
