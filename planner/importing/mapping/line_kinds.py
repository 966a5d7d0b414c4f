"""Step 3, continued: deciding whether each type is a cable, an overhead line or only a link."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.formats.sheet import simplify
from planner.importing.mapping.cells import Row
from planner.importing.mapping.evidence.ids import rows_by_type
from planner.importing.mapping.evidence.impedance import kind_by_reactance_among
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import Holds
from planner.importing.recipe import Choice, Recipe, Step, first_rows
from planner.text import count, listing, shorten
from planner.words.concepts import header_concepts
from planner.words.line_kinds import LineKind, guess_line_kind

NO_TYPE = "(no type)"
LISTED_AS = "listed as"  # among a row's values: the words that a table of types has for it
_BY_TYPE = "as their types say"
_DESCRIBING = ("type", "kind", "insulation")
_TOPIC = (
    'What each type is: "cable" (it ages as its family does), "cable, replace only" (paper cable), "overhead '
    'line" (a fixed fault rate and no works), "link" (a connector that never fails) or "out of use".'
)


@dataclass(frozen=True)
class TypeEntry:
    """What the tables of types give for one type: the words that describe it, and its figures."""

    words: list[str]
    values: dict[str, Any]
    kind_by_impedance: str | None = None


def type_entries(tables: Sequence[tuple[Layout, list[Row]]]) -> dict[str, TypeEntry]:
    """Return each type's entry in the tables of types. Of several rows for a type, only what they agree on counts."""
    by_type: dict[str, TypeEntry] = {}
    for _, rows in tables:
        for name, positions in rows_by_type([row.values.get("type", "") for row in rows]).items():
            first, *others = (rows[position] for position in positions)
            values = {
                key: value for key, value in first.values.items() if all(row.values.get(key) == value for row in others)
            }
            texts = [text for header, text in first.kept.items() if all(row.kept.get(header) == text for row in others)]
            words = [values[key] for key in _DESCRIBING[1:] if key in values]
            words += [text for text in texts if sum(map(str.isalpha, text)) > 1 and guess_line_kind([text])]
            earlier = by_type.get(name, TypeEntry([], {}))
            numbers = {key: value for key, value in values.items() if key not in _DESCRIBING}
            by_impedance = {kind_by_reactance_among(row.kept) for row in (first, *others)}
            kind = by_impedance.pop() if len(by_impedance) == 1 else None
            by_type[name] = TypeEntry(
                earlier.words + words, numbers | earlier.values, kind or earlier.kind_by_impedance
            )
    return by_type


def choose_line_kinds(
    rows: Sequence[Row],
    layouts: Sequence[Layout],
    by_type: Mapping[str, TypeEntry],
    known_cable_types: Collection[str],
    recipe: Recipe,
) -> list[LineKind]:
    """Return each row's kind. It is decided once for each combination of the columns that describe a section."""
    layer_words = {layout.table.file: _kind_in_table_name(layout) for layout in layouts}
    descriptions = [
        tuple(filter(None, [*(row.values.get(name) for name in _DESCRIBING), layer_words.get(row.origin.file)]))
        for row in rows
    ]
    kind_by_file = {layout.table.file: kind for layout in layouts if (kind := _kind_of_all(layout, recipe))}
    members = defaultdict(list)
    for row, description in zip(rows, descriptions, strict=True):
        if "fixed_faults_per_year" not in row.values and row.origin.file not in kind_by_file:  # else no kind is asked
            members[description].append(row)
    looked_up = {words: by_type[words[0]].words if words and words[0] in by_type else [] for words in members}
    guesses = {words: guess_line_kind([*words, *looked_up[words]]) for words in members}
    are_cables = _has_only_cable_types(layouts)
    has_overhead = LineKind.OVERHEAD in guesses.values()
    has_dates = any(map(_is_dated, rows))
    kinds = {}
    named_cables = {layout.table.file for layout in layouts if guess_line_kind([layout.table.stem]) is LineKind.CABLE}
    lengths_km = {words: sum(row.values.get("length", 0) for row in group) for words, group in members.items()}
    for description in sorted(members, key=lambda words: -lengths_km[words]):
        group, length_km = members[description], lengths_km[description]
        guess = guesses[description]
        is_declared = any(name in known_cable_types for name in description)
        has_actions = all("actions" in row.values for row in group)
        if guess is None and (are_cables or is_declared or has_actions or not (description or has_overhead)):
            guess = LineKind.CABLE
        about = count(len(group), "section") + f", {length_km:,.2f} km" * bool(length_km)
        if looked_up[description]:
            about += f"; listed as {listing(shorten(word, 40) for word in looked_up[description])}"
        name = " / ".join(description) or NO_TYPE
        options = tuple(map(str, LineKind))
        choice = Choice(Step.VALUES, ("types", name), f"{about}.", options, topic=_TOPIC, rows=first_rows(group))
        choice = replace(choice, sections=frozenset(row.origin for row in group))
        likely = guess_line_kind([by_type[name].kind_by_impedance or "" for name in description[:1] if name in by_type])
        likely = likely or guess_line_kind([group[0].values.get("kind", "")])  # if the type's name contradicts it
        # A register of cables may hold a few overhead lines, which stand out by having no installation date.
        is_undated = has_dates and not any(map(_is_dated, group))
        if likely is None and group[0].origin.file in named_cables and not has_overhead and not is_undated:
            likely = LineKind.CABLE
        answer = recipe.decide(choice, guess and guess.value, likely and likely.value, placeholder=LineKind.CABLE.value)
        kinds[description] = LineKind(answer)
    return [
        kind_by_file.get(row.origin.file) or kinds.get(description, LineKind.CABLE)
        for row, description in zip(rows, descriptions, strict=True)
    ]


def _is_dated(row: Row) -> bool:
    return "install_year" in row.values or "age" in row.values


def _kind_of_all(layout: Layout, recipe: Recipe) -> LineKind | None:
    """Return the kind that the recipe gives all rows of a table, or None if each goes by its type."""
    if not layout.has_own_sections:
        return None
    about = f"What all rows of {layout.table.file} are, unless that goes by their types."
    choice = Choice(Step.TABLES, layout.key("rows_are"), about, (_BY_TYPE, *map(str, LineKind)))
    answer = recipe.offer(choice, _BY_TYPE)
    return None if answer == _BY_TYPE else LineKind(answer)


def _kind_in_table_name(layout: Layout) -> str | None:
    topics = header_concepts(layout.table.stem) & {"overhead", "underground"}
    is_named_cables = guess_line_kind([layout.table.stem]) is LineKind.CABLE
    if topics == {"overhead"}:
        return "overhead"
    return "cable" if not {"type", "kind"} & layout.columns.keys() and (topics or is_named_cables) else None


def _has_only_cable_types(layouts: Sequence[Layout]) -> bool:
    """Return whether only `cable_type` or the insulation describes the sections, which makes them all cables."""
    sections = [layout for layout in layouts if layout.holds is Holds.SECTIONS]
    headers = {simplify(layout.columns[name]) for layout in sections for name in _DESCRIBING if name in layout.columns}
    is_a_model = all(layout.table.holds for layout in sections if layout.has_own_sections)
    return (is_a_model and "cabletype" in headers) or headers <= {"cabletype", "insulation"}
