"""Running the five steps of an import on an export and a recipe's answers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from planner.errors import InputError, Problem
from planner.formats.encoding import CODE_PAGES
from planner.formats.sheet import Sheet
from planner.formats.table import Reading, empty_table, read_table
from planner.formats.upgrade import upgraded_settings
from planner.importing import figures, study_tables
from planner.importing.account import Account, TableFate
from planner.importing.collector import collector_paused
from planner.importing.fault_log import import_faults
from planner.importing.grade_sheets import grade_lines
from planner.importing.known_layouts import with_known_layouts
from planner.importing.mapping.catalogue import meanings_of
from planner.importing.mapping.cells import read_rows
from planner.importing.mapping.column_units import choose_crs, choose_units
from planner.importing.mapping.columns import is_readable
from planner.importing.mapping.foreign_headers import foreign_headers
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import Holds, Join
from planner.importing.mapping.size_limit import main_table_size_error, size_error
from planner.importing.mapping.tables import lay_out
from planner.importing.network.assemble import holding
from planner.importing.network.build import Built, build_network
from planner.importing.network.grid import Grid
from planner.importing.network.sketch import Sketch
from planner.importing.recipe import LEAVE_OUT, UNANSWERED, Choice, Key, Recipe, Step
from planner.importing.recipe_file import ImportQuestion, questions_of, write_recipe
from planner.importing.renamed_tables import follow_renamed_tables
from planner.importing.sources.export import UNNAMED, Export
from planner.importing.sources.opendss.masters import Master
from planner.reliability.calibration import calibration_of
from planner.study.columns import CHANGES
from planner.study.keys import Stated, flatten, join_key, override, without_none
from planner.study.last_export import record_of_export
from planner.study.settings import KM_PER_UNIT
from planner.study.study import ImportRecord, Study, make_study
from planner.study.tables import FIRST_ROW, Tables
from planner.text import count, listing, shorten

_START = ("files", "start_from")


@dataclass(frozen=True, eq=False)
class Import:
    """The result of an import. `study` is None while there are `questions` or `conflicts`.

    `recipe` is TOML, with "?" for each question. Only an export that brings a study up to date can have conflicts, and
    a `summary` of what it changes.
    """

    study: Study | None
    questions: tuple[ImportQuestion, ...]
    recipe: str
    account: Account
    summary: tuple[str, ...] = ()
    conflicts: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(eq=False)
class Draft:
    """An import as far as it got, with all that a page shows of it."""

    recipe: Recipe
    account: Account = field(default_factory=Account)
    layouts: list[Layout] = field(default_factory=list)
    sketch: Sketch | None = None
    study: Study | None = None
    preview: Study | None = None  # the study, or an approximation while only Step.FIGURES has questions
    error: InputError | None = None  # a problem that the answers so far do not resolve

    def result(self) -> Import:
        if self.error:
            raise self.error
        return Import(self.study, questions_of(self.recipe.open, self.layouts), write_recipe(self.recipe), self.account)


@collector_paused()
def run_import(export: Export, answers: Mapping[Key, Any]) -> Draft:
    first_recipe = Recipe(answers)
    if master := _choose_master(export.masters, first_recipe, is_left_open=answers.get(_START) == UNANSWERED):
        export = export.starting_from(master)
    answers, layout_notes = with_known_layouts(follow_renamed_tables(answers, export.tables), export.tables)
    recipe = Recipe({**master.answers, **answers} if master else answers, master.suggestions if master else {})
    recipe.decisions |= first_recipe.decisions
    draft = Draft(recipe)
    draft.account.notes += [*export.notes, *(master.notes if master else ()), *layout_notes]
    if too_large := main_table_size_error(export.tables, recipe.answers):
        return replace(draft, error=too_large)
    draft.layouts = lay_out(export.tables, recipe)
    if too_large := size_error(draft.layouts):
        return replace(draft, error=too_large)
    _ask_about_what_is_missing(export, recipe)
    stated = figures.stated_settings(export.stated, recipe)
    used = [layout for layout in draft.layouts if meanings_of(layout.holds)]
    for layout in used:
        if layout.table.shapes:
            choose_crs(layout, recipe, str(stated.get("crs") or "") or None)
        for part in layout.parts:
            choose_units(part, recipe)
    draft.account.notes += _notes_on_rejected_columns(used)
    draft.account.tables += _table_fates(export, draft.layouts)
    if not any(layout.has_own_sections for layout in used):
        recipe.defer(lambda choice: choice.key[0] == "tables")
    elif all(map(is_readable, used)):
        try:
            _read_and_build(draft, export, sorted(used, key=lambda layout: not layout.has_own_sections), stated)
        except InputError as error:
            draft.error = error
    recipe.defer_dependent_questions()
    return draft


def _choose_master(masters: Sequence[Master], recipe: Recipe, is_left_open: bool) -> Master | None:
    """Return the master file of an OpenDSS model. A recipe that names the tables of one has chosen it."""
    if len(masters) < 2:
        return next(iter(masters), None)
    by_file = {master.file: master for master in masters}
    about = "The model has master files that give different networks. Which is to be read? "
    about += " ".join(f"{master.file} has {master.summary}." for master in masters)
    named = (master.file for master in masters if ("tables", master.tables[0].name, "holds") in recipe.answers)
    guess = None if is_left_open else next(named, None)
    return by_file[recipe.decide(Choice(Step.TABLES, _START, about, tuple(by_file)), guess, masters[0].file)]


def calibrated(imported: Import) -> Import:
    """Return the import with its study calibrated, if that has a reported figure. The account notes the changes."""
    if imported.study is None or not figures.reports_a_figure(imported.study):
        return imported
    calibration = calibration_of(imported.study)
    account = replace(imported.account, notes=[*imported.account.notes, *calibration.notes])
    study = imported.study.with_settings(calibration.changes)
    study = replace(study, record=study.record._replace(account=account.text()))
    return replace(imported, study=study, account=account)


def _notes_on_rejected_columns(layouts: Sequence[Layout]) -> Iterator[str]:
    for layout in layouts:
        for header in filter(layout.unused_headers.__contains__, layout.dropped):
            yield f'{layout.table.file}: the column "{header}" is kept, but {layout.dropped[header]}.'


def _ask_about_what_is_missing(export: Export, recipe: Recipe) -> None:
    for name, error in export.damaged.items():
        about = f"It cannot be read. {' '.join(map(str, error.problems[:3]))} Correct it, or leave it out."
        recipe.ask(Choice(Step.TABLES, ("files", name), about, (LEAVE_OUT,)))
    if export.inferred_code_page:
        about = "The code page of the text files. Change it if names are misspelt."
        options = tuple(dict.fromkeys([*CODE_PAGES, export.inferred_code_page]))
        recipe.offer(Choice(Step.TABLES, ("settings", "encoding"), about, options), export.inferred_code_page)
    present = {table.name for table in export.tables if len(table)}
    model_prefixes = tuple(f"{master.file}/" for master in export.masters)  # Its reader makes the tables that it needs.
    for (name, *key), holds in list(recipe.under("tables")):
        if name.startswith(model_prefixes):
            continue
        if key == ["holds"] and name not in present and holds not in (Holds.NOTHING, Holds.CHANGES):
            choice = Choice(Step.TABLES, ("tables", name, "holds"), "", (Holds.NOTHING.value,))
            recipe.ask_again(
                choice, f"The recipe takes {holds} from {name}, which is missing or empty. Add it, or do without."
            )


def _read_and_build(draft: Draft, export: Export, layouts: Sequence[Layout], stated: Stated) -> None:
    recipe, account = draft.recipe, draft.account
    mark = stated.get("decimal_mark") if stated.get("decimal_mark") in ("point", "comma") else None
    changes = _read_changes(draft.layouts, mark)
    cable_types = study_tables.declared_types(stated)
    read = [(layout, read_rows(layout, recipe, account, mark)) for layout in layouts]
    logs = holding(read, Holds.FAULTS)
    network_tables = [(layout, rows) for layout, rows in read if layout.holds not in (Holds.FAULTS, Holds.TESTS)]
    changing = set(changes.table.texts("section"))
    built = build_network(network_tables, recipe, account, cable_types, changing, _first_year(stated))
    grid, draft.sketch = built.grid, built.sketch
    _drop_needless_questions(recipe, layouts, grid)
    figures.complete_lines(grid, recipe)
    grade_lines(holding(read, Holds.TESTS), grid, recipe)

    length_unit = next(
        (layout.units["length"] for layout in layouts if layout.units.get("length") in KM_PER_UNIT), "km"
    )
    rate_unit = "mi" if length_unit in ("mi", "ft") else "km"
    years = [line.values.get("from_year", 0) for line in grid.lines]
    years += [line.values.get("street_works_year", 0) for line in grid.lines]
    years += [node.values.get("from_year", 0) for node in grid.nodes.values()]
    years += [line.values.get("rejuvenated_year", 0) for line in grid.lines]
    years += [line.values.get("test_year", 0) for line in grid.lines]
    years += changes.table.numbers("year").tolist()
    years += [line.values.get("install_year", 0) for line in grid.lines if figures.is_aging(line)]
    faults, log_settings = import_faults(logs, grid, stated, recipe)
    years += [log_settings["history.last_year"]] if faults else []
    stated = upgraded_settings(override(stated, log_settings), rate_unit)
    stated = figures.choose_settings(grid, layouts, stated, years, recipe)
    type_of, families = study_tables.types_of(grid, stated, recipe)
    stated = override(stated, {join_key(["cable_types", name]): table for name, table in families.cable_types.items()})
    account.contents += study_tables.contents_of(grid, built.demand_at, families)
    if any(decision.choice.step is not Step.FIGURES for decision in recipe.open):
        return

    nodes = study_tables.nodes_table(grid, built.demand_at)
    sections = study_tables.sections_table(grid, length_unit, type_of)
    removed = study_tables.removed_table(grid, length_unit, type_of, flatten(stated).get("history.pool_by"))
    tables = Tables(nodes, sections, changes.table, faults, removed)
    described = {"description": f"Assumed on import: {' '.join(account.assumptions)}"} if account.assumptions else {}
    sources = listing(nodes.texts("node")[nodes.rows["source"]], most=2)
    name = f"Network of {shorten(sources, 60)}" if export.name.lower() == UNNAMED else export.name
    stated = {"name": name} | described | stated | ({"crs": grid.crs} if grid.crs else {})
    if recipe.open:
        with suppress(InputError):  # An open question may be the cause.
            draft.preview = make_study(without_none(stated) | {"default_age": 0}, tables)
        return
    try:
        study = make_study(stated, tables, export.settings_file, cell_problems=changes.problems)
    except InputError as error:
        raise InputError(_trace_to_export(problem, built) for problem in error.problems) from None
    account.reached = study_tables.amounts_in(study)
    export_text = record_of_export(tables, described.get("description", ""))
    draft.preview = draft.study = replace(study, record=ImportRecord(write_recipe(recipe), account.text(), export_text))


def _drop_needless_questions(recipe: Recipe, layouts: Sequence[Layout], grid: Grid) -> None:
    """Withdraw the questions on types and units whose sections are all left out, such as those of low voltage."""
    kept = {line.origin for line in (*grid.lines, *(past.line for past in grid.past_cables))}
    if not kept:
        return
    files = {origin.file for origin in kept}
    unused = {layout.key("units") for layout in layouts if layout.has_own_sections and layout.table.file not in files}
    recipe.defer(
        lambda choice: choice.key[:3] in unused or (bool(choice.sections) and kept.isdisjoint(choice.sections))
    )


def _first_year(stated: Stated) -> float:
    """Return the plan's first calendar year, or the next year while that is not known."""
    year = stated.get("first_year")
    return year if isinstance(year, int | float) and year > 1000 else date.today().year + 1


def _read_changes(layouts: Sequence[Layout], decimal_mark: str | None) -> Reading:
    """Read the export's table of changes, if it has one, with the strict reader of a study's tables."""
    table = next((layout.table for layout in layouts if layout.holds is Holds.CHANGES), None)
    if table is None:
        return Reading(empty_table(CHANGES), frozenset())
    rows = [table.headers, *zip(*table.columns.values(), strict=True)]
    sheet = Sheet(table.file, rows, [0, *table.row_numbers], table.delimiter)
    chosen = {**foreign_headers(sheet, CHANGES), **table.named.get(Holds.CHANGES, {})}
    return read_table(sheet, CHANGES, chosen, decimal_mark)


def _trace_to_export(problem: Problem, built: Built) -> Problem:
    """Return the problem with the export's file and row in place of the study's, which the user has not seen."""
    by_table: dict[str, list[Any]] = {"nodes": list(built.grid.nodes.values()), "sections": built.grid.lines}
    elements = by_table.get(problem.file)
    if not elements:
        return problem
    if problem.row is None:
        return replace(problem, file=elements[0].origin.file)
    file, row = elements[problem.row - FIRST_ROW].origin
    return replace(problem, file=file, row=row)


def _table_fates(export: Export, layouts: Sequence[Layout]) -> Iterator[TableFate]:
    for layout in layouts:
        table, rows = layout.table, count(len(layout.table), "row")
        if layout.holds is Holds.NOTHING:
            yield TableFate(table.file, f"{rows}, not used: {layout.reason or 'the recipe says so'}.")
            continue
        joined = f", {layout.join}" * (layout.join is not Join.OWN_ROWS)
        used = {
            header: f"{meaning} ({unit})" if (unit := part.units.get(meaning)) else meaning
            for part in layout.parts
            for meaning, header in part.columns.items()
        }
        unused = tuple(layout.unused_headers) if layout.columns else ()
        yield TableFate(table.file, f"{rows} of {layout.holds}{joined}.", used, unused, dict(table.other_rows))
    yield from (TableFate(name, f"not used: {reason}.") for name, reason in export.unread.items())
    yield from (TableFate(name, "not used: it cannot be read.") for name in export.damaged)
