"""Setting the normally open points, and finding the loops that have none."""

from dataclasses import dataclass, replace

import numpy as np

from planner.errors import did_you_mean
from planner.importing.mapping.evidence.network import marked_as_open
from planner.importing.mapping.meanings import SOURCE
from planner.importing.network.grid import FROM, TO, Grid, Line
from planner.importing.recipe import Choice, Form, Recipe, Step, first_rows
from planner.lazy import nx
from planner.study.topology import NOTHING, loop_closers, loop_through, tree_of
from planner.text import count, listing

MOST_LOOPS_NAMED = 3


def _id_list_choice(key: str, about: str) -> Choice:
    return Choice(Step.NETWORK, ("network", key), about, form=Form.IDS)


OPEN_POINTS = _id_list_choice("open_points", "Sections that are normally open, beyond those that the files mark.")
CLOSED = _id_list_choice("closed", "Sections that are closed, although the files mark them as open.")
LEFT_OUT = _id_list_choice("leave_out", "Sections to leave out.")


@dataclass(frozen=True)
class Tree:
    """The closed network, traced from the sources along the paths with the fewest sections."""

    source_of: dict[str, str]  # for each node with supply
    loops: list[list[Line]]  # each begins with its section that is farthest from the sources


def apply_given_states(grid: Grid, recipe: Recipe) -> None:
    """Close, open or leave out the sections that the recipe names, and turn each open one to be open at TO."""
    for line in _lines_named_in(grid, CLOSED, recipe):
        line.open_at, line.is_switched_off = [False, False], False
    named = _lines_named_in(grid, OPEN_POINTS, recipe)
    last_pieces = {line.cable: line for line in named}
    for line in last_pieces.values():
        line.open_at[line.end_to_open] |= not line.is_open
    grid.leave_out_lines(set(_lines_named_in(grid, LEFT_OUT, recipe)).__contains__, "as the recipe says")
    for line in grid.lines:
        if all(line.open_at):
            line.open_at[FROM], line.is_switched_off = False, True
        elif line.open_at[FROM]:  # in a study, an open section is live from its from_node
            line.reverse()


def _lines_named_in(grid: Grid, choice: Choice, recipe: Recipe) -> list[Line]:
    names = set(recipe.offer(choice, []))
    lines = [line for line in grid.lines if line.id in names or line.cable in names] if names else []
    for name in sorted(names - {known for line in lines for known in (line.id, line.cable)}):
        recipe.ask_again(
            choice, f'"{name}" is not in the network.{did_you_mean(name, (line.id for line in grid.lines))}'
        )
    return lines


def leave_out_doubled_links(grid: Grid) -> None:
    """Remove links that close a ring of links. A ring of couplers or transformers is one busbar, not a loop."""
    joined = nx.utils.UnionFind()
    doubled = set()
    for line in grid.lines:
        if line.is_link and not line.is_open and not grid.changes_over_time(line):
            if joined[line.ends[FROM]] == joined[line.ends[TO]]:
                doubled.add(line)
            joined.union(*line.ends)
    grid.leave_out_lines(doubled.__contains__, "as other links join the same nodes")


def busbars(grid: Grid) -> set[str]:
    """Return the sources, and the nodes that closed links join to them, with no line between that could fail."""
    sources = set(grid.sources)
    parts = grid.parts(line for line in grid.lines if line.is_link and not line.is_open)
    return set().union(*(part for part in parts if part & sources))


def trace(grid: Grid) -> Tree:
    closed = [line for line in grid.lines if not line.is_open and not grid.changes_over_time(line)]
    names, ends = list(grid.nodes), grid.numbered_ends(closed)
    tree = tree_of(ends, np.array([node.role == SOURCE for node in grid.nodes.values()], bool))
    source_of: dict[str, str] = {}
    for node, parent in zip(tree.order.tolist(), tree.parent_node[tree.order].tolist(), strict=True):
        source_of[names[node]] = names[node] if parent == NOTHING else source_of[names[parent]]
    loops = (dict.fromkeys([closer, *loop_through(tree, ends, closer)]) for closer in loop_closers(tree, ends).tolist())
    return Tree(source_of, [[closed[section] for section in loop] for loop in loops])


def ask_about_loops(grid: Grid, tree: Tree, recipe: Recipe) -> None:
    """Ask where the loops are open. As a placeholder, open each where it is farthest from the sources."""
    if not tree.loops:
        return
    far_ends = [loop[0] for loop in tree.loops]
    if not recipe.is_open(OPEN_POINTS):
        named = [listing(sorted(line.id for line in loop), 12) for loop in tree.loops[:MOST_LOOPS_NAMED]]
        about = (
            f"The closed network has {count(len(tree.loops), 'loop')}, counting paths between two sources: "
            f"{'; '.join(named)}{'; and more' * (len(tree.loops) > MOST_LOOPS_NAMED)}. "
            "Which sections are normally open?"
        )
        shown, suggestion = tree.loops[0], None
        answered, weakest = recipe.decisions[OPEN_POINTS.key].value, set(recipe.suggestions.get(OPEN_POINTS.key, ()))
        weak_points = [line for line in grid.lines if line.id in weakest and not line.is_open]
        marked = None if len(weak_points) == len(tree.loops) else marked_as_open(grid, tree.loops)
        if len(weak_points) == len(tree.loops):
            shown, suggestion = weak_points, [*answered, *(line.id for line in weak_points)]
            about += f" The least load flows in {listing(line.id for line in shown)}, so opening there changes least."
        elif marked:
            shown = sorted(marked.lines, key=lambda line: line.id)
            about += f" The network is radial without those that have {marked.how}."
            suggestion = [*answered, *(line.id for line in shown)] if marked.is_beyond_doubt else None
        else:
            about += (
                f" No column plainly marks them. Farthest from the sources: {listing(line.id for line in far_ends)}."
            )
        headers = (marked.header,) if marked else ()
        recipe.ask_again(replace(OPEN_POINTS, about=about, rows=first_rows(shown), headers=headers), "", suggestion)
    for line in far_ends:
        line.open_at[TO] = True
