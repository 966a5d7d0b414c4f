"""The parts of a network that a diagram can show, and the sections in each."""

import numpy as np

from planner.analysis.explaining.service import feeder_names
from planner.arrays import IntArray
from planner.charts.positions import forest_of
from planner.memo import MEMORY, fingerprint
from planner.study.network import Network
from planner.study.topology import ABSENT, NOTHING

WHOLE_NETWORK = "Whole network"
MOST_SECTIONS_DRAWN = 12_000


def parts_of(network: Network) -> dict[str, int]:
    """Return the top node of each part that can be drawn, by name.

    The parts are the whole network if it is small enough, each substation, and each feeder of one that has several.
    """

    def build() -> dict[str, int]:
        forest = forest_of(network)
        parts = {WHOLE_NETWORK: NOTHING} if len(network.ends) <= MOST_SECTIONS_DRAWN else {}
        parts |= {f"Substation {network.node_ids[n]}": n for n in np.flatnonzero(network.is_source).tolist()}
        feeding = network.topologies[-1].feeding_section
        heads = np.flatnonzero((feeding != NOTHING) & network.is_source[forest.parent] & (forest.parent != NOTHING))
        heads = heads[network.is_source[network.topologies[-1].parent_node[heads]]]
        names = feeder_names(network, feeding[heads])
        return parts | {f"Feeder {names[feeding[n]]}": n for n in heads.tolist() if " / " in names[feeding[n]]}

    return MEMORY.remember(fingerprint("parts", network.key), build)


def sections_in(network: Network, part: str) -> IntArray:
    """Return a part's sections, nearest the source first, so that any beginning of the list is connected."""
    top, forest = parts_of(network)[part], forest_of(network)
    inside = (forest.source == top) | (forest.head == top) | (top == NOTHING)
    rank = np.zeros(len(inside), int)
    rank[forest.order] = np.arange(len(forest.order))
    sections = np.flatnonzero(inside[network.ends].any(axis=1) & (network.states != ABSENT).any(axis=0))
    return sections[np.argsort(rank[network.ends[sections]].max(axis=1), kind="stable")]
