"""Step 2: the meaning of each column. What column_guesses.py cannot tell is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.importing.mapping.column_guesses import ADDED_UP, drop_the_state_of_today, guess_columns
from planner.importing.mapping.evidence import ids
from planner.importing.mapping.evidence.columns import objection_to
from planner.importing.mapping.guesses import PLUS, Guesses
from planner.importing.mapping.headers import study_columns
from planner.importing.mapping.layout import Known, Layout
from planner.importing.mapping.look_ups import type_key
from planner.importing.mapping.meanings import ONLY_IF_CHOSEN, Holds, Join, Meaning, meanings_of
from planner.importing.recipe import Choice, Recipe, Step
from planner.importing.sources.table import SourceTable
from planner.text import listing, shorten
from planner.words.concepts import value_concepts

NO_COLUMN = ""


def choose_columns(layout: Layout, recipe: Recipe, known: Known, others: Sequence[SourceTable]) -> None:
    """Fills in `layout.columns`."""
    table, meanings = layout.table, meanings_of(layout.holds)
    given = {key[0]: header for key, header in recipe.under(*layout.key("columns")) if key[0] in meanings}
    taken = [header for answer in given.values() for header in _headers_in(answer, table)]
    key = type_key(table, known.types) if layout.holds is Holds.TYPES else None
    guesses = _guesses_that_hold(layout, known, [*taken, key] if key else taken, given)
    if key:  # a further column of types says what each is
        guesses.plain = {"kind": guesses.plain.get("type", NO_COLUMN)} | guesses.plain | {"type": key}
    if layout.holds is Holds.LOADS and ("node" in guesses.plain or given.get("node")):
        _choose_node_or_section(guesses, table, known)
    if layout.holds is Holds.NODES:
        _look_for_devices(guesses, table, given)
    drop_the_state_of_today(guesses, table, str(given.get("state", guesses.plain.get("state"))))
    _prefer_the_id_in_use(guesses, layout, taken, others)
    for meaning in meanings.values():
        chosen = _chosen_column(layout, meaning, guesses, given.get(meaning.name), recipe)
        if headers := _headers_in(chosen, table):
            layout.columns[meaning.name] = headers[0]
            layout.addends += [Layout(table, layout.holds, columns={meaning.name: own}) for own in headers[1:]]
    for name in _needed(layout):
        if name not in layout.columns:
            about = f"{meanings[name].about}: which column of {table.file} is that?"
            recipe.ask_again(column_choice(layout, meanings[name], about, may_be_none=False), "")
    if spare := [name for name in meanings if name not in layout.columns]:
        unused = f"Not used: {listing(layout.unused_headers, 40)}. " if layout.unused_headers else ""
        recipe.remarks[layout.key("columns")] = f'{unused}"" stands for no column. Other meanings: {", ".join(spare)}.'


def _guesses_that_hold(layout: Layout, known: Known, taken: list[str], given: Mapping[str, object]) -> Guesses:
    """A column that the data speaks against makes way for the next best. `layout.dropped` says why."""
    named = {meaning: str(header) for meaning, header in given.items() if header}
    if layout.join is Join.ROW_FOR_ROW:  # It needs no ids.
        known = Known()
    while True:
        guesses = guess_columns(layout.table, layout.holds, known, [*taken, *layout.dropped], named)
        dropped = {
            header: f"it is not taken as {meaning}, since {objection}"
            for meaning, header in (guesses.plain | guesses.doubtful).items()
            if header not in layout.dropped and (objection := objection_to(layout.table, layout.holds, header, meaning))
        }
        if not dropped:
            return guesses
        layout.dropped |= dropped


def _headers_in(answer: object, table: SourceTable) -> list[str]:
    """One header, or those that an answer adds up. None if it names any that the table lacks."""
    headers = [answer] if answer in table.headers else str(answer).split(PLUS)
    return list(map(str, headers)) if all(header in table.headers for header in headers) else []


def _chosen_column(layout: Layout, meaning: Meaning, guesses: Guesses, given: object, recipe: Recipe) -> str | None:
    table, doubted = layout.table, guesses.doubtful.get(meaning.name)
    sums = [str(own) for own in (doubted, given) if meaning.name in ADDED_UP and len(_headers_in(own, table)) > 1]

    def choice(about: str) -> Choice:
        plain = column_choice(layout, meaning, about)
        return replace(plain, options=(*dict.fromkeys(sums), *plain.options))

    if doubted:
        values = table.sample(_headers_in(doubted, table)[0])[:3]
        examples = listing((f'"{shorten(value, 20)}"' for value in values), last_word="or")
        about = f'{meaning.about}: is that "{doubted}" of {table.file}, with values such as {examples}?'
        suggestion = None if meaning.name in guesses.without_suggestion else doubted
        answer = recipe.ask(choice(about), suggestion, meanwhile=doubted)
        return str(answer)
    if guesses.plain.get(meaning.name) or given is not None or meaning.name in guesses.ruled_out:
        return recipe.settle(choice(meaning.about), guesses.plain.get(meaning.name, NO_COLUMN))
    if meaning.name in ONLY_IF_CHOSEN and (header := namesake(layout, meaning.name)):
        return recipe.offer(choice(f'{meaning.about}. Choose "{header}" if it means that.'), NO_COLUMN)
    return None


def namesake(layout: Layout, name: str) -> str | None:
    """The header that has the name of this column of a study."""
    named = study_columns(layout.table.headers, layout.holds)
    return next((header for header, own in named.items() if own == name), None)


def column_choice(layout: Layout, meaning: Meaning, about: str, may_be_none: bool = True) -> Choice:
    options = (*layout.table.headers, *[NO_COLUMN] * may_be_none)
    return Choice(Step.COLUMNS, layout.key("columns", meaning.name), about, options)


def is_readable(layout: Layout) -> bool:
    return set(_needed(layout)) <= layout.columns.keys()


def _needed(layout: Layout) -> tuple[str, ...]:
    holds, is_drawn = layout.holds, layout.table.shapes is not None
    ends = ("from_node", "to_node")
    if holds is Holds.SECTIONS:
        own_rows = () if layout.table.has_lines else ends
        return {Join.OWN_ROWS: own_rows, Join.BY_ENDS: ends, Join.BY_ID: ("section",)}.get(layout.join, ())
    if holds is Holds.SWITCHES:
        is_placed = is_drawn or bool({"section", "node"} & layout.columns.keys())
        return () if is_placed else ends if set(ends) & layout.columns.keys() else ("section",)
    if holds is Holds.FAULTS:
        return (
            "date",
            *(ends if set(ends) & layout.columns.keys() and "section" not in layout.columns else ("section",)),
        )
    if holds is Holds.LOADS and "section" in layout.columns:
        return ()
    if holds in (Holds.NODES, Holds.LOADS, Holds.SOURCES, Holds.JOINTS):
        return () if is_drawn or layout.join is Join.ROW_FOR_ROW else ("node",)
    return {Holds.TRANSFORMERS: ends, Holds.TYPES: ("type",), Holds.COORDINATES: ("place", "x", "y")}.get(holds, ())


def _choose_node_or_section(guesses: Guesses, table: SourceTable, known: Known) -> None:
    """A table of loads that has both is placed by its nodes, unless those are only its own ids."""
    node, section = guesses.plain.get("node"), guesses.plain.pop("section", None)
    if node and section and known.node_ids.isdisjoint(table.counts(node)) and not table.shapes:
        guesses.plain["section"] = section
        del guesses.plain["node"]


def _look_for_devices(guesses: Guesses, table: SourceTable, given: Mapping[str, object]) -> None:
    """A point's kind may say that it is a switch. Only a switch has a state: that of a station is its status."""
    kind = guesses.plain.get("kind")
    if kind and table.shapes and any(value_concepts(value) & {"breaker", "switch"} for value in table.counts(kind)):
        guesses.doubtful.setdefault("device", kind)
    if not given.get("device", "device" in guesses.meanings):
        for found in (guesses.plain, guesses.doubtful):
            if (header := found.pop("state", None)) and "status" not in guesses.meanings:
                found["status"] = header


def _prefer_the_id_in_use(guesses: Guesses, layout: Layout, taken: list[str], others: Sequence[SourceTable]) -> None:
    """Of the columns that could be a table's own id, the one that other tables refer to."""
    name = (
        "section" if layout.has_own_sections else "node" if layout.holds is Holds.NODES and layout.table.shapes else ""
    )
    if not name or not others:
        return
    free = [header for header in layout.table.headers if header not in {*guesses.headers, *taken}]
    if header := ids.own_id_in_use(layout.table, layout.holds, name, guesses.plain.get(name), free, others):
        guesses.plain[name] = header
