"""One column of an export as the evidence sees it: its header, its values, and what is known around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from planner.formats.id_columns import IdColumn, examine
from planner.importing.mapping.evidence import share
from planner.importing.mapping.headers import telling_words
from planner.importing.mapping.layout import Known
from planner.importing.sources.table import SourceTable
from planner.words.concepts import Word, header_concepts, value_concepts, whole_value

MOST_VALUES_OF_A_CHOICE = 60


@dataclass(eq=False)
class Context:
    """A table whose columns are being told, and all that bears on that."""

    table: SourceTable
    known: Known = field(default_factory=Known)
    other_tables: Sequence[SourceTable] = ()
    given: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the headers that the user gave each meaning

    def __post_init__(self) -> None:
        # The scorer adds to both as it goes.
        self.taken = {header for headers in self.given.values() for header in headers}
        self.chosen = {meaning: headers[0] for meaning, headers in self.given.items() if headers}

    @cached_property
    def columns(self) -> dict[str, "SourceColumn"]:
        return {header: SourceColumn(header, self) for header in sorted(self.table.headers)}

    @property
    def free_columns(self) -> list["SourceColumn"]:
        """Return the columns that have values, but no meaning yet."""
        return [column for column in self.columns.values() if column.header not in self.taken and column.counts]


class SourceColumn:
    def __init__(self, header: str, context: Context) -> None:
        self.header, self.context, self.table, self.known = header, context, context.table, context.known
        self.words: list[Word] = telling_words(header, self.table.headers)
        self.topics = header_concepts(header)

    @property
    def values(self) -> list[str]:
        """Return a sample of its distinct values."""
        return self.table.sample(self.header)

    @property
    def counts(self) -> Mapping[str, int]:
        return self.table.counts(self.header)

    @property
    def texts(self) -> list[str]:
        return self.table.texts(self.header)

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of its distinct values that pass the test."""
        return share(self.values, test)

    @cached_property
    def said(self) -> set[str]:
        """Return the concepts of the values that are one known word or phrase."""
        return set().union(*map(whole_value, self.values))

    @cached_property
    def mentioned(self) -> set[str]:
        """Return the concepts of all words in its values, if those are few enough to be a choice."""
        is_a_choice = len(self.values) <= MOST_VALUES_OF_A_CHOICE
        return set().union(*map(value_concepts, self.values if is_a_choice else ()))

    @cached_property
    def as_nodes(self) -> IdColumn:
        return examine(self.header, self.table.columns[self.header], self.known.node_ids)

    @cached_property
    def as_sections(self) -> IdColumn:
        return examine(self.header, self.table.columns[self.header], self.known.section_ids)
