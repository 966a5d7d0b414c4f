"""Giving every section two ends, and every end a node."""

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


def normalised_id(name: str) -> str:
    """Return an id without case, spacing or leading zeros, so that T01, t1 and T 1 are equal."""
    return re.sub(r"(?<![\d.])0+(?=\d)|[\s_-]+(?!\d)|(?<!\d)[\s_-]+", "", fold(name))


def match_spellings(grid: Grid, recipe: Recipe) -> None:
    """Ask whether ends that nearly match a node's id are that node. A spreadsheet may have turned 007 into 7."""
    ends = {end: line.origin for line in grid.lines for end in line.ends if end}
    unlisted = [name for name in ends if name not in grid.nodes or not grid.nodes[name].is_listed]
    unconnected = {normalised_id(name): name for name in grid.nodes if name not in ends}
    listed = {normalised_id(node.id): node.id for node in grid.nodes.values() if node.is_listed} if unlisted else {}
    answered = {key[0] for key, _ in recipe.under("network", "same_node")}
    renamed = {}
    for name in dict.fromkeys([*unlisted, *(answered & ends.keys())]):
        similar_id = listed.get(normalised_id(name)) or unconnected.get(normalised_id(name))
        if (similar_id and similar_id != name) or name in answered:
            key = ("network", "same_node", name)
            choice = Choice(Step.NETWORK, key, "", form=Form.TEXT, topic=_SAME_NODE, rows=(ends[name],))
            renamed[name] = recipe.ask(choice, similar_id) or name
    for line in grid.lines if renamed else ():
        line.ends = [renamed.get(end, end) for end in line.ends]
    for demand in grid.demands if renamed else ():
        demand.node = renamed.get(demand.node, demand.node)
    if changed := [f"{name} as {similar_id}" for name, similar_id in renamed.items() if similar_id != name]:
        grid.account.notes.append(f"Ids are read as others: {listing(changed)}.")


def add_unlisted_nodes(grid: Grid) -> None:
    grid.leave_out_lines(lambda line: line.ends[FROM] == line.ends[TO], "with both ends at one node")
    has_node_table = any(node.is_listed for node in grid.nodes.values())
    added = [grid.add_node(end, line.origin) for line in grid.lines for end in line.ends if end not in grid.nodes]
    if added and has_node_table:
        grid.account.notes.append(f"{count(len(added), 'node')} that no table of nodes lists added: {listing(added)}.")
