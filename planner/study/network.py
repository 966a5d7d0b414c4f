"""The tables as arrays, year by year. Rows are put in order of id, so their order in the file never matters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.settings import Settings
from planner.study.tables import Table, Tables
from planner.study.topology import ABSENT, CLOSED, NOTHING, OPEN, Topology, trace_topologies

_STATES = {"closed": CLOSED, "open": OPEN, "retired": ABSENT}


@dataclass(frozen=True, eq=False)
class Network:
    key: str
    years: int
    nodes: Table
    sections: Table
    ends: IntArray  # [section, from or to]: positions of nodes
    is_source: BoolArray
    node_from_year: FloatArray  # plan years
    section_from_year: FloatArray  # plan years; NaN where the file gives none
    states: IntArray  # [year, section]
    customers: FloatArray  # [year, node]
    load_kw: FloatArray  # [year, node]
    topologies: tuple[Topology, ...]  # by year

    @cached_property
    def section_ids(self) -> pd.Index:
        return pd.Index(self.sections.texts("section"), dtype=object)

    @cached_property
    def node_ids(self) -> pd.Index:
        return pd.Index(self.nodes.texts("node"), dtype=object)

    @property
    def places(self) -> FloatArray:
        """The nodes' coordinates as [node, x or y]. NaN where the table gives none."""
        return np.column_stack([self.nodes.numbers("x"), self.nodes.numbers("y")])

    @cached_property
    def has_remote_switches(self) -> bool:
        return bool(self.devices("remote", "none").any())

    @cached_property
    def transfer_kw(self) -> FloatArray:
        """Each section's limit as a tie. Infinite where there is none."""
        return np.nan_to_num(self.sections.numbers("transfer_kw"), nan=np.inf)

    @cached_property
    def rating_kw(self) -> FloatArray:
        """Each section's rating. Infinite where there is none."""
        return np.nan_to_num(self.sections.numbers("rating_kw"), nan=np.inf)

    @cached_property
    def source_rating_kw(self) -> FloatArray:
        """Each node's rating as a source. Infinite where there is none, or the node is not a source."""
        return np.where(self.is_source, np.nan_to_num(self.nodes.numbers("rating_kw"), nan=np.inf), np.inf)

    @cached_property
    def has_ratings(self) -> bool:
        return bool((self.rating_kw < np.inf).any() or (self.source_rating_kw < np.inf).any())

    @cached_property
    def has_limited_ties(self) -> bool:
        """Whether any tie is limited, by its own `transfer_kw` or by a rating anywhere in the network."""
        return bool((((self.transfer_kw < np.inf) | self.has_ratings) & (self.states == OPEN)).any())

    def loading(self, year_index: int) -> tuple[FloatArray, FloatArray]:
        """Return the load in normal operation as a share of the rating, by section and by node. It is 0 without one."""
        topology = self.topologies[year_index]
        below_kw, parents = self.load_kw[year_index].tolist(), topology.parent_node.tolist()
        fed = topology.order[topology.feeding_section[topology.order] != NOTHING]
        for node in fed[::-1].tolist():
            below_kw[parents[node]] += below_kw[node]
        carried_kw = np.bincount(topology.feeding_section[fed], np.array(below_kw)[fed], len(self.ends))
        return carried_kw / self.rating_kw.clip(min=1e-9), below_kw / self.source_rating_kw.clip(min=1e-9)

    @cached_property
    def supply_key(self) -> str:
        """A cache key, equal for networks in which each fault interrupts the same demand and ties restore the same."""
        devices = [self.devices("protection", "none"), self.devices("switch", "both"), self.devices("remote", "none")]
        tie_ids = self.section_ids[(self.states == OPEN).any(axis=0)].tolist()  # They decide the ties' order.
        limits, demand = (self.transfer_kw, self.rating_kw, self.source_rating_kw), (self.customers, self.load_kw)
        return fingerprint(self.ends, self.is_source, self.states, *devices, *demand, *limits, tie_ids)

    def devices(self, column: str, default: str) -> BoolArray:
        """Return the ends that the column `switch`, `remote` or `protection` marks, as [section, from or to]."""
        if column not in self._devices:
            marks = self.sections.texts(column)
            marks = np.where(marks == "", default, marks)
            self._devices[column] = np.column_stack([(marks == end) | (marks == "both") for end in ("from", "to")])
        return self._devices[column]

    @cached_property
    def _devices(self) -> dict[str, BoolArray]:
        return {}


def network_of(tables: Tables, settings: Settings) -> Network:
    """Return the network by year. Rows with a repeated id or an unknown node are skipped; validation reports them."""
    key = fingerprint("network", tables.network_fingerprint, read_at(settings, Stage.NETWORK))
    return MEMORY.remember(key, lambda: _build(key, tables, settings.years, settings.first_year))


def plan_years(cells: FloatArray, first_year: int | None) -> FloatArray:
    """Convert calendar years to plan years. A value of up to 1000 is a plan year already."""
    return np.where(cells > 1000, cells - (first_year or 0) + 1, cells)


def _in_id_order(table: Table, column: str) -> Table:
    rows = table.rows[table.rows[column] != ""].drop_duplicates(column)
    # Shorter ids first puts 9 before 10, as people expect.
    keys = [(len(name), name) for name in rows[column].tolist()]
    return Table(table.file, rows.iloc[sorted(range(len(keys)), key=keys.__getitem__)])


def _build(key: str, tables: Tables, years: int, first_year: int | None) -> Network:
    nodes = _in_id_order(tables.nodes, "node")
    node_ids = pd.Index(nodes.texts("node"), dtype=object)
    sections = _in_id_order(tables.sections, "section")
    ends = np.column_stack([node_ids.get_indexer(sections.texts(end)) for end in ("from_node", "to_node")])
    usable = (ends != NOTHING).all(axis=1) & (ends[:, 0] != ends[:, 1])
    sections, ends = Table(sections.file, sections.rows[usable]), ends[usable]

    changes = tables.changes.rows.assign(year=plan_years(tables.changes.numbers("year"), first_year))
    changes = changes.dropna(subset="year").sort_values("year", kind="stable")
    section_from_year = plan_years(sections.numbers("from_year"), first_year)
    node_from_year = np.nan_to_num(plan_years(nodes.numbers("from_year"), first_year), nan=1)
    states = _states(sections, np.nan_to_num(section_from_year, nan=1), changes, years)
    customers, load_kw = _demand(nodes, node_ids, node_from_year, changes, years)
    is_source = nodes.rows["source"].to_numpy(bool)
    topologies = trace_topologies(states, ends, is_source)
    return Network(
        key,
        years,
        nodes,
        sections,
        ends,
        is_source,
        node_from_year,
        section_from_year,
        states,
        customers,
        load_kw,
        topologies,
    )


def _states(sections: Table, from_year: FloatArray, changes: pd.DataFrame, years: int) -> IntArray:
    """Return ABSENT, CLOSED or OPEN as [year, section]."""
    first_state = np.where(sections.rows["normally_open"].to_numpy(bool), OPEN, CLOSED).astype(np.int8)
    states = np.tile(first_state, (years, 1))
    positions = pd.Index(sections.texts("section"), dtype=object).get_indexer(changes["section"])
    for position, year, state in zip(positions, changes["year"], changes["state"], strict=True):
        if position != NOTHING and state:
            states[max(0, int(year) - 1) :, position] = _STATES[state]
    states[np.arange(1, years + 1)[:, None] < from_year] = ABSENT
    return states


def _demand(
    nodes: Table, node_ids: pd.Index, from_year: FloatArray, changes: pd.DataFrame, years: int
) -> tuple[FloatArray, FloatArray]:
    """Return the customers and the load in kW, each as [year, node], with growth and changes applied."""
    year = np.arange(1, years + 1)
    growth = 1 + np.nan_to_num(nodes.numbers("load_growth_pct")).clip(-100, 1000) / 100
    customers = np.tile(np.nan_to_num(nodes.numbers("customers")), (years, 1))
    load_kw = np.nan_to_num(nodes.numbers("load_kw")) * growth ** (year[:, None] - 1)
    for position, change in zip(node_ids.get_indexer(changes["node"]), changes.itertuples(), strict=True):
        if position == NOTHING:
            continue
        later = year >= change.year
        if not np.isnan(change.customers):
            customers[later, position] = change.customers
        if not np.isnan(change.load_kw):
            load_kw[later, position] = change.load_kw * growth[position] ** (year[later] - change.year)
    present = year[:, None] >= from_year
    return customers * present, load_kw * present
