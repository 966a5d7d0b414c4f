"""Finding open points and sources from the topology: a supplied network is radial, and its sources have no load."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from planner.importing.mapping.evidence import are_phases
from planner.importing.network.grid import FROM, TO, Grid, Line
from planner.lazy import nx
from planner.text import shorten
from planner.words.concepts import header_concepts, header_words

_MOST_VALUES_OF_A_STATE = 4
_FEWEST_NODES_TO_SHOW_A_DIRECTION = 15  # Of smaller trees, over one in a thousand leads away from a node by chance.
_OF_A_STATE = {"state", "status", "operating", "normal", "switch", "breaker", "in_service", "from", "to", "filler"}
Thing = TypeVar("Thing")


@dataclass(frozen=True)
class Marked:
    """Sections that a column's value or a table of switches sets apart, and that may be the open points."""

    how: str  # the mark, in words for a question
    lines: frozenset[Line]
    is_beyond_doubt: bool  # The mark can only mean open, and is at each line's `end_to_open`.
    header: str = ""  # of the column that marks them


def marked_as_open(grid: Grid, loops: Sequence[Sequence[Line]]) -> Marked | None:
    """Return the one set of marked sections that leaves the network radial, if there is just one."""
    in_loops = {line for loop in loops for line in loop}
    candidates: dict[frozenset[object], Marked] = {}
    for marked in marks_on(in_loops, grid, has_states=any(line.is_open for line in grid.lines)):
        if not marked.lines <= in_loops or not _is_radial(in_loops - marked.lines, grid):
            continue
        cables = frozenset(map(_whole_cable, marked.lines))
        if len(cables) == len(loops):
            candidates[cables] = max(candidates.get(cables, marked), marked, key=lambda mark: mark.is_beyond_doubt)
        elif _keeps_all_demand_supplied(marked.lines, grid):  # A tie may be open on both sides of a joint.
            candidates[cables] = replace(marked, is_beyond_doubt=False)
    return next(iter(candidates.values())) if len(candidates) == 1 else None


def _whole_cable(line: Line) -> object:
    """Return a key that the pieces of one cable share: its id, or else its two ends."""
    ends = frozenset(line.values[end] for end in ("from_node", "to_node") if end in line.values)
    return line.cable if "section" in line.values or not ends else ends


def marks_on(lines: Collection[Line], grid: Grid, has_states: bool = False) -> Iterator[Marked]:
    """Yield the sections that each value of an unused column marks, and those of each table of stateless switches."""
    yield from _marks_in_columns(lines, grid, has_states)
    yield from _marks_of_devices(grid, has_states)


def _marks_in_columns(lines: Collection[Line], grid: Grid, has_states: bool) -> Iterator[Marked]:
    closed = [line for line in grid.lines if not line.is_open and not line.is_link]
    for file, header in sorted({(line.origin.file, header) for line in lines for header in line.kept}):
        by_value = _by_few_values((line.kept.get(header, ""), line) for line in closed if line.origin.file == file)
        for value in filter(None, by_value):
            is_a_state = _is_a_state(header, by_value, has_states)
            yield Marked(_words_for(value, header), frozenset(by_value[value]), is_a_state, header)


def _marks_of_devices(grid: Grid, has_states: bool) -> Iterator[Marked]:
    devices = defaultdict(list)
    for line in grid.lines:
        for end, row in enumerate(line.device_at):
            if row:
                devices[row.origin.file].append((row, (line, end)))
    for file, listed in devices.items():
        groups = [(f"a row in {file}", [terminal for _, terminal in listed], not has_states)]
        for header in sorted({header for row, _ in listed for header in row.kept}):
            by_value = _by_few_values((row.kept.get(header, ""), terminal) for row, terminal in listed)
            is_a_state = _is_a_state(header, by_value, has_states)
            groups += [
                (f"{_words_for(value, header)} of {file}", by_value[value], is_a_state) for value in by_value if value
            ]
        for how, terminals, is_a_state in groups:
            is_at_that_end = all(line.end_to_open == end for line, end in terminals)
            yield Marked(how, frozenset(line for line, _ in terminals), is_a_state and is_at_that_end)


def _by_few_values(cells: Iterable[tuple[str, Thing]]) -> dict[str, list[Thing]]:
    having = defaultdict(list)
    for value, thing in cells:
        having[value].append(thing)
        if len(having) > _MOST_VALUES_OF_A_STATE:
            return {}
    return having if len(having) > 1 else {}


def _is_a_state(header: str, values: Collection[str], has_states: bool) -> bool:
    """Return whether a column can only be a switching state. Any column that marks one cable would open a ring."""
    topics = header_concepts(header)
    names_something_else = any(
        len(word.text) > 2 and word.concepts and not word.concepts & _OF_A_STATE for word in header_words(header)
    )
    has_figures = any(value not in ("0", "1", "-1") and any(map(str.isdigit, value)) for value in values)
    if len(values) != 2 or has_figures or are_phases(values):
        return False
    # Beside a column of states, a second one may as well mark what is out of use.
    return bool(topics & {"open", "closed"}) or (not has_states and not names_something_else)


def _words_for(value: str, header: str) -> str:
    return f'"{shorten(value, 20)}" in the column "{header}"'


def _is_radial(lines: Iterable[Line], grid: Grid) -> bool:
    joined = nx.utils.UnionFind()
    joined.union(*grid.sources)
    for line in lines:
        if joined[line.ends[FROM]] == joined[line.ends[TO]]:
            return False
        joined.union(*line.ends)
    return True


def _keeps_all_demand_supplied(opened: Collection[Line], grid: Grid) -> bool:
    with_demand, sources = grid.nodes_with_demand, set(grid.sources)
    parts = grid.parts(line for line in grid.lines if not line.is_open and line not in opened)
    return bool(with_demand) and all(part & sources for part in parts if part & with_demand)


def only_possible_source(parts: Sequence[set[str]], grid: Grid) -> list[str | None]:
    """Return for each part its only node without load, or the one that all its lines lead away from, or None."""
    with_demand, closed = grid.nodes_with_demand, [line for line in grid.lines if not line.is_open]
    lines_into = Counter(line.ends[TO] for line in closed)
    sources: list[str | None] = []
    for part in parts:
        candidates = part - with_demand if with_demand else set()
        heads = [name for name in part if not lines_into[name]]
        is_a_tree_from_its_head = len(heads) == 1 and all(lines_into[name] <= 1 for name in part)
        if is_a_tree_from_its_head and (with_demand or len(part) >= _FEWEST_NODES_TO_SHOW_A_DIRECTION):
            candidates = set(heads) - with_demand
        sources.append(next(iter(candidates)) if len(candidates) == 1 else None)
    return sources
