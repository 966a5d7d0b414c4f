"""A study while it is being brought up to date. The steps change it in place, and it is checked once, at the end."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from planner.arrays import is_among
from planner.cycle.updating.frames import (
    ID_COLUMNS,
    by_id,
    differences,
    is_filled,
    stacked,
    texts_of,
    with_lengths_in,
)
from planner.errors import InputError
from planner.formats.cells import text_of
from planner.study.columns import SECTIONS, SPARSE_COLUMNS, STUDY_SCHEMAS, Schema
from planner.study.keys import Stated
from planner.study.last_export import NOT_RECORDED, ExportedTable, LastExport, export_text, read_export_text
from planner.study.study import Study, make_study
from planner.study.tables import Table, Tables

FOR_POOLING = " (for pooling)"


class Revision:
    """A mutable copy of a study's parts. `before` is the study itself, and `finished` makes the new one."""

    def __init__(self, study: Study) -> None:
        tables, in_force = study.tables, study.ledger.in_force
        self.before, self.record, self.ledger = study, study.record, study.ledger
        self.stated: Stated = copy.deepcopy(study.stated)
        self.tables = {name: by_id(getattr(tables, name).rows, name).copy() for name in ID_COLUMNS}
        self.changes = tables.changes.rows.reset_index(drop=True)
        self.faults, self.removed = (table.rows if table else None for table in (tables.faults, tables.removed))
        self.approved_works = list(in_force.works) if in_force else []
        self.approved_network_works = list(in_force.network_works) if in_force else []
        self.approved_settings: Stated = copy.deepcopy(in_force.settings) if in_force else {}
        self.heirs = dict(study.ledger.heirs)  # of all exports so far, without the ids that other cables now have
        self.moved: dict[str, tuple[str, ...]] = {}  # the heirs of this export alone, with those ids
        self.notes: list[str] = []
        # The last export's cells, and which of them the user has edited. Both are empty if it is not known.
        self.exported: dict[str, pd.DataFrame] = {}
        self.edited: dict[str, pd.DataFrame] = {}
        last = read_export_text(study.record.export) if study.record.export else LastExport({}, "", "", ())
        self.planned_changes_key, self.exported_description = last.changes_key, last.description
        self.exported_faults = last.faults
        self.faults_seen = last.faults  # of an earlier export, whatever the user has made of them since
        for name, table in last.tables.items():
            exported, rolled = (with_lengths_in(tables.sections.length_column, rows) for rows in table)
            self.exported[name] = exported
            shared = self.tables[name].index.intersection(exported.index)
            self.edited[name] = differences(self.tables[name].loc[shared], exported.assign(**rolled).loc[shared])

    @property
    def nodes(self) -> pd.DataFrame:
        return self.tables["nodes"]

    @property
    def sections(self) -> pd.DataFrame:
        return self.tables["sections"]

    @property
    def first_year(self) -> int | None:
        return int(year) if (year := self.stated.get("first_year")) else None

    def ids_now(self, section: str) -> tuple[str, ...]:
        """Return the ids under which the export has one of the study's sections."""
        return self.moved.get(section, (section,))

    def is_reused(self, section: str) -> bool:
        """Return whether the id names one cable in the study and another in the export."""
        return section not in self.ids_now(section) and section in self.sections.index

    def last_seen(self, table: str) -> pd.DataFrame:
        """Return the rows of the last export, and those of the study that it lacked. Routes are the study's."""
        as_it_was = by_id(getattr(self.before.tables, table).rows, table)
        last = self.exported.get(table, as_it_was.head(0))
        rows = stacked(last, as_it_was[~is_among(as_it_was.index, last.index)])
        if NOT_RECORDED in as_it_was:
            rows[NOT_RECORDED] = as_it_was[NOT_RECORDED].reindex(rows.index, fill_value="")
        return rows

    def all_settings(self) -> Iterator[Stated]:
        """Yield the study's settings, each scenario's, and those of the approval in force."""
        yield self.stated
        yield from (scenario.setdefault("settings", {}) for scenario in self.stated.get("scenarios", ()))
        yield self.approved_settings

    def pool_column(self, otherwise: str | None = None) -> str | None:
        """Return the column by which cables share a record, with `otherwise` for a study that has none.

        A column with another meaning, such as the cable type, is copied first, so that pools can change without it.
        """
        stated_column = self.stated.get("history", {}).get("pool_by")
        is_standard_column = stated_column in (column.name for column in SECTIONS.columns)
        column = stated_column + FOR_POOLING if is_standard_column else stated_column or otherwise
        if column is None:
            return None
        self.tables["sections"] = with_pools(self.sections, column)
        if self.removed is not None:
            self.removed = with_pools(self.removed, column)
        for stated in self.all_settings():
            if stated.get("history", {}).get("pool_by") == stated_column:
                stated.setdefault("history", {})["pool_by"] = column
        return column

    def finished(self, advice: str) -> Study:
        """Return the study. Raises InputError, with this advice, if its parts do not fit together."""
        frames = {
            **{name: _without_empty_sparse_columns(rows, name) for name, rows in self.tables.items()},
            "changes": self.changes,
            "faults": self.faults,
            "removed": self.removed,
        }
        present = [schema for schema in STUDY_SCHEMAS if frames[schema.name] is not None]
        numbered = {schema.name: _in_schema_order(schema, frames[schema.name]) for schema in present}
        tables = Tables(**numbered, not_used=self.before.tables.not_used)
        in_force = self.ledger.in_force
        if in_force:
            in_force = in_force.model_copy(
                update={
                    "works": tuple(self.approved_works),
                    "network_works": tuple(self.approved_network_works),
                    "settings": self.approved_settings,
                }
            )
        ledger = self.ledger.with_fields(in_force=in_force, heirs=self.heirs)
        record = self.record._replace(export=self._export_text())
        try:
            study = make_study(self.stated, tables, "settings", record=record, ledger=ledger)
        except InputError as error:
            raise InputError(error.problems, advice) from None
        return replace(study, reading_notes=tuple(self.notes))

    def _export_text(self) -> str:
        """Return the record of the last export, with the cells that rolls have changed since."""
        tables = {}
        for name, exported in self.exported.items():
            # A cell that differs from the export and is no edit was changed by a roll.
            rows = self.tables[name].loc[exported.index.intersection(self.tables[name].index)]
            rows = rows[exported.columns.intersection(rows.columns).drop(NOT_RECORDED, errors="ignore")]
            is_edited = self.edited[name].reindex(rows.index, columns=rows.columns, fill_value=False)
            is_rolled = differences(rows, exported.loc[rows.index, rows.columns]) & ~is_edited
            rolled = exported[rows.columns[is_rolled.any()]].copy()
            for column in rolled:
                rolled.loc[rows.index[is_rolled[column]], column] = rows[column]
            tables[name] = ExportedTable(exported, rolled)
        last = LastExport(tables, self.planned_changes_key, self.exported_description, self.exported_faults)
        return export_text(last) if tables else ""


def with_pools(rows: pd.DataFrame, column: str | None) -> pd.DataFrame:
    """Return the rows with the column that cables are pooled by. If it is a copy, it is made where they lack it."""
    if column is None or column in rows:
        return rows
    return rows.assign(**{column: texts_of(rows, column.removesuffix(FOR_POOLING)).map(text_of).astype("str")})


def _without_empty_sparse_columns(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    return rows.drop(
        columns=[name for name in SPARSE_COLUMNS[table] if name in rows and not is_filled(rows[name]).any()]
    )


def _in_schema_order(schema: Schema, rows: pd.DataFrame) -> Table:
    """Return the table with the schema's columns first, so that saving and opening it keeps its fingerprint."""
    standard = [column.name for column in schema.columns if column.name in rows]
    return Table.numbered(schema.name, rows[[*standard, *rows.columns.drop(standard)]])
