"""Reading a utility's fault logs, whether they come in an export or by themselves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from planner.arrays import IntArray
from planner.errors import did_you_mean
from planner.formats import dates
from planner.formats.fault_log import AS_WRITTEN, kept_date, one_row_each
from planner.formats.sheet import match_headers
from planner.importing.account import Account, FaultFate
from planner.importing.comparing_logs import Fault, repeated_in, whole_years
from planner.importing.figures import is_aging
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import PLANNED
from planner.importing.network.assemble import COUNT_EACH, COUNT_ONCE, ReadTables
from planner.importing.network.ends import normalised_id
from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import LEAVE_OUT, Choice, Form, Recipe, Step, first_rows
from planner.study.columns import NOT_USED
from planner.study.history import NO_CAUSE, causes_of, external_among, reads_as_external, years_of
from planner.study.keys import Stated, flatten
from planner.study.log_years import as_settings, covered_years, without_stray_years
from planner.study.settings import History
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count, listing
from planner.words.concepts import header_concepts, header_words, value_concepts

OF_THE_CABLE, EXTERNAL, NO_FAULT = "the cable's own", "external", "not a fault"
WHOLE_CABLE = "whole cable"  # a column of sections, for cables in several pieces
_OF_A_CABLE_FAULT = {"section", "joint", "insulation", "fault"}
_MOST_SHARE_UNDATED = 0.1

Pieces = Mapping[object, list[Line]]  # of each cable that a log can name, by its id and by its two ends


@dataclass(frozen=True, eq=False)
class Log:
    """A log of faults as a study keeps it, with what its settings need to know."""

    table: Table
    years: IntArray  # those that it covers, wholly or in part
    external_causes: Sequence[str]
    whole_cables: Mapping[str, str] = field(default_factory=dict)  # by piece, where a fault is on a cable in pieces
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, study: Study) -> "Log":
        """Return the log of a study that has one."""
        table, history = study.tables.faults, study.settings.history
        assert table is not None
        return cls(table, covered_years(years_of(table), history), external_among(causes_of(table).unique(), history))


@dataclass(frozen=True, eq=False)
class _Entry:
    row: Row
    date: str  # as a study keeps it; empty if the row has none
    day: dates.When | None
    pieces: list[Line]  # none where it names no section

    @property
    def section(self) -> str:
        """The id of the cable's longest aging piece, or the name in the row if that matches no cable."""
        longest = max(self.pieces, key=lambda line: (is_aging(line), line.length_km or 0), default=None)
        return longest.id if longest else name_in(self.row)


def import_faults(logs: ReadTables, grid: Grid, stated: Stated, recipe: Recipe) -> tuple[Table | None, Stated]:
    """Return the log of an export, and the settings that go with it."""
    stated_by_key = flatten(stated)
    removed = [past.line for past in grid.past_cables if not past.was_replaced]
    names_its_causes = "history.external_causes" in stated_by_key
    log = read_logs(logs, pieces_by_name(grid.lines, removed), grid.account, recipe, not names_its_causes)
    if log is None:
        return None, {}
    settings = as_settings(whole_years(log.years, log.table.texts("date")))
    for end in ("first", "last"):
        # Kept as a default and not as an answer, so that next year's export brings its further year.
        about = f"The {end} year that the log of faults covers. Years without a fault count as evidence too."
        choice = Choice(Step.FIGURES, ("settings", "history", f"{end}_year"), about, form=Form.WHOLE)
        key = f"history.{end}_year"
        settings[key] = recipe.offer(choice, stated_by_key.get(key, settings[key]))
    settings["history.missing_years"] = stated_by_key.get("history.missing_years", settings["history.missing_years"])
    if not names_its_causes and any("cause" in layout.columns for layout, _ in logs):
        settings["history.external_causes"] = list(log.external_causes)
    if log.whole_cables and "history.pool_by" not in stated_by_key:
        for line in (line for line in grid.lines if line.id in log.whole_cables):
            line.kept = line.kept | {WHOLE_CABLE: log.whole_cables[line.id]}
        settings["history.pool_by"] = WHOLE_CABLE
    grid.account.contents.append(count(len(log.table.rows), "logged fault"))
    return log.table, settings


def read_logs(logs: ReadTables, pieces_of: Pieces, account: Account, recipe: Recipe, asks_causes: bool) -> Log | None:
    """Return the faults of all these logs as one, or None if none counts. Each row's fate goes into the account.

    A row with no known section or no date is kept, to be corrected, unless no row of its log has a known section.
    """
    tables, years, external, whole_cables = list[pd.DataFrame](), set[int](), list[str](), dict[str, str]()
    earlier: list[Fault] = []
    for layout, rows in logs:
        kinds = _kinds_of_cause(layout, rows, recipe, asks_causes)
        external += [cause for cause, kind in kinds.items() if kind == EXTERNAL]
        entries = _entries(layout, rows, pieces_of, recipe)
        reasons = {entry: reason for entry in entries if (reason := _reason_to_drop(entry.row, kinds))}
        repeats = _repeats(layout, [entry for entry in entries if entry not in reasons], earlier, recipe)
        reasons |= dict.fromkeys(repeats, "an earlier row has that fault")
        for entry in entries:
            _record_the_fate(entry, reasons.get(entry), account)
        faults = [entry for entry in entries if entry not in reasons]
        _ask_about_unusable_log(layout, faults, recipe)
        if not any(fault.pieces for fault in faults):
            continue
        earlier += [(fault.section, fault.date) for fault in faults]
        tables.append(_table_of(layout, faults))
        years.update(covered_years(years_of(Table("faults", tables[-1])), History()).tolist())
        whole_cables |= {line.id: line.cable for fault in faults if len(fault.pieces) > 1 for line in fault.pieces}
    if not years:
        return None
    if whole_cables:
        cables = count(len(set(whole_cables.values())), "cable")
        account.notes.append(f"Faults on {cables} in several pieces are put on the longest piece.")
    table = Table.numbered("faults", pd.concat(tables, ignore_index=True).fillna(""))
    covered = without_stray_years(np.array(sorted(years)), years_of(table))
    return Log(table, covered, list(dict.fromkeys(external)), whole_cables)


def pieces_by_name(lines: Sequence[Line], removed: Sequence[Line]) -> Pieces:
    """Return each cable's pieces, keyed by its id and by its pair of ends. Ends that two cables share are omitted."""
    by_name, by_ends = defaultdict[object, list[Line]](list), defaultdict[object, list[Line]](list)
    for line in (line for line in lines if not line.is_link):
        by_name[line.values.get("section", line.id)].append(line)
        by_ends[_ends_of(line.values) if "from_node" in line.values else frozenset(line.ends)].append(line)
    of_one_cable = {ends: pieces for ends, pieces in by_ends.items() if len({line.cable for line in pieces}) == 1}
    by_id: Pieces = {line.id: [line] for line in (*removed, *lines)}
    return {**by_id, **of_one_cable, **by_name}


def _ends_of(values: Mapping[str, str]) -> frozenset[str | None]:
    return frozenset(values.get(end) for end in ("from_node", "to_node"))


def _lookup_key(row: Row) -> object:
    return row.values.get("section") or _ends_of(row.values)


def name_in(row: Row) -> str:
    """Return the id or the two ends by which a row names its cable."""
    ends = [row.values[end] for end in ("from_node", "to_node") if end in row.values]
    return str(row.values.get("section") or " to ".join(ends))


def _entries(layout: Layout, rows: Sequence[Row], pieces_of: Pieces, recipe: Recipe) -> list[_Entry]:
    cables, by_order = cables_named(layout, rows, pieces_of, recipe), readings_of_the_dates(layout, "date", recipe)
    entries = []
    for row, text, pieces in zip(rows, layout.texts("date"), cables, strict=True):
        year = (
            by_order[dates.YEAR_FIRST][text].year
            if text in by_order.get(dates.YEAR_FIRST, ())
            else row.values.get("date")
        )
        meanings = [reading[text] for reading in by_order.values() if text in reading and reading[text].year == year]
        date = kept_date(text, set(meanings) or {dates.When(int(year))}) if year and year > 1000 else ""
        day = meanings[0]._replace(seconds=0) if meanings and meanings[0].day else None
        entries.append(_Entry(row, date, day, pieces))
    return entries


def cables_named(layout: Layout, rows: Sequence[Row], pieces_of: Pieces, recipe: Recipe) -> list[list[Line]]:
    """Return the pieces of the cable that each row names, or none."""
    corrected, cables = _corrections(layout, rows, pieces_of, recipe), []
    for row in rows:
        namesakes = pieces_of.get(corrected.get(name_in(row)) or _lookup_key(row), [])
        pieces = _choose_among_namesakes(namesakes, row, layout, recipe) if len(namesakes) > 1 else namesakes
        if 1 < len(pieces) < len(namesakes):  # They share a record with each other only.
            pieces = [replace(line, cable=pieces[0].id) for line in pieces]
        cables.append(pieces)
    return cables


def readings_of_the_dates(layout: Layout, meaning: str, recipe: Recipe) -> dict[str, dict[str, dates.When]]:
    """Return a column's dates in each possible order of day and month. Ask if the year may come first or last."""
    readings = dates.readings(layout.texts(meaning), layout.units.get(meaning, dates.YEAR))
    if dates.YEAR_FIRST not in readings or len(readings) == 1:
        return readings
    example = next(iter(readings[dates.YEAR_FIRST]))
    about = f'Where does the year stand in the dates of {layout.table.file}, such as "{example}"?'
    choice = Choice(Step.VALUES, layout.key("units", "year_stands"), about, ("first", "last"))
    is_first = recipe.ask(choice) == "first"
    return {order: reading for order, reading in readings.items() if (order == dates.YEAR_FIRST) == is_first}


def _corrections(layout: Layout, rows: Sequence[Row], pieces_of: Pieces, recipe: Recipe) -> dict[str, str]:
    """Return the section id, or "", for each name that matches no section or that the recipe corrects.

    A name that differs from just one id only in case, spacing or leading zeros is that id.
    """
    corrected_names = {key[0] for key, _ in recipe.under(*layout.key("sections"))}
    rows_with = defaultdict(list)
    for row in rows:
        if (written := name_in(row)) and (written in corrected_names or _lookup_key(row) not in pieces_of):
            rows_with[written].append(row)
    ids, ids_like = [name for name in pieces_of if isinstance(name, str)], defaultdict(list)
    for name in ids if rows_with else ():
        ids_like[normalised_id(name)].append(name)
    topic = f"What {layout.table.file} names, and the study has not. Give the section that is meant, if any is."
    corrected = {}
    for written, group in rows_with.items():
        similar = [] if written in pieces_of else ids_like[normalised_id(written)]
        about = f"{count(len(group), 'row')}." + f" Is it {listing(similar, last_word='or')}?" * (len(similar) > 1)
        choice = Choice(Step.LOG, layout.key("sections", written), about, (), Form.TEXT, topic, first_rows(group))
        answer = recipe.ask(choice, placeholder="") if len(similar) > 1 else recipe.offer(choice, "".join(similar))
        if answer and answer not in pieces_of:
            recipe.ask_again(choice, f'"{answer}" is not a section either.{did_you_mean(answer, ids)}')
        corrected[written] = answer
    return corrected


def _choose_among_namesakes(namesakes: list[Line], row: Row, layout: Layout, recipe: Recipe) -> list[Line]:
    """Return which of the lines with one id the row means, by its other cells. Ids may recur by feeder or table."""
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


def _kinds_of_cause(layout: Layout, rows: Sequence[Row], recipe: Recipe, asks: bool) -> dict[str, str | None]:
    """Return the class of each cause. An unclear one is asked about if `asks`, and else counts as a cable fault."""
    if "cause" not in layout.columns:
        return {}
    topic = (
        f'Each cause in "{layout.columns["cause"]}" of {layout.table.file}: "{EXTERNAL}" if renewal does not cure '
        f'it, and "{NO_FAULT}" for a planned outage.'
    )
    rows_with, kinds = defaultdict(list), {}
    for row in rows:
        rows_with[row.values.get("cause", NO_CAUSE)].append(row)
    for cause, group in rows_with.items():
        key, options = layout.key("causes", cause), (OF_THE_CABLE, EXTERNAL, NO_FAULT)
        choice = Choice(Step.VALUES, key, count(len(group), "row"), options, topic=topic, rows=first_rows(group))
        evident = _evident_kind(cause)
        kinds[cause] = recipe.decide(choice, evident) if asks else recipe.offer(choice, evident or OF_THE_CABLE)
    return kinds


def _evident_kind(cause: str) -> str | None:
    """Return a cause's class if its words leave no doubt, as for "Cable fault" but not "Cable fault by storm"."""
    if reads_as_external(cause):
        return EXTERNAL
    if value_concepts(cause) & {"planned", "unplanned", "negation"} == {"planned"}:
        return NO_FAULT
    words = [word.concepts for word in header_words(cause)]
    is_of_the_cable = any("fault" in concepts for concepts in words) and len(words) > 1
    return OF_THE_CABLE if is_of_the_cable and all(concepts & _OF_A_CABLE_FAULT for concepts in words) else None


def _reason_to_drop(row: Row, kinds_of_cause: Mapping[str, str | None]) -> str | None:
    if row.values.get("planned") == PLANNED:
        return "it is a planned outage"
    return "its cause is not a fault" if kinds_of_cause.get(row.values.get("cause", NO_CAUSE)) == NO_FAULT else None


def _repeats(layout: Layout, faults: Sequence[_Entry], earlier: Sequence[Fault], recipe: Recipe) -> list[_Entry]:
    """Return the rows to drop as repeats. A log may have a row for each stage of a fault, and logs may overlap."""
    number_header = next(filter(_is_an_incident_number, layout.unused_headers), "")
    in_an_earlier_log = repeated_in(earlier, [(fault.section, fault.date) for fault in faults]) if earlier else set()
    seen, repeats = set[tuple](), []
    for position, fault in enumerate(faults):
        identities: set[tuple] = {(fault.section, fault.day)} if fault.day else set()
        if number := fault.row.kept.get(number_header):
            identities.add((fault.section, fault.row.values.get("date"), number))
        if fault.pieces and (identities & seen or position in in_an_earlier_log):
            repeats.append(fault)
        seen |= identities
    if not repeats:
        return []
    rows = f"{count(len(repeats), 'row')} ({listing((fault.row.origin.row for fault in repeats), 5)})"
    about = f"In {layout.table.file}, the section and the day or number of an earlier fault recur in {rows}."
    shown = first_rows(fault.row for fault in repeats)
    choice = Choice(Step.TABLES, layout.key("repeated_rows"), about, (COUNT_ONCE, COUNT_EACH), rows=shown)
    return repeats if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else []


def _is_an_incident_number(header: str) -> bool:
    words = header_words(header)
    return {"fault", "id"} <= header_concepts(header) and all(word.concepts & {"fault", "id"} for word in words)


def _ask_about_unusable_log(layout: Layout, faults: Sequence[_Entry], recipe: Recipe) -> None:
    """Ask if no row names a section or many lack a date, since such a log would make the cables look sound."""
    file, undated = layout.table.file, [fault.row for fault in faults if fault.pieces and not fault.date]
    if faults and not any(fault.pieces for fault in faults):
        about = f'No row of {file} names a section of the study: its first has "{faults[0].section}". Use the ids of '
        about += "the study, or do without this log."
        recipe.ask(Choice(Step.TABLES, ("files", file), about, (LEAVE_OUT,), rows=first_rows([faults[0].row])))
    elif len(undated) > max(1, _MOST_SHARE_UNDATED * len(faults)):
        about = f"{len(undated):,} of the {len(faults):,} faults in {file} have no date, so they cannot count, and the "
        about += "rates will be too low. Give each a year in the file, or leave them out."
        key = layout.key("placeholders", layout.columns["date"], "no date")
        recipe.ask(Choice(Step.VALUES, key, about, (LEAVE_OUT,), rows=first_rows(undated)))


def _record_the_fate(entry: _Entry, reason_to_drop: str | None, account: Account) -> None:
    lack = "it names no section of the study" if not entry.pieces else "" if entry.date else "it has no date"
    if reason_to_drop:
        account.leave_out_row(entry.row.origin, f"as {reason_to_drop}")
    elif lack:
        account.leave_out_row(entry.row.origin, f"until it is corrected under Faults, as {lack}")
    reason = reason_to_drop or lack
    section = "" if reason else entry.section
    account.faults.append(FaultFate(*entry.row.origin, name_in(entry.row), entry.date, section, reason))


def _table_of(layout: Layout, faults: Sequence[_Entry]) -> pd.DataFrame:
    """Return one row for each fault. An unused column is renamed where a study would take it for one of its own."""
    names = {header: header + NOT_USED * bool(match_headers([header], AS_WRITTEN)) for header in layout.unused_headers}
    records = [
        {"section": fault.section, "date": fault.date, "cause": fault.row.values.get("cause", "")}
        | {names[header]: text for header, text in fault.row.kept.items()}
        for fault in faults
    ]
    counts = [fault.row.values.get("count", 1) for fault in faults]
    return one_row_each(layout.table.file, pd.DataFrame(records, dtype="str"), counts)
