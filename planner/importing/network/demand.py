"""Working out the customers and load of each node, from any number of rows and tables."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from planner.importing.account import Amounts
from planner.importing.mapping.cells import kw_per_kva
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import SOURCE, STATION, Join
from planner.importing.network.grid import Demand, Grid
from planner.importing.network.loops import Tree, busbars
from planner.importing.network.node_rows import ADD_THEM
from planner.importing.recipe import ROWS_SHOWN, Choice, Form, Recipe, Step, first_rows, typical_value
from planner.study.questions import looks_like_totals
from planner.text import count, listing

TOTALS, LOCAL_DEMAND, OTHER_FEEDERS = "totals of what it feeds", "its own", "other feeders"
_SHARE_OF_A_LUMP = 0.1  # of all load. A smaller one may be the substation's own supply.
_ALIKE, _LEAST_RATING_KW = 1.05, 1
_TITLES = {"customers": "customers", "load_kw": "load"}


@dataclass(slots=True)
class NodeDemand:
    customers: float = 0.0
    load_kw: float = 0.0


def use_capacity_for_load(grid: Grid, layouts: Sequence[Layout], recipe: Recipe) -> None:
    """Derive load from installed capacity, if the files give no load at all. A source's rating is never a load."""
    sources = set(grid.sources)
    for demand in grid.demands:
        if demand.node in sources and demand.capacity_kva and not demand.load_kw:
            demand.capacity_kva, demand.counts_as_a_load = None, False
    rated = [demand for demand in grid.demands if demand.capacity_kva]
    if not rated or any(demand.load_kw for demand in grid.demands):
        return
    units = {layout.units.get("capacity") for layout in layouts}
    factor = kw_per_kva(recipe, first_rows(rated)) if units & {"kVA", "MVA"} else 1.0
    for demand in rated:
        demand.load_kw = factor * (demand.capacity_kva or 0.0)
        grid.account.came_in += Amounts(load_kw=demand.load_kw)
    grid.account.assumptions.append(
        f"The files give no load, so it is taken as {factor:g} times the installed capacity."
    )


def choose_among_tables(grid: Grid, layouts: Sequence[Layout], recipe: Recipe) -> None:
    """Decide which table counts where several give a node's customers or load, so that none is counted twice."""
    names = {layout.table.file: layout.table.name for layout in layouts}
    was_joined = [layout.table.name for layout in layouts if layout.table.join is Join.BY_ID]
    for quantity, title in _TITLES.items():
        figures_at: dict[str, Counter[str]] = defaultdict(Counter)
        for demand in grid.demands if len({other.origin.file for other in grid.demands}) > 1 else ():
            figure, table = getattr(demand, quantity), names[demand.origin.file]
            if figure or (figure == 0 and table in was_joined):
                figures_at[demand.node][table] += figure
        shared = {node: by_table for node, by_table in figures_at.items() if len(by_table) > 1}
        if not shared:
            continue
        tables = sorted(set().union(*shared.values()))
        about = (
            f"{listing(tables)} each give the {title} of {count(len(shared), 'node')}, such as {next(iter(shared))}. "
            "Which counts?"
        )
        rows = first_rows(demand for demand in grid.demands if demand.node == next(iter(shared)))
        choice = Choice(Step.NETWORK, ("network", f"{title}_from"), about, (*tables, ADD_THEM), rows=rows)
        are_the_same = all(max(figures.values()) <= _ALIKE * min(figures.values()) for figures in shared.values())
        joined = next((name for name in reversed(was_joined) if name in tables), None)
        chosen = recipe.decide(choice, joined, tables[0] if are_the_same else None, placeholder=tables[0])
        for demand in grid.demands:
            if chosen in shared.get(demand.node, ()) and names[demand.origin.file] != chosen:
                _drop_figure(grid, demand, quantity, f"as {chosen} gives that node's {title} too")


def _drop_figure(grid: Grid, demand: Demand, quantity: str, reason: str) -> None:
    if value := getattr(demand, quantity):
        grid.account.leave_out("figure", reason, f"at {demand.node}", Amounts(**{quantity: value}))
        setattr(demand, quantity, 0.0)


def drop_totals_at_sources(grid: Grid, tree: Tree, recipe: Recipe) -> None:
    """Where a source's demand looks like the sum of its feeders, ask. If it is, drop the demand at every source."""
    at_source: dict[str, Amounts] = defaultdict(Amounts)
    fed: dict[str, Amounts] = defaultdict(Amounts)
    for demand in grid.demands:
        if source := tree.source_of.get(demand.node):
            (at_source if source == demand.node else fed)[source] += demand.amounts
    doubted = [
        source
        for source, stated in at_source.items()
        if looks_like_totals(stated.customers, stated.load_kw, fed[source].customers, fed[source].load_kw)
    ]
    if not doubted:
        return
    first = doubted[0]
    about = f"The source {first} has {at_source[first]}, and feeds {fed[first]}. "
    about += f"Are a source's figures {TOTALS}, or {LOCAL_DEMAND}?"
    choice = Choice(
        Step.NETWORK,
        ("network", "demand_at_sources"),
        about,
        (TOTALS, LOCAL_DEMAND),
        rows=first_rows([grid.nodes[first]]),
    )
    if recipe.ask(choice, TOTALS) == TOTALS:
        sources = set(grid.sources)
        grid.leave_out_demands(lambda demand: demand.node in sources, "as it is a source's total")


def drop_other_feeders(grid: Grid, tree: Tree, recipe: Recipe) -> None:
    """Drop the lumped load on the busbar by which a model of one feeder represents the substation's others.

    No fault of the model interrupts it, so it would only dilute the indices. The source's rating is reduced by it.
    """
    on_busbars = busbars(grid)
    lumps = [demand for demand in grid.demands if demand.node in on_busbars]
    lump_kw, all_kw = (sum(demand.load_kw or 0 for demand in demands) for demands in (lumps, grid.demands))
    if not _SHARE_OF_A_LUMP * all_kw < lump_kw < all_kw:
        return
    about = f"Whether the {lump_kw:,.0f} kW on the busbars stand for {OTHER_FEEDERS}, and are left out."
    choice = Choice(Step.NETWORK, ("network", "demand_at_sources"), about, (OTHER_FEEDERS, LOCAL_DEMAND))
    if recipe.settle(choice, OTHER_FEEDERS) != OTHER_FEEDERS:
        return
    for lump in (lump for lump in lumps if lump.node in tree.source_of):
        source = grid.nodes[tree.source_of[lump.node]]
        source.rating_kw = max(source.rating_kw - (lump.load_kw or 0), _LEAST_RATING_KW)
    grid.leave_out_demands(set(lumps).__contains__, "as it stands for other feeders, which no fault here interrupts")


def demand_by_node(grid: Grid, recipe: Recipe) -> dict[str, NodeDemand]:
    """Return each node's demand, summed over its rows. Ask for customers or load that are missing."""
    if not grid.nodes_with_demand:
        _take_stations_for_loads(grid)
    has_customers = any(demand.customers for demand in grid.demands)  # A model that does not know them writes 0.
    rows_at = defaultdict(list)
    for demand in grid.demands:
        rows_at[demand.node].append(demand)
    totals, loads_without_customers, without_load, summed = {}, {}, [], []
    for node, rows in rows_at.items():
        customers = [row.customers for row in rows if row.customers is not None and has_customers]
        loads_kw = [row.load_kw for row in rows if row.load_kw is not None]
        totals[node] = NodeDemand(sum(customers), sum(loads_kw))
        if totals[node].load_kw < 0:
            reason = "as it is generation, which supplies nobody during a fault"
            grid.account.leave_out("negative load", reason, f"at {node}", Amounts(load_kw=totals[node].load_kw))
            totals[node].load_kw = 0.0
        loads_in_table = Counter(row.origin.file for row in rows if row.counts_as_a_load)
        if not customers and loads_in_table:
            loads_without_customers[node] = max(loads_in_table.values())
        if not loads_kw and (totals[node].customers or loads_in_table):
            without_load.append(node)
        if sum(map(bool, customers)) > 1 or sum(map(bool, loads_kw)) > 1:
            summed.append(node)
    if summed:
        grid.account.notes.append(f"Several rows are summed at {count(len(summed), 'node')}: {listing(summed)}.")
    _round_customers(grid, totals)
    _assume_customers(grid, totals, loads_without_customers, recipe)
    _assume_load(grid, totals, without_load, recipe)
    return totals


def _round_customers(grid: Grid, totals: dict[str, NodeDemand]) -> None:
    """Round each node's customers, carrying the remainder to the next node so that the total is kept."""
    fractional = {node: total for node, total in totals.items() if total.customers % 1}
    carried = 0.0
    for total in fractional.values():
        whole = max(round(total.customers + carried), 0)
        carried += total.customers - whole
        total.customers = float(whole)
    if fractional:
        grid.account.assumed += Amounts(customers=-carried)
        grid.account.notes.append(f"Customers are rounded to whole numbers at {listing(fractional)}.")


def _take_stations_for_loads(grid: Grid) -> None:
    within_a_cable = {
        name for name, lines in grid.lines_at().items() if len(lines) == 2 and lines[0].origin == lines[1].origin
    }
    others = [node for node in grid.nodes.values() if node.role != SOURCE]
    loads = [node for node in others if node.role == STATION]
    loads = loads or [node for node in others if node.id not in within_a_cable]
    grid.demands = [Demand(node.id, node.origin, None, None, None, counts_as_a_load=True) for node in loads]
    grid.account.assumptions.append("The files give neither customers nor load, so each node is taken as one load.")


def _assume_customers(grid: Grid, totals: dict[str, NodeDemand], loads_at: dict[str, int], recipe: Recipe) -> None:
    if not loads_at:
        return
    where = f"{count(sum(loads_at.values()), 'load')} at {count(len(loads_at), 'node')} ({listing(loads_at, 4)})"
    about = (
        f"No number of customers is given for {where}. How many customers per load are to be assumed? "
        "If a column gives them, name it instead."
    )
    rows = first_rows(demand for demand in grid.demands if demand.node in loads_at)
    counted = [demand.customers for demand in grid.demands if demand.counts_as_a_load and demand.customers]
    typical = typical_value(counted, sum(loads_at.values()))
    choice = Choice(Step.FIGURES, ("figures", "customers_per_load"), about, form=Form.WHOLE, rows=rows)
    per_load = recipe.ask(choice, typical and round(typical))
    for node, loads in loads_at.items():
        totals[node].customers = loads * (1 if per_load is None else per_load)
    grid.account.assumed += Amounts(customers=sum(totals[node].customers for node in loads_at))
    if per_load is not None:
        grid.account.assumptions.append(
            f"{count(per_load, 'customer')} per load assumed at {count(len(loads_at), 'node')}."
        )


def _assume_load(grid: Grid, totals: dict[str, NodeDemand], nodes: Sequence[str], recipe: Recipe) -> None:
    if not nodes:
        return
    about = (
        f"No load is given for {count(len(nodes), 'node')} ({listing(nodes, 4)}). "
        "How many kW per customer "
        "are to be assumed? If a column gives the load, name it instead."
    )
    rows = first_rows(demand for demand in grid.demands if demand.node in nodes[:ROWS_SHOWN])
    known = [total.load_kw / total.customers for total in totals.values() if total.load_kw and total.customers]
    typical = typical_value(known, len(nodes))
    kw = recipe.ask(Choice(Step.FIGURES, ("figures", "kw_per_customer"), about, form=Form.NUMBER, rows=rows), typical)
    if kw is not None:
        for node in nodes:
            totals[node].load_kw = kw * totals[node].customers
        grid.account.assumed += Amounts(load_kw=sum(totals[node].load_kw for node in nodes))
        grid.account.assumptions.append(f"{kw:g} kW per customer assumed at {count(len(nodes), 'node')}.")
