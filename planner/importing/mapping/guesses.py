"""What has been guessed of one table's columns, and how surely."""

from collections.abc import Collection
from dataclasses import dataclass, field

from planner.importing.mapping.evidence import Certainty
from planner.importing.sources.table import SourceTable

PLUS = " + "  # between headers whose columns are added


@dataclass
class Guesses:
    """Headers by their meanings. A doubtful one may be several headers with PLUS between them."""

    plain: dict[str, str] = field(default_factory=dict)
    doubtful: dict[str, str] = field(default_factory=dict)
    without_suggestion: set[str] = field(default_factory=set)  # of the doubtful meanings
    ruled_out: set[str] = field(default_factory=set)  # The recipe must say so, or their headers would bring them back.

    def add(self, meaning: str, header: str, certainty: Certainty) -> None:
        (self.plain if certainty is Certainty.PLAIN else self.doubtful)[meaning] = header
        if certainty is Certainty.POSSIBLE:
            self.without_suggestion.add(meaning)

    @property
    def meanings(self) -> set[str]:
        return {*self.plain, *self.doubtful}

    @property
    def headers(self) -> set[str]:
        doubted = self.doubtful.values()
        return {*self.plain.values(), *doubted, *(part for header in doubted for part in header.split(PLUS))}

    def free_headers(self, table: SourceTable, taken: Collection[str]) -> list[str]:
        """Those that have values, but no meaning yet."""
        in_use = {*self.headers, *taken}
        return [header for header in table.headers if header not in in_use and not table.is_blank(header)]
