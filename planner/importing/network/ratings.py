"""Converting the files' ratings to `rating_kw`, and checking that the normal load fits within them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.importing.mapping.meanings import RATINGS_KEY, SOURCE
from planner.importing.mapping.units import Rating
from planner.importing.network.demand import NodeDemand
from planner.importing.network.grid import FROM, Grid, Line, Node
from planner.importing.network.voltages import Transformer, voltage_at_each_node
from planner.importing.recipe import LEAVE_OUT, Choice, Form, Recipe, Step, first_rows
from planner.lazy import nx
from planner.study.topology import NOTHING, tree_of
from planner.text import count, listing

USE_THEM, OF_SECTIONS, OF_SOURCES = "use them", "those of sections", "those of sources"
_HIGHEST_KV = 400


@dataclass(frozen=True)
class _Factor:
    name: str
    default: float
    least: float
    most: float
    about: str


_POWER_FACTOR = _Factor("power_factor", 0.95, 0.5, 1, "The power factor that turns ratings into kW.")
_EMERGENCY_FACTOR = _Factor(
    "emergency_factor",
    1.0,  # A back-feed lasts until the repair, which is hours. Any overload is the utility's own rule.
    0.5,
    3,
    "How many times its continuous rating a cable or transformer may carry during a back-feed.",
)


@dataclass(frozen=True)
class _Loading:
    """The load on a section or a source in normal operation."""

    part: Line | Node
    load_kw: float

    @property
    def share(self) -> float:
        return self.load_kw / max(self.part.rating_kw, 1e-9)

    def __str__(self) -> str:
        noun = "source" if isinstance(self.part, Node) else "section"
        return f"{noun} {self.part.id} carries {self.load_kw:,.0f} kW, and is rated {self.part.rating_kw:,.0f} kW"


class Ratings:
    """The conversion of ratings. Create it before the voltage levels are merged, then call `convert` and `check`."""

    def __init__(self, grid: Grid, transformers: Sequence[Transformer], recipe: Recipe) -> None:
        self._grid, self._recipe = grid, recipe
        has_ratings = any(line.ratings for line in grid.lines) or any(node.supplies for node in grid.nodes.values())
        self._kv_at = voltage_at_each_node(grid, transformers) if has_ratings else {}
        self._has_measured_load = any(demand.load_kw for demand in grid.demands)
        self._has_measured_load |= any(transformer.row.values.get("load") for transformer in transformers)
        self._factors: dict[_Factor, float] = {}

    @property
    def _has_ties(self) -> bool:
        return any(line.is_open or self._grid.changes_over_time(line) for line in self._grid.lines)

    def convert(self) -> None:
        """Set `rating_kw` on each line and source, unless the recipe leaves ratings out."""
        grid = self._grid
        sources = [node for node in grid.nodes.values() if node.role == SOURCE and node.supplies]
        if self._recipe.answers.get(RATINGS_KEY) == LEAVE_OUT:
            if any(line.ratings for line in grid.lines) or sources:
                grid.account.assumptions.append("The files' ratings are not used, as network.ratings says.")
            return
        for line in grid.lines:
            kv = line.voltage_kv or self._kv_at.get(line.ends[FROM])
            line.rating_kw = min((self._in_kw(rating, kv) for rating in line.ratings), default=math.inf)
        for node in sources:
            kv = self._kv_at.get(node.id)
            totals_kw = (sum(self._in_kw(rating, kv) for rating in ratings) for ratings in node.supplies.values())
            node.rating_kw = min(totals_kw)
        _add_up_parallel_links(grid)

    def _in_kw(self, rating: Rating | None, kv: float | None) -> float:
        if rating is None:
            return math.inf
        size = rating.size
        if rating.unit == "A":
            size *= math.sqrt(3) * (kv or self._assumed_kv or math.inf)
        if size < math.inf and rating.unit != "kW":
            size *= self._factor(_POWER_FACTOR)
        if size < math.inf and not rating.is_for_emergencies:
            size *= self._factor(_EMERGENCY_FACTOR)
        return size

    def _factor(self, factor: _Factor) -> float:
        if factor not in self._factors:
            choice = _figure(factor.name, factor.about)
            value = self._recipe.settle(choice, factor.default)
            if not factor.least <= value <= factor.most:
                self._recipe.ask_again(choice, f"{value:g} should be between {factor.least:g} and {factor.most:g}.")
                value = factor.default
            self._factors[factor] = value
        return self._factors[factor]

    @cached_property
    def _assumed_kv(self) -> float | None:
        """The voltage for ratings in amperes where the files give none. It is asked only if there are ties."""
        about = "Ratings are in amperes, and no voltage is given. What is it between phases, in kV? 0 leaves them out."
        choice = _figure("voltage_kv", about)
        kv: float | None = self._recipe.ask(choice) if self._has_ties else self._recipe.offer(choice, None)
        if kv and kv > _HIGHEST_KV:
            self._recipe.ask_again(choice, f"{kv:g} is too high. Give it in kV, and not in volts.")
            return None
        if kv:
            self._grid.account.assumptions.append(f"Ratings in amperes are taken at {kv:g} kV.")
        else:
            self._grid.account.notes.append("Ratings in amperes are not used where no voltage is known.")
        return kv

    def check(self, demand_at: Mapping[str, NodeDemand]) -> None:
        """Ask about ratings that the normal load contradicts, and offer a feeder rating if no section has one."""
        grid = self._grid
        if not (self._has_ties or any(_rated_parts(grid))):
            return
        feeders, sources = _loadings(grid, demand_at)
        if any(_rated_parts(grid)):
            self._settle_doubts(feeders, sources)
        if self._has_ties and not any(line.rating_kw < math.inf for line in grid.lines if not line.is_link):
            self._rate_feeders(feeders)
        if rated := list(_rated_parts(grid)):
            self._describe(rated, [*sources, *(loading for feeder in feeders for loading in feeder)])

    def _settle_doubts(self, feeders: Sequence[Sequence[_Loading]], sources: Sequence[_Loading]) -> None:
        grid, recipe = self._grid, self._recipe
        of_trunks, of_sources = (
            _if_most_are_overloaded(list(map(_highest_trunk_loading, feeders))),
            _if_most_are_overloaded(sources),
        )
        overloaded = [*of_trunks, *of_sources]
        doubt, suggestion = "", LEAVE_OUT
        if not self._has_measured_load and any(demand.capacity_kva for demand in grid.demands):
            doubt = (
                "The load is only a share of the installed capacity. Ratings limit a back-feed rightly only if "
                "figures.kw_per_kva makes that the real peak."
            )
        elif overloaded:
            doubt = (
                f"Most {'feeders' if of_trunks else 'sources'} are above their ratings in normal operation: "
                f"{overloaded[0]}. Check the units of both, and that the load is the real peak."
            )
            rated = {type(part) for part in _rated_parts(grid)}
            if Line in rated and not of_trunks:
                suggestion = OF_SECTIONS
            elif Node in rated and not of_sources:
                suggestion = OF_SOURCES
        about = f"{doubt} Which ratings are to be used?".strip()
        rows = first_rows(loading.part for loading in overloaded)
        choice = Choice(Step.NETWORK, RATINGS_KEY, about, (USE_THEM, OF_SECTIONS, OF_SOURCES, LEAVE_OUT), rows=rows)
        if doubt and self._has_ties:
            answer = recipe.ask(choice, suggestion)
        else:
            answer = recipe.offer(choice, suggestion if doubt else USE_THEM)
        used = {USE_THEM: (Line, Node), OF_SECTIONS: (Line,), OF_SOURCES: (Node,), LEAVE_OUT: ()}[answer]
        if unused := [part for part in _rated_parts(grid) if not isinstance(part, used)]:
            grid.account.assumptions.append(f"{count(len(unused), 'rating')} of the files not used. {doubt}".strip())
        for part in unused:
            part.rating_kw = math.inf

    def _rate_feeders(self, feeders: Sequence[Sequence[_Loading]]) -> None:
        about = "The most kW that a feeder's first section may carry in a back-feed. Without it, cables carry any load."
        choice = _figure("feeder_rating_kw", about)
        if not (rating_kw := self._recipe.offer(choice, None)):
            return
        heads = [feeder[0] for feeder in feeders]
        sources = set(self._grid.sources)
        ties = [line for line in self._grid.lines if line.is_open and not line.is_link and sources & set(line.ends)]
        for part in [*(head.part for head in heads), *ties]:
            part.rating_kw = rating_kw
        if overloaded := _if_most_are_overloaded(heads):
            objection = f"Most feeders carry more than {rating_kw:g} kW already: up to {overloaded[0].load_kw:,.0f} kW."
            self._recipe.ask_again(choice, f"{objection} Give it in kW, or leave it empty.")
        self._grid.account.assumptions.append(f"Each feeder's first section is taken to carry {rating_kw:,.0f} kW.")

    def _describe(self, rated: Sequence[Line | Node], loadings: Sequence[_Loading]) -> None:
        account = self._grid.account
        sources = sum(isinstance(part, Node) for part in rated)
        sentence = f"Ratings for {count(len(rated) - sources, 'section')} and {count(sources, 'source')}"
        if (highest := max(loadings, key=lambda loading: loading.share, default=None)) and highest.share:
            sentence += f". The highest normal loading is {highest.share:.0%}: {highest}"
        account.contents.append(sentence)
        if self._factors:
            figures = listing(f"{factor.name.replace('_', ' ')} {value:g}" for factor, value in self._factors.items())
            account.assumptions.append(f"Ratings are converted with {figures}.")


def _figure(name: str, about: str) -> Choice:
    return Choice(Step.FIGURES, ("figures", name), about, form=Form.NUMBER)


def _rated_parts(grid: Grid) -> Iterator[Line | Node]:
    parts: list[Line | Node] = [*grid.lines, *(grid.nodes[name] for name in grid.sources)]
    return (part for part in parts if part.rating_kw < math.inf)


def _add_up_parallel_links(grid: Grid) -> None:
    """Give each transformer in a ring of links the sum of their ratings, since only one path is kept later."""
    links = [line for line in grid.lines if line.is_link and not line.is_open]
    if all(line.rating_kw == math.inf for line in links):
        return
    rings = nx.MultiGraph()
    rings.add_edges_from((*line.ends, {"line": line}) for line in links)
    rings.remove_edges_from(list(nx.bridges(rings)))
    for nodes in nx.connected_components(rings):
        ring = [line for _, _, line in rings.edges(nodes, data="line")]
        rated = [line for line in ring if line.rating_kw < math.inf and not line.is_switch]
        together_kw = sum(line.rating_kw for line in rated)
        for line in ring:
            line.rating_kw = together_kw if line in rated else math.inf


def _loadings(grid: Grid, demand_at: Mapping[str, NodeDemand]) -> tuple[list[list[_Loading]], list[_Loading]]:
    """Return the loadings of each feeder's sections, from its first cable or line on, and those of the sources."""
    closed, nodes = [line for line in grid.lines if not line.is_open], list(grid.nodes.values())
    tree = tree_of(grid.numbered_ends(closed), np.array([node.role == SOURCE for node in nodes], bool))
    order, parent_of, feeding = tree.order.tolist(), tree.parent_node.tolist(), tree.feeding_section.tolist()
    below_kw = [demand_at[node.id].load_kw if node.id in demand_at else 0.0 for node in nodes]
    fed = [node for node in order if parent_of[node] != NOTHING]
    for node in reversed(fed):
        below_kw[parent_of[node]] += below_kw[node]
    head_of, feeders = dict[int, int](), defaultdict(list)
    for node in fed:
        line = closed[feeding[node]]
        if parent_of[node] in head_of or not line.is_link:
            head_of[node] = head_of.get(parent_of[node], node)
            feeders[head_of[node]].append(_Loading(line, below_kw[node]))
    sources = [_Loading(node, load_kw) for node, load_kw in zip(nodes, below_kw, strict=True) if node.role == SOURCE]
    return list(feeders.values()), sources


def _highest_trunk_loading(feeder: Sequence[_Loading]) -> _Loading:
    """Return the most loaded of the sections that carry at least half of the feeder's load."""
    trunk = (loading for loading in feeder if 2 * loading.load_kw >= feeder[0].load_kw)
    return max(trunk, key=lambda loading: loading.share)


def _if_most_are_overloaded(loadings: Sequence[_Loading]) -> list[_Loading]:
    """Return the overloaded ones, worst first, if they are over half of those with load and a rating, or else []."""
    judged = [loading for loading in loadings if loading.share > 0]
    overloaded = sorted((loading for loading in judged if loading.share > 1), key=lambda loading: -loading.share)
    return overloaded if 2 * len(overloaded) > len(judged) else []
