"""Adding a fault log that comes without an export to an existing study."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from planner.errors import InputError, Problem
from planner.formats.sheet import Sheet
from planner.importing.account import Account
from planner.importing.comparing_logs import whole_years
from planner.importing.fault_log import WHOLE_CABLE, Log, Pieces, pieces_by_name, read_logs
from planner.importing.importer import Draft
from planner.importing.mapping.cells import read_rows
from planner.importing.mapping.columns import is_readable
from planner.importing.mapping.layout import Known, pairs_of
from planner.importing.mapping.meanings import Holds
from planner.importing.mapping.tables import lay_out_as
from planner.importing.network.grid import Line
from planner.importing.recipe import Key, Origin, Recipe
from planner.importing.recipe_file import questions_of
from planner.importing.sources.sheets import table_of_sheet
from planner.importing.sources.table import SourceTable
from planner.study.cables import lengths_in
from planner.study.history import causes_of, external_among, reads_as_external
from planner.study.keys import Stated
from planner.study.log_years import as_settings
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import listing, years_in_words
from planner.words.line_kinds import LineKind

_HOW_TO_ANSWER = (
    "Correct the log, or answer on the Aging page. Or write each answer into a TOML file, as KEY = ANSWER, and give "
    "that as the recipe (--recipe)."
)


@dataclass(eq=False)
class LogDraft(Draft):
    """The draft of a log's import. `log` is None while there are questions, or an error."""

    log: Log | None = None


def read_log(study: Study, sheet: Sheet, answers: Mapping[Key, Any] = {}) -> Log:
    """Return the log in a sheet. Raises InputError with each question that the answers of a recipe leave open."""
    draft = draft_log(study, [table_of_sheet(sheet.file, sheet)], answers)
    if draft.log:
        return replace(draft.log, notes=[*sheet.notes, *draft.log.notes])
    questions = [Problem(sheet.file, asked.text, column=asked.key) for asked in questions_of(draft.recipe.open)]
    raise draft.error or InputError(questions, _HOW_TO_ANSWER)


def draft_log(study: Study, tables: Sequence[SourceTable], answers: Mapping[Key, Any]) -> LogDraft:
    """Read these tables as one fault log, as far as the answers allow, and return the draft."""
    draft = LogDraft(Recipe(answers))
    recipe, account, file = draft.recipe, draft.account, tables[0].file
    draft.layouts = lay_out_as(Holds.FAULTS, [table for table in tables if len(table)], known_in(study), recipe)
    if not all(map(is_readable, draft.layouts)):
        return draft
    logs = [(layout, read_rows(layout, recipe, account, None)) for layout in draft.layouts]
    log = read_logs(logs, pieces_in(study), account, recipe, asks_causes=False)
    if log and not recipe.open:
        draft.log = replace(log, table=Table(file, log.table.rows), notes=[*account.sentences(), *_id_notes(account)])
    elif not recipe.open:
        draft.error = InputError.of(file, "it has no faults that can count. Give each a section and a date.")
    return draft


def _id_notes(account: Account) -> list[str]:
    moved = (fate for fate in account.faults if fate.section not in ("", fate.written))
    meant = dict.fromkeys(f'"{fate.written}" is {fate.section}' for fate in moved)
    return [f"In the log, {listing(meant, 3)}."] if meant else []


def known_in(study: Study) -> Known:
    """Return the study's ids and pairs of ends, by which a log or a sheet of tests can name its cables."""
    sections = study.tables.sections
    ids = {*sections.texts("section"), *_cables_of(sections.texts("section")), *study.earlier_ids}
    pairs = pairs_of(sections.texts("from_node"), sections.texts("to_node"))
    return Known(node_ids=set(study.network.node_ids), section_ids=ids, pairs=set(pairs))


def _cables_of(ids: Sequence[str]) -> list[str]:
    """Return the cable that each section is a piece of. An import names the pieces of K1 as K1/1 and K1/2."""
    taken, wholes = set(ids), (re.sub(r"/\d+$", "", name) for name in ids)
    return [name if whole in taken else whole for name, whole in zip(ids, wholes, strict=True)]


def pieces_in(study: Study) -> Pieces:
    """Return the study's sections as Lines, keyed by each id and pair of ends that a log can name them by."""
    sections, origin, lines = study.tables.sections, Origin(study.tables.sections.file, 0), []
    cells = sections.rows.select_dtypes("str").to_dict("records")
    lengths_km, fixed_rates = lengths_in(sections, "km"), sections.numbers("fixed_faults_per_year")
    figures = zip(lengths_km, fixed_rates, _cables_of(sections.texts("section")), strict=True)
    for row, (length, fixed_rate, cable) in zip(cells, figures, strict=True):
        values = {"section": cable} | ({} if pd.isna(fixed_rate) else {"fixed_faults_per_year": fixed_rate})
        ends = [row["from_node"], row["to_node"]]
        lines.append(Line(row["section"], origin, ends, LineKind.CABLE, length, cable, values=values, kept=row))
    pieces_of = pieces_by_name(lines, [Line(name, origin, [], LineKind.CABLE, None) for name in study.earlier_ids])
    by_outer_ends: Pieces = {_outer_ends(pieces): pieces for pieces in pieces_of.values() if len(pieces) > 1}
    return {**by_outer_ends, **pieces_of}


def _outer_ends(pieces: Sequence[Line]) -> frozenset[str]:
    return frozenset(end for end, uses in Counter(end for line in pieces for end in line.ends).items() if uses == 1)


def with_log(study: Study, log: Log, years: Mapping[str, Any] = {}) -> Study:
    """Return the study with this log in place of its own. `years` are settings that override the log's years."""
    settings = {**as_settings(whole_years(log.years, log.table.texts("date"))), **years, **_external_causes(study, log)}
    tables = replace(study.tables, faults=_under_present_ids(log.table, study))
    if log.whole_cables and study.settings.history.pool_by in (None, WHOLE_CABLE):
        sections = tables.sections
        pools = zip(sections.texts("section"), sections.group_names(WHOLE_CABLE), strict=True)
        column = pd.array([pool or log.whole_cables.get(name, "") for name, pool in pools], "str")
        tables = replace(tables, sections=Table(sections.file, sections.rows.assign(**{WHOLE_CABLE: column})))
        settings["history.pool_by"] = WHOLE_CABLE
    notes = [*study.reading_notes, *log.notes]
    if not years.keys() >= {"history.first_year", "history.last_year"}:
        span = years_in_words(settings["history.first_year"], settings["history.last_year"])
        remedy = "If it covers more, set its first and last year: years without a fault count as evidence too."
        notes.append(f"{log.table.file}: it is taken to cover {span}. {remedy}")
    return replace(study.with_tables(tables, settings), reading_notes=tuple(notes))


def _under_present_ids(log: Table, study: Study) -> Table:
    """Return the log with each fault of a split, merged or renamed section moved to its first heir."""
    present = set(study.network.section_ids)
    heirs = {old: [heir for heir in ids if heir in present] for old, ids in study.ledger.heirs.items()}
    ids = [heirs[name][0] if name not in present and heirs.get(name) else name for name in log.texts("section")]
    return Table(log.file, log.rows.assign(section=pd.array(ids, "str")))


def _external_causes(study: Study, log: Log) -> Stated:
    """Return the setting of external causes, if it must change. A cause that the study knows keeps its class."""
    history, earlier = study.settings.history, study.tables.faults
    if earlier is None and history.external_causes is not None:  # They were named with this log in mind.
        return {}
    earlier_causes = list(causes_of(earlier).unique()) if earlier else []
    named = external_among(earlier_causes, history) if history.external_causes is None else history.external_causes
    is_classed = {cause.casefold() for cause in (*earlier_causes, *named)}
    external = [*named, *(cause for cause in log.external_causes if cause.casefold() not in is_classed)]
    external_by_wording = filter(reads_as_external, [*earlier_causes, *causes_of(log.table).unique()])
    is_the_default = history.external_causes is None and {*map(str.casefold, external)} == {
        *map(str.casefold, external_by_wording)
    }
    return {} if is_the_default else {"history.external_causes": external}
