"""Which column has which meaning, as far as its header and its values tell."""

import re
from collections.abc import Collection, Iterator, Mapping

from planner.importing.mapping.evidence import Certainty, share
from planner.importing.mapping.evidence.columns import (
    MOST_VALUES_OF_A_CHOICE,
    YEAR,
    are_open_or_closed,
    could_be_years_of_laying,
    is_date,
    is_plausible,
    may_be_a_count,
)
from planner.importing.mapping.evidence.units import agrees_with_the_map
from planner.importing.mapping.guesses import PLUS, Guesses
from planner.importing.mapping.headers import OUR_OWN_NAME, Match, families, matches, near_misses
from planner.importing.mapping.id_guesses import IdSearch
from planner.importing.mapping.layout import Known
from planner.importing.mapping.meanings import STUDY_COLUMNS, Holds, meanings_of
from planner.importing.mapping.units import APPARENT_POWER, unit_in
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts, value_concepts, whole_value
from planner.words.line_kinds import LineKind, guess_line_kind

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
# The year may as well be one that is only planned, the count an id, and the grade of something else.
_ALWAYS_ASKED = ("renewal_year", "count", "condition_grade")
ADDED_UP = ("length", "customers", "load", "capacity")  # several columns can give one of these together
_STAND_INS = {"install_year": "age", "age": "install_year", "load": "capacity", "customers": "customer_id"}
_NOTHING_KNOWN = Known()


def guess_columns(
    table: SourceTable,
    holds: Holds,
    known: Known = _NOTHING_KNOWN,
    taken: Collection[str] = (),
    given: Mapping[str, str] = {},
) -> Guesses:
    """`taken` are headers that are not to be used, and `given` those that the user has named, by their meanings."""
    meanings, guesses = meanings_of(holds), Guesses()
    for header, name in table.named.get(holds, {}).items():
        if header in table.headers:
            guesses.plain[STUDY_COLUMNS.get(name, (name,))[0]] = header
    found = [match for match in matches(table.headers, holds) if match.header not in taken]
    found = [match for match in found if is_plausible(table, match, meanings[match.meaning], known.node_ids)]
    id_search = IdSearch(table, holds, known, found, list(taken))
    for match in [*id_search.best_proposed(), *found]:
        if match.meaning not in guesses.meanings and match.header not in guesses.headers:
            guesses.add(match.meaning, *_among_rivals(match, found, table))
    if table.holds is None:
        _doubt_families(table, holds, guesses, taken)
        id_search.complete(guesses, given)
        _guess_from_values(table, holds, guesses, taken)
    return guesses


def _among_rivals(match: Match, found: list[Match], table: SourceTable) -> tuple[str, Certainty]:
    rivals = [own.header for own in found if (own.meaning, own.rank) == (match.meaning, match.rank)]
    is_weighty = match.meaning in _WEIGHTY and match.rank != OUR_OWN_NAME
    if is_weighty and any(table.texts(header) != table.texts(match.header) for header in rivals):
        # Load is in kW rather than kVA, and a column that is the same throughout says little.
        flaws = {header: (_is_apparent_power(header), len(table.counts(header)) < 2) for header in rivals}
        best, *equals = (header for header in flaws if flaws[header] == min(flaws.values()))
        is_one = all(table.texts(header) == table.texts(best) for header in equals)
        return best, Certainty.LIKELY if is_one else Certainty.POSSIBLE
    if match.meaning == "count" and match.header.lower() in ("count", "faults"):
        return match.header, Certainty.PLAIN
    if match.meaning == "count" and "id" in header_concepts(match.header):
        return match.header, Certainty.POSSIBLE
    is_asked = match.meaning in _ALWAYS_ASKED or (match.meaning == "customer_id" and may_be_a_count(match.header))
    return match.header, Certainty.LIKELY if is_asked else Certainty.PLAIN


def drop_the_state_of_today(guesses: Guesses, table: SourceTable, state: str) -> None:
    """Beside the normal state, a second column of open and closed is no status."""
    if state not in table.headers or "normal" not in header_concepts(state):
        return
    for found in (found for found in (guesses.plain, guesses.doubtful) if "status" in found):
        values = table.counts(found["status"]).keys()
        is_in_the_same_code = "state" in header_concepts(found["status"]) and values <= table.counts(state).keys()
        if are_open_or_closed(values) or is_in_the_same_code:
            del found["status"]


def _is_apparent_power(header: str) -> bool:
    return unit_in(header, "power") in APPARENT_POWER


def _doubt_families(table: SourceTable, holds: Holds, guesses: Guesses, taken: Collection[str]) -> None:
    """Of one column for each year the latest is suggested, and of one for each tariff or phase their sum."""
    found = families([header for header in table.headers if header not in taken], holds)
    # The last family of a meaning stays, and real power is better than apparent.
    for name, members in sorted(found, key=lambda family: not any(map(_is_apparent_power, family[1].values()))):
        chosen = guesses.plain.get(name)
        if name not in ADDED_UP or (chosen and chosen not in members.values()):
            continue
        is_by_year = all(map(YEAR.fullmatch, members))
        guesses.plain = {own: header for own, header in guesses.plain.items() if header not in members.values()}
        guesses.doubtful[name] = members[max(members)] if is_by_year else PLUS.join(members.values())
        guesses.without_suggestion.discard(name)


def _guess_from_values(table: SourceTable, holds: Holds, guesses: Guesses, taken: Collection[str]) -> None:
    """For headers that say nothing, or not enough. Where two columns fit a doubtful meaning, neither is suggested."""
    wanted = {name for name in meanings_of(holds) if not {name, _STAND_INS.get(name)} & guesses.meanings}
    proposals = [
        (certainty, name, header)
        for header in guesses.free_headers(table, taken)
        for name, certainty in _meanings_by_values(table, header, holds, wanted)
        if name in wanted
    ]
    for certainty, name, header in sorted(proposals, key=lambda proposal: -proposal[0]):
        if {name, _STAND_INS.get(name)} & guesses.meanings or header in guesses.headers:
            continue
        has_a_rival = any(own[:2] == (certainty, name) and own[2] != header for own in proposals)
        guesses.add(name, header, Certainty.POSSIBLE if certainty is Certainty.LIKELY and has_a_rival else certainty)


def _meanings_by_values(
    table: SourceTable, header: str, holds: Holds, wanted: Collection[str]
) -> Iterator[tuple[str, Certainty]]:
    values, topics = table.sample(header), header_concepts(header)
    if header == "column 1" and len(table.counts(header)) == len(table):  # an index, as pandas writes it
        yield from (("node", Certainty.PLAIN), ("section", Certainty.PLAIN))
    if share(values, lambda value: any(map(str.isalpha, value))) > 0.5:
        yield from _meanings_of_words(table, header, holds)
    if share(values, is_date) > 0.8 and "other" not in topics:
        if could_be_years_of_laying(values):
            yield "install_year", Certainty.LIKELY
        yield "date", Certainty.LIKELY
    elif share(values, lambda value: re.match(r"\d", value)) > 0.8:
        could_be_the_length = "length" in wanted and table.has_lines and not topics & {"shape", "id", "row_id"}
        if could_be_the_length and agrees_with_the_map(table, header):
            yield "length", Certainty.PLAIN
        yield from ((name, Certainty.POSSIBLE) for name in near_misses(header, holds) if name in _WEIGHTY)


def _meanings_of_words(table: SourceTable, header: str, holds: Holds) -> Iterator[tuple[str, Certainty]]:
    values, topics = table.sample(header), header_concepts(header)
    is_a_choice = len(values) <= MOST_VALUES_OF_A_CHOICE
    said = {concept for value in values if is_a_choice and len(value) > 1 for concept in whole_value(value)}
    if "out_of_use" in said or ({"open", "normally_open"} & said and said & {"open", "closed"}):
        is_all_states = share(values, lambda value: whole_value(value) - {"yes", "no"} or value == "NO") == 1
        is_about_use = "out_of_use" in said and (holds is Holds.NODES or not said & {"open", "closed", "normally_open"})
        names = ("status",) if is_about_use else ("state", "status")
        yield from ((name, Certainty.PLAIN if is_all_states else Certainty.LIKELY) for name in names)
    if is_a_choice and holds is Holds.SECTIONS and "status" in topics and len(values) > 1:
        yield "status", Certainty.LIKELY
    concepts = set().union(*map(value_concepts, values)) if is_a_choice else set()
    if "planned" in concepts:
        yield "planned", Certainty.LIKELY
    if "generation" in concepts:
        yield "direction", Certainty.LIKELY
    if holds is Holds.NODES and table.shapes and concepts & {"breaker", "switch"} and not topics & {"name", "id"}:
        yield "device", Certainty.LIKELY
    if holds is Holds.SWITCHES and "breaker" in concepts and len(values) <= 10:
        yield "device", Certainty.PLAIN
    if holds is Holds.SECTIONS and "phase" not in topics:
        kinds = {value: guess_line_kind([value]) for value in values}
        is_mostly_types = share(values, kinds.get) >= 0.5 and "other" not in topics
        if {LineKind.OVERHEAD, LineKind.REPLACE_ONLY} & set(kinds.values()) and (is_mostly_types or is_a_choice):
            certainty = Certainty.PLAIN if is_mostly_types else Certainty.LIKELY
            yield from ((name, certainty) for name in ("type", "kind", "insulation"))
