"""A study as read from files, before any check, and the step from there to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from planner.errors import InputError, Problem
from planner.formats.cells import text_of
from planner.formats.fault_log import read_fault_log
from planner.formats.sheet import Sheet, headers_of, simplify
from planner.formats.table import Reading, empty_table, read_table
from planner.formats.texts import read_texts
from planner.study.catalogue import SETTINGS
from planner.study.columns import CHANGES, FAULTS, NODES, REMOVED, SECTIONS, STUDY_SCHEMAS, TABLES_NOT_USED, Schema
from planner.study.declaring import Stage
from planner.study.keys import Stated, flatten
from planner.study.stated import complete_settings
from planner.study.study import SETTINGS_FILE, Study, make_study
from planner.study.tables import Table, Tables

_KNOWN_COLUMNS = {column.name for schema in STUDY_SCHEMAS for column in schema.columns}
_LOG_SETTING_KEYS = {key for key, setting in SETTINGS.items() if setting.about.stage is Stage.LOG}


@dataclass(frozen=True, eq=False)
class RawStudy:
    sheets: Mapping[str, Sheet]  # by the name of their table
    stated: Stated = field(default_factory=dict)
    settings_file: str = SETTINGS_FILE
    notes: Sequence[str] = ()
    texts: Mapping[str, str] = field(default_factory=dict)  # by the name of their file
    unreadable: Mapping[str, InputError] = field(default_factory=dict)  # likewise


def build_study(raw: RawStudy) -> Study:
    """Read every cell and check the study. Raises InputError with every problem."""
    if raw.unreadable:
        raise InputError(problem for error in raw.unreadable.values() for problem in error.problems)
    readings = _read_tables(raw)
    tables = {name: reading.table for name, reading in readings.items()}
    tables.setdefault(CHANGES.name, empty_table(CHANGES))
    notes = [*raw.notes, *(note for reading in readings.values() for note in reading.notes)]
    problems = [problem for reading in readings.values() for problem in reading.problems]

    # Every saved study has the headers of these tables.
    for name in (FAULTS.name, REMOVED.name):
        if name in tables and not len(tables[name].rows):
            empty = tables.pop(name)
            if name == FAULTS.name and flatten(raw.stated).keys() & _LOG_SETTING_KEYS:
                notes.append(f"{empty.file} lists no fault, so the cables are planned without a record of their own.")

    not_used = {name: _as_text(sheet) for name, sheet in raw.sheets.items() if name in TABLES_NOT_USED and sheet.rows}
    record, ledger = read_texts(raw.texts)
    return make_study(
        raw.stated, Tables(**tables, not_used=not_used), raw.settings_file, notes, record, problems, ledger
    )


def _read_tables(raw: RawStudy) -> dict[str, Reading]:
    """Read the tables that the study has. Raises InputError if one of them lacks a column that it needs."""
    readings: dict[str, Reading] = {}
    header_problems: list[Problem] = []
    for schema in (NODES, SECTIONS, CHANGES, REMOVED):
        if sheet := _sheet_of(raw, schema):
            try:
                readings[schema.name] = read_table(sheet, schema, decimal_mark=str(raw.stated.get("decimal_mark")))
            except InputError as error:
                header_problems += error.problems
    if header_problems:
        cell_problems = [problem for reading in readings.values() for problem in reading.problems]
        raise InputError([*header_problems, *cell_problems, *_settings_problems(raw)])

    if "section" not in readings[SECTIONS.name].found:
        readings[SECTIONS.name] = _named_by_ends(readings[SECTIONS.name])
    if isinstance(pool_by := flatten(raw.stated).get("history.pool_by"), str):
        readings = {name: _with_header_spelt(pool_by, reading) for name, reading in readings.items()}
    if log := _sheet_of(raw, FAULTS):
        removed_ids = readings[REMOVED.name].table.texts("section") if REMOVED.name in readings else ()
        readings[FAULTS.name] = read_fault_log(log, readings[SECTIONS.name].table, removed_ids)
    return readings


def _sheet_of(raw: RawStudy, schema: Schema) -> Sheet | None:
    """Return a table's sheet. An optional table whose file is empty has none."""
    sheet = raw.sheets.get(schema.name)
    is_optional = schema not in (NODES, SECTIONS)
    return None if sheet and is_optional and not any(headers_of(sheet, schema)) else sheet


def _settings_problems(raw: RawStudy) -> Sequence[Problem]:
    try:
        complete_settings(raw.stated, raw.settings_file)
    except InputError as error:
        return error.problems
    return ()


def _named_by_ends(reading: Reading) -> Reading:
    rows = reading.table.rows
    names = rows["from_node"] + "-" + rows["to_node"]
    repeat = names.groupby(names).cumcount()
    names = names.where(repeat == 0, names + "/" + (repeat + 1).astype(str))
    note = f'{reading.table.file}: there is no column "section", so each section is named after its two ends.'
    table = Table(reading.table.file, rows.assign(section=names))
    return replace(reading, table=table, notes=[*reading.notes, note])


def _with_header_spelt(header: str, reading: Reading) -> Reading:
    """Rename the user's column that matches `header` but for case or spacing, so that the setting finds it."""
    rows = reading.table.rows
    written = [name for name in rows if simplify(name) == simplify(header)]
    if header in rows or len(written) != 1 or written[0] in _KNOWN_COLUMNS:
        return reading
    return replace(reading, table=Table(reading.table.file, rows.rename(columns={written[0]: header})))


def _as_text(sheet: Sheet) -> Table:
    """Return an unused table with all cells as text, so that it can be saved again. Its first row is the header."""
    header, *rows = pd.DataFrame([list(map(text_of, row)) for row in sheet.rows]).fillna("").to_numpy().tolist()
    names = [
        name if name and header.count(name) == 1 else f"{name} column {n}".strip() for n, name in enumerate(header, 1)
    ]
    return Table(sheet.file, pd.DataFrame(rows, columns=names, dtype="str"))
