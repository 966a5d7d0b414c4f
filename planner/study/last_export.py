"""The cells of a study's latest export, as a text that is saved with the study.

They distinguish the next export's changes from the user's edits. Rolling forward also changes cells, but is not an
edit. So the rolled cells are saved too: what the study would contain now if the user had edited nothing.
"""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from planner.errors import InputError
from planner.study.study import RECORD_FILES
from planner.study.tables import Table, Tables

NOT_RECORDED = "route"  # It is long, and nobody edits it by hand.


class ExportedTable(NamedTuple):
    exported: pd.DataFrame
    rolled: pd.DataFrame  # the same rows, in those columns where any cell differs


class LastExport(NamedTuple):
    tables: dict[str, ExportedTable]  # of nodes and of sections
    changes_key: str  # the fingerprint of its table of changes
    description: str  # what its import had to assume, as that described the study
    faults: Sequence[tuple[str, str]]  # the section and the date of each in its log


def record_of_export(tables: Tables, description: str = "") -> str:
    """Return the text of `last-export.json` for tables that have just been imported."""
    frames = {"nodes": tables.nodes.rows, "sections": tables.sections.rows}
    exported = {name: ExportedTable(rows, pd.DataFrame()) for name, rows in frames.items()}
    return export_text(LastExport(exported, tables.changes.fingerprint, description, faults_in(tables.faults)))


def faults_in(log: Table | None) -> list[tuple[str, str]]:
    return list(zip(log.texts("section"), log.texts("date"), strict=True)) if log else []


def export_text(export: LastExport) -> str:
    content: dict[str, object] = {
        name: {part: _columns_of(rows, part == "rolled") for part, rows in table._asdict().items()}
        for name, table in export.tables.items()
    }
    content |= {"changes": export.changes_key, "description": export.description, "faults": export.faults}
    return json.dumps(content, separators=(",", ":"), allow_nan=False) + "\n"


def _columns_of(rows: pd.DataFrame, with_empty_ones: bool) -> dict[str, list]:
    """Return each column as a list for JSON, with None for a missing value."""
    columns = {}
    for name in rows.columns.drop(NOT_RECORDED, errors="ignore"):
        cells = rows[name].to_numpy(object, na_value=None).tolist()
        if with_empty_ones or not set(cells) <= {None, ""}:
            columns[name] = cells
    return columns


def read_export_text(text: str) -> LastExport:
    try:
        content = json.loads(text)
        tables = {}
        for name, id_column in (("nodes", "node"), ("sections", "section")):
            ids = pd.Index(content[name]["exported"][id_column], dtype=object)
            parts = (content[name][part] for part in ExportedTable._fields)
            tables[name] = ExportedTable(*(_frame_of(columns, ids) for columns in parts))
            if not ids.is_unique:
                raise ValueError
        faults = [(str(section), str(date)) for section, date in content.get("faults", ())]
        return LastExport(tables, content["changes"], content.get("description", ""), faults)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        remedy = "Take it from an earlier copy of the study, or delete it. The next export then asks about each change."
        raise InputError.of(RECORD_FILES.export, f"it is damaged. {remedy}") from None


def _frame_of(columns: Mapping[str, list], ids: pd.Index) -> pd.DataFrame:
    kinds = {name: {str: "str", bool: bool}.get(type(cells[0]), float) for name, cells in columns.items()}
    return pd.DataFrame({name: pd.Series(cells, ids, kinds[name]) for name, cells in columns.items()}, ids)
