"""From the export's logs of faults to the study's, once the network stands."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from planner.errors import did_you_mean
from planner.formats.id_columns import by_numbers_without_zeros
from planner.importing.account import Account, FaultFate
from planner.importing.figures import is_aging
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import PLANNED
from planner.importing.network.assemble import COUNT_EACH, COUNT_ONCE, ReadTables
from planner.importing.network.dated_rows import sortable_dates
from planner.importing.network.ends import likeness_of
from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import Choice, Form, Recipe, Step, first_rows
from planner.study.columns import NOT_USED
from planner.study.history import NO_CAUSE, YEAR_IN_A_DATE
from planner.study.keys import Stated, flatten
from planner.study.tables import Table
from planner.text import count, listing
from planner.words.concepts import header_concepts, header_words, value_concepts

OF_THE_CABLE, EXTERNAL, NO_FAULT = "the cable's own", "external", "not a fault"
WHOLE_CABLE = "whole cable"  # a column of sections, for cables in several pieces
Causes = dict[tuple[Layout, str], str | None]  # what each cause of each log counts as
_OF_A_CABLE_FAULT = {"section", "joint", "insulation", "fault"}
TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d.*")


@dataclass(frozen=True, eq=False)
class _Fault:
    layout: Layout
    row: Row
    written_date: str
    cable: str  # the name under which its pieces share a record
    pieces: list[Line]

    @property
    def section(self) -> str:
        return max(self.pieces, key=lambda line: (is_aging(line), line.length_km or 0)).id


def import_faults(logs: ReadTables, grid: Grid, stated: Stated, recipe: Recipe) -> tuple[Table | None, Stated]:
    """The log, and the settings that go with it."""
    if not logs:
        return None, {}
    records, pooled = [], dict[str, list[Line]]()
    given = flatten(stated)
    causes = {} if "history.external_causes" in given else _choose_causes(logs, recipe)
    for fault in _without_repeats(_located(logs, causes, grid, recipe), grid.account, recipe):
        pooled |= {fault.cable: fault.pieces} if len(fault.pieces) > 1 else {}
        records += [_record(fault)] * int(fault.row.values.get("count", 1))
        grid.account.faults.append(_fate(fault.row, fault.written_date, section=fault.section))
    grid.account.faults.sort(key=lambda fate: (fate.file, fate.row))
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
    numbers = by_numbers_without_zeros(name for name in pieces_of if isinstance(name, str))
    for layout, rows in logs:
        unknown = (name for row in rows if (name := row.values.get("section")) and name not in pieces_of)
        pieces_of |= {name: pieces_of[numbers[name.lstrip("0")]] for name in unknown if name.lstrip("0") in numbers}
        corrected = _corrections(layout, rows, pieces_of, recipe)
        for row, written_date in zip(rows, layout.texts("date"), strict=True):
            named = pieces_of.get(corrected.get(_written(row)) or _named_by(row), [])
            pieces = _of_one_cable(named, row, layout, recipe) if len(named) > 1 else named
            if reason := _reason_to_drop(row, pieces, causes.get((layout, row.values.get("cause", NO_CAUSE)))):
                _leave_out(row, written_date, reason, grid.account)
                continue
            cable = pieces[0].cable if pieces == named else pieces[0].id
            faults.append(_Fault(layout, row, written_date, cable, pieces))
    return faults


def _named_by(row: Row) -> object:
    return row.values.get("section") or _ends_of(row.values)


def _written(row: Row) -> str:
    ends = [row.values[end] for end in ("from_node", "to_node") if end in row.values]
    return str(row.values.get("section") or " to ".join(ends))


def _corrections(
    layout: Layout, rows: Sequence[Row], pieces_of: Mapping[object, list[Line]], recipe: Recipe
) -> dict[str, str]:
    """Return the section that the user gives for what a log has written. Each name that fits none is on offer."""
    given = {key[0] for key, _ in recipe.under(*layout.key("sections"))}
    rows_with = defaultdict(list)
    for row in rows:
        if (written := _written(row)) and (written in given or _named_by(row) not in pieces_of):
            rows_with[written].append(row)
    ids = {likeness_of(name): name for name in pieces_of if isinstance(name, str)} if rows_with else {}
    topic = f"What {layout.table.file} names, and the study has not. Give the section that is meant, if any is."
    corrected = {}
    for written, own in rows_with.items():
        twin = ids.get(likeness_of(written))
        about = f"{count(len(own), 'row')}." + f' Is it "{twin}"?' * (twin not in (None, written))
        choice = Choice(Step.LOG, layout.key("sections", written), about, (), Form.TEXT, topic, first_rows(own))
        corrected[written] = answer = recipe.offer(choice, "")
        if answer and answer not in pieces_of:
            recipe.ask_again(choice, f'"{answer}" is not a section either.{did_you_mean(answer, ids.values())}')
    return corrected


def _fate(row: Row, written_date: str, section: str = "", reason: str = "") -> FaultFate:
    return FaultFate(*row.origin, _written(row), written_date.removesuffix(" 00:00:00"), section, reason)


def _leave_out(row: Row, written_date: str, reason: str, account: Account) -> None:
    account.leave_out_row(row.origin, f"as {reason}")
    account.faults.append(_fate(row, written_date, reason=reason))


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
        choice = Choice(
            Step.TABLES,
            layout.key("repeated_rows"),
            about,
            (COUNT_ONCE, COUNT_EACH),
            rows=first_rows(fault.row for fault in own),
        )
        for fault in own if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else ():
            _leave_out(fault.row, fault.written_date, "an earlier row has that fault", account)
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
        "section": fault.section,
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
        rows_with = defaultdict(list)
        for row in rows:
            rows_with[row.values.get("cause", NO_CAUSE)].append(row)
        for cause, own in rows_with.items():
            key, kinds = layout.key("causes", cause), (OF_THE_CABLE, EXTERNAL, NO_FAULT)
            choice = Choice(Step.VALUES, key, count(len(own), "row"), kinds, topic=topic, rows=first_rows(own))
            causes[layout, cause] = recipe.ask(choice, _evident_kind(cause))
    return causes


def _evident_kind(cause: str) -> str | None:
    """Only for a cause that says nothing else: "Cable fault" is the cable's own, but "Cable fault by digging" not."""
    if value_concepts(cause) & {"planned", "unplanned"} == {"planned"}:
        return NO_FAULT
    words = [word.concepts for word in header_words(cause)]
    is_of_the_cable = any("fault" in own for own in words) and len(words) > 1
    return OF_THE_CABLE if is_of_the_cable and all(own & _OF_A_CABLE_FAULT for own in words) else None
