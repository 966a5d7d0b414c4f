"""Handling transformers, and the parts of a network that are above or below the planned voltage."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import RATINGS, SOURCE, STATION, Holds
from planner.importing.network.assemble import ReadTables, holding, is_open, is_out_of_use
from planner.importing.network.grid import FROM, Grid, Line, Node, link, unused_id
from planner.importing.network.node_rows import demand_of, supply_rating
from planner.importing.recipe import Choice, Form, Recipe, Step
from planner.lazy import nx
from planner.text import count

LOWEST_KV, HIGHEST_KV = 1, 52
_REGULATOR_RANGE = 0.02
ABOVE, PLANNED, BELOW = "above", "planned", "below"
LOW_VOLTAGE, PLANNED_VOLTAGE = "low voltage", "planned voltage"
_LOW_VOLTAGE_KV = 0.4
_TRANSFORMERS = "transformers"  # among a node's supplies, those of all tables together
_BEHIND = (
    f'Transformers with no voltage given behind them. Are the lines there of "{LOW_VOLTAGE}", and so left out, or of '
    f'a "{PLANNED_VOLTAGE}"?'
)


@dataclass(frozen=True, eq=False)
class Transformer:
    name: str
    high: str
    low: str
    row: Row
    layout: Layout

    @property
    def is_open(self) -> bool:
        return is_open(self.row)


def transformers_in_use(grid: Grid, tables: ReadTables) -> list[Transformer]:
    """Return the transformers of all tables, each with the rating of its type if it states none."""
    types = {row.values.get("type"): row.values for _, rows in holding(tables, Holds.TRANSFORMER_TYPES) for row in rows}
    transformers = []
    for layout, rows in holding(tables, Holds.TRANSFORMERS):
        for row in rows:
            if row.values.keys().isdisjoint(RATINGS):
                of_its_type = types.get(row.values.get("type", ""), {})
                row.values |= {name: of_its_type[name] for name in RATINGS if name in of_its_type}
            name = row.values.get("transformer") or f"transformer {row.origin.row}"
            high, low = row.values.get("from_node", ""), row.values.get("to_node", "")
            if row.values.get("high_voltage", math.inf) < row.values.get("low_voltage", 0) * (1 - _REGULATOR_RANGE):
                high, low = low, high
                row.values |= {"high_voltage": row.values["low_voltage"], "low_voltage": row.values["high_voltage"]}
            if is_out_of_use(row):
                amounts = demand_of(row, high, layout).amounts
                grid.account.came_in += amounts
                grid.account.leave_out("transformer", "out of use", name, amounts)
            else:
                transformers.append(Transformer(name, high, low, row, layout))
    return transformers


def keep_planned_voltage(grid: Grid, transformers: Sequence[Transformer], recipe: Recipe) -> None:
    """Reduce the grid to the planned voltage: transformers from above become sources, and demand below moves up."""
    line_level, node_level = _levels(grid, transformers, recipe)
    if to_low_voltage := _ask_which_feed_low_voltage(grid, transformers, node_level, recipe):
        for transformer in to_low_voltage:
            transformer.row.values["low_voltage"] = _LOW_VOLTAGE_KV
        line_level, node_level = _levels(grid, transformers, recipe)
    if not transformers and set(line_level.values()) | set(node_level.values()) <= {PLANNED}:
        return
    step_downs, section_ids = [], {line.id for line in grid.lines}
    live = _live_above(grid, transformers, line_level, node_level)
    for transformer in transformers:
        is_from_above = node_level.get(transformer.high, ABOVE) == ABOVE
        is_to_planned = node_level.get(transformer.low) == PLANNED
        if is_from_above and not is_to_planned:
            _leave_out(grid, transformer, "as it does not feed the planned network")
        elif not is_to_planned:
            step_downs.append(transformer)
        elif is_from_above and live is not None and transformer.high not in live:
            _leave_out(grid, transformer, "as nothing supplies it")
        elif is_from_above or grid.nodes[transformer.high].role == SOURCE:
            _add_source(grid, transformer, None if is_from_above else grid.nodes[transformer.high])
        else:
            _add_link(grid, transformer, section_ids)
    _move_demand_up(grid, step_downs, line_level, node_level)
    for level, reason in ((ABOVE, "above the planned voltage"), (BELOW, "below the planned voltage")):
        grid.leave_out_lines({line for line, band in line_level.items() if band == level}.__contains__, reason)
        grid.leave_out_nodes([name for name, band in node_level.items() if band == level], reason)


def _stated_voltages(grid: Grid, transformers: Sequence[Transformer]) -> dict[str, float]:
    node_kv = {node.id: node.voltage_kv for node in grid.nodes.values() if node.voltage_kv}
    for transformer in transformers:
        for name, side in ((transformer.high, "high_voltage"), (transformer.low, "low_voltage")):
            if name in grid.nodes and transformer.row.values.get(side):
                node_kv.setdefault(name, transformer.row.values[side])
    return node_kv


def voltage_at_each_node(grid: Grid, transformers: Sequence[Transformer]) -> dict[str, float]:
    """Return the kV of each node that lines join to something with a known voltage."""
    node_kv = {end: line.voltage_kv for line in grid.lines if line.voltage_kv for end in line.ends}
    node_kv |= _stated_voltages(grid, transformers)
    nearest = _nearest_start(node_kv, (line.ends for line in grid.lines)) if node_kv else {}
    return {name: node_kv[start] for name, start in nearest.items()}


def _levels(grid: Grid, transformers: Sequence[Transformer], recipe: Recipe) -> tuple[dict[Line, str], dict[str, str]]:
    """Return the voltage level of each line and node: ABOVE, PLANNED or BELOW. Both are empty with nothing to go by."""
    node_kv = _stated_voltages(grid, transformers)
    if not node_kv and not transformers and not any(line.voltage_kv for line in grid.lines):
        return {}, {}
    lowest_kv, highest_kv = (
        recipe.offer(
            Choice(Step.NETWORK, ("network", key), f"The {word} voltage that is planned, in kV.", form=Form.NUMBER), kv
        )
        for key, word, kv in (("lowest_kv", "lowest", LOWEST_KV), ("highest_kv", "highest", HIGHEST_KV))
    )

    def level_of(kv: float | None) -> str:
        return PLANNED if not kv else ABOVE if kv > highest_kv else BELOW if kv < lowest_kv else PLANNED

    # A voltage that is known at one node holds along the lines that have none of their own.
    nearest = _nearest_start(node_kv, (line.ends for line in grid.lines if not line.voltage_kv))
    node_kv = {name: node_kv[start] for name, start in nearest.items()}
    line_level = {}
    for line in grid.lines:
        at_ends = {level_of(kv) for kv in ([line.voltage_kv] if line.voltage_kv else map(node_kv.get, line.ends))}
        line_level[line] = at_ends.pop() if len(at_ends) == 1 else PLANNED
    real_levels = {level for line, level in line_level.items() if not line.is_link}
    if PLANNED not in real_levels and real_levels:
        only = BELOW if BELOW in real_levels else ABOVE
        grid.account.notes.append(
            f"No line is between {lowest_kv} and {highest_kv} kV, so those {only} that are planned."
        )
        renamed = {only: PLANNED, PLANNED: BELOW if only == ABOVE else ABOVE}
    else:
        renamed = {}
    node_level = {name: level_of(node_kv.get(name)) for name in grid.nodes}
    for name, lines in grid.lines_at().items():
        levels = {line_level[line] for line in lines}
        node_level[name] = PLANNED if PLANNED in levels else node_level[name] if name in node_kv else min(levels)
    _level_bare_sides(grid, transformers, node_kv, line_level, node_level)
    return (
        {line: renamed.get(level, level) for line, level in line_level.items()},
        {name: renamed.get(level, level) for name, level in node_level.items()},
    )


def _closed_sides(transformers: Iterable[Transformer]) -> list[list[str]]:
    return [[transformer.high, transformer.low] for transformer in transformers if not transformer.is_open]


def _nearest_start(starts: Iterable[str], links: Iterable[Sequence[str]]) -> dict[str, str]:
    """Return, for each node that the links connect to a start, the start that is the fewest links away."""
    nearest, root = {start: start for start in starts}, object()
    graph = nx.Graph()
    graph.add_edges_from(links)
    graph.add_node(root)
    graph.add_edges_from((root, start) for start in nearest if start in graph)
    for upper, lower in nx.bfs_edges(graph, root):
        nearest[lower] = nearest.get(upper, lower)
    return nearest


def _level_bare_sides(
    grid: Grid,
    transformers: Sequence[Transformer],
    node_kv: dict[str, float],
    line_level: dict[Line, str],
    node_level: dict[str, str],
) -> None:
    """Put a transformer's side outside the planned network if it has no voltage and leads to no cable."""
    on_cables = [end for line in grid.lines if not line.is_link for end in line.ends]
    links = [line.ends for line in grid.lines if line.is_link]
    with_cables, linked = _nearest_start(on_cables, links), nx.Graph(links)
    for transformer in transformers:
        for name, level in ((transformer.high, ABOVE), (transformer.low, BELOW)):
            if name in grid.nodes and name not in with_cables and name not in node_kv:
                linked.add_node(name)
                node_level |= dict.fromkeys(nx.node_connected_component(linked, name), level)
    for line in grid.lines:
        if line.is_link and line.ends[FROM] not in with_cables:
            line_level[line] = node_level[line.ends[FROM]]


def _live_above(
    grid: Grid, transformers: Sequence[Transformer], line_level: dict[Line, str], node_level: dict[str, str]
) -> set[str] | None:
    """Return the supplied nodes above the planned voltage. None means all: an export marks no source there."""
    sources = [source for source in grid.sources if node_level.get(source) == ABOVE]
    if not sources and not grid.is_a_model:
        return None
    closed = [line.ends for line in grid.lines if line_level[line] == ABOVE and not line.is_open]
    closed += _closed_sides(transformer for transformer in transformers if node_level.get(transformer.low) == ABOVE)
    return set(_nearest_start(sources, closed))


def _leave_out(grid: Grid, transformer: Transformer, reason: str) -> None:
    amounts = demand_of(transformer.row, transformer.high, transformer.layout).amounts
    if transformer.high in grid.nodes or not amounts.customers:
        grid.account.came_in += amounts
        grid.account.leave_out("transformer", reason, transformer.name, amounts)
    else:  # it is asked about with the other loads that have no supply
        grid.add_node(transformer.high or transformer.name, transformer.row.origin, STATION)
        grid.add_demand(demand_of(transformer.row, transformer.high or transformer.name, transformer.layout))


def _add_source(grid: Grid, transformer: Transformer, before: Node | None) -> None:
    low, origin = grid.nodes[transformer.low], transformer.row.origin
    if not transformer.is_open:
        low.role = SOURCE
        low.supplies.setdefault(_TRANSFORMERS, []).append(supply_rating(transformer.row))
        if before:  # A regulator passes on no more than the source before it gives.
            low.supplies |= {f"{name} at {before.id}": ratings for name, ratings in before.supplies.items()}
        return
    standby = grid.add_node(transformer.name, origin, SOURCE, low.place)
    grid.nodes[standby].supplies[_TRANSFORMERS] = [supply_rating(transformer.row)]
    name = unused_id(transformer.name, {line.id for line in grid.lines})
    grid.lines.append(link(name, origin, (standby, low.id), is_open=True))
    grid.account.notes.append(f"The open transformer {transformer.name} is a back-up supply at {low.id}.")


def _add_link(grid: Grid, transformer: Transformer, taken: set[str]) -> None:
    """Add a transformer within the network as a link. A regulator, with equal voltages, gets no protection."""
    name, sides = unused_id(transformer.name, taken), (transformer.high, transformer.low)
    high_kv = transformer.row.values.get("high_voltage") or grid.nodes[transformer.high].voltage_kv
    low_kv = transformer.row.values.get("low_voltage") or grid.nodes[transformer.low].voltage_kv
    is_a_regulator = bool(high_kv and low_kv and math.isclose(high_kv, low_kv, rel_tol=_REGULATOR_RANGE))
    line = link(name, transformer.row.origin, sides, transformer.is_open)
    line.breaker_at[FROM] = not is_a_regulator
    line.ratings = (rating,) if (rating := supply_rating(transformer.row)) else ()
    if is_a_regulator:
        line.switch_at = [None, None]
    grid.lines.append(line)
    taken.add(name)
    noun = "regulator" if is_a_regulator else "transformer"
    grid.account.notes.append(f"The {noun} {transformer.name} is within the network, and taken as never failing.")


def _ask_which_feed_low_voltage(
    grid: Grid, transformers: Sequence[Transformer], node_level: dict[str, str], recipe: Recipe
) -> list[Transformer]:
    """Ask about transformers that feed lines of unknown voltage, and return those that feed low voltage."""
    within = [
        transformer
        for transformer in transformers
        if node_level.get(transformer.high) == node_level.get(transformer.low) == PLANNED
        and grid.nodes[transformer.high].role != SOURCE
        and not transformer.row.values.get("low_voltage")
    ]
    if not within:
        return []
    known = [node.id for node in grid.nodes.values() if node.voltage_kv]
    known += [end for line in grid.lines if line.voltage_kv for end in line.ends]
    with_voltage, to_low_voltage = _nearest_start(known, (line.ends for line in grid.lines)), []
    for transformer in within:
        if transformer.low in with_voltage:
            continue
        key, about = ("network", "behind_transformers", transformer.name), f"Behind {transformer.low}."
        options, rows = (LOW_VOLTAGE, PLANNED_VOLTAGE), (transformer.row.origin,)
        if recipe.ask(Choice(Step.NETWORK, key, about, options, topic=_BEHIND, rows=rows)) == LOW_VOLTAGE:
            to_low_voltage.append(transformer)
    return to_low_voltage


def _move_demand_up(
    grid: Grid, step_downs: Sequence[Transformer], line_level: dict[Line, str], node_level: dict[str, str]
) -> None:
    """Move the demand below the planned voltage to the planned node that feeds it."""
    closed = [line.ends for line in grid.lines if line_level.get(line) == BELOW and not line.is_open]
    closed += _closed_sides(transformer for transformer in step_downs if transformer.low in grid.nodes)
    nearest = _nearest_start((name for name, level in node_level.items() if level == PLANNED), closed)
    fed_from = {name: start for name, start in nearest.items() if name != start}
    for transformer in step_downs:
        grid.add_demand(demand_of(transformer.row, transformer.high, transformer.layout))
    moved = [demand for demand in grid.demands if demand.node in fed_from]
    for demand in moved:
        above = grid.nodes[fed_from[demand.node]]
        above.values = grid.nodes[demand.node].values | above.values
        demand.node = above.id
    if loads := sum(demand.counts_as_a_load for demand in moved):
        grid.account.notes.append(f"{count(loads, 'load')} at low voltage moved up to the planned network.")
    if not grid.is_a_model:  # what could not be moved is asked about with the other loads that have no supply
        node_level |= {name: PLANNED for name in grid.nodes_with_demand if node_level.get(name) == BELOW}
