"""Reliability in one year, by node and by feeder."""

import numpy as np
import pandas as pd

from planner.arrays import IntArray, ratio
from planner.errors import InputError
from planner.reliability.evaluator import Evaluation
from planner.reliability.faults import nearest_marked
from planner.reliability.impact import outages_of
from planner.reliability.model import model_of
from planner.reliability.restoration import restoration_in
from planner.study.network import Network
from planner.study.objections import section_objection, year_objection
from planner.study.study import Study
from planner.study.switchgear import Switchgear
from planner.study.topology import NOTHING


def section_position(study: Study, section: str) -> int:
    if objection := section_objection(study.network, section):
        raise InputError.of("section", objection)
    return int(study.network.section_ids.get_loc(section))


def checked_plan_year(study: Study, year: int) -> int:
    if objection := year_objection(study.settings, year):
        raise InputError.of("year", objection)
    return study.settings.plan_year(year)


def feeder_heads(network: Network, year: int) -> IntArray:
    """Return, for each node, the first section of its feeder, or NOTHING for a source or an unsupplied node."""
    topology = network.topologies[year - 1]
    parent = topology.parent_node
    is_top = (parent == NOTHING) | network.is_source[parent]
    return topology.feeding_section[nearest_marked(parent, is_top)]


def feeder_names(network: Network, heads: IntArray) -> dict[int, str]:
    """Return each feeder's name by its first section: its source, with that section if the source has several."""
    heads = np.unique(heads[heads != NOTHING])
    ends = network.ends[heads]
    sources = np.where(network.is_source[ends[:, 0]], ends[:, 0], ends[:, 1])
    several = np.bincount(sources)[sources] > 1
    names = zip(heads.tolist(), network.node_ids[sources], network.section_ids[heads], several, strict=True)
    return {head: f"{source} / {section}" if shared else source for head, source, section, shared in names}


def node_service(plan: Evaluation, year: int) -> pd.DataFrame:
    """Return each node's interruptions and hours without supply in that year, with the plan and without.

    Only nodes with demand are listed. Other causes are the same for every node.
    """
    study, year = plan.study, checked_plan_year(plan.study, year)
    network, model = study.network, model_of(study)
    outages, other_causes = outages_of(network, study.settings), study.settings.other_causes
    heads = feeder_heads(network, year)
    names = feeder_names(network, heads)
    columns = {
        "node": network.node_ids,
        "feeder": [names.get(head, "") for head in heads.tolist()],
        "customers": network.customers[year - 1],
        "load_kw": network.load_kw[year - 1],
    }
    table = pd.DataFrame(columns)
    for suffix, switchgear, faults in (
        ("_without", Switchgear(network), model.idle_faults[:, year - 1]),
        ("", plan.switchgear, model.faults(plan.codes)[:, year - 1]),
    ):
        restoration = restoration_in(switchgear, year)
        table[f"interruptions{suffix}"] = restoration.by_node(faults * outages.is_sustained) + other_causes.saifi
        table[f"hours{suffix}"] = restoration.by_node(faults * outages.counted_hours) + other_causes.saidi
    return table[(table["customers"] > 0) | (table["load_kw"] > 0)].reset_index(drop=True)


def feeder_service(plan: Evaluation, year: int) -> pd.DataFrame:
    """Return the three indices over each feeder's own customers and load in that year, with the plan and without."""
    nodes = node_service(plan, year)
    nodes = nodes[nodes["feeder"] != ""]
    table = nodes.groupby("feeder")[["customers", "load_kw"]].sum()
    parts = {
        "saidi": ("hours", "customers"),
        "saifi": ("interruptions", "customers"),
        "asidi": ("hours", "load_kw"),
    }
    for index, (amount, weight) in parts.items():
        for suffix in ("_without", ""):
            weighted = (nodes[amount + suffix] * nodes[weight]).groupby(nodes["feeder"]).sum()
            table[index + suffix] = ratio(weighted, table[weight])
    return table.sort_values("saidi_without", ascending=False).reset_index()


def often_interrupted(plan: Evaluation, year: int) -> tuple[float, float]:
    """Return the expected share of customers interrupted 3 or more times (Poisson), with the plan and without."""
    nodes = node_service(plan, year)
    shares = []
    for means in (nodes["interruptions"], nodes["interruptions_without"]):
        at_most_two = np.exp(-means) * (1 + means + means**2 / 2)
        shares.append(float(ratio((1 - at_most_two).clip(lower=0) @ nodes["customers"], nodes["customers"].sum())))
    return shares[0], shares[1]
