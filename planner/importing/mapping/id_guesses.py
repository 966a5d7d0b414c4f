"""Which columns tie a table to the network. A header may lead to them, and else their values do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner.importing.mapping.evidence import Certainty, ids
from planner.importing.mapping.guesses import Guesses
from planner.importing.mapping.headers import Match
from planner.importing.mapping.layout import Known
from planner.importing.mapping.meanings import Holds
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts

ENDS = ("from_node", "to_node")
_NAMING_NODES = (Holds.NODES, Holds.LOADS, Holds.SOURCES, Holds.JOINTS)


@dataclass(frozen=True)
class IdSearch:
    table: SourceTable
    holds: Holds
    known: Known
    proposed: Sequence[Match]  # by the headers
    taken: Sequence[str]

    @property
    def sought(self) -> dict[str, set[str]]:
        """The meanings whose values should be ids of the tables before, each with those ids."""
        nodes, sections = {"node": self.known.node_ids}, {"section": self.known.section_ids}
        if self.holds in _NAMING_NODES:
            return nodes
        if self.holds is Holds.SWITCHES:
            return sections | nodes
        has_ends = self.table.has_lines or set(ENDS) <= {match.meaning for match in self.proposed}
        return sections if self.holds in (Holds.SECTIONS, Holds.FAULTS) and not has_ends else {}

    def best_proposed(self) -> list[Match]:
        rivals = {name: [match for match in self.proposed if match.meaning == name] for name in self.sought}
        return [ids.best_proposed(self.table, own, self.sought[name]) for name, own in rivals.items() if own]

    def complete(self, guesses: Guesses, given: Mapping[str, str]) -> None:
        """Add what no header has led to. `given` are the headers that the user has named, by their meanings."""
        if self.holds is Holds.SECTIONS and self.table.has_lines:
            self._find_the_other_end(guesses, given)
        elif not {"section", "node", *ENDS}.isdisjoint(given):
            return
        elif self.holds is Holds.SWITCHES:
            self._place_switches(guesses)
        elif not self._is_placed(guesses):
            was_found = any(self._find(name, guesses) for name in self.sought)
            if "section" in self.sought and not was_found and "section" not in guesses.plain:
                self._find_ends_of_sections(guesses)

    def _is_placed(self, guesses: Guesses) -> bool:
        placing = self.sought | ({"section": self.known.section_ids} if self.holds is Holds.LOADS else {})
        chosen = self.table.named.get(self.holds, {})
        return any(
            header in chosen or ids.bears_out(self.table, header, known_ids)
            for name, known_ids in placing.items()
            if (header := guesses.plain.get(name))
        )

    def _find(self, name: str, guesses: Guesses) -> bool:
        """A switch may go by the id of its section."""
        own_id = [guesses.plain["switch"]] if self.holds is Holds.SWITCHES and "switch" in guesses.plain else []
        candidates = [*own_id, *guesses.free_headers(self.table, self.taken)]
        if not (best := ids.by_values(self.table, candidates, self.sought[name])):
            return False
        header, certainty = (best[0], Certainty.PLAIN) if best[0] in own_id else best
        has_no_id = name not in guesses.plain or "row_id" in header_concepts(guesses.plain[name])
        # Points can do without an id, so short numbers are asked about only where they name each point once.
        could_be_needed = not self.table.shapes or len(self.table.counts(header)) == len(self.table)
        if certainty is not Certainty.PLAIN and not (has_no_id and could_be_needed):
            return False
        guesses.plain = {own: other for own, other in guesses.plain.items() if own != name and other != header}
        guesses.add(name, header, certainty)
        return True

    def _find_ends_of_sections(self, guesses: Guesses) -> None:
        ends = ids.ends_by_values(self.table, guesses.free_headers(self.table, self.taken), self.known)
        if ends and ids.are_ends_of_sections(self.table, ends, self.known):
            guesses.plain |= dict(zip(ENDS, ends, strict=True))

    def _place_switches(self, guesses: Guesses) -> None:
        if self.table.shapes or "to_node" in guesses.plain or self._find_ends_of_switches(guesses):
            return
        if self._is_placed(guesses):
            return
        for name in [name for name in self.sought if name in guesses.plain] or self.sought:
            if self._find(name, guesses):
                return

    def _find_ends_of_switches(self, guesses: Guesses) -> bool:
        """A switch between other nodes than its section's is a branch of its own."""
        candidates = guesses.free_headers(self.table, self.taken)
        if "section" in guesses.plain:
            candidates = [header for header in candidates if "node" in header_concepts(header)]
        if "node" in guesses.plain or not (ends := ids.ends_by_values(self.table, candidates, self.known)):
            return False
        guesses.plain |= dict(zip(ENDS, ends, strict=True))
        if "section" in guesses.plain and not ids.are_ends_of_sections(self.table, ends, self.known):
            del guesses.plain["section"]
            guesses.ruled_out.add("section")
        return True

    def _find_the_other_end(self, guesses: Guesses, given: Mapping[str, str]) -> None:
        """It shares nodes with the one that is known. On a map, lines that name only one would be joined wrongly."""
        headers = {end: given.get(end) or guesses.plain.get(end, "") for end in ENDS}
        named = [header for header in headers.values() if header in self.table.columns]
        missing = [end for end in ENDS if not headers[end]]
        if not (named and missing):
            return
        nodes, free = self.table.counts(named[0]).keys(), guesses.free_headers(self.table, self.taken)
        overlaps = {header: len(nodes & self.table.counts(header).keys()) for header in free}
        if max(overlaps.values(), default=0) > 1:
            guesses.add(missing[0], max(overlaps, key=overlaps.__getitem__), Certainty.POSSIBLE)
