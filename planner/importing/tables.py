"""Step 1: what each table holds, and how it joins the others.

Tables are taken in order of how surely they can be told, since each is judged by the ids of those before it.
"""

from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass
from functools import partial

from planner.formats.sheet import simplify
from planner.importing.column_guesses import Guesses, guess_columns
from planner.importing.columns import choose_columns
from planner.importing.guess.headers import matches
from planner.importing.guess.words import header_concepts
from planner.importing.layout import Known, Layout, pairs_of
from planner.importing.look_ups import type_key
from planner.importing.meanings import Holds, Join
from planner.importing.recipe import Choice, Recipe, Step
from planner.importing.sources.table import SourceTable
from planner.study.columns import TABLES_NOT_USED
from planner.text import count

_ENDS = {"from_node", "to_node"}
_DEMAND = {"customers", "load", "capacity"}
_OTHER_NETWORKS = {"transmission": "the high-voltage network", "disused": "not in use"}
_NO_LOG = "it may be a log of faults, but no columns were found for the cable and the date"
_JOINS = {
    Holds.SECTIONS: tuple(Join),
    Holds.NODES: (Join.OWN_ROWS, Join.ROW_FOR_ROW),
    Holds.SWITCHES: (Join.OWN_ROWS, Join.BY_ENDS),
}


@dataclass(frozen=True)
class Guess:
    holds: Holds
    join: Join = Join.OWN_ROWS
    reason: str = ""  # for leaving it out, or for asking
    is_plain: bool = True


def lay_out(tables: Sequence[SourceTable], recipe: Recipe) -> list[Layout]:
    known = Known()
    for table in sorted(tables, key=partial(_turn, recipe=recipe)):
        layout = _choose_role(table, _guess(table, known), known, recipe)
        others = [other for other in tables if other is not table]
        choose_columns(layout, recipe, known, partial(_is_referred_to, table, others=others))
        known.add(layout)
    if not any(layout.has_own_sections for layout in known.layouts):
        largest = max(known.layouts, key=lambda layout: ("section" in _topics(layout.table), len(layout.table)))
        objection = 'No table is known to hold the cables. Add it, or give "sections" to the one that does.'
        recipe.ask_again(_holds_choice(largest.table, ""), objection)
    return known.layouts


def _holds_choice(table: SourceTable, reason: str) -> Choice:
    about = f"What {table.file} holds, in {count(len(table), 'row')}. {reason[:1].upper()}{reason[1:]}"
    return Choice(Step.TABLES, ("tables", table.name, "holds"), about + "." * bool(reason), tuple(map(str, Holds)))


def _choose_role(table: SourceTable, guess: Guess, known: Known, recipe: Recipe) -> Layout:
    choice = _holds_choice(table, guess.reason)
    holds = Holds(recipe.decide(choice, guess.holds.value if guess.is_plain else None, guess.holds.value))
    layout = Layout(table, holds, reason=guess.reason if holds is guess.holds else "the recipe says so")
    if holds in _JOINS:
        join = guess.join if holds is guess.holds else _join_for(table, holds, known)
        about = "Whether it has rows of its own, or says more about those of another table."
        choice = Choice(Step.TABLES, layout.key("join"), about, tuple(map(str, _JOINS[holds])))
        layout.join = Join((recipe.offer if join is Join.OWN_ROWS else recipe.settle)(choice, join.value))
    return layout


def _topics(table: SourceTable) -> set[str]:
    return header_concepts(table.stem)


def _turn(table: SourceTable, recipe: Recipe) -> tuple[int, ...]:
    """The lowest goes first: the main table of sections, other tables with two ends, nodes, look-ups."""
    given = recipe.answers.get(("tables", table.name, "holds"), table.holds)
    is_joined = recipe.answers.get(("tables", table.name, "join"), table.join) not in (None, Join.OWN_ROWS)
    topics, as_sections = _topics(table), guess_columns(table, Holds.SECTIONS)
    is_drawn = table.has_lines
    has_ends = as_sections.meanings >= _ENDS
    if not is_joined and (given == Holds.SECTIONS or (given is None and (is_drawn or has_ends))):
        ends = [table.texts(as_sections.plain[end]) for end in _ENDS if end in as_sections.plain]
        merits = (
            given is not None,
            simplify(table.stem) == "sections",
            not (topics & {"switch", "breaker", "transformer", "low", "fault", *_OTHER_NETWORKS} or table.is_hidden),
            is_drawn,
            "length" in as_sections.meanings,
            not any(len(set(pair)) == 1 for pair in zip(*ends, strict=True)),
            "section" in topics,
        )
        return (0, *(-merit for merit in merits), -len(table), len(table.stem))
    if given in (Holds.TYPES, Holds.COORDINATES) or (given is None and topics & {"type", "coordinate"}):
        return (3,)
    is_nodes = given in (Holds.NODES, Holds.SOURCES) or table.shapes is not None or "node" in topics
    tier = 1 if is_nodes or has_ends else 2
    return (tier, not has_ends, simplify(table.stem) != "nodes", bool(topics & {"customers", "load"}), -len(table))


def _is_a_log(table: SourceTable) -> bool:
    meanings = guess_columns(table, Holds.FAULTS).meanings
    return "date" in meanings and ("section" in meanings or meanings >= _ENDS)


def _guess(table: SourceTable, known: Known) -> Guess:
    topics = _topics(table)
    if table.holds is not None:
        return Guess(table.holds)
    if table.is_hidden:
        return Guess(Holds.NOTHING, reason="it is a hidden sheet")
    if not len(table):
        return Guess(Holds.NOTHING, reason="it is empty")
    if simplify(table.stem) in map(simplify, TABLES_NOT_USED):
        return Guess(Holds.NOTHING, reason="its name says so")
    if simplify(table.stem) == "changes":
        return Guess(Holds.CHANGES)
    if "fault" in topics and not topics & {"rate", "type"}:
        return Guess(Holds.FAULTS) if _is_a_log(table) else Guess(Holds.NOTHING, reason=_NO_LOG, is_plain=False)
    if "generation" in topics and not topics & {"load", "customers", "node", "section"}:
        return Guess(Holds.NOTHING, reason="generators and storage supply nobody during a fault")
    if table.shapes is not None and table.shapes.kind != "lines":
        return _guess_for_places(table, known)
    if table.shapes is not None or guess_columns(table, Holds.SECTIONS).meanings >= _ENDS:
        return _guess_for_branches(table, known)
    return _guess_for_others(table, known)


def _share_in(values: Collection, known: Set) -> float:
    return sum(value in known for value in values) / len(values) if values else 0.0


def _share_of_ids(table: SourceTable, guesses: Guesses, meaning: str, known: Set[str]) -> float:
    """Of the table's ids among those known, or of those known among the table's: either may cover a wider area."""
    if meaning not in guesses.plain or not known:
        return 0.0
    # A spreadsheet drops leading zeros.
    ids, others = ({name.lstrip("0") for name in own} for own in (table.counts(guesses.plain[meaning]), known))
    return max(_share_in(ids, others), _share_in(others, ids))


def _share_of_pairs(table: SourceTable, known: Known) -> float:
    plain = guess_columns(table, Holds.SECTIONS).plain
    if not plain.keys() >= _ENDS:
        return 0.0
    return _share_in(pairs_of(table.texts(plain["from_node"]), table.texts(plain["to_node"])), known.pairs)


def _join_for(table: SourceTable, holds: Holds, known: Known) -> Join:
    has_known_ends = _share_of_pairs(table, known) >= 0.5
    if holds is Holds.SWITCHES:
        return Join.BY_ENDS if has_known_ends else Join.OWN_ROWS
    guesses = guess_columns(table, holds, known.node_ids)
    own_rows = [layout for layout in known.holding(holds) if layout.join is Join.OWN_ROWS]
    is_as_long = len(table) == sum(len(layout.table) for layout in own_rows)
    if holds is Holds.NODES:
        return Join.ROW_FOR_ROW if is_as_long and "node" not in guesses.meanings and not table.shapes else Join.OWN_ROWS
    candidates = [match.header for match in matches(table.headers, holds) if match.meaning == "section"]
    has_known_ids = any(_share_of_ids(table, Guesses({"id": h}), "id", known.section_ids) >= 0.5 for h in candidates)
    has_ends = guesses.meanings >= _ENDS
    # Two layers may each number their rows from 1.
    if has_known_ids and table.shapes is None and (not has_ends or has_known_ends or not known.pairs):
        return Join.BY_ID
    if has_known_ends:
        return Join.BY_ENDS
    if not own_rows or has_ends or table.shapes:
        return Join.OWN_ROWS
    return Join.ROW_FOR_ROW if is_as_long and not candidates else Join.BY_ID


def _guess_for_branches(table: SourceTable, known: Known) -> Guess:
    """A table of lines, or one whose rows have two ends."""
    topics, meanings = _topics(table), guess_columns(table, Holds.SECTIONS).meanings
    as_transformers = guess_columns(table, Holds.TRANSFORMERS).meanings
    has_length = any(name.endswith("length") for name in meanings) or table.shapes is not None
    earlier = known.holding(Holds.SECTIONS)
    if not has_length and ("transformer" in topics or "high_voltage" in as_transformers):
        return Guess(Holds.TRANSFORMERS)
    is_switchgear = topics & {"switch", "breaker"} or "device" in _device_columns(table)
    if not has_length and earlier and is_switchgear:
        return Guess(Holds.SWITCHES, _join_for(table, Holds.SWITCHES, known))
    if not earlier:
        return Guess(Holds.SECTIONS)
    if other_network := next((words for topic, words in _OTHER_NETWORKS.items() if topic in topics), None):
        return Guess(Holds.NOTHING, reason=f"its name says that it may be {other_network}", is_plain=False)
    join = _join_for(table, Holds.SECTIONS, known)
    if join is not Join.OWN_ROWS:
        if table.join is not None or meanings - known.meanings(Holds.SECTIONS) - {"section", "length_unit"}:
            return Guess(Holds.SECTIONS, join)
        is_plain = not has_length or simplify(earlier[0].table.stem) == "sections"
        return Guess(Holds.NOTHING, reason=f"it lists the sections of {earlier[0].table.file} again", is_plain=is_plain)
    if "low" in topics:
        return Guess(Holds.NOTHING, reason="its name says that it is the low-voltage network")
    is_alike = set(table.headers) == set(earlier[0].table.headers)
    if has_length and (is_alike or topics & {"section", "overhead", "underground"}):
        return Guess(Holds.SECTIONS)
    is_cable = bool(meanings & {"install_year", "age", "insulation"}) or table.shapes is None
    reason = "it is not plain whether its rows are part of the network"
    return Guess(Holds.SECTIONS if is_cable else Holds.NOTHING, reason=reason, is_plain=False)


def _device_columns(table: SourceTable) -> set[str]:
    """A column that is merely called "type" does not make a table one of switches."""
    plain = guess_columns(table, Holds.SWITCHES).plain
    return {meaning for meaning, header in plain.items() if header_concepts(header) & {"breaker", "switch"}}


def _guess_for_places(table: SourceTable, known: Known) -> Guess:
    """A layer of points or areas."""
    topics, guesses = _topics(table), guess_columns(table, Holds.NODES, known.node_ids)
    has_demand = bool(guesses.meanings & _DEMAND)
    assert table.shapes is not None
    if not has_demand and (topics & {"switch", "breaker", "open"} or "state" in _device_columns(table)):
        return Guess(Holds.SWITCHES)
    if "source" in topics and "source" not in guesses.meanings:
        return Guess(Holds.SOURCES)
    if not has_demand and "joint" in topics:
        return Guess(Holds.JOINTS)
    is_known = _share_of_ids(table, guesses, "node", known.node_ids) >= 0.5 and "row_id" not in header_concepts(
        guesses.plain["node"]
    )
    if is_known and topics & {"customers", "load"}:
        return Guess(Holds.LOADS)
    if has_demand or is_known or "source" in guesses.meanings or topics & {"node", "transformer", "load"}:
        return Guess(Holds.NODES)
    if table.shapes.kind == "areas":
        return Guess(Holds.NOTHING, reason="its areas do not look like substations")
    return Guess(Holds.NOTHING, reason="it is not plain whether its points are part of the network", is_plain=False)


def _guess_for_others(table: SourceTable, known: Known) -> Guess:
    """A table with neither geometry nor two ends."""
    topics = _topics(table)
    as_sections, as_nodes = guess_columns(table, Holds.SECTIONS), guess_columns(table, Holds.NODES, known.node_ids)
    if "transformer" in topics and guess_columns(table, Holds.TRANSFORMERS).meanings >= _ENDS:
        return Guess(Holds.TRANSFORMERS)
    if not known.holding(Holds.SECTIONS) and ("section" in topics or "length" in as_sections.meanings):
        return Guess(Holds.SECTIONS)
    has_actions = any(header_concepts(header) == {"action"} for header in table.headers)
    if has_actions and "install_year" in as_sections.meanings and "length" not in as_sections.meanings:
        return Guess(Holds.NOTHING, reason="it is a list of works")
    if type_key(table, known.types):
        return Guess(Holds.TYPES)
    is_by_section = _has_section_ids(table, known) and not _share_of_ids(table, as_nodes, "node", known.node_ids)
    if is_by_section and as_nodes.meanings & {"customers", "load"} and "length" not in as_sections.meanings:
        return Guess(Holds.LOADS, reason="its customers or load are given by section", is_plain=False)
    as_switches = guess_columns(table, Holds.SWITCHES)
    if topics & {"switch", "breaker", "open"} and {"section", "node", "switch"} & as_switches.meanings:
        return Guess(Holds.SWITCHES)
    is_by_id = _join_for(table, Holds.SECTIONS, known) is Join.BY_ID and _has_section_ids(table, known)
    section_details = as_sections.meanings - {"section"} if is_by_id else set()
    is_of_nodes = _share_of_ids(table, as_nodes, "node", known.node_ids) >= 0.5 or not known.node_ids
    says_more_of_nodes = "node" in as_nodes.meanings and len(as_nodes.meanings) > len(section_details)
    if is_of_nodes and says_more_of_nodes and (guess := _guess_for_nodes(table, as_nodes, known)):
        return guess
    if section_details:
        return _guess_for_details(table, as_sections)
    as_places = guess_columns(table, Holds.COORDINATES)
    if {"x", "y"} <= as_places.meanings and _share_of_ids(table, as_places, "place", known.places) >= 0.5:
        return Guess(Holds.COORDINATES)
    return _guess_without_known_ids(table, as_sections, as_nodes, known)


def _has_section_ids(table: SourceTable, known: Known) -> bool:
    candidates = [match.header for match in matches(table.headers, Holds.SECTIONS) if match.meaning == "section"]
    is_matched = (not table.counts(header).keys().isdisjoint(known.section_ids) for header in candidates)
    return any(is_matched) or (table.join is Join.BY_ID and "section" in set().union(*map(header_concepts, candidates)))


def _guess_for_details(table: SourceTable, guesses: Guesses) -> Guess:
    date = guesses.plain.get("install_year", "")
    if date and not header_concepts(date) & {"install", "in_service"} and table.join is None:
        return Guess(Holds.SECTIONS, Join.BY_ID, f'"{date}" could be the date of laying or of a fault', is_plain=False)
    return Guess(Holds.SECTIONS, Join.BY_ID)


def _guess_for_nodes(table: SourceTable, guesses: Guesses, known: Known) -> Guess | None:
    topics, details = _topics(table), guesses.meanings - {"node"}
    if "source" in topics and "source" not in details:
        return Guess(Holds.SOURCES)
    if "joint" in topics and not details & _DEMAND:
        return Guess(Holds.JOINTS)
    if details == {"x", "y"} and ("coordinate" in topics or known.holding(Holds.NODES)):
        return Guess(Holds.COORDINATES)
    is_about_demand = bool(topics & {"load", "customers", "transformer"}) and not details & {"source", "x"}
    names_every_node = _share_in(known.node_ids, table.counts(guesses.plain["node"]).keys()) > 0.9
    if not is_about_demand and ("node" in topics or "source" in details or (names_every_node and details)):
        return Guess(Holds.NODES)
    if is_about_demand or details & {*_DEMAND, "customer_type", "load_growth_pct"}:
        return Guess(Holds.LOADS)
    return Guess(Holds.NODES) if details & {"x", "from_year"} else None


def _guess_without_known_ids(table: SourceTable, as_sections: Guesses, as_nodes: Guesses, known: Known) -> Guess:
    topics = _topics(table)
    for holds, guesses in ((Holds.SECTIONS, as_sections), (Holds.NODES, as_nodes)):
        if guesses.meanings - known.meanings(holds) and _join_for(table, holds, known) is Join.ROW_FOR_ROW:
            main = known.holding(holds)[0].table
            reason = f"it has no ids, but as many rows as {main.file}, so it may add to that row for row"
            return Guess(holds, Join.ROW_FOR_ROW, reason, is_plain=table.stem.startswith(main.stem))
    if simplify(table.stem) == "nodes":
        return Guess(Holds.NODES)
    reason = "none of its columns joins it to the network"
    if as_nodes.meanings & {"customers", "load"} and not topics & {"low", "type"}:
        return Guess(Holds.LOADS, reason=f"it has customers or load, but {reason}", is_plain=False)
    if as_sections.plain.keys() & {"install_year", "age"} and not known.meanings(Holds.SECTIONS) & {
        "install_year",
        "age",
    }:
        return Guess(Holds.NOTHING, reason=f"it has ages or dates, but {reason}", is_plain=False)
    return Guess(Holds.NOTHING, reason=reason, is_plain=table.join is None)


def _is_referred_to(table: SourceTable, header: str, others: Sequence[SourceTable]) -> bool:
    """Whether another table has a column of these ids. Plain numbers count only under the same header."""
    ids = table.counts(header).keys()
    are_numbers = all(value.isdigit() for value in table.sample(header))
    for other in others:
        for own in {match.header for holds in (Holds.SECTIONS, Holds.LOADS) for match in matches(other.headers, holds)}:
            is_named_alike = simplify(own) == simplify(header) and "row_id" not in header_concepts(own)
            if (is_named_alike or not are_numbers) and _share_in(other.sample(own), ids) >= 0.8:
                return True
    return False
