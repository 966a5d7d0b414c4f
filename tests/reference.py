"""A slow, obvious second implementation of the model: one graph search per fault, and every plan enumerated.

It reads the plain records of tests/networks.py and shares no code with the product.
"""

import itertools

import networkx as nx
import numpy as np

GRID = "grid"


def state_in(records, row, year):
    if year < (row.get("from_year") or 1):
        return "retired"
    changes = [c for c in records.changes if c.get("section") == row["section"] and c["year"] <= year]
    return (
        max(changes, key=lambda c: c["year"])["state"] if changes else "open" if row.get("normally_open") else "closed"
    )


def demand_in(records, node, year):
    if year < (node.get("from_year") or 1):
        return 0, 0
    growth = 1 + (node.get("load_growth_pct") or 0) / 100
    for change in records.changes:
        if change.get("node") == node["node"] and change["year"] <= year:
            return change["customers"], change["load_kw"] * growth ** (year - change["year"])
    return node["customers"], node["load_kw"] * growth ** (year - 1)


def outage_hours(records, faulted, year):
    """Hours without supply by node, for one fault."""
    if state_in(records, faulted, year) == "retired":
        return {}
    sources = {node["node"] for node in records.nodes if node["source"]}
    graph = nx.Graph()
    graph.add_edges_from(((GRID, source) for source in sources), open=False, protected=False, divides=True)
    for row in records.sections:
        for end in ("from", "to") if state_in(records, row, year) != "retired" else ():
            node, is_open = row[f"{end}_node"], end == "to" and state_in(records, row, year) == "open"
            protected = row["protection"] in (end, "both") or node in sources
            divides = is_open or protected or row["switch"] in (end, "both")
            graph.add_edge(row["section"], node, open=is_open, protected=protected, divides=divides)
    closed = nx.Graph((a, b, link) for a, b, link in graph.edges(data=True) if not link["open"])
    path = nx.shortest_path(closed, faulted["section"], GRID)
    tripped = next(pair for pair in itertools.pairwise(path) if closed.edges[pair]["protected"])
    interrupted = nx.node_connected_component(nx.restricted_view(closed, [], [tripped]), faulted["section"])
    dividing = [(a, b) for a, b, link in graph.edges(data=True) if link["divides"]]
    zone = nx.node_connected_component(nx.restricted_view(graph, [], dividing), faulted["section"])
    normally = nx.node_connected_component(nx.restricted_view(closed, zone, []), GRID)
    over_ties = nx.node_connected_component(nx.restricted_view(graph, zone, []), GRID)
    locate, restore, repair = (
        faulted[f"{n}_h"] or records.settings["hours"][n] for n in ("locate", "restore", "repair")
    )
    return {
        name: locate + (0 if name in normally else min(restore, repair) if name in over_ties else repair)
        for name in interrupted & {node["node"] for node in records.nodes}
    }


def impact(records, row, year):
    hours = outage_hours(records, row, year)
    customers, load = np.array([demand_in(records, node, year) for node in records.nodes], float).T
    out = np.array([hours.get(node["node"], 0) for node in records.nodes])
    return np.array(
        [out @ customers / customers.sum(), (out > 0) @ customers / customers.sum(), out @ load / load.sum()]
    )


def _own(records, row, group):
    return records.settings[group] | records.settings["cable_types"].get(row["cable_type"], {}).get(group, {})


def faults(records, row, year, work=None):
    if row["fixed_faults_per_year"] is not None:
        return row["fixed_faults_per_year"]
    aging = _own(records, row, "aging")
    base, age = aging["new_rate"], year - row["from_year"] if row["age"] is None else row["age"] + year
    if work and work[1] <= year:
        base, age = aging["rejuvenated_rate" if work[0] == "rejuvenate" else "new_rate"], year - work[1]
    return row["length_km"] * (base + max(0, aging["slope"] * (age - aging["onset_age"])))


def choices(records, row):
    if row["fixed_faults_per_year"] is not None:
        return [None]
    years = [t for t in range(1, records.settings["years"] + 1) if state_in(records, row, t) != "retired"]
    return [None, *itertools.product([a for a in ("replace", "rejuvenate") if row["actions"] in (a, "both")], years)]


def section_table(records, row, works):
    """[work, year, (spend, length, SAIDI, SAIFI, ASIDI)]"""
    table = np.zeros((len(works), records.settings["years"], 5))
    for year in range(1, records.settings["years"] + 1):
        per_fault = impact(records, row, year)
        for number, work in enumerate(works):
            table[number, year - 1, 2:] = per_fault * faults(records, row, year, work)
            if work and work[1] == year:
                price = row.get(f"{work[0]}_cost") or _own(records, row, "costs")[work[0]] * row["length_km"]
                table[number, year - 1, :2] = price, row["length_km"]
    return table


def criteria_of(records, yearly):
    discount = (1 + records.settings["discount_rate"]) ** -np.arange(1.0, records.settings["years"] + 1)
    return np.concatenate([(yearly[..., 0] @ discount)[..., None], yearly[..., 2:].sum(axis=-2)], axis=-1)


def price(records, works):
    """[year, figure] of one plan, given as {section: (action, year)}."""
    return sum(section_table(records, row, [works.get(row["section"])])[0] for row in records.sections)


def every_plan(records, limits=None, budget=None):
    """[plan, year, figure] of all plans within the limits."""
    limits, plans = limits or {}, np.zeros((1, records.settings["years"], 5))
    for row in records.sections:
        closed = [t for entry in limits.get("no_dig", []) if entry["section"] == row["section"] for t in entry["years"]]
        works = [(w["action"], w["year"]) for w in limits.get("committed", []) if w["section"] == row["section"]]
        works = works or [work for work in choices(records, row) if not work or work[1] not in closed]
        plans = (plans[:, None] + section_table(records, row, works)).reshape(-1, *plans.shape[1:])
    for column, name in enumerate(("yearly_budget", "crew_length", "max_saidi", "max_saifi", "max_asidi")):
        plans = plans[(plans[:, :, column] <= np.array(limits.get(name, np.inf)) * (1 + 1e-9)).all(axis=1)]
    return plans if budget is None else plans[criteria_of(records, plans)[:, 0] <= budget * (1 + 1e-9)]


def closeness(criteria, scale, weights):
    factors = np.divide(weights, scale.norm, out=np.zeros(4), where=scale.norm > 0)
    best, worst = (np.linalg.norm((criteria - end) * factors, axis=-1) for end in (scale.ideal, scale.anti_ideal))
    return np.divide(worst, best + worst, out=np.ones_like(best), where=best + worst > 1e-12)
