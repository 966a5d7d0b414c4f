"""Step 1: deciding what each table holds, and how it joins the others. What table_guesses.py cannot tell is asked.

Tables are taken in order of how surely they can be identified, since each is judged by the ids of those before it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from planner.importing.mapping.column_units import choose_units
from planner.importing.mapping.columns import choose_columns
from planner.importing.mapping.evidence import Certainty
from planner.importing.mapping.layout import Known, Layout
from planner.importing.mapping.meanings import Holds, Join
from planner.importing.mapping.source_column import Context
from planner.importing.mapping.table_guesses import Clues, Guess, guess_table, table_order
from planner.importing.recipe import ALL_OTHERS, Choice, Origin, Recipe, Step
from planner.importing.sources.table import SourceTable
from planner.text import count, listing
from planner.words.concepts import header_concepts

_OTHER_TABLES = ("tables", ALL_OTHERS, "holds")
_MOST_ASKED_ONE_BY_ONE, _MOST_TABLES_NAMED = 2, 60
_JOINS = {
    Holds.SECTIONS: tuple(Join),
    Holds.NODES: (Join.OWN_ROWS, Join.ROW_FOR_ROW),
    Holds.SWITCHES: (Join.OWN_ROWS, Join.BY_ENDS),
}


def lay_out(tables: Sequence[SourceTable], recipe: Recipe) -> list[Layout]:
    """Return a layout for each table, with what it holds, its join and its columns."""
    known = Known()
    for table in sorted(tables, key=partial(table_order, recipe=recipe)):
        others = [other for other in tables if other is not table]
        clues = Clues(table, known)
        layout = _choose_role(clues, guess_table(clues, others), recipe)
        choose_columns(layout, recipe, known, others)
        known.add(layout)
    if any(layout.has_own_sections for layout in known.layouts):
        _ask_once_about_the_rest(known.layouts, recipe)
    else:
        _ask_for_the_cables([layout.table for layout in known.layouts], recipe)
    return known.layouts


def lay_out_as(holds: Holds, tables: Sequence[SourceTable], known: Known, recipe: Recipe) -> list[Layout]:
    """Return each table as one of faults or of tests on the known network, with its columns and units chosen."""
    layouts = [Layout(table, holds) for table in tables]
    for layout in layouts:
        choose_columns(layout, recipe, known, [])
        choose_units(layout, recipe)
    return layouts


def _ask_for_the_cables(tables: Sequence[SourceTable], recipe: Recipe) -> None:
    likeliest = max(
        tables,
        key=lambda table: (not table.is_hidden, table.has_lines, "section" in header_concepts(table.stem), len(table)),
    )
    objection = 'No table is known to hold the cables. Add it, or give "sections" to the one that does.'
    line_layers = [table for table in tables if table.has_lines]
    objection += f" The layers of lines are {_list_tables(line_layers)}." if line_layers else ""
    recipe.ask_again(replace(_holds_choice(likeliest, ""), rows=_first_row_of_each(line_layers)), objection)


def _ask_once_about_the_rest(layouts: Sequence[Layout], recipe: Recipe) -> None:
    """Ask one question for all the doubtful tables, if there are many. A database can have dozens."""
    doubted = {
        layout.key("holds"): layout.table
        for layout in layouts
        if layout.holds is Holds.NOTHING and recipe.is_open(_holds_choice(layout.table, ""))
    }
    if len(doubted) <= _MOST_ASKED_ONE_BY_ONE and _OTHER_TABLES not in recipe.answers:
        return
    about = (
        f"These tables may be part of the network, but nothing shows what they hold: {_list_tables(doubted.values())}. "
        "First say what any of them holds. This answer then leaves the others out."
    )
    choice = Choice(
        Step.TABLES, _OTHER_TABLES, about, (Holds.NOTHING.value,), rows=_first_row_of_each(doubted.values())
    )
    recipe.ask(choice)
    recipe.defer(lambda choice: choice.key in doubted)


def _list_tables(tables: Iterable[SourceTable]) -> str:
    def name_and_size(table: SourceTable) -> str:
        noun = table.shapes.kind.removesuffix("s") if table.shapes else "row"
        return f"{table.stem} ({count(len(table), noun)})"

    return listing(map(name_and_size, tables), _MOST_TABLES_NAMED)


def _first_row_of_each(tables: Iterable[SourceTable]) -> tuple[Origin, ...]:
    return tuple(Origin(table.file, table.row_numbers[0]) for table in tables if len(table))


def _holds_choice(table: SourceTable, reason: str) -> Choice:
    about = f"What {table.file} holds, in {count(len(table), 'row')}. {reason[:1].upper()}{reason[1:]}"
    return Choice(Step.TABLES, ("tables", table.name, "holds"), about + "." * bool(reason), tuple(map(str, Holds)))


def _choose_role(clues: Clues, guess: Guess, recipe: Recipe) -> Layout:
    table = clues.table
    choice = _holds_choice(table, guess.reason)
    certain = guess.holds.value if guess.certainty is Certainty.CERTAIN else None
    likely = guess.holds.value if guess.certainty is Certainty.LIKELY else None
    holds = Holds(recipe.decide(choice, certain, likely, placeholder=guess.holds.value))
    layout = Layout(table, holds, reason=guess.reason if holds is guess.holds else "the recipe says so")
    if holds in _JOINS:
        join = guess.join if holds is guess.holds else clues.join(holds)
        about = "Whether it has rows of its own, or says more about those of another table."
        choice = Choice(Step.TABLES, layout.key("join"), about, tuple(map(str, _JOINS[holds])))
        if join is Join.ROW_FOR_ROW and _may_be_in_another_order(clues, holds):
            about = f"{table.file} has as many rows as another table, but may have ids too. How is it joined?"
            layout.join = Join(recipe.ask(replace(choice, about=about), placeholder=join.value))
        else:
            layout.join = Join((recipe.offer if join is Join.OWN_ROWS else recipe.settle)(choice, join.value))
    return layout


def _may_be_in_another_order(clues: Clues, holds: Holds) -> bool:
    """Return whether an unused column could tie the rows to those of the main table."""
    table, known = clues.table, clues.known
    main, ids = known.holding(holds)[0].table, known.node_ids | known.section_ids
    return any(
        column.share_of_rows_among(ids) >= 0.5 or (header in main.columns and column.texts != main.texts(header))
        for header, column in Context(table).columns.items()
        if header not in clues.certain(holds).values()
    )
