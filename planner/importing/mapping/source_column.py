"""One column of an export, with its header, its values and its context, as the evidence functions take it."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property

from planner.importing.mapping.evidence import share
from planner.importing.mapping.headers import significant_words
from planner.importing.mapping.layout import Known
from planner.importing.sources.table import SourceTable
from planner.words.concepts import Word, header_concepts, value_concepts, whole_value

MOST_VALUES_OF_A_CHOICE = 60
_ROWS_SAMPLED = 500


@dataclass(eq=False)
class Context:
    """A table whose columns are being identified, with the other tables and the choices made so far."""

    table: SourceTable
    known: Known = field(default_factory=Known)
    other_tables: Sequence[SourceTable] = ()
    user_headers: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the user's answers, by meaning

    def __post_init__(self) -> None:
        # The scorer adds to both as it goes.
        self.taken = {header for headers in self.user_headers.values() for header in headers}
        self.chosen = {meaning: headers[0] for meaning, headers in self.user_headers.items() if headers}

    @cached_property
    def columns(self) -> dict[str, "SourceColumn"]:
        return {header: SourceColumn(header, self) for header in sorted(self.table.headers)}

    @cached_property
    def columns_elsewhere(self) -> list["SourceColumn"]:
        return [column for table in self.other_tables for column in Context(table).columns.values()]

    @property
    def free_columns(self) -> list["SourceColumn"]:
        """The columns that have values, but no meaning yet."""
        return [column for column in self.columns.values() if column.header not in self.taken and column.counts]


class SourceColumn:
    def __init__(self, header: str, context: Context) -> None:
        self.header, self.context, self.table, self.known = header, context, context.table, context.known
        self.words: list[Word] = significant_words(header, self.table.headers)
        self.topics = header_concepts(header)

    @property
    def values(self) -> list[str]:
        """A sample of its distinct values."""
        return self.table.sample(self.header)

    @property
    def counts(self) -> Mapping[str, int]:
        return self.table.counts(self.header)

    @property
    def texts(self) -> list[str]:
        return self.table.texts(self.header)

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of its sampled distinct values that pass the test."""
        return share(self.values, test)

    @cached_property
    def concepts(self) -> set[str]:
        """The concepts of those values that are, as a whole, one known word or phrase."""
        return set().union(*map(whole_value, self.values))

    @cached_property
    def mentioned(self) -> set[str]:
        """The concepts of all words in its values, if it has few enough values to be a choice."""
        is_a_choice = len(self.values) <= MOST_VALUES_OF_A_CHOICE
        return set().union(*map(value_concepts, self.values if is_a_choice else ()))

    @property
    def is_unique(self) -> bool:
        return len(self.counts) == len(self.table)

    @property
    def is_a_running_number(self) -> bool:
        return any(self.texts[:20] == [str(first + n) for n in range(len(self.texts[:20]))] for first in (0, 1))

    def share_of_rows_among(self, ids: Set[str]) -> float:
        """Return the share of its filled rows that hold one of the ids, also without their leading zeros."""
        sample = list(filter(None, self.texts[:: 1 + len(self.table) // _ROWS_SAMPLED])) if ids else []
        return share(sample, lambda text: text in ids or text.lstrip("0") in ids)
