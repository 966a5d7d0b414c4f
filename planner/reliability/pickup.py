"""What ties pick up within their limits and the cables' ratings, once a faulted zone is cut out.

What hangs below that zone falls into *blocks*, which switches and open points bound. The ties that lead in take turns,
and each takes the lightest bordering block that overloads nothing, until none is left. See docs/method/reliability.md.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.reliability import pickup_loops as loops
from planner.reliability.faults import FaultTree, Subtrees, nearest_marked
from planner.study.network import Network

CABLE, TIE, SOURCE = "cable", "tie", "source"


class Limit(NamedTuple):
    kind: str
    id: str

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


class Events(NamedTuple):
    """What happens in the pickup after some faults. Each array is [event]; pickup_loops.py lists the kinds."""

    zone: IntArray
    kind: IntArray
    element: IntArray
    value: IntArray

    def of_kind(self, kind: int) -> "Events":
        return Events(*(column[self.kind == kind] for column in self))


class TieLayout:
    """The arrays of the pickup that do not depend on loads."""

    def __init__(self, network: Network, tree: FaultTree) -> None:
        self.network, self.tree = network, tree
        end_positions = tree.first[tree.tie_ends].ravel()
        self.arrays = loops.TreeArrays(
            tree.parent,
            tree.first,
            tree.size,
            np.argsort(tree.first),
            tree.has_switch,
            tree.zones.of_element,
            nearest_marked(tree.parent, tree.has_switch),
            np.ascontiguousarray(tree.tie_ends, np.int64),
            np.argsort(np.argsort(network.section_ids[tree.ties].to_numpy(str))),
            np.argsort(end_positions, kind="stable"),
            np.append(0, np.bincount(end_positions, minlength=len(tree.first)).cumsum()),
        )

    def limits_kw(self, transfer_kw: FloatArray) -> FloatArray:
        """Return all limits in kW: the ratings of the elements, and then these limits of the ties."""
        return np.concatenate([self.network.source_rating_kw, self.network.rating_kw, [np.inf], transfer_kw])

    def name_of(self, limit: int) -> Limit:
        nodes, elements = self.tree.node_count, len(self.tree.first)
        if limit >= elements:
            return Limit(TIE, self.network.section_ids[self.tree.ties[limit - elements]])
        if limit >= nodes:
            return Limit(CABLE, self.network.section_ids[limit - nodes])
        return Limit(SOURCE, self.network.node_ids[limit])


class Pickup:
    """The back-feed over ties at one year's loads. `transfer_kw` is [tie]."""

    def __init__(self, layout: TieLayout, year_index: int, transfer_kw: FloatArray) -> None:
        self.layout, self.limits_kw = layout, layout.limits_kw(transfer_kw)
        node_kw = np.array(layout.network.load_kw[year_index])
        self._loads, self._least_spare_kw = loops.loads_and_least_spare(layout.arrays, node_kw, self.limits_kw)

    @cached_property
    def zones_in_doubt(self) -> IntArray:
        """The zones after whose fault the ties may not pick up all that they reach, from the sources down."""
        within_reach = self.layout.tree.within_reach
        load_kw = np.bincount(within_reach.zone, self._loads.below_kw[within_reach.top], len(self._least_spare_kw))
        in_preorder = self.layout.arrays.in_preorder
        return in_preorder[(load_kw > self._least_spare_kw + loops.ROUNDING_KW)[in_preorder]]

    def events(
        self, zones: IntArray, last_kind: int, lifted: IntArray | None = None, limits_kw: FloatArray | None = None
    ) -> Events:
        """Return what happens after a fault in each of these zones. `lifted` has a limit to ignore for each."""
        lifted = np.full(len(zones), loops.NONE) if lifted is None else lifted
        limits_kw = self.limits_kw if limits_kw is None else limits_kw
        case, *columns = loops.pick_up(self.layout.arrays, self._loads, limits_kw, zones, lifted, last_kind).T
        return Events(zones[case], *columns)

    def left_dark(
        self, zones: IntArray | None = None, lifted: IntArray | None = None, limits_kw: FloatArray | None = None
    ) -> Subtrees:
        """Return what ties reach but lack the capacity to supply, after a fault in each of these zones, or in any.

        `limits_kw` may replace the pickup's limits, if none of them is lower.
        """
        zones = self.zones_in_doubt if zones is None else zones
        supplied, within_reach = self.events(zones, loops.SUBTREE, lifted, limits_kw), self.layout.tree.within_reach
        picked_up = Subtrees(supplied.zone, supplied.element, supplied.value.astype(float))
        return Subtrees.sum([within_reach.only(np.isin(within_reach.zone, zones))], [picked_up])
