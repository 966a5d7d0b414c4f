"""Step 2: choosing the meaning of each column. The scorer's clear winners are taken, and close calls are asked."""

from collections.abc import Sequence
from dataclasses import replace

from planner.importing.mapping.catalogue import Meaning, meanings_of
from planner.importing.mapping.evidence import Certainty
from planner.importing.mapping.layout import Known, Layout
from planner.importing.mapping.meanings import ENDS, RATINGS, RATINGS_KEY, Holds, Join
from planner.importing.mapping.scorer import Pair, pick_columns
from planner.importing.mapping.source_column import Context
from planner.importing.recipe import LEAVE_OUT, Choice, Recipe, Step
from planner.importing.sources.table import SourceTable
from planner.text import listing, shorten

NO_COLUMN = ""
PLUS = " + "  # between headers whose columns are added


def choose_columns(layout: Layout, recipe: Recipe, known: Known, others: Sequence[SourceTable]) -> None:
    """Fill in `layout.columns` from the user's answers and the scorer's picks, and ask for required ones."""
    table, meanings = layout.table, meanings_of(layout.holds)
    answers = {key[0]: str(header) for key, header in recipe.under(*layout.key("columns")) if key[0] in meanings}
    answered_headers = {name: _headers_in(answer, table) for name, answer in answers.items()}
    needs_ids = layout.join is not Join.ROW_FOR_ROW
    context = Context(table, known if needs_ids else Known(), others if needs_ids else (), answered_headers)
    # A meaning that is answered still wins a column, so that the column which the user refused gets no other meaning.
    picks = pick_columns(context, layout.holds)
    layout.dropped = picks.dropped
    if recipe.answers.get(RATINGS_KEY) == LEAVE_OUT:  # Then no question about them is of any use.
        picks.pairs = {name: pair for name, pair in picks.pairs.items() if name not in RATINGS or not pair.is_asked}
    for meaning in meanings.values():
        answer = _chosen_column(layout, meaning, picks.pairs.get(meaning.name), answers.get(meaning.name), recipe)
        if headers := _headers_in(answer, table):
            layout.columns[meaning.name] = headers[0]
            layout.addends += [Layout(table, layout.holds, columns={meaning.name: header}) for header in headers[1:]]
    for name in _required_meanings(layout):
        if name not in layout.columns:
            about = f"{meanings[name].about}: which column of {table.file} is that?"
            recipe.ask_again(Choice(Step.COLUMNS, layout.key("columns", name), about, tuple(table.headers)), "")
    if spare := [name for name in meanings if name not in layout.columns]:
        unused = f"Not used: {listing(layout.unused_headers, 40)}. " if layout.unused_headers else ""
        recipe.remarks[layout.key("columns")] = f'{unused}"" stands for no column. Other meanings: {", ".join(spare)}.'


def _headers_in(answer: str, table: SourceTable) -> list[str]:
    """Return the header that an answer names, or the headers that it sums. Return [] if the table lacks any."""
    headers = [answer] if answer in table.headers else answer.split(PLUS)
    return headers if all(header in table.headers for header in headers) else []


def _chosen_column(layout: Layout, meaning: Meaning, pair: Pair | None, user_answer: str | None, recipe: Recipe) -> str:
    table, guess = layout.table, PLUS.join(pair.headers if pair else ())
    sums = [answer for answer in (guess, user_answer or "") if meaning.adds_up and len(_headers_in(answer, table)) > 1]
    options = (*dict.fromkeys(sums), *table.headers, NO_COLUMN)
    choice = Choice(Step.COLUMNS, layout.key("columns", meaning.name), meaning.about, options)
    if pair and pair.is_asked:
        examples = listing((f'"{shorten(value, 20)}"' for value in pair.columns[0].values[:3]), last_word="or")
        about = f'{meaning.about}: is that "{guess}" of {table.file}, with values such as {examples}?'
        suggestion = guess if pair.certainty is Certainty.LIKELY else None
        return str(recipe.ask(replace(choice, about=about, headers=tuple(pair.headers)), suggestion, placeholder=guess))
    return str(recipe.settle(choice, guess)) if pair or user_answer is not None else NO_COLUMN


def is_readable(layout: Layout) -> bool:
    return set(_required_meanings(layout)) <= layout.columns.keys()


def _required_meanings(layout: Layout) -> tuple[str, ...]:
    """Return the meanings without which the table cannot be used, such as a log's date and section."""
    holds, present = layout.holds, layout.columns.keys()
    section_or_ends = ENDS if present & ENDS and "section" not in present else ("section",)
    if holds is Holds.FAULTS:
        return ("date", *section_or_ends)
    if holds is Holds.TESTS:
        return ("test_grade", *section_or_ends)
    if holds is Holds.SECTIONS:
        needed_ends = () if layout.table.has_lines else ENDS
        return {Join.OWN_ROWS: needed_ends, Join.BY_ENDS: ENDS, Join.BY_ID: ("section",)}.get(layout.join, ())
    is_placed = layout.table.shapes or layout.join is Join.ROW_FOR_ROW or present & {"section", "node"}
    if holds in (Holds.NODES, Holds.LOADS, Holds.SOURCES, Holds.JOINTS, Holds.SWITCHES):
        return () if is_placed else section_or_ends if holds is Holds.SWITCHES else ("node",)
    if holds in (Holds.TYPES, Holds.TRANSFORMER_TYPES):
        return ("type",)
    return {Holds.TRANSFORMERS: ENDS, Holds.COORDINATES: ("place", "x", "y")}.get(holds, ())
