"""What `load_study` can add to a study in our own layout, which is otherwise read as it stands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.formats.cells import text_of
from planner.formats.raw import TypedStudy
from planner.formats.sheet import Sheet, data_rows, find_header, headers_of, match_headers
from planner.formats.table import read_table
from planner.study.columns import NETWORK_SCHEMAS, NODES, SECTIONS, Schema
from planner.study.settings import KM_PER_UNIT
from planner.study.stated import format_of
from planner.study.tables import Table
from planner.study.validate import repeated_ids, unknown_ids
from planner.text import count

_ID_COLUMNS = {"nodes": "node", "sections": "section"}


def parse_column_choices(choices: Sequence[str]) -> dict[str, dict[str, str]]:
    """From texts such as "nodes.load_mw=Pd"."""
    known = [f"{schema.name}.{column.name}" for schema in NETWORK_SCHEMAS for column in schema.columns]
    columns: dict[str, dict[str, str]] = {}
    for choice in choices:
        key, _, header = (part.strip() for part in choice.partition("="))
        if key not in known or not header:
            hint = did_you_mean(key, known) if key not in known else ""
            raise InputError.of("--column", f'"{choice}" should read like nodes.load_kw=Demand.{hint}')
        table, _, name = key.partition(".")
        columns.setdefault(table, {})[header] = name
    return columns


def assume_customers(study: TypedStudy, per_load: int) -> None:
    nodes = study.tables[NODES.name]
    has_load = nodes.rows["load_kw"] > 0
    if assumed := int((nodes.rows["customers"].isna() & has_load).sum()):
        study.notes.append(f"{count(per_load, 'customer')} per load assumed at {count(assumed, 'node')}.")
    customers = nodes.rows["customers"].fillna(has_load * float(per_load))
    study.tables[NODES.name] = Table(nodes.file, nodes.rows.assign(customers=customers))


def mark_sources(study: TypedStudy, sources: Sequence[str]) -> None:
    nodes = study.tables[NODES.name]
    ids = nodes.rows["node"]
    unknown = [name for name in sources if not (ids == name).any()]
    study.problems += [
        Problem("sources", f'"{name}" is not in {nodes.file}.{did_you_mean(name, ids)}') for name in unknown
    ]
    study.tables[NODES.name] = Table(nodes.file, nodes.rows.assign(source=nodes.rows["source"] | ids.isin(sources)))


def join_table(study: TypedStudy, sheet: Sheet) -> None:
    """Its filled cells replace those of the nodes or sections with the same id."""
    schema = _schema_of(sheet, format_of(study.stated))
    key, target = _ID_COLUMNS[schema.name], study.tables[schema.name]
    reading = read_table(sheet, schema, decimal_mark=str(study.stated.get("decimal_mark")))
    extra = reading.table
    study.notes += sheet.notes
    study.problems += [*reading.problems, *repeated_ids(extra, key, "Keep one."), *unknown_ids(extra, key, target, key)]
    by_id = _with_empty_flags(extra.rows, sheet, schema).drop_duplicates(key).set_index(key)
    rows = target.rows.copy()
    stand_ins = {c.stands_for[0] for c in schema.columns if c.stands_for and c.name in reading.found}
    for name in sorted((reading.found | stand_ins) & set(by_id.columns)):
        values = rows[key].map(by_id[name])
        if name.startswith("length_"):
            own = target.length_column
            name, values = own, values * KM_PER_UNIT[name[7:]] / KM_PER_UNIT[own[7:]]
        if name not in rows:  # a column of a later format
            rows[name] = "" if by_id[name].dtype == "str" else np.nan
        given = values.notna() & (values != "")
        rows[name] = pd.Series(np.where(given, values, rows[name]), rows.index).astype(rows[name].dtype)
    study.tables[schema.name] = Table(target.file, rows)


def _with_empty_flags(rows: pd.DataFrame, sheet: Sheet, schema: Schema) -> pd.DataFrame:
    """In a study an empty flag means no. Here it means that the table does not say."""
    cells = [sheet.rows[position] for position in data_rows(sheet, find_header(sheet, schema))]
    for name, position in match_headers(headers_of(sheet, schema), schema).items():
        if name in rows and rows[name].dtype == bool:
            is_filled = [position < len(row) and bool(text_of(row[position])) for row in cells]
            rows = rows.assign(**{name: rows[name].astype(object).where(is_filled)})
    return rows


def _schema_of(sheet: Sheet, version: int) -> Schema:
    """The table that a second table adds to: the one of which it has the id and the most other columns."""
    fitting = {}
    for schema in (NODES, SECTIONS.in_format(version)):
        found = match_headers(headers_of(sheet, schema), schema)
        if _ID_COLUMNS[schema.name] in found and len(found) > 1:
            fitting[len(found)] = schema
    if not fitting:
        remedy = 'It needs a column "section" or "node", and one such as age, install_year or customers.'
        raise InputError.of(sheet.file, f"this table cannot be joined to the network. {remedy}")
    schema = fitting[max(fitting)]
    return Schema(schema.name, tuple(replace(column, required=False) for column in schema.columns))
