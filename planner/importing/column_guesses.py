"""Which column has which meaning, as far as its header and its values tell."""

import re
from collections.abc import Callable, Collection, Iterator, Set
from dataclasses import dataclass, field

from planner.importing.guess.headers import OUR_OWN_NAME, Match, families, matches, near_misses
from planner.importing.guess.units import APPARENT_POWER, unit_in
from planner.importing.guess.values import guess_choices, guess_line_kind, voltage_level_kv
from planner.importing.guess.words import designated, header_concepts, value_concepts, whole_value
from planner.importing.meanings import FAILED_SECTION, OPEN, STUDY_COLUMNS, Holds, LineKind, Meaning, meanings_of
from planner.importing.sources.table import SourceTable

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
# The year may as well be one that is only planned, the count an id, and the grade of something else.
_ALWAYS_ASKED = ("renewal_year", "count", "condition_grade")
ADDED_UP, PLUS = ("length", "customers", "load", "capacity"), " + "  # several columns can give one of these together
_STAND_INS = {"install_year": "age", "age": "install_year", "load": "capacity", "customers": "customer_id"}
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass
class Guesses:
    """Headers by their meanings. A doubtful one may be several headers with PLUS between them."""

    plain: dict[str, str] = field(default_factory=dict)
    doubtful: dict[str, str] = field(default_factory=dict)

    @property
    def meanings(self) -> set[str]:
        return {*self.plain, *self.doubtful}

    @property
    def headers(self) -> set[str]:
        doubted = self.doubtful.values()
        return {*self.plain.values(), *doubted, *(part for header in doubted for part in header.split(PLUS))}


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
        if is_doubtful:
            guesses.doubtful[match.meaning] = _likeliest([own.header for own in rivals], table)
        elif match.meaning in _ALWAYS_ASKED or (match.meaning == "customer_id" and _may_be_a_count(match.header)):
            guesses.doubtful[match.meaning] = match.header
        else:
            guesses.plain[match.meaning] = match.header
    if table.holds is None:
        _doubt_families(table, holds, guesses, taken)
        for header in table.headers:
            if header not in guesses.headers and header not in taken and not table.is_blank(header):
                _guess_from_values(table, header, holds, guesses, node_ids)
    return guesses


def drop_the_state_of_today(guesses: Guesses, table: SourceTable, state: str) -> None:
    """Beside the normal state, a second column of open and closed is no status."""
    if state not in table.headers or "normal" not in header_concepts(state):
        return
    for found in (found for found in (guesses.plain, guesses.doubtful) if "status" in found):
        values = table.counts(found["status"]).keys()
        is_in_the_same_code = "state" in header_concepts(found["status"]) and values <= table.counts(state).keys()
        if _are_open_or_closed(values) or is_in_the_same_code:
            del found["status"]


def _likeliest(rivals: list[str], table: SourceTable) -> str:
    """Load is in kW rather than kVA, and a column that is the same throughout says little."""
    return min(rivals, key=lambda header: (_is_apparent_power(header), len(table.counts(header)) < 2))


def _is_apparent_power(header: str) -> bool:
    return unit_in(header, "power") in APPARENT_POWER


def _may_be_a_count(header: str) -> bool:
    return "count" in header_concepts(header)


def _doubt_families(table: SourceTable, holds: Holds, guesses: Guesses, taken: Collection[str]) -> None:
    """Of one column for each year the latest is suggested, and of one for each tariff or phase their sum."""
    found = families([header for header in table.headers if header not in taken], holds)
    # The last family of a meaning stays, and real power is better than apparent.
    for name, members in sorted(found, key=lambda family: not any(map(_is_apparent_power, family[1].values()))):
        chosen = guesses.plain.get(name)
        if name not in ADDED_UP or (chosen and chosen not in members.values()):
            continue
        is_by_year = all(map(_YEAR.fullmatch, members))
        guesses.plain = {own: header for own, header in guesses.plain.items() if header not in members.values()}
        guesses.doubtful[name] = members[max(members)] if is_by_year else PLUS.join(members.values())


def _those_with_known_nodes_first(found: list[Match], table: SourceTable, node_ids: Set[str]) -> list[Match]:
    """Of an id, a number and a name, the node's is the one that the sections use."""

    def known_nodes(match: Match) -> int:
        return len(table.counts(match.header).keys() & node_ids) if match.meaning == "node" and node_ids else 0

    return sorted(found, key=lambda match: -known_nodes(match))


def share(values: Collection[str], test: Callable[[str], object]) -> float:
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
    if meaning.name in ("customers", "customer_id") and "id" in topics and _may_be_a_count(header):
        return _are_ids(table, header) == (meaning.name == "customer_id")
    if meaning.name == "fault_rate" and topics >= {"other"} and "rate" not in topics:
        return False  # kvar is Serbian for a fault
    if meaning.name == "status" and OPEN not in meaning.choices and table.shapes and _are_open_or_closed(values):
        return False
    if meaning.name == "length_unit":
        return share(values, lambda value: unit_in(value, "length")) == 1
    if meaning.name == "count" and "id" in topics:
        return share(values, str.isdecimal) > 0.5 and not _are_ids(table, header)
    if meaning.name in ("removal_year", "rejuvenated_year") and "planned" in topics:
        return False
    if meaning.name == "removal_year" and "year" not in topics:
        return share(values, _is_date) > 0.5
    if meaning.name.endswith("_length") and "length" not in topics and set(values) <= {"0", "1"}:
        return False
    if meaning.quantity == "voltage":
        is_in_words = share(values, lambda value: voltage_level_kv(value) or re.fullmatch(r"(?i)[\d.,]+ ?k?V", value))
        return is_in_words > 0.8 or (
            "level" not in topics and share(values, lambda v: re.fullmatch(r"[\d.,]+", v)) > 0.8
        )
    if meaning.kind in ("number", "whole", "year"):
        return not values or share(values, lambda value: re.search(r"\d", value)) >= 0.5
    if meaning.name in ("kind", "insulation") and share(values, _is_date) > 0.5:
        return False
    if meaning.name == "section" and meaning is not FAILED_SECTION:
        is_varied = len(table) <= 10 or 5 * len(table.counts(header)) >= len(table)
        return is_varied and share(values, designated) < 0.5
    if meaning.name == "source":
        return share(values, guess_choices(meaning, header, values).get) >= 0.5
    return meaning.kind != "choice" or len(table.counts(header)) <= MOST_VALUES_OF_A_CHOICE


def _are_ids(table: SourceTable, header: str) -> bool:
    """All differ, and they are text, or long numbers, or nearly in a row."""
    values = table.counts(header)
    if len(values) < 3 or len(values) < values.total():
        return False
    if not all(value.isdecimal() for value in values):
        return share(values, lambda value: any(map(str.isalpha, value))) > 0.5
    numbers = list(map(int, values))
    return min(numbers) >= 1000 or 0 < min(numbers) > max(numbers) - 2 * len(numbers)


def _are_open_or_closed(values: Collection[str]) -> bool:
    return share(values, lambda value: whole_value(value) & {"open", "closed"}) == 1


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
    is_words = share(values, lambda value: any(map(str.isalpha, value))) > 0.5
    is_unnamed_index = header == "column 1" and len(counts) == len(table)
    if is_unnamed_index or (is_words and share(values, node_ids.__contains__) > 0.8 and holds is not Holds.SWITCHES):
        yield "node", True
    if is_unnamed_index:
        yield "section", True
    if is_words and len(counts) <= MOST_VALUES_OF_A_CHOICE:
        said = {concept for value in counts if len(value) > 1 for concept in whole_value(value)}
        if "out_of_use" in said or ({"open", "normally_open"} & said and said & {"open", "closed"}):
            is_all_states = share(counts, lambda value: whole_value(value) - {"yes", "no"} or value == "NO") == 1
            if holds is not Holds.NODES or "out_of_use" not in said:
                yield "state", is_all_states
            yield "status", is_all_states
    topics, is_a_choice = header_concepts(header), is_words and len(counts) <= MOST_VALUES_OF_A_CHOICE
    if is_a_choice and holds is Holds.SECTIONS and "status" in topics and len(counts) > 1:
        yield "status", False
    concepts = set().union(*map(value_concepts, counts)) if is_a_choice else set()
    if "planned" in concepts:
        yield "planned", False
    if "generation" in concepts:
        yield "direction", False
    if holds is Holds.NODES and table.shapes and concepts & {"breaker", "switch"} and not topics & {"name", "id"}:
        yield "device", False
    if is_words and holds is Holds.SECTIONS and "phase" not in topics:
        kinds = {value: guess_line_kind([value]) for value in values}
        if {LineKind.OVERHEAD, LineKind.REPLACE_ONLY} & set(kinds.values()):
            is_mostly_types = share(values, kinds.get) >= 0.5 and "other" not in header_concepts(header)
            if is_mostly_types or len(counts) <= MOST_VALUES_OF_A_CHOICE:
                yield from ((name, is_mostly_types) for name in ("type", "kind", "insulation"))
    if is_words and holds is Holds.SWITCHES and share(values, lambda value: "breaker" in value_concepts(value)):
        yield from [("device", True)] * (len(counts) <= 10)
    if share(values, _is_date) > 0.8 and "other" not in header_concepts(header):
        yield from (("install_year", False), ("date", False))
    if share(values, lambda value: re.match(r"\d", value)) > 0.8:
        yield from ((name, False) for name in near_misses(header, holds) if name in _WEIGHTY)
