"""Every section gets two ends, and every end a node."""

import re

from planner.importing.network.grid import FROM, TO, Grid
from planner.importing.recipe import LEAVE_OUT, Choice, Form, Recipe, Step, first_rows
from planner.text import count, listing
from planner.words.concepts import fold

_SAME_NODE = (
    "Ids that are written nearly as another is. Give the id that each stands for, or itself if it is its own node."
)


def leave_out_lines_without_ends(grid: Grid, recipe: Recipe) -> None:
    if lines := [line for line in grid.lines if not all(line.ends)]:
        rows = listing((line.origin.row for line in lines), 5)
        about = (
            f"In {lines[0].origin.file}, {count(len(lines), 'row')} ({rows}) name no two ends, and have no geometry."
        )
        choice = Choice(Step.NETWORK, ("network", "without_ends"), about, (LEAVE_OUT,), rows=first_rows(lines))
        recipe.ask(choice, LEAVE_OUT)
    grid.leave_out_lines(lambda line: not all(line.ends), "without two ends")


def likeness_of(name: str) -> str:
    """The same for T01, t1 and T 1."""
    return re.sub(r"(?<![\d.])0+(?=\d)|[\s_-]+(?!\d)|(?<!\d)[\s_-]+", "", fold(name))


def match_spellings(grid: Grid, recipe: Recipe) -> None:
    """A spreadsheet may have made 7 of 007 in one table, and not in another."""
    ends = {end: line.origin for line in grid.lines for end in line.ends if end}
    strays = [name for name in ends if name not in grid.nodes or not grid.nodes[name].is_listed]
    unconnected = {likeness_of(name): name for name in grid.nodes if name not in ends}
    listed = {likeness_of(node.id): node.id for node in grid.nodes.values() if node.is_listed} if strays else {}
    given = {key[0] for key, _ in recipe.under("network", "same_node")}
    renamed = {}
    for name in dict.fromkeys([*strays, *(given & ends.keys())]):
        twin = listed.get(likeness_of(name)) or unconnected.get(likeness_of(name))
        if (twin and twin != name) or name in given:
            key = ("network", "same_node", name)
            choice = Choice(Step.NETWORK, key, "", form=Form.TEXT, topic=_SAME_NODE, rows=(ends[name],))
            renamed[name] = recipe.ask(choice, twin) or name
    for line in grid.lines if renamed else ():
        line.ends = [renamed.get(end, end) for end in line.ends]
    for demand in grid.demands if renamed else ():
        demand.node = renamed.get(demand.node, demand.node)
    if changed := [f"{name} as {twin}" for name, twin in renamed.items() if twin != name]:
        grid.account.notes.append(f"Ids are read as others: {listing(changed)}.")


def add_unlisted_nodes(grid: Grid) -> None:
    grid.leave_out_lines(lambda line: line.ends[FROM] == line.ends[TO], "with both ends at one node")
    has_node_table = any(node.is_listed for node in grid.nodes.values())
    added = [grid.add_node(end, line.origin) for line in grid.lines for end in line.ends if end not in grid.nodes]
    if added and has_node_table:
        grid.account.notes.append(f"{count(len(added), 'node')} that no table of nodes lists added: {listing(added)}.")
