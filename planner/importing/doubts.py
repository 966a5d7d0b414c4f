"""What the importer would have done otherwise with a study that was read as it stands."""

from collections.abc import Iterator

import numpy as np

from planner.importing.mapping.column_guesses import guess_columns
from planner.importing.mapping.meanings import STUDY_COLUMNS, Holds, meanings_of
from planner.importing.sources.table import SourceTable
from planner.study.columns import NODES, SECTIONS, Schema
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count, listing
from planner.words.line_kinds import LineKind, guess_line_kind

REMEDY = "`cable-planner convert` and the Data page"
# A study that has one of these has no use for a column with any of their meanings.
_SAME_PURPOSE = ({"age", "install_year"}, {"load", "capacity"})
_WITHOUT_BEARING = (
    "section",
    "node",
    "voltage",
    "x",
    "y",
    "place",
    "route",
    "length_unit",
    "fault_rate",
    "customer_type",
    "customer_id",
)


def doubts_about(study: Study) -> Iterator[str]:
    yield from _unused_columns(study.tables.nodes, NODES, Holds.NODES)
    yield from _unused_columns(study.tables.sections, SECTIONS, Holds.SECTIONS)
    if not study.record.recipe:  # there the user has said what each type is
        yield from _misread_types(study)


def _unused_columns(table: Table, schema: Schema, holds: Holds) -> Iterator[str]:
    ours = [column.name for column in schema.columns if column.name in table.rows]
    others = {header: table.rows[header].tolist() for header in table.rows if header not in ours}
    if not others:
        return
    filled = [name for name in ours if table.rows[name].replace("", np.nan).notna().all()]
    in_use = {STUDY_COLUMNS.get(name, (name,))[0] for name in filled} - {"state", "type"}
    in_use |= {meaning for group in _SAME_PURPOSE if group & in_use for meaning in group}
    guesses = guess_columns(SourceTable(schema.name, table.file, others, table.rows.index), holds)
    for name, header in (guesses.plain | guesses.doubtful).items():
        if name not in in_use and name not in _WITHOUT_BEARING and _has_bearing(name, holds, set(others[header])):
            about = meanings_of(holds)[name].about
            yield (
                f'{table.file}: the column "{header}" is not used, but looks as if it should be ({about.lower()}). '
                f"{REMEDY} can read it."
            )


def _has_bearing(meaning: str, holds: Holds, values: set[str]) -> bool:
    if meaning not in ("type", "kind", "insulation"):
        return True
    return holds is Holds.SECTIONS and any(guess_line_kind([value]) not in (None, LineKind.CABLE) for value in values)


def _misread_types(study: Study) -> Iterator[str]:
    table = study.tables.sections
    aging = table.rows[table.rows["fixed_faults_per_year"].isna()]
    kinds = aging["cable_type"].map({name: guess_line_kind([name]) for name in aging["cable_type"].unique()})
    checks = (
        (kinds == LineKind.OVERHEAD, "overhead lines, but are planned as cable", "fixed_faults_per_year"),
        ((kinds == LineKind.REPLACE_ONLY) & (aging["actions"] == ""), "paper cable, but may be injected", "actions"),
    )
    for is_doubted, what, column in checks:
        if len(rows := aging[is_doubted.astype(bool)]):
            types = listing(f'"{name}"' for name in rows["cable_type"].unique())
            sections = f"{count(len(rows), 'section')} ({listing(rows['section'], 5)})"
            yield f"{table.file}: {sections} of type {types} look like {what}. Fill in {column}; {REMEDY} do that."
