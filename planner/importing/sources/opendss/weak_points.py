"""Where to open the loops of a model, so that its load flows much as it did.

A model may be run meshed. Its phases may also come from two sides and meet, which looks like a loop from bus to bus.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from planner.importing.sources.opendss import lines
from planner.importing.sources.opendss.elements import MOST_WINDINGS, Element
from planner.lazy import nx

_SHORTEST_KM, _KM_LIKE_A_TRANSFORMER = 0.001, 4  # A step transformer has a few ohms.
_LEAKAGE = 1e-9  # to the supply from every conductor, so that a part with no source can be solved too
_SUPPLY = ("", "")

Conductor = tuple[str, str]  # a bus and a phase


def weak_points(
    branches: Sequence[Element], sources: Sequence[Element], load_kw: Mapping[Element, float]
) -> list[Element]:
    """Return the least loaded line of each loop, if load divides between paths in inverse proportion to length."""
    joints = [(branch, *pair) for branch in branches for pair in _joined_by(branch)]
    buses = nx.Graph((one[0], other[0]) for _, one, other in joints if one[0] != other[0])
    fed = [conductor for source in sources for conductor in _conductors(source, "bus1")]
    buses.add_edges_from((_SUPPLY, bus) for bus, _ in fed)
    if not buses or nx.is_forest(buses):
        return []

    conductors = nx.Graph()
    conductors.add_edges_from(((_SUPPLY, conductor) for conductor in fed), weight=1 / _SHORTEST_KM)
    conductors.add_weighted_edges_from((one, other, _conductance(branch)) for branch, one, other in joints)
    drop_at = _voltage_drops(conductors, load_kw)
    nx.set_edge_attributes(buses, np.inf, "flow")
    flows, line_between = Counter[frozenset[str]](), dict[frozenset[str], Element]()
    for branch, one, other in joints:
        if branch.kind == "line" and len(ends := frozenset((one[0], other[0]))) == 2:
            flows[ends] += round(abs(drop_at[one] - drop_at[other]) * _conductance(branch) * 1000)
            line_between.setdefault(ends, branch)
    nx.set_edge_attributes(buses, {tuple(ends): flow for ends, flow in flows.items()}, "flow")
    tree = nx.maximum_spanning_tree(buses, "flow")
    return [line for ends, line in line_between.items() if not tree.has_edge(*ends)]


def _voltage_drops(conductors: "nx.Graph", load_kw: Mapping[Element, float]) -> dict[Conductor, float]:
    from scipy.sparse import diags
    from scipy.sparse.linalg import spsolve

    drawn_kw = dict.fromkeys(conductors, 0.0)
    for load, kw in load_kw.items():
        for conductor in drawn_kw.keys() & _conductors(load, "bus1"):
            drawn_kw[conductor] += kw / load.phases
    to_the_supply = diags([1 / _SHORTEST_KM if conductor == _SUPPLY else _LEAKAGE for conductor in conductors])
    drops = spsolve((nx.laplacian_matrix(conductors) + to_the_supply).tocsc(), np.array(list(drawn_kw.values())))
    return dict(zip(conductors, drops.tolist(), strict=True))


def _conductance(branch: Element) -> float:
    if branch.kind in ("transformer", "autotrans"):
        return 1 / _KM_LIKE_A_TRANSFORMER
    return 1 / max(lines.length_km(branch) or 0, _SHORTEST_KM)


def _conductors(element: Element, bus: str) -> list[Conductor]:
    name = element.text(bus).partition(".")[0].lower() or "sourcebus"
    return [(name, phase) for phase in lines.phases_at(element, bus)]


def _joined_by(branch: Element) -> list[tuple[Conductor, Conductor]]:
    terminals = ("bus1", "bus2", *(f"bus {winding + 1}" for winding in range(MOST_WINDINGS)))
    first, *others = [_conductors(branch, bus) for bus in terminals if branch.text(bus)] or [[]]
    return [pair for other in others for pair in zip(first, other, strict=False)]
