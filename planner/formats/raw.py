"""A study as read from files, before any check, and the step from there to a Study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.formats.sheet import Sheet, headers_of, match_headers
from planner.formats.table import Reading, empty_table, read_table
from planner.study.columns import CHANGES, NODES, SECTIONS, STUDY_SCHEMAS, Schema
from planner.study.keys import Stated, override
from planner.study.settings import KM_PER_UNIT
from planner.study.stated import complete_settings
from planner.study.study import SETTINGS_FILE, Study, make_study
from planner.study.tables import Table, Tables
from planner.study.validate import repeated_ids, unknown_ids
from planner.text import count

ID_COLUMNS = {"nodes": "node", "sections": "section"}


@dataclass(frozen=True, eq=False)
class RawStudy:
    sheets: Mapping[str, Sheet]  # by the name of their schema
    stated: Stated = field(default_factory=dict)
    settings_file: str = SETTINGS_FILE
    joins: Sequence[Sheet] = ()  # further columns for the nodes or the sections, by id
    notes: Sequence[str] = ()
    loads_by_node: Mapping[str, int] = field(default_factory=dict)  # where a node can have several


def build_study(
    raw: RawStudy,
    overrides: Mapping[str, Any] = {},
    columns: Mapping[str, Mapping[str, str]] = {},
    customers_per_load: int | None = None,
    sources: Sequence[str] = (),
) -> Study:
    """`columns` maps, for each table, the file's own headers to our names."""
    stated = override(raw.stated, overrides)
    decimal_mark = str(stated.get("decimal_mark"))
    tables = {CHANGES.name: empty_table(CHANGES)}
    problems: list[Problem] = []
    notes = list(raw.notes)
    for schema in STUDY_SCHEMAS:
        sheet = raw.sheets.get(schema.name)
        if sheet is None:
            continue
        if schema is CHANGES and not any(headers_of(sheet, schema)):
            notes.append(f"{sheet.file} is empty, so the network does not change over the years.")
            continue
        try:
            reading = read_table(sheet, schema, columns.get(schema.name, {}), decimal_mark)
        except InputError as error:
            problems += error.problems
            tables.pop(schema.name, None)
            continue
        if schema is SECTIONS and "section" not in reading.found:
            reading = _named_by_ends(reading)
        tables[schema.name] = reading.table
        problems += reading.problems
        notes += reading.notes
    if len(tables) < len(STUDY_SCHEMAS):
        raise InputError(problems + _settings_problems(stated, raw.settings_file))
    for sheet in raw.joins:
        problems += _join(tables, sheet, decimal_mark)
    if customers_per_load is not None:
        tables[NODES.name] = _with_customers(tables[NODES.name], raw, customers_per_load, notes)
    if sources:
        nodes = tables[NODES.name]
        ids = nodes.rows["node"]
        problems += [
            Problem("sources", f'"{name}" is not in {nodes.file}.{did_you_mean(name, ids)}')
            for name in sources
            if not (ids == name).any()
        ]
        tables[NODES.name] = Table(nodes.file, nodes.rows.assign(source=nodes.rows["source"] | ids.isin(sources)))
    return make_study(stated, Tables(**tables), raw.settings_file, notes, problems)


def parse_column_choices(choices: Sequence[str]) -> dict[str, dict[str, str]]:
    """From texts such as "nodes.load_mw=Pd"."""
    known = [f"{schema.name}.{column.name}" for schema in STUDY_SCHEMAS for column in schema.columns]
    columns: dict[str, dict[str, str]] = {}
    for choice in choices:
        key, _, header = (part.strip() for part in choice.partition("="))
        if key not in known or not header:
            hint = did_you_mean(key, known) if key not in known else ""
            raise InputError.of("--column", f'"{choice}" should read like nodes.load_kw=Demand.{hint}')
        table, _, name = key.partition(".")
        columns.setdefault(table, {})[header] = name
    return columns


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


def _with_customers(nodes: Table, raw: RawStudy, per_load: int, notes: list[str]) -> Table:
    rows = nodes.rows
    loads = rows["node"].map(dict(raw.loads_by_node)).astype(float).fillna((rows["load_kw"] > 0).astype(float))
    assumed = rows["customers"].isna() & (loads > 0)
    if assumed.any():
        notes.append(f"{count(per_load, 'customer')} per load assumed at {count(int(assumed.sum()), 'node')}.")
    return Table(nodes.file, rows.assign(customers=rows["customers"].fillna(loads * per_load)))


def _join_schema(sheet: Sheet) -> Schema:
    """The table that a second table adds to: the one of which it has the id and the most other columns."""
    fitting = {}
    for schema in (NODES, SECTIONS):
        found = match_headers(headers_of(sheet, schema), schema)
        if ID_COLUMNS[schema.name] in found and len(found) > 1:
            fitting[len(found)] = schema
    if not fitting:
        remedy = 'It needs a column "section" or "node", and one such as age, install_year or customers.'
        raise InputError.of(sheet.file, f"this table cannot be joined to the network. {remedy}")
    schema = fitting[max(fitting)]
    return Schema(schema.name, tuple(replace(column, required=False) for column in schema.columns))


def _join(tables: dict[str, Table], sheet: Sheet, decimal_mark: str) -> list[Problem]:
    """Filled cells of the second table replace those of the first."""
    schema = _join_schema(sheet)
    key, target = ID_COLUMNS[schema.name], tables[schema.name]
    reading = read_table(sheet, schema, decimal_mark=decimal_mark)
    extra = reading.table
    problems = [
        *reading.problems,
        *repeated_ids(extra, key, "Keep one."),
        *unknown_ids(extra, key, target, key),
    ]
    by_id = extra.rows.drop_duplicates(key).set_index(key)
    rows = target.rows.copy()
    stand_ins = {c.stands_for[0] for c in schema.columns if c.stands_for and c.name in reading.found}
    for name in sorted((reading.found | stand_ins) & set(by_id.columns)):
        values = rows[key].map(by_id[name])
        if name.startswith("length_"):
            own = target.length_column
            name, values = own, values * KM_PER_UNIT[name[7:]] / KM_PER_UNIT[own[7:]]
        given = values.notna() & (values != "")
        rows[name] = pd.Series(np.where(given, values, rows[name]), rows.index).astype(rows[name].dtype)
    tables[schema.name] = Table(target.file, rows)
    return problems
