"""A study as read from files, before any check, and the step from there to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from planner.errors import InputError, Problem
from planner.formats.fault_log import read_fault_log
from planner.formats.format_1 import TO_TURN_IT_ON, as_text, with_own_columns_set_aside
from planner.formats.sheet import Sheet, headers_of
from planner.formats.table import Reading, empty_table, read_table
from planner.study.columns import CHANGES, FAULTS, FAULTS_NOT_USED, NAMES_OF_FORMAT_2, NETWORK_SCHEMAS, SECTIONS
from planner.study.keys import Stated, override
from planner.study.stated import complete_settings, is_format_1
from planner.study.study import NOT_IMPORTED, SETTINGS_FILE, ImportRecord, Study, make_study
from planner.study.tables import Table, Tables


@dataclass(frozen=True, eq=False)
class RawStudy:
    sheets: Mapping[str, Sheet]  # by the name of their schema
    stated: Stated = field(default_factory=dict)
    settings_file: str = SETTINGS_FILE
    notes: Sequence[str] = ()
    record: ImportRecord = NOT_IMPORTED


@dataclass(eq=False)
class TypedStudy:
    """Every cell is read, and the network is not yet checked."""

    raw: RawStudy
    stated: Stated
    tables: dict[str, Table]  # by their field in Tables
    problems: list[Problem]
    notes: list[str]

    def checked(self) -> Study:
        tables = Tables(**self.tables)
        return make_study(self.stated, tables, self.raw.settings_file, self.notes, self.raw.record, self.problems)


def build_study(raw: RawStudy, overrides: Mapping[str, Any] = {}) -> Study:
    return read_cells(raw, overrides).checked()


def read_cells(
    raw: RawStudy, overrides: Mapping[str, Any], columns: Mapping[str, Mapping[str, str]] = {}
) -> TypedStudy:
    """`columns` maps, for each table, the file's own headers to our names."""
    stated = override(raw.stated, overrides)
    decimal_mark = str(stated.get("decimal_mark"))
    tables = {CHANGES.name: empty_table(CHANGES)}
    problems: list[Problem] = []
    notes = list(raw.notes)
    for schema in NETWORK_SCHEMAS:
        sheet = raw.sheets.get(schema.name)
        if sheet is None:
            continue
        if schema is CHANGES and not any(headers_of(sheet, schema)):
            notes.append(f"{sheet.file} is empty, so the network does not change over the years.")
            continue
        chosen = columns.get(schema.name, {})
        in_format_1 = is_format_1(stated) and not set(chosen.values()) & set(NAMES_OF_FORMAT_2)
        try:
            reading = read_table(sheet, schema.in_format_1 if in_format_1 else schema, chosen, decimal_mark)
        except InputError as error:
            problems += error.problems
            tables.pop(schema.name, None)
            continue
        if schema is SECTIONS and "section" not in reading.found:
            reading = _named_by_ends(reading)
        if schema is SECTIONS and in_format_1:
            reading = with_own_columns_set_aside(reading)
        tables[schema.name] = reading.table
        problems += reading.problems
        notes += reading.notes
    if len(tables) < len(NETWORK_SCHEMAS):
        raise InputError(problems + _settings_problems(stated, raw.settings_file))
    typed = TypedStudy(raw, stated, tables, problems, notes)
    _read_faults(typed)
    return typed


def _read_faults(study: TypedStudy) -> None:
    log, not_used = (study.raw.sheets.get(name) for name in (FAULTS.name, FAULTS_NOT_USED))
    if log and len(log.rows) > 1 and is_format_1(study.stated):
        not_used = log
        study.notes.append(f'{log.file} is kept but not used, and is saved as "{FAULTS_NOT_USED}". {TO_TURN_IT_ON}')
    elif log and any(headers_of(log, FAULTS)) and not is_format_1(study.stated):
        reading = read_fault_log(log, study.tables[SECTIONS.name])
        study.problems += reading.problems
        study.notes += reading.notes
        if len(reading.table.rows):
            study.tables["faults"] = reading.table
        elif study.stated.get("history"):  # every saved study has the table, if only its headers
            study.notes.append(f"{log.file} lists no fault, so the cables are planned without a record of their own.")
    if not_used and not_used.rows:
        study.tables["faults_not_used"] = as_text(not_used)


def _settings_problems(stated: Stated, file: str) -> list[Problem]:
    try:
        complete_settings(stated, file)
    except InputError as error:
        return list(error.problems)
    return []


def _named_by_ends(reading: Reading) -> Reading:
    rows = reading.table.rows
    names = rows["from_node"] + "-" + rows["to_node"]
    repeat = names.groupby(names).cumcount()
    names = names.where(repeat == 0, names + "/" + (repeat + 1).astype(str))
    note = f'{reading.table.file}: there is no column "section", so each section is named after its two ends.'
    table = Table(reading.table.file, rows.assign(section=names))
    return replace(reading, table=table, notes=[*reading.notes, note])
