"""The one place that knows of earlier formats. A study is brought to the present one as it opens.

Each format has added columns and files. In an earlier study, one with such a name is the user's own, and must stay so.
Format 4 has new defaults, so an earlier study gets those that it relied on written out.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from planner.errors import InputError
from planner.formats.cells import text_of
from planner.formats.raw import RawStudy
from planner.formats.sheet import Sheet, find_header, headers_of, match_headers, simplify
from planner.study.columns import FAULTS, NODES, NOT_USED, SECTIONS, Schema
from planner.study.history import reads_as_external
from planner.study.keys import Stated, flatten, override, split_key, without_none
from planner.study.ledger import LEDGER_FILE, Approval, InForce, read_ledger
from planner.study.paper import papers_values
from planner.study.settings import FORMAT_VERSION, NetworkWork, NoDig
from planner.study.stated import complete_settings
from planner.study.study import default_length_unit

Entry = TypeVar("Entry", Approval, InForce)


class Additions(NamedTuple):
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
    4: Additions(nodes=("rating_kw",), sections=("rating_kw", "test_grade", "test_year")),
}


def _version(stated: Mapping[str, Any]) -> int:
    """Return a study's format. One that states none is in the present format."""
    earlier = (version for version in range(1, FORMAT_VERSION) if stated.get("format") in (version, str(version)))
    return next(earlier, FORMAT_VERSION)


def added_since(stated: Mapping[str, Any]) -> Additions:
    """Return the names that were added after a study's format."""
    later = [additions for added_by, additions in ADDED_BY_FORMAT.items() if added_by > _version(stated)]
    return Additions(*(sum(names, ()) for names in zip(*later, strict=True)))


def upgraded_settings(stated: Stated, length_unit: str, causes: Collection[str] | None = None) -> Stated:
    """Return settings in the present format, with their scenarios.

    `length_unit` is that of a study which states none. `causes` are those in its log of faults, or None without a log.
    """
    if _version(stated) == FORMAT_VERSION:
        return stated
    return _with_old_defaults(stated, length_unit, causes) | {"format": FORMAT_VERSION}


def _with_old_defaults(stated: Stated, length_unit: str, causes: Collection[str] | None) -> Stated:
    def upgraded_scenario(scenario: Any) -> Any:
        if not isinstance(scenario, dict) or not isinstance(settings := scenario.get("settings", {}), dict):
            return scenario
        settings = {key: value for key, value in settings.items() if key != "format"}
        return scenario | {"settings": _with_old_defaults(settings, length_unit, causes)}

    from_the_paper = _unstated(papers_values(stated.get("length_unit") or length_unit), stated)
    others = _unstated(_old_defaults_of_the_log(stated, causes), stated)
    changes = from_the_paper | others | {"from_the_paper": list(from_the_paper)}
    if isinstance(entries := flatten(stated).get("limits.no_dig"), list):
        changes["limits.no_dig"] = [_as_an_exclusion(entry, stated) for entry in entries]
    if isinstance(works := flatten(stated).get("limits.network_works"), list):
        changes["limits.network_works"] = [_fixed_if_its_year_is_closed(work, stated) for work in works]
    if isinstance(scenarios := stated.get("scenarios"), list):
        changes["scenarios"] = list(map(upgraded_scenario, scenarios))
    return override(stated, changes)


def _as_an_exclusion(entry: Any, stated: Stated) -> Any:
    """Return a no-dig entry without its years if they cover the horizon, which is how an exclusion was written."""
    with suppress(InputError, ValidationError):  # A wrong value is named when the settings are read.
        horizon = complete_settings({key: stated.get(key) for key in ("years", "first_year")}, "settings")
        years = {horizon.plan_year(year) for year in NoDig.model_validate(entry).years or ()}
        if horizon.years > 1 and years >= set(range(1, horizon.years + 1)):
            return {"section": entry["section"]}
    return entry


def _fixed_if_its_year_is_closed(entry: Any, stated: Stated) -> Any:
    """Return a network work as a fixed one if the first year of works or a no-dig year would now move it."""
    with suppress(InputError, ValidationError):  # A wrong value is named when the settings are read.
        keys, values = ("years", "first_year", "limits.start_year", "limits.no_dig"), flatten(stated)
        settings = complete_settings(override({}, {key: values.get(key) for key in keys}), "settings")
        work = NetworkWork.model_validate(entry)
        year, start = settings.plan_year(work.year), settings.plan_year(settings.limits.start_year or 1)
        if year < start or (work.section, year) in settings.no_dig_years:
            return {**entry, "fixed": True}
    return entry


def _old_defaults_of_the_log(stated: Stated, causes: Collection[str] | None) -> Stated:
    """Return the settings that turn off what format 4 infers from a log: missing years, external causes, their rate."""
    if causes is None:
        return {}
    defaults: Stated = {"history.missing_years": []}
    if any(map(reads_as_external, causes)):
        defaults["history.external_causes"] = []
    if flatten(stated).get("history.external_causes"):
        defaults["aging.external_rate"] = 0
    return defaults


def _unstated(defaults: Stated, stated: Stated) -> Stated:
    """Return the defaults whose keys the settings do not state, not even as a table or with a wrong value."""
    stated_paths = [split_key(key) for key, value in flatten(without_none(stated)).items() if value != {}]

    def is_stated(path: list[str]) -> bool:
        return any(path[: len(other)] == other[: len(path)] for other in stated_paths)

    return {key: value for key, value in defaults.items() if not is_stated(split_key(key))}


def _upgraded_ledger(text: str, length_unit: str, causes: Collection[str] | None) -> str:
    """Return the approvals with the old defaults in their settings. Their works and forecasts stay as they are."""
    ledger = read_ledger(text)
    if ledger.in_force is None:
        return text

    def upgraded_entry(entry: Entry) -> Entry:
        return entry.model_copy(update={"settings": _with_old_defaults(entry.settings, length_unit, causes)})

    approvals = tuple(map(upgraded_entry, ledger.approvals))
    return ledger.with_fields(approvals=approvals, in_force=upgraded_entry(ledger.in_force)).text


def _causes_in(log: Sheet | None) -> set[str] | None:
    """Return the causes that a log names, or None if it lists no fault."""
    if log is None or not (rows := log.rows[find_header(log, FAULTS) + 1 :] if log.rows else ()):
        return None
    headers = [simplify(header) for header in headers_of(log, FAULTS)]
    positions = [position for position, header in enumerate(headers) if header == "cause"]
    return {text_of(row[position]) for position in positions for row in rows if position < len(row)}


def upgraded(raw: RawStudy) -> RawStudy:
    """Return the study in the present format, with the meaning that it had in its own."""
    if _version(raw.stated) == FORMAT_VERSION:
        return raw
    added, sheets, notes = added_since(raw.stated), dict(raw.sheets), list(raw.notes)
    headers = headers_of(sheets[SECTIONS.name], SECTIONS) if SECTIONS.name in sheets else []
    length_unit = default_length_unit(match_headers(headers, SECTIONS))
    changed_settings: Stated = {}

    for schema, added_columns in ((NODES, added.nodes), (SECTIONS, added.sections)):
        if added_columns and (sheet := sheets.get(schema.name)) and sheet.rows:
            sheets[schema.name], new_headers = _with_columns_added(sheet, schema, added_columns)
            notes += [_note(f'{sheet.file}: the column "{old}"', new) for old, new in new_headers.items()]
            pool_header = flatten(raw.stated).get("history.pool_by")
            if schema is SECTIONS and str(pool_header) in new_headers:
                changed_settings["history.pool_by"] = new_headers[str(pool_header)]

    for table in (file.removesuffix(".csv") for file in added.files):
        if (sheet := sheets.pop(table, None)) and len(sheet.rows) > 1:
            sheets[table + NOT_USED] = sheet
            notes.append(_note(sheet.file, table + NOT_USED))

    causes = _causes_in(sheets.get(FAULTS.name))
    texts = {file: text for file, text in raw.texts.items() if file not in added.files}
    if LEDGER_FILE in texts:
        texts[LEDGER_FILE] = _upgraded_ledger(texts[LEDGER_FILE], length_unit, causes)

    return replace(
        raw,
        sheets=sheets,
        stated=upgraded_settings(override(raw.stated, changed_settings), length_unit, causes),
        notes=notes,
        texts=texts,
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
    # They come first, so that a row with too many cells still has too many.
    new_row = [*names, *(new_headers.get(header, header) for header in headers)]
    empty_cells = [""] * len(names)
    rows = [new_row if row == old_row else [*empty_cells, *row] for row in sheet.rows]
    return replace(sheet, rows=rows), new_headers


def _note(what: str, new_name: str) -> str:
    return (
        f'{what} is kept but not used, and is saved as "{new_name}". The study\'s format gave that name no meaning. '
        "To use it, save the study, and then give it its name back."
    )
