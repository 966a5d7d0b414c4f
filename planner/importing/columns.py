"""Step 2: the meaning of each column, from its header and its values."""

import re
from collections.abc import Callable, Collection, Iterator, Set
from dataclasses import dataclass, field

from planner.importing.guess.headers import OUR_OWN_NAME, Match, matches, near_misses, study_columns
from planner.importing.guess.units import unit_in
from planner.importing.guess.values import guess_choices, guess_line_kind, voltage_level_kv
from planner.importing.guess.words import designated, header_concepts, value_concepts, whole_value
from planner.importing.layout import Known, Layout
from planner.importing.look_ups import type_key
from planner.importing.meanings import STUDY_COLUMNS, Holds, Join, LineKind, Meaning, meanings_of
from planner.importing.recipe import Choice, Recipe, Step
from planner.importing.sources.table import SourceTable
from planner.text import listing, shorten

NO_COLUMN = ""
MOST_VALUES_OF_A_CHOICE = 60
# Where two columns fit one of these equally well, or one nearly fits, a wrong guess would change the plan.
_WEIGHTY = (
    "length",
    "install_year",
    "age",
    "customers",
    "load",
    "repair_time",
    "locate_time",
    "restore_time",
    "replace_cost",
    "rejuvenate_cost",
)
_STAND_INS = {"install_year": "age", "age": "install_year", "load": "capacity"}
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass
class Guesses:
    """Headers by their meanings."""

    plain: dict[str, str] = field(default_factory=dict)
    doubtful: dict[str, str] = field(default_factory=dict)

    @property
    def meanings(self) -> set[str]:
        return {*self.plain, *self.doubtful}

    @property
    def headers(self) -> set[str]:
        return {*self.plain.values(), *self.doubtful.values()}


def choose_columns(layout: Layout, recipe: Recipe, known: Known, referred_to: Callable[[str], bool]) -> None:
    """Fills in `layout.columns`. `referred_to` tells whether other tables use a column's values as ids."""
    table, meanings = layout.table, meanings_of(layout.holds)
    given = {key[0]: header for key, header in recipe.under(*layout.key("columns")) if key[0] in meanings}
    taken = [header for header in given.values() if header in table.headers]
    key = type_key(table, known.types) if layout.holds is Holds.TYPES else None
    guesses = guess_columns(table, layout.holds, known.node_ids, [*taken, key] if key else taken)
    if key:  # a further column of types says what each is
        guesses.plain = {"kind": guesses.plain.get("type", NO_COLUMN)} | guesses.plain | {"type": key}
    _prefer_the_id_in_use(guesses, layout, known, referred_to)
    for meaning in meanings.values():
        if meaning.name in guesses.doubtful:
            header = guesses.doubtful[meaning.name]
            examples = listing((f'"{shorten(value, 20)}"' for value in table.sample(header)[:3]), last_word="or")
            about = f'{meaning.about}: is that "{header}" of {table.file}, with values such as {examples}?'
            is_as_released = header in study_columns(table.headers, layout.holds)
            chosen = recipe.ask(column_choice(layout, meaning, about), header, is_as_released)
        elif guesses.plain.get(meaning.name) or meaning.name in given:
            chosen = recipe.settle(column_choice(layout, meaning, meaning.about), guesses.plain.get(meaning.name))
        else:
            continue
        if chosen:
            layout.columns[meaning.name] = chosen
    for name in _needed(layout):
        if name not in layout.columns:
            about = f"{meanings[name].about}: which column of {table.file} is that?"
            recipe.ask_again(column_choice(layout, meanings[name], about, may_be_none=False), "")
    if spare := [name for name in meanings if name not in layout.columns]:
        unused = f"Not used: {listing(layout.unused_headers, 40)}. " if layout.unused_headers else ""
        recipe.remarks[layout.key("columns")] = f'{unused}"" stands for no column. Other meanings: {", ".join(spare)}.'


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
    if holds in (Holds.NODES, Holds.LOADS, Holds.SOURCES, Holds.JOINTS):
        return () if is_drawn or layout.join is Join.ROW_FOR_ROW else ("node",)
    return {Holds.TRANSFORMERS: ends, Holds.TYPES: ("type",), Holds.COORDINATES: ("place", "x", "y")}.get(holds, ())


def guess_columns(
    table: SourceTable, holds: Holds, node_ids: Set[str] = frozenset(), taken: Collection[str] = ()
) -> Guesses:
    meanings, guesses = meanings_of(holds), Guesses()
    for header, name in table.named.get(holds, {}).items():
        if header in table.headers:
            guesses.plain[STUDY_COLUMNS.get(name, (name,))[0]] = header
    found = [match for match in matches(table.headers, holds) if match.header not in taken]
    found = [match for match in found if _is_plausible(table, match, meanings[match.meaning])]
    for match in _those_with_known_nodes_first(found, table, node_ids):
        if match.meaning in guesses.meanings or match.header in guesses.headers:
            continue
        rivals = [own for own in found if (own.meaning, own.rank) == (match.meaning, match.rank)]
        differ = any(table.texts(own.header) != table.texts(match.header) for own in rivals if own is not match)
        is_doubtful = differ and match.meaning in _WEIGHTY and match.rank != OUR_OWN_NAME
        (guesses.doubtful if is_doubtful else guesses.plain)[match.meaning] = match.header
    if table.holds is None:
        for header in table.headers:
            if header not in guesses.headers and header not in taken and not table.is_blank(header):
                _guess_from_values(table, header, holds, guesses, node_ids)
    return guesses


def _those_with_known_nodes_first(found: list[Match], table: SourceTable, node_ids: Set[str]) -> list[Match]:
    """Of an id, a number and a name, the node's is the one that the sections use."""

    def known_nodes(match: Match) -> int:
        return len(table.counts(match.header).keys() & node_ids) if match.meaning == "node" and node_ids else 0

    return sorted(found, key=lambda match: -known_nodes(match))


def _prefer_the_id_in_use(guesses: Guesses, layout: Layout, known: Known, referred_to: Callable[[str], bool]) -> None:
    table, plain = layout.table, guesses.plain

    def known_sections(header: str) -> float:
        return _share(table.sample(header), known.section_ids.__contains__)

    if layout.holds is Holds.SWITCHES and not {"section", "node", "to_node"} & plain.keys() and not table.shapes:
        if "switch" in plain and known_sections(plain["switch"]) > 0.8:
            plain["section"] = plain.pop("switch")
        return
    name = {Holds.SECTIONS: "section", Holds.NODES: "node"}.get(layout.holds, "")
    if name not in plain or (name == "node" and table.shapes is None):
        return
    others = [match.header for match in matches(table.headers, layout.holds) if match.meaning == name]
    candidates = [plain[name], *(header for header in others if header not in guesses.headers)]
    if layout.join is Join.BY_ID:
        plain[name] = max(candidates, key=known_sections)
    elif len(candidates) > 1:
        plain[name] = next(filter(referred_to, candidates), plain[name])


def _share(values: Collection[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(value)) for value in values) / len(values) if values else 0.0


def _is_plausible(table: SourceTable, match: Match, meaning: Meaning) -> bool:
    """Whether the values bear the header out."""
    header, values = match.header, table.sample(match.header)
    topics = header_concepts(header)
    if match.rank == OUR_OWN_NAME or table.holds is not None:
        return True
    if table.is_blank(header):
        return False
    if meaning.name == "length" and table.shapes and "shape" in topics:
        return False  # a GIS measures it on the map, not on the ground
    if meaning.name == "length_unit":
        return _share(values, lambda value: unit_in(value, "length")) == 1
    if meaning.quantity == "voltage":
        is_in_words = _share(values, lambda value: voltage_level_kv(value) or re.fullmatch(r"(?i)[\d.,]+ ?k?V", value))
        return is_in_words > 0.8 or (
            "level" not in topics and _share(values, lambda v: re.fullmatch(r"[\d.,]+", v)) > 0.8
        )
    if meaning.kind in ("number", "whole", "year"):
        return not values or _share(values, lambda value: re.search(r"\d", value)) >= 0.5
    if meaning.name in ("kind", "insulation") and _share(values, _is_date) > 0.5:
        return False
    if meaning.name == "section":
        is_varied = len(table) <= 10 or 5 * len(table.counts(header)) >= len(table)
        return is_varied and _share(values, designated) < 0.5
    if meaning.name == "source":
        return _share(values, guess_choices(meaning, header, values).get) >= 0.5
    return meaning.kind != "choice" or len(table.counts(header)) <= MOST_VALUES_OF_A_CHOICE


def _is_date(value: str) -> bool:
    return bool(_YEAR.search(value)) and bool(re.fullmatch(r"\d{4}|\d+([-./])\d+\1\d+\.?([ T].*)?", value))


def _guess_from_values(table: SourceTable, header: str, holds: Holds, guesses: Guesses, node_ids: Set[str]) -> None:
    """For a header that says nothing, or not enough."""
    meanings = meanings_of(holds)
    for name, is_plain in _meanings_by_values(table, header, holds, node_ids):
        if name in meanings and not {name, _STAND_INS.get(name)} & guesses.meanings:
            (guesses.plain if is_plain else guesses.doubtful)[name] = header
            return


def _meanings_by_values(
    table: SourceTable, header: str, holds: Holds, node_ids: Set[str]
) -> Iterator[tuple[str, bool]]:
    """Each with whether it is plain."""
    counts, values = table.counts(header), table.sample(header)
    is_words = _share(values, lambda value: any(map(str.isalpha, value))) > 0.5
    is_unnamed_index = header == "column 1" and len(counts) == len(table)
    if is_unnamed_index or (is_words and _share(values, node_ids.__contains__) > 0.8 and holds is not Holds.SWITCHES):
        yield "node", True
    if is_unnamed_index:
        yield "section", True
    if is_words and len(counts) <= MOST_VALUES_OF_A_CHOICE:
        said = {concept for value in counts if len(value) > 1 for concept in whole_value(value)}
        if "out_of_use" in said or ({"open", "normally_open"} & said and said & {"open", "closed"}):
            is_all_states = _share(counts, lambda value: whole_value(value) - {"yes", "no"} or value == "NO") == 1
            yield from (("state", is_all_states), ("status", is_all_states))
    if is_words and holds is Holds.SECTIONS:
        kinds = {value: guess_line_kind([value]) for value in values}
        if {LineKind.OVERHEAD, LineKind.REPLACE_ONLY} & set(kinds.values()):
            is_mostly_types = _share(values, kinds.get) >= 0.5 and "other" not in header_concepts(header)
            if is_mostly_types or len(counts) <= MOST_VALUES_OF_A_CHOICE:
                yield from ((name, is_mostly_types) for name in ("type", "kind", "insulation"))
    if is_words and holds is Holds.SWITCHES and _share(values, lambda value: "breaker" in value_concepts(value)):
        yield from [("device", True)] * (len(counts) <= 10)
    if _share(values, _is_date) > 0.8 and "other" not in header_concepts(header):
        yield "install_year", False
    if _share(values, lambda value: re.match(r"\d", value)) > 0.8:
        yield from ((name, False) for name in near_misses(header, holds) if name in _WEIGHTY)
