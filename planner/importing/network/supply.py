"""Finding the sources and back-up supplies, and handling the parts of the network that have no supply."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.errors import did_you_mean
from planner.importing.mapping.evidence.layers import NEAR_M
from planner.importing.mapping.evidence.network import only_possible_source
from planner.importing.mapping.meanings import SOURCE
from planner.importing.network.grid import FROM, TO, Demand, Grid, link, unused_id
from planner.importing.recipe import LEAVE_OUT, Choice, Form, Recipe, Step, first_rows
from planner.lazy import nx
from planner.text import count, listing

BACK_UP, DEAD_END = "back-up supply", "dead end"
TIE = "tie"
_PART_OF_A_BUSBAR = "as it is part of a source's busbar"
_SWITCHED_OFF = (
    f'Sections that are out of service or open at both ends, between two nodes with supply. Each is a "{TIE}" that can '
    f'be closed after a fault, or no longer usable: "{LEAVE_OUT}".'
)
_UNSUPPLIED = (
    f'Customers or load that no source reaches. For each place, write "{LEAVE_OUT}", "{SOURCE}", or the id of the node '
    "that it is connected to. Or else add a source, or close a section, under [network]."
)
_BEYOND = (
    f'Nodes beyond an open point that have neither load nor supply. Each is a "{BACK_UP}" from a neighbouring network, '
    f'or a "{DEAD_END}".'
)
SOURCES = Choice(
    Step.NETWORK, ("network", "sources"), "Nodes that are sources, beyond those that the files mark.", form=Form.IDS
)


def mark_given_sources(grid: Grid, recipe: Recipe) -> None:
    names = recipe.offer(SOURCES, [])
    for name in names:
        if name in grid.nodes:
            grid.nodes[name].role = SOURCE
        else:
            recipe.ask_again(SOURCES, f'"{name}" is not in the network.{did_you_mean(name, grid.nodes)}')


def ask_for_sources(grid: Grid, recipe: Recipe) -> None:
    """Ask for the sources if none is marked, and use the likeliest nodes as placeholders."""
    if grid.sources:
        return
    with_demand, at_node = grid.nodes_with_demand, grid.lines_at()
    parts = [part for part in _closed_parts(grid) if len(part) > 1 and (part & with_demand or not with_demand)]
    evident = only_possible_source(parts, grid)
    likeliest = [
        name or max(sorted(part), key=lambda node: (node not in with_demand, len(at_node[node])))
        for name, part in zip(evident, parts, strict=True)
    ]
    if not recipe.is_open(SOURCES):
        about = "No node is marked as a source. Which are the busbars that feed the network?"
        choice = replace(SOURCES, about=about, rows=first_rows(map(grid.nodes.get, likeliest)))
        recipe.ask_again(choice, "", likeliest if likeliest and all(evident) else None)
    for name in likeliest:
        grid.nodes[name].role = SOURCE


def merge_busbars(grid: Grid) -> None:
    """Make a source of each node that closed switches join to one, and drop the links between sources."""
    sources = set(grid.sources)
    closed_links = (line for line in grid.lines if line.is_link and not line.is_open)
    couplers = nx.Graph(tuple(line.ends) for line in closed_links if line.is_switch or sources.issuperset(line.ends))
    busbars = [busbar for busbar in nx.connected_components(couplers) if not sources.isdisjoint(busbar)]
    supplies = {name for name in sources if grid.nodes[name].supplies}
    for name in set().union(*busbars):
        grid.nodes[name].role = SOURCE
    sources = set(grid.sources)
    grid.leave_out_lines(lambda line: line.is_link and sources.issuperset(line.ends), "between two sources")
    _unite_rated_busbars(grid, {frozenset(busbar): busbar & supplies for busbar in busbars})
    if couplers and not grid.is_a_model:
        in_use = grid.lines_at().keys() | grid.nodes_with_demand
        grid.leave_out_nodes((sources & set(couplers)) - in_use, _PART_OF_A_BUSBAR)


def _unite_rated_busbars(grid: Grid, supplies_of: Mapping[frozenset[str], set[str]]) -> None:
    """Make one source of each busbar with a rating, since all its feeders draw on the sum of its supplies."""
    lines_on, main_of = Counter(end for line in grid.lines for end in line.ends), dict[str, str]()
    for busbar, supplies in supplies_of.items():
        rating_kw = sum(grid.nodes[name].rating_kw for name in sorted(supplies)) or math.inf
        for name in busbar:
            grid.nodes[name].rating_kw = rating_kw
        if rating_kw < math.inf:
            main_of |= dict.fromkeys(busbar, max(sorted(busbar), key=lines_on.__getitem__))
    if not main_of:
        return
    for line in grid.lines:
        line.ends = [main_of.get(end, end) for end in line.ends]
    for demand in grid.demands:
        demand.node = main_of.get(demand.node, demand.node)
    grid.leave_out_lines(lambda line: line.ends[FROM] == line.ends[TO], "as both its ends are on one busbar")
    grid.leave_out_nodes(main_of.keys() - main_of.values(), _PART_OF_A_BUSBAR)


def settle_switched_off(grid: Grid, recipe: Recipe) -> None:
    """Ask whether each switched-off cable between supplied nodes is a tie, as in many models. Drop the others."""
    pieces_of = defaultdict(list)
    for line in grid.lines:
        if line.is_switched_off:
            pieces_of[line.cable or line.id].append(line)
    if not pieces_of:
        return
    unsupplied, unused = set().union(*islands_of(grid)), set()
    for name, pieces in pieces_of.items():
        key, about = ("network", "switched_off", name), f"From {pieces[0].ends[FROM]} to {pieces[-1].ends[TO]}."
        choice = Choice(Step.NETWORK, key, about, (TIE, LEAVE_OUT), topic=_SWITCHED_OFF, rows=first_rows(pieces))
        if any(unsupplied.intersection(piece.ends) for piece in pieces) or recipe.ask(choice, TIE) == LEAVE_OUT:
            unused.update(pieces)
    grid.leave_out_lines(unused.__contains__, "out of use")


def _closed_parts(grid: Grid) -> list[set[str]]:
    """Return the connected components of the closed network. A section that changes over the years is closed."""
    return grid.parts(line for line in grid.lines if not line.is_open or grid.changes_over_time(line))


def islands_of(grid: Grid) -> list[set[str]]:
    sources = set(grid.sources)
    return [part for part in _closed_parts(grid) if sources.isdisjoint(part)]


def settle_islands(grid: Grid, recipe: Recipe) -> None:
    """Ask how the islands with demand are supplied, and whether those beyond an open point are back-up supplies."""
    islands = [] if grid.is_a_model else islands_of(grid)
    if not islands:
        return
    with_demand = grid.nodes_with_demand
    _settle_unsupplied(grid, [island for island in islands if island & with_demand], islands, recipe)
    islands = islands_of(grid)
    island_of = {name: number for number, island in enumerate(islands) if not island & with_demand for name in island}
    unsupplied = set().union(*islands)
    ties_to, back_ups = defaultdict(list), []
    for line in (line for line in grid.lines if line.is_open):
        inside = [end for end in line.ends if end in island_of]
        if len(inside) == 1 and line.other_end(inside[0]) not in unsupplied:
            ties_to[island_of[inside[0]]].append((line, inside[0]))
    for (line, node), *other_ties in ties_to.values():
        key, about = ("network", "beyond_open_points", node), f"Beyond section {line.id}."
        choice = Choice(Step.NETWORK, key, about, (BACK_UP, DEAD_END), topic=_BEYOND, rows=(line.origin,))
        # Between two open sections, it may be only the joint of one tie.
        answer = recipe.ask(choice, None if other_ties else DEAD_END if grid.is_drawn else BACK_UP)
        if answer == BACK_UP and not recipe.is_open(choice):
            grid.nodes[node].role = SOURCE
            back_ups.append(node)
    if back_ups:
        grid.account.assumptions.append(f"A back-up supply that can carry any load is assumed at {listing(back_ups)}.")


def _settle_unsupplied(grid: Grid, loaded: Sequence[set[str]], islands: Sequence[set[str]], recipe: Recipe) -> None:
    if not loaded:
        return
    gaps: Sequence[tuple[str, str, float] | None] = [None] * len(loaded)
    if grid.is_drawn:
        from planner.importing.network.plane import nearest_nodes

        gaps = nearest_nodes(grid, loaded, set(grid.nodes).difference(*islands))
    island_of = {name: number for number, island in enumerate(loaded) for name in island}
    demands: list[list[Demand]] = [[] for _ in loaded]
    for demand in grid.demands:
        if demand.node in island_of:
            demands[island_of[demand.node]].append(demand)
    answered = {key[0] for key, _ in recipe.under("network", "unsupplied")}
    section_ids = {line.id for line in grid.lines}
    for island, gap, island_demands in zip(loaded, gaps, demands, strict=True):
        name = min(island & answered, default=gap[0] if gap else island_demands[0].node)
        amounts = sum((demand.amounts for demand in island_demands[1:]), island_demands[0].amounts)
        about = f"{count(len(island), 'node')} ({listing(sorted(island), 4)}) with {str(amounts) or 'load'}."
        about += f" The nearest node with supply is {gap[1]}, {gap[2]:,.1f} m away." if gap else ""
        key = ("network", "unsupplied", name)
        choice = Choice(Step.NETWORK, key, about, form=Form.TEXT, topic=_UNSUPPLIED, rows=first_rows(island_demands))
        answer = recipe.ask(choice, gap[1] if gap and gap[2] < NEAR_M else None)
        if recipe.is_open(choice):
            continue  # so that the drawing shows it without supply
        if answer == SOURCE:
            grid.nodes[name].role = SOURCE
        elif answer in grid.nodes and answer not in island:
            joining = link(unused_id(f"{answer}-{name}", section_ids), grid.nodes[name].origin, (answer, name))
            joining.switch_at = [None, None]
            grid.lines.append(joining)
            grid.account.assumptions.append(f"{name} is connected to {answer} by a link that never fails.")
        elif answer != LEAVE_OUT:
            recipe.ask_again(choice, f'"{answer}" is no node outside it.{did_you_mean(answer, grid.nodes)}')


def leave_out_unsupplied(grid: Grid, islands: Sequence[set[str]]) -> None:
    """Remove the islands. A cable that is live from one end still ages and fails, so it stays as a spur."""
    if not (unsupplied := set().union(*islands)):
        return
    stubs = [
        line
        for line in grid.lines
        if line.ends[FROM] not in unsupplied and line.ends[TO] in unsupplied and not line.is_link
    ]
    with_demand, at_node = grid.nodes_with_demand, grid.lines_at()
    for line in stubs:
        far = grid.nodes[line.ends[TO]]
        if far.id in with_demand or len(at_node[far.id]) > 1:
            line.ends[TO] = grid.add_node(f"{line.id} end", line.origin, place=far.place)
        else:
            unsupplied.remove(far.id)
        line.open_at[TO], line.switch_at[TO] = False, True
    if stubs:
        grid.account.notes.append(
            f"Live, but open at a far end that has no supply: {listing(line.id for line in stubs)}."
        )
    grid.leave_out_nodes(unsupplied, "without supply")
