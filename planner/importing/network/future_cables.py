"""Handling cables installed after the plan's first year, which are either planned or wrongly dated."""

from collections import defaultdict
from collections.abc import Container

from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import Choice, Recipe, Step
from planner.text import listing

PLANNED, NOT_KNOWN = "planned", "year not known"
_TOPIC = (
    f'Cables that are laid after the first year of the plan. Each is "{PLANNED}", and in service from that year, or it '
    f'is there today with its "{NOT_KNOWN}".'
)


def settle_future_cables(grid: Grid, first_year: float, recipe: Recipe) -> None:
    """Ask whether each future cable is planned. One that customers depend on probably exists already."""
    future = [
        line
        for line in grid.lines
        if line.values.get("install_year", 0) > first_year and not line.is_link and "from_year" not in line.values
    ]
    if not future:
        return
    needed, cables = _needed_today(grid, future), defaultdict(list)
    for line in future:
        cables[line.cable if "section" in line.values else line.id].append(line)
    planned, undated = list[Line](), list[Line]()
    for name, pieces in cables.items():
        is_needed = not needed.isdisjoint(pieces)
        about = f"Laid in {pieces[0].values['install_year']:g}." + " Customers are supplied over it." * is_needed
        key, rows = ("network", "future_cables", name), (pieces[0].origin,)
        choice = Choice(
            Step.NETWORK, key, about, (PLANNED, NOT_KNOWN), topic=_TOPIC, rows=rows, sections=frozenset(rows)
        )
        (planned if recipe.ask(choice, NOT_KNOWN if is_needed else PLANNED) == PLANNED else undated).extend(pieces)
    for line in undated:
        del line.values["install_year"]
    _set_first_years(grid, planned)
    for lines, fate in ((planned, "In service from their year of laying"), (undated, "Future years taken as unknown")):
        if lines:
            grid.account.notes.append(f"{fate}: {listing(line.id for line in lines)}.")


def _supplied_without(grid: Grid, absent: Container[Line]) -> set[str]:
    sources = set(grid.sources)
    parts = grid.parts(line for line in grid.lines if not line.is_open and line not in absent)
    return set().union(*(part for part in parts if part & sources))


def _needed_today(grid: Grid, future: list[Line]) -> set[Line]:
    """Return the future cables that lead to demand which no older cable supplies."""
    unsupplied = grid.nodes.keys() - _supplied_without(grid, set(future))
    with_demand = grid.nodes_with_demand
    parts = grid.parts(line for line in grid.lines if not line.is_open and unsupplied.issuperset(line.ends))
    stranded = set().union(*(part for part in parts if part & with_demand & unsupplied))
    return {line for line in future if not line.is_open and not stranded.isdisjoint(line.ends)}


def _set_first_years(grid: Grid, planned: list[Line]) -> None:
    """Set `from_year` on the planned cables, and on the nodes and sections that only they reach."""
    year_of = {line: line.values["install_year"] for line in planned}
    supplied, first_year_at = _supplied_without(grid, year_of), dict[str, float]()
    for year in sorted(set(year_of.values())):
        reached = _supplied_without(grid, {line for line in planned if year_of[line] > year})
        first_year_at |= dict.fromkeys(reached - supplied, year)
        supplied = reached
    for name, year in first_year_at.items():
        grid.nodes[name].values["from_year"] = max(year, grid.nodes[name].values.get("from_year", 0))
    for line in grid.lines:
        if year := max(year_of.get(line, 0), *(first_year_at.get(end, 0) for end in line.ends)):
            line.values["from_year"] = max(year, line.values.get("from_year", 0))
