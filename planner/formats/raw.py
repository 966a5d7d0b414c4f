"""A study as read from files, before any check, and the step from there to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from planner.errors import InputError, Problem
from planner.formats.earlier_formats import as_text, set_aside_note, with_own_columns_set_aside
from planner.formats.fault_log import read_fault_log
from planner.formats.sheet import Sheet, headers_of
from planner.formats.table import Reading, empty_table, read_table
from planner.study.columns import CHANGES, FAULTS, NETWORK_SCHEMAS, NOT_USED, REMOVED, SECTIONS, Schema
from planner.study.keys import Stated, flatten, override
from planner.study.ledger import NO_LEDGER, Ledger
from planner.study.stated import complete_settings, format_of
from planner.study.study import NOT_IMPORTED, SETTINGS_FILE, ImportRecord, Study, make_study
from planner.study.tables import Table, Tables


@dataclass(frozen=True, eq=False)
class RawStudy:
    sheets: Mapping[str, Sheet]  # by the name of their schema
    stated: Stated = field(default_factory=dict)
    settings_file: str = SETTINGS_FILE
    notes: Sequence[str] = ()
    record: ImportRecord = NOT_IMPORTED
    ledger: Ledger = NO_LEDGER


@dataclass(eq=False)
class TypedStudy:
    """Every cell is read, and the network is not yet checked."""

    raw: RawStudy
    stated: Stated
    tables: dict[str, Table]  # by their field in Tables
    problems: list[Problem]
    notes: list[str]
    not_used: dict[str, Table] = field(default_factory=dict)

    def checked(self) -> Study:
        raw, tables = self.raw, Tables(**self.tables, not_used=self.not_used)
        return make_study(self.stated, tables, raw.settings_file, self.notes, raw.record, self.problems, raw.ledger)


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
        # To name a column of a later format is to ask for that format.
        version = max([format_of(stated), *(own.since_format for own in schema.columns if own.name in chosen.values())])
        try:
            reading = read_table(sheet, schema.in_format(version), chosen, decimal_mark)
        except InputError as error:
            problems += error.problems
            tables.pop(schema.name, None)
            continue
        if schema is SECTIONS and "section" not in reading.found:
            reading = _named_by_ends(reading)
        reading, new_names = with_own_columns_set_aside(reading, schema, version)
        if schema is SECTIONS and (pool := new_names.get(str(flatten(stated).get("history.pool_by")))):
            stated = override(stated, {"history.pool_by": pool})
        tables[schema.name] = reading.table
        problems += reading.problems
        notes += reading.notes
    if len(tables) < len(NETWORK_SCHEMAS):
        raise InputError(problems + _settings_problems(stated, raw.settings_file))
    typed = TypedStudy(raw, stated, tables, problems, notes)
    for schema in (REMOVED, FAULTS):
        _read_later_table(typed, schema)
    return typed


def _read_later_table(study: TypedStudy, schema: Schema) -> None:
    sheet, not_used = (study.raw.sheets.get(name) for name in (schema.name, schema.name + NOT_USED))
    counts = format_of(study.stated) >= schema.since_format
    if sheet and len(sheet.rows) > 1 and not counts:
        not_used = sheet
        study.notes.append(set_aside_note(sheet.file, schema.name + NOT_USED, schema.since_format))
    elif sheet and any(headers_of(sheet, schema)) and counts:
        reading = (
            _read_faults(sheet, study)
            if schema is FAULTS
            else read_table(sheet, schema, {}, str(study.stated.get("decimal_mark")))
        )
        study.problems += reading.problems
        study.notes += reading.notes
        if len(reading.table.rows):
            study.tables[schema.name] = reading.table
    if not_used and not_used.rows:
        study.not_used[schema.name + NOT_USED] = as_text(not_used)


def _read_faults(log: Sheet, study: TypedStudy) -> Reading:
    removed = study.tables.get(REMOVED.name)
    reading = read_fault_log(log, study.tables[SECTIONS.name], removed.texts("section") if removed else ())
    if not len(reading.table.rows) and study.stated.get("history"):  # Every saved study has the table's headers.
        study.notes.append(f"{log.file} lists no fault, so the cables are planned without a record of their own.")
    return reading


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
