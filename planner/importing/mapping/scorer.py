"""The scorer, which ranks every column for every meaning, takes clear winners, and marks close calls as questions.

Pairs of a column and a meaning are taken from the highest score down. Those with equal scores are judged together,
so the order of columns and of meanings changes nothing.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from typing import Any, NamedTuple, TypeVar

from planner.formats.sheet import simplify
from planner.importing.mapping.catalogue import Meaning, meanings_of, study_columns
from planner.importing.mapping.evidence import Certainty
from planner.importing.mapping.evidence.signs import has_amounts
from planner.importing.mapping.headers import first_matching_phrase, header_groups
from planner.importing.mapping.meanings import Holds, meaning_of
from planner.importing.mapping.source_column import MOST_VALUES_OF_A_CHOICE, Context, SourceColumn
from planner.importing.mapping.units import SIZES
from planner.importing.sources.table import SourceTable
from planner.words.concepts import Word

Thing = TypeVar("Thing")


class Support(IntEnum):
    """The kind of evidence for a pair of a column and a meaning, from the weakest to the strongest."""

    IDS_NOT_FOUND = auto()  # The header names an id, but the other tables do not have its values.
    ROW_NUMBERS = auto()  # They are found, but a database's own numbers are among any ids that count from 1.
    VALUES = auto()
    VAGUE_WORDS = auto()
    WORDS = auto()
    STUDY_NAME = auto()
    IDS_FOUND = auto()
    THE_USER = auto()


_TRUNCATED_NAME = (Support.VAGUE_WORDS, -100)  # A study's name that a Shapefile truncated ranks after every phrase.


class Score(NamedTuple):
    support: Support
    strength: float  # the share of ids that are found, or the certainty of a sign
    wording: tuple[int, int]  # the support by its header alone, and minus the place of its phrase or sign


@dataclass(frozen=True, eq=False)
class Pair:
    """A candidate match of a column to a meaning."""

    meaning: Meaning
    columns: tuple[SourceColumn, ...]  # several if they are added
    score: Score
    certainty: Certainty = Certainty.CERTAIN

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def is_asked(self) -> bool:
        return self.certainty is not Certainty.CERTAIN


@dataclass
class Picks:
    """The winning pair for each meaning, and the reason for each header that the data ruled out."""

    pairs: dict[str, Pair] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)

    @property
    def certain(self) -> dict[str, str]:
        return {name: pair.headers[0] for name, pair in self.pairs.items() if not pair.is_asked}


def certain_columns(table: SourceTable, holds: Holds) -> dict[str, str]:
    return pick_columns(Context(table), holds).certain


def pick_columns(context: Context, holds: Holds) -> Picks:
    """Return the best column for each meaning, among those that are not taken."""
    return _Scorer(context, holds).run()


def wording_of(meaning: Meaning, words: Sequence[Word]) -> tuple[Support, int] | None:
    """Return a score for how well these words name the meaning, or None if they do not. Higher is better."""
    for support, phrases in ((Support.WORDS, meaning.words), (Support.VAGUE_WORDS, meaning.vague_words)):
        if (place := first_matching_phrase(phrases, words)) is not None:
            return support, -place
    return None


class _Scorer:
    def __init__(self, context: Context, holds: Holds) -> None:
        self.context, self.holds, self.picks = context, holds, Picks()
        self.meanings = meanings_of(holds).values()
        self.is_stated = context.table.holds is not None  # A model's reader has named its columns.
        self.answered = set(context.taken)
        self.ruled_out: set[tuple[str, str]] = set()

    def run(self) -> Picks:
        columns = list(self.context.columns.values())
        by_headers = [
            pair for meaning in self.meanings for column in columns for pair in self._by_header(meaning, column)
        ]
        by_headers += () if self.is_stated else self._by_groups(columns, by_headers)
        while pairs := self._open_pairs(by_headers):
            first = min(_highest(pairs, lambda pair: pair.score), key=self._judging_order)
            equals = [pair for pair in pairs if pair.score == first.score]
            if not self._is_ruled_out(first):
                self._take(self._winner(first, equals))
        return self.picks

    def _judging_order(self, pair: Pair) -> tuple[object, ...]:
        """Return a sort key for pairs of equal score. It only decides which is judged first, and shown if asked."""
        return pair.meaning.name not in self.context.user_headers, pair.meaning.name, pair.headers

    def _by_header(self, meaning: Meaning, column: SourceColumn) -> Iterator[Pair]:
        if meaning_of(column.table.named.get(self.holds, {}).get(column.header, "")) == meaning.name:
            yield Pair(meaning, (column,), Score(Support.THE_USER, 0, (0, 0)))
        wording = wording_of(meaning, column.words)
        for name in study_columns(column.header, self.holds):
            if meaning_of(name) == meaning.name:
                is_whole = simplify(name) == simplify(column.header)
                wording = (Support.STUDY_NAME, 0) if is_whole else wording or _TRUNCATED_NAME
        if self.is_stated and _spells_out(column.header, meaning):
            wording = (Support.STUDY_NAME, 0)
        if wording is None or not (self._is_trusted(wording) or _has_fitting_values(meaning, column)):
            return
        share_found = meaning.share_found(column)
        support = wording[0] if share_found is None else _support_of_ids(column, share_found)
        yield Pair(meaning, (column,), Score(support, share_found or 0, wording), meaning.trust(column))

    def _is_trusted(self, wording: tuple[int, int]) -> bool:
        return self.is_stated or wording[0] == Support.STUDY_NAME

    def _by_groups(self, columns: Sequence[SourceColumn], singles: Sequence[Pair]) -> Iterator[Pair]:
        """Yield pairs for groups of columns to sum, such as one for each tariff. A group outranks its members."""
        for shared, headers in header_groups(column.header for column in columns):
            members = tuple(self.context.columns[header] for header in headers)
            fitting = [(wording, meaning) for meaning in self.meanings if (wording := wording_of(meaning, shared))]
            for _, meaning in _highest(fitting, lambda fit: fit[0]):
                if meaning.adds_up and all(_has_fitting_values(meaning, one) for one in members if one.counts):
                    scores = [pair.score for pair in singles if pair.meaning is meaning and pair.columns[0] in members]
                    score = max(scores, default=Score(Support.VAGUE_WORDS, -1, (0, 0)))
                    yield Pair(meaning, members, score._replace(strength=score.strength + 0.5), Certainty.LIKELY)

    def _by_values(self, meaning: Meaning, column: SourceColumn) -> Iterator[Pair]:
        for place, sign in enumerate(meaning.signs, 1):
            if certainty := sign(column):
                yield Pair(meaning, (column,), Score(Support.VALUES, certainty, (0, -place)), certainty)
        if meaning.is_important and _nearly_names(column, meaning):
            yield Pair(meaning, (column,), Score(Support.VALUES, Certainty.POSSIBLE, (0, 0)), Certainty.POSSIBLE)

    def _open_pairs(self, by_headers: Sequence[Pair]) -> list[Pair]:
        """Return the pairs that can still win. Signs are sought only once no header scores higher."""
        pairs = list(filter(self._is_open, by_headers))
        if self.is_stated or any(pair.score.support > Support.VALUES for pair in pairs):
            return pairs
        for meaning in self.meanings:
            if self._is_wanted(meaning, Support.VALUES):
                columns = [column for column in self.context.columns.values() if self._is_free(column, meaning)]
                pairs += [pair for column in columns if column.counts for pair in self._by_values(meaning, column)]
        return pairs

    def _is_wanted(self, meaning: Meaning, support: Support) -> bool:
        is_needless = support <= Support.VALUES and self.context.chosen.keys() & meaning.needless_beside
        return meaning.name not in self.picks.pairs and not is_needless

    def _is_free(self, column: SourceColumn, meaning: Meaning) -> bool:
        taken = self.answered if meaning.shares_its_column else self.context.taken
        is_given_for_it = column.header in self.context.user_headers.get(meaning.name, ())
        return (is_given_for_it or column.header not in taken) and (meaning.name, column.header) not in self.ruled_out

    def _is_open(self, pair: Pair) -> bool:
        is_wanted = self._is_wanted(pair.meaning, pair.score.support)
        return is_wanted and all(self._is_free(column, pair.meaning) for column in pair.columns)

    def _is_ruled_out(self, pair: Pair) -> bool:
        """Return whether the data rules the pair out, and record why. A study's names and the user are trusted."""
        is_trusted = self._is_trusted(pair.score.wording) and not pair.is_asked
        if is_trusted or pair.score.support is Support.THE_USER:
            return False
        for column in pair.columns:
            if reason := next(filter(None, (objection(column) for objection in pair.meaning.objections)), None):
                self.ruled_out.add((pair.meaning.name, column.header))
                name = pair.meaning.name + " ids" * (pair.meaning.name in ("section", "node"))
                self.picks.dropped[column.header] = f"it is not taken as {name}, since {reason}"
                return True
        return False

    def _winner(self, first: Pair, equals: Sequence[Pair]) -> Pair:
        """Return the best of the equal pairs for one meaning, with a lower certainty if it has close rivals."""
        meaning = first.meaning
        rivals = [pair for pair in equals if pair.meaning is meaning and not self._is_ruled_out(pair)]
        best = _highest(rivals, _tie_breaker) if len(rivals) > 1 else rivals
        winner = min(best, key=lambda pair: pair.headers)
        differing = [pair for pair in rivals if _cells(pair) != _cells(winner) and pair.columns[0].counts]
        has_another_meaning = any(
            pair.meaning is not meaning and pair.columns == winner.columns and not self._is_ruled_out(pair)
            for pair in equals
        )
        if winner.score.support is Support.IDS_NOT_FOUND:  # The rows that it fails to place will be asked about.
            return winner
        if has_another_meaning or any(pair in best for pair in differing):
            is_only_a_name = meaning.kind == "id" and winner.score.support in (Support.WORDS, Support.VAGUE_WORDS)
            limit = Certainty.LIKELY if is_only_a_name and not has_another_meaning else Certainty.POSSIBLE
        else:
            limit = Certainty.LIKELY if differing and meaning.is_important else Certainty.CERTAIN
        return replace(winner, certainty=min(winner.certainty, limit))

    def _take(self, pair: Pair) -> None:
        self.picks.pairs[pair.meaning.name] = pair
        self.context.chosen.setdefault(pair.meaning.name, pair.headers[0])
        self.context.taken.update(() if pair.meaning.shares_its_column else pair.headers)


def _spells_out(header: str, meaning: Meaning) -> bool:
    """Return whether the header is the meaning's own name, as in from_state, or that with a unit, as in rating_kva."""
    units = SIZES[meaning.quantity] if meaning.quantity else ()
    return header in (meaning.name, *(f"{meaning.name}_{unit.lower()}" for unit in units))


def _support_of_ids(column: SourceColumn, share_found: float) -> Support:
    if not share_found:
        return Support.IDS_NOT_FOUND
    return Support.ROW_NUMBERS if "row_id" in column.topics and column.share(str.isdecimal) == 1 else Support.IDS_FOUND


def _nearly_names(column: SourceColumn, meaning: Meaning) -> bool:
    """Return whether a column of numbers would name the meaning but for unknown words. A unit alone is too little."""
    known_words = [word for word in column.words if word.concepts]
    is_more_than_a_unit = any(not name.endswith("_unit") for word in known_words for name in word.concepts)
    is_near = len(known_words) < len(column.words) and is_more_than_a_unit and wording_of(meaning, known_words)
    return bool(is_near) and has_amounts(column)


def _highest(things: Sequence[Thing], key: Callable[[Thing], Any]) -> list[Thing]:
    keys = list(map(key, things))
    top = max(keys, default=None)
    return [thing for thing, thing_key in zip(things, keys, strict=True) if thing_key == top]


def _cells(pair: Pair) -> list[list[str]]:
    return [column.texts for column in pair.columns]


def _tie_breaker(pair: Pair) -> tuple[Any, ...]:
    """Return a key that breaks ties between pairs. A column that is empty or constant ranks low."""
    meaning, column = pair.meaning, pair.columns[0]
    understood = meaning.choices and column.share(lambda value: meaning.guess_value(value, column) in meaning.choices)
    is_no_running_number = meaning.kind != "id" or not column.is_a_running_number
    variety = len(column.counts) if meaning.kind == "id" else len(column.counts) > 1
    return bool(column.counts), is_no_running_number, meaning.prefers(column), understood, variety


def _has_fitting_values(meaning: Meaning, column: SourceColumn) -> bool:
    """Return whether the values can be read as the meaning's kind. If not, the header means something else."""
    if meaning.is_numeric and meaning.quantity != "voltage" and column.values:
        return column.share(re.compile(r"\d").search) >= 0.5
    return bool(column.counts) and (meaning.kind != "choice" or len(column.counts) <= MOST_VALUES_OF_A_CHOICE)
