"""A slow, obvious second implementation of the model: one graph search per fault, and every plan enumerated.

It reads the plain records of tests/networks.py and shares no code with the product.
"""

import itertools

import networkx as nx
import numpy as np
from cachetools import LRUCache, cached

GRID = "grid"
INDICES, CHARGED, FAULTS, FIGURES = slice(2, 5), 5, 6, 7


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
    graph.add_edges_from(((GRID, source) for source in sources), open=False, protected=False, switch=True, remote=True)
    for row in records.sections:
        for end in ("from", "to") if state_in(records, row, year) != "retired" else ():
            node, is_open = row[f"{end}_node"], end == "to" and state_in(records, row, year) == "open"
            protected = row["protection"] in (end, "both") or node in sources
            remote = row.get("remote") in (end, "both")
            switch = is_open or remote or row["switch"] in (end, "both")
            link = {"open": is_open, "protected": protected, "switch": switch, "remote": remote, "row": row}
            graph.add_edge(row["section"], node, **link)
    closed = nx.Graph((a, b, link) for a, b, link in graph.edges(data=True) if not link["open"])
    path = nx.shortest_path(closed, faulted["section"], GRID)
    tripped = next(pair for pair in itertools.pairwise(path) if closed.edges[pair]["protected"])
    interrupted = nx.node_connected_component(nx.restricted_view(closed, [], [tripped]), faulted["section"])
    zone = reached(graph, faulted["section"], lambda link: not (link["switch"] or link["protected"]))
    normally = nx.node_connected_component(nx.restricted_view(closed, zone, []), GRID)
    over_ties = picked_up(records, graph, set(graph) - zone - normally, normally, year)
    nodes, hours = {node["node"] for node in records.nodes}, records.settings["hours"]
    remotely = back_remotely(graph, faulted, waiting=nodes - normally - over_ties)
    locate, restore, repair = (faulted[f"{n}_h"] or hours[n] for n in ("locate", "restore", "repair"))
    out = {
        name: locate + (0 if name in normally else min(restore, repair) if name in over_ties else repair)
        for name in interrupted & nodes
    }
    out |= dict.fromkeys(remotely & out.keys(), min(hours.get("remote", 0.1), locate))
    has_remote = any(row.get("remote") not in (None, "none") for row in records.sections)
    return {
        name: duration
        for name, duration in out.items()
        if duration > hours.get("momentary", 5 / 60 if has_remote else -1)
    }


def reached(graph, start, may_pass, within=None):
    view = nx.subgraph_view(
        graph,
        filter_node=lambda element: within is None or element in within,
        filter_edge=lambda one, other: may_pass(graph.edges[one, other]),
    )
    return nx.node_connected_component(view, start)


def components(graph, may_pass, within):
    kept = nx.Graph((a, b) for a, b, link in graph.edges(data=True) if {a, b} <= within and may_pass(link))
    kept.add_nodes_from(within)
    return [frozenset(component) for component in nx.connected_components(kept)]


def flows_kw(live, load):
    """The load at and beyond each element of a radial network."""
    flows = {element: load.get(element, 0) for element in nx.node_connected_component(live, GRID)}
    for upper, lower in reversed(list(nx.bfs_edges(live, GRID))):
        flows[upper] += flows[lower]
    return flows


def picked_up(records, graph, dark, supplied, year):
    load = {node["node"]: demand_in(records, node, year)[1] for node in records.nodes}
    rating = {row["section"]: row.get("rating_kw") or np.inf for row in records.sections}
    rating |= {node["node"]: node.get("rating_kw") or np.inf for node in records.nodes if node["source"]}
    closed = nx.Graph((a, b) for a, b, link in graph.edges(data=True) if not link["open"])
    live = nx.Graph(closed.subgraph(supplied))
    blocks = components(graph, lambda link: not link["switch"], dark)
    block = {element: members for members in blocks for element in members}
    room = {row["section"]: row.get("transfer_kw") or np.inf for row in records.sections}
    entries = [
        (link["row"]["section"], *((other, one) if one in dark else (one, other)))
        for one, other, link in graph.edges(data=True)
        if link["open"] and {one, other} & dark and {one, other} & supplied
    ]

    def spare_kw(tie, end):
        flows = flows_kw(live, load)
        on_the_path = [rating.get(element, np.inf) - flows[element] for element in nx.shortest_path(live, end, GRID)]
        return round(max(0, min(room[tie], rating[tie], *on_the_path)), 6)

    def joined(edge):
        return nx.compose_all([live, closed.subgraph(block[edge[1]]), nx.Graph([edge])])

    def overloads_nothing(edge):
        before, after = flows_kw(live, load), flows_kw(joined(edge), load)
        return all(kw <= max(before.get(name, 0), rating.get(name, np.inf)) + 1e-6 for name, kw in after.items())

    is_rated, taken = min(rating.values()) < np.inf, set()
    for tie, end, start in sorted(entries, key=lambda entry: (-spare_kw(*entry[:2]), entry[0])):
        bordering = [((end, start), [tie])]
        while bordering:
            weighed = [(sum(load.get(name, 0) for name in block[edge[1]]), edge, ties) for edge, ties in bordering]
            weight, edge, ties = min(weighed, key=lambda option: (option[0], len(option[2])))
            bordering.remove((edge, ties))
            if edge[1] in taken or any(weight > room[name] for name in ties):
                continue
            if is_rated and not overloads_nothing(edge):
                continue
            live = joined(edge) if is_rated else live
            taken |= block[edge[1]]
            for name in ties:
                room[name] -= weight
            for one, other, link in graph.edges(block[edge[1]], data=True):
                if other in dark - taken:
                    bordering.append(((one, other), ties + [link["row"]["section"]] * link["open"]))
    return taken


def back_remotely(graph, faulted, waiting):
    zone = reached(graph, faulted["section"], lambda link: not (link["open"] or link["protected"] or link["remote"]))
    outside = set(graph) - zone
    normally = reached(graph, GRID, lambda link: not link["open"], outside)
    parts = components(graph, lambda link: not link["open"], outside)
    may_be_picked_up = {element for part in parts if not part & waiting for element in part}
    return reached(graph, GRID, lambda link: link["remote"] or not link["open"], normally | may_be_picked_up)


@cached(LRUCache(2000), key=lambda *arguments: repr(arguments))  # Many tests enumerate the same network.
def impact(records, row, year):
    hours = outage_hours(records, row, year)
    customers, load = np.array([demand_in(records, node, year) for node in records.nodes], float).T
    out = np.array([hours.get(node["node"], 0) for node in records.nodes])
    return np.array(
        [out @ customers / customers.sum(), (out > 0) @ customers / customers.sum(), out @ load / load.sum()]
    )


def _own(records, row, group):
    return records.settings[group] | records.settings["cable_types"].get(row["cable_type"], {}).get(group, {})


def parts_of(work):
    """A work is None, (action, year), or ("rejuvenate", year, year of the replacement)."""
    return [work[:2], *(("replace", year) for year in work[2:])] if work else []


def faults(records, row, year, work=None):
    work = ([part for part in parts_of(work) if part[1] <= year] or [None])[-1]
    if row["fixed_faults_per_year"] is not None:
        return row["fixed_faults_per_year"]
    aging = _own(records, row, "aging")
    base, age = aging["new_rate"], year - row["from_year"] if row["age"] is None else row["age"] + year
    if work and work[1] <= year:
        if work[0] == "replace" and "replacement_type" in records.settings:
            aging = _own(records, {"cable_type": records.settings["replacement_type"]}, "aging")
        base, age = aging["rejuvenated_rate" if work[0] == "rejuvenate" else "new_rate"], year - work[1]
    return row["length_km"] * (base + max(0, aging["slope"] * (age - aging["onset_age"])))


def choices(records, row):
    if row["fixed_faults_per_year"] is not None:
        return [None]
    years = [t for t in range(1, records.settings["years"] + 1) if state_in(records, row, t) != "retired"]
    single = itertools.product([a for a in ("replace", "rejuvenate") if row["actions"] in (a, "both")], years)
    # Over so few years, a replacement is on offer in every year from the end of the injection's life on.
    life = records.settings.get("life", {}).get("rejuvenate", np.inf) if row["actions"] == "both" else np.inf
    return [None, *single, *(("rejuvenate", t, later) for t in years for later in years if later >= t + life)]


def section_table(records, row, works):
    """[work, year, (spend, length, SAIDI, SAIFI, ASIDI, charged spend, faults)], without set-up."""
    table = np.zeros((len(works), records.settings["years"], FIGURES))
    for year in range(1, records.settings["years"] + 1):
        per_fault, is_in_service = impact(records, row, year), state_in(records, row, year) != "retired"
        for number, work in enumerate(works):
            table[number, year - 1, INDICES] = per_fault * faults(records, row, year, work)
            table[number, year - 1, FAULTS] = faults(records, row, year, work) * is_in_service
            for part in (part for part in parts_of(work) if part[1] == year):
                price = row.get(f"{part[0]}_cost") or _own(records, row, "costs")[part[0]] * row["length_km"]
                if part == ("replace", row.get("street_works_year")):
                    price *= records.settings["street_works_share"]
                table[number, year - 1, [0, 1, CHARGED]] = price, row["length_km"], price * charged_share(records, part)
    return table


def charged_share(records, work):
    if "life" not in records.settings:
        return 1
    years_used, life = records.settings["years"] - work[1] + 1, records.settings["life"][work[0]]
    discount = (1 + records.settings["discount_rate"]) ** -np.arange(1.0, 100)
    return min(1, discount[:years_used].sum() / discount[:life].sum())


def setup_table(records, work):
    table = np.zeros((records.settings["years"], FIGURES))
    for part in parts_of(work):
        price = records.settings.get("setup", {}).get(part[0], 0)
        table[part[1] - 1, [0, CHARGED]] = price, price * charged_share(records, part)
    return table


def projects(records):
    """Lists of rows. A section that can take no work is in none but its own."""
    by_name = {}
    for row in records.sections:
        is_named = row.get("project") and len(choices(records, row)) > 1
        by_name.setdefault(row["project"] if is_named else (row["section"],), []).append(row)
    return list(by_name.values())


def project_choices(records, rows):
    return [work for work in choices(records, rows[0]) if all(work in choices(records, row) for row in rows)]


def present(records, by_year):
    return by_year @ (1 + records.settings["discount_rate"]) ** -np.arange(1.0, records.settings["years"] + 1)


def criteria_of(records, yearly):
    net_cost = present(records, yearly[..., CHARGED])
    return np.concatenate([np.asarray(net_cost)[..., None], yearly[..., INDICES].sum(axis=-2)], axis=-1)


def net_present_value(records, yearly):
    """By the repair cost and the regulator's prices."""
    saved, values = price(records, {}) - yearly, records.settings["money"]
    years = range(1, records.settings["years"] + 1)
    customers = np.array([sum(demand_in(records, node, year)[0] for node in records.nodes) for year in years])
    per_customer = 60 * values["per_customer_minute"] * saved[..., 2] + values["per_interruption"] * saved[..., 3]
    return present(
        records, per_customer * customers + values["repair_cost"] * saved[..., FAULTS] - yearly[..., CHARGED]
    )


def price(records, works):
    """[year, figure] of one plan, given as {section: (action, year)}."""
    parts = [{part for row in rows for part in parts_of(works.get(row["section"]))} for rows in projects(records)]
    sites = [part for of_a_project in parts for part in of_a_project]
    by_section = sum(section_table(records, row, [works.get(row["section"])])[0] for row in records.sections)
    return by_section + sum(setup_table(records, work) for work in sites)


def every_plan(records, limits=None, budget=None):
    """[plan, year, figure] of all plans within the limits."""
    limits, plans = limits or {}, np.zeros((1, records.settings["years"], FIGURES))
    for rows in projects(records):
        ids = [row["section"] for row in rows]
        closed = [t for entry in limits.get("no_dig", []) if entry["section"] in ids for t in entry["years"]]
        works = [(w["action"], w["year"]) for w in limits.get("committed", []) if w["section"] in ids]
        works = works or [work for work in project_choices(records, rows) if not {*(work or ())} & {*closed}]
        table = sum(section_table(records, row, works) for row in rows) + [setup_table(records, work) for work in works]
        plans = (plans[:, None] + table).reshape(-1, *plans.shape[1:])
    for column, name in enumerate(("yearly_budget", "crew_length", "max_saidi", "max_saifi", "max_asidi")):
        plans = plans[(plans[:, :, column] <= np.array(limits.get(name, np.inf)) * (1 + 1e-9)).all(axis=1)]
    return plans if budget is None else plans[present(records, plans[..., 0]) <= budget * (1 + 1e-9)]


def closeness(criteria, scale, weights):
    factors = np.divide(weights, scale.norm, out=np.zeros(4), where=scale.norm > 0)
    best, worst = (np.linalg.norm((criteria - end) * factors, axis=-1) for end in (scale.ideal, scale.anti_ideal))
    return np.divide(worst, best + worst, out=np.ones_like(best), where=best + worst > 1e-12)
