"""The one place that knows of earlier formats. A study is brought to the present one as it opens.

Each format has added columns and files. In an earlier study, one with such a name is the user's own, and must stay so.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from planner.formats.cells import text_of
from planner.formats.raw import RawStudy
from planner.formats.sheet import Sheet, find_header, simplify
from planner.study.columns import NODES, NOT_USED, SECTIONS, Schema
from planner.study.keys import flatten, override
from planner.study.settings import FORMAT_VERSION


class Additions(NamedTuple):
    """The names that a format has given a meaning."""

    files: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()


ADDED_BY_FORMAT = {
    2: Additions(
        files=("faults.csv",),
        sections=("project", "street_works_year", "condition_factor", "remote", "transfer_kw"),
    ),
    3: Additions(
        files=("removed.csv", "last-export.json", "approvals.json"),
        nodes=("automate_cost",),
        sections=("rejuvenated_year", "uprate_cost", "uprated_kw"),
    ),
}


def added_since(stated: Mapping[str, Any]) -> Additions:
    """Return the names that were added after a study's format. One that states none is in the present format."""
    earlier = (version for version in range(1, FORMAT_VERSION) if stated.get("format") in (version, str(version)))
    version = next(earlier, FORMAT_VERSION)
    later = [additions for added_by, additions in ADDED_BY_FORMAT.items() if added_by > version]
    return Additions(*(sum(names, ()) for names in zip(*later, strict=True)))


def upgraded(raw: RawStudy) -> RawStudy:
    """Return the study in the present format, with the meaning that it had in its own."""
    added = added_since(raw.stated)
    if not any(added):
        return raw
    sheets, notes = dict(raw.sheets), list(raw.notes)
    changed_settings: dict[str, Any] = {"format": FORMAT_VERSION}

    for schema, added_columns in ((NODES, added.nodes), (SECTIONS, added.sections)):
        if (sheet := sheets.get(schema.name)) and sheet.rows:
            sheets[schema.name], new_headers = _with_columns_added(sheet, schema, added_columns)
            notes += [_note(f'{sheet.file}: the column "{old}"', new) for old, new in new_headers.items()]
            pool_header = flatten(raw.stated).get("history.pool_by")
            if schema is SECTIONS and str(pool_header) in new_headers:
                changed_settings["history.pool_by"] = new_headers[str(pool_header)]

    for table in (file.removesuffix(".csv") for file in added.files):
        if (sheet := sheets.pop(table, None)) and len(sheet.rows) > 1:
            sheets[table + NOT_USED] = sheet
            notes.append(_note(sheet.file, table + NOT_USED))

    return replace(
        raw,
        sheets=sheets,
        stated=override(raw.stated, changed_settings),
        notes=notes,
        texts={file: text for file, text in raw.texts.items() if file not in added.files},
        unreadable={file: error for file, error in raw.unreadable.items() if file not in added.files},
    )


def _with_columns_added(sheet: Sheet, schema: Schema, names: Collection[str]) -> tuple[Sheet, dict[str, str]]:
    """Return the sheet with these columns, empty, and the new header of each column that had such a name."""
    old_row = sheet.rows[find_header(sheet, schema)]
    headers = [text_of(cell) for cell in old_row]
    new_headers = {}
    for header in headers:
        if simplify(header) in map(simplify, names):
            new_headers[header] = header + NOT_USED
            while new_headers[header] in headers:
                new_headers[header] += NOT_USED
    # They stand first, so that a row with too many cells still has too many.
    new_row = [*names, *(new_headers.get(header, header) for header in headers)]
    empty_cells = [""] * len(names)
    rows = [new_row if row == old_row else [*empty_cells, *row] for row in sheet.rows]
    return replace(sheet, rows=rows), new_headers


def _note(what: str, new_name: str) -> str:
    return (
        f'{what} is kept but not used, and is saved as "{new_name}". The study\'s format gave that name no meaning. '
        f"To use it, write format = {FORMAT_VERSION} among the settings in the study's files."
    )
