"""A network in pandapower's JSON, read as plain data: nothing that the file names is imported."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx

from planner.errors import InputError
from planner.formats.raw import RawStudy
from planner.formats.sheet import sheet_of_records
from planner.text import count, listing

Record = dict[str, Any]

HIGHEST_MEDIUM_VOLTAGE_KV = 52
# Permanent faults on 1-22 kV overhead lines in the CINELDI MV reference system
# (SINTEF Energy Research, doi:10.5281/zenodo.7703070): 3.97 per 100 km and year.
OVERHEAD_FAULTS_PER_KM_YEAR = 0.0397
_LINK = {"length_km": 0.0, "fixed_faults_per_year": 0.0, "switch": "both"}


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("_class") == "pandapowerNet" or "bus" in document)


def read_pandapower(document: Record, file: str) -> RawStudy:
    try:
        return _Grid(document, file).as_study()
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else "a table in it is malformed"
        remedy = "Write it again with pandapower.to_json, version 2 or later."
        raise InputError.of(file, f"this pandapower network cannot be read: {fault}. {remedy}") from None


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _ends(at_from: bool, at_to: bool) -> str:
    return "both" if at_from and at_to else "from" if at_from else "to" if at_to else "none"


class _Grid:
    def __init__(self, document: Record, file: str) -> None:
        self.net, self.file = _parsed(document.get("_object", document)), file
        self.notes: list[str] = []
        self.buses = self._in_service("bus")
        self.switches: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for switch in self._table("switch").values():
            self.switches[switch["et"], int(switch["element"])].append(switch)
        slack = [gen for gen in self._table("gen").values() if gen.get("slack") and gen.get("in_service")]
        self.sources = {int(row["bus"]) for row in [*self._in_service("ext_grid").values(), *slack]}

    def as_study(self) -> RawStudy:
        sections = [*self._transformers(), *self._bus_switches(), *self._lines()]
        sections = self._keep_supplied(sections)
        nodes, loads = self._nodes()
        if any(self._table(kind) for kind in ("sgen", "storage")):
            self.notes.append("Generators and storage are left out: they supply nobody during a fault.")
        name = self.net.get("name") or self.file.rpartition(".")[0]
        sheets = {
            "nodes": sheet_of_records(f"{self.file} (buses)", nodes),
            "sections": sheet_of_records(f"{self.file} (lines)", sections),
        }
        notes = [f"{self.file}: {note}" for note in self.notes]
        return RawStudy(sheets, {"name": str(name), "length_unit": "km"}, "settings", notes=notes, loads_by_node=loads)

    def _table(self, name: str) -> dict[int, Record]:
        if not self.net.get(name):
            return {}
        table = _parsed(self.net[name]["_object"])
        rows = zip(table["index"], table["data"], strict=True)
        return {int(index): dict(zip(table["columns"], row, strict=True)) for index, row in rows}

    def _in_service(self, name: str) -> dict[int, Record]:
        table = self._table(name)
        self._left_out(name, "out of service", [i for i, row in table.items() if not row.get("in_service", True)])
        return {index: row for index, row in table.items() if row.get("in_service", True)}

    def _left_out(self, name: str, reason: str, indices: Iterable[Any]) -> None:
        if listed := listing(indices):
            self.notes.append(f"Left out, {reason}: {name} {listed}.")

    def _transformers(self) -> Iterator[Record]:
        """One fed from high voltage is a source; any other is a link that never fails."""
        links: dict[tuple[int, int], str] = {}
        high_voltage = {i for i, bus in self.buses.items() if bus["vn_kv"] > HIGHEST_MEDIUM_VOLTAGE_KV}
        steps_down = False
        for name, kind, sides in (("trafo", "t", ["lv_bus"]), ("trafo3w", "t3", ["mv_bus", "lv_bus"])):
            for index, trafo in self._in_service(name).items():
                opened = {int(s["bus"]) for s in self.switches[kind, index] if not s["closed"]}
                upper = int(trafo["hv_bus"])
                for lower in (int(trafo[side]) for side in sides):
                    if {upper, lower} & opened or not {upper, lower} <= self.buses.keys():
                        continue
                    if upper in high_voltage or upper in self.sources:
                        self.sources.add(lower)
                        steps_down |= upper in high_voltage and lower not in high_voltage
                    else:  # transformers in parallel count as one
                        links.setdefault((upper, lower), f"{name} {index}" + f" to {lower}" * (len(sides) > 1))
        if steps_down:
            self._left_out("bus", "above the transformers that are the sources", sorted(high_voltage))
            self.buses = {index: bus for index, bus in self.buses.items() if index not in high_voltage}
        if links:
            self.notes.append(f"{count(len(links), 'transformer')} within the network taken as never failing.")
        for (upper, lower), name in links.items():
            yield {"section": name, "from_node": upper, "to_node": lower, **_LINK, "protection": "from"}

    def _bus_switches(self) -> Iterator[Record]:
        couplers = {i: s for i, s in self._table("switch").items() if s["et"] == "b"}
        ends = {i: (int(s["bus"]), int(s["element"])) for i, s in couplers.items()}
        ends = {i: pair for i, pair in ends.items() if set(pair) <= self.buses.keys()}
        # Buses that closed switches join to a source are the same busbar.
        for busbar in nx.connected_components(nx.Graph(ends[i] for i in ends if couplers[i]["closed"])):
            if busbar & self.sources:
                self.sources |= busbar
        joined = nx.utils.UnionFind()
        for index, (one, other) in ends.items():
            closed = couplers[index]["closed"]
            if {one, other} <= self.sources or (closed and joined[one] == joined[other]):
                continue
            if closed:
                joined.union(one, other)
            breaker = _ends(closed and couplers[index].get("type") == "CB", False)
            link = {"section": f"switch {index}", "from_node": one, "to_node": other, **_LINK}
            yield link | {"normally_open": not closed, "protection": breaker}

    def _lines(self) -> Iterator[Record]:
        lines = self._in_service("line")
        routes = self._table("line_geodata")
        # A model that has only its open points does not say where the other switches are.
        has_switches = any(switch["closed"] for index in lines for switch in self.switches["l", index])
        if not has_switches:
            self.notes.append("No closed line switch is given, so each line is taken to have one at both ends.")
        dead, overhead = [], 0
        for index, line in lines.items():
            ends = [int(line["from_bus"]), int(line["to_bus"])]
            switches = self.switches["l", index]
            opened = {int(switch["bus"]) for switch in switches if not switch["closed"]}
            if set(ends) <= opened:
                dead.append(index)
                continue
            if ends[0] in opened:
                ends.reverse()
            switched = {int(switch["bus"]) for switch in switches} if has_switches else set(ends)
            breakers = {int(switch["bus"]) for switch in switches if switch.get("type") == "CB"}
            record = {
                "section": index, "from_node": ends[0], "to_node": ends[1], "length_km": line["length_km"],
                "normally_open": bool(opened), "switch": _ends(*(end in switched for end in ends)),
                "protection": _ends(*(end in breakers for end in ends)), "cable_type": line.get("std_type"),
                "route": line.get("geo"), "label": line.get("name"),
            }  # fmt: skip
            if index in routes:
                record["route"] = json.dumps({"type": "LineString", "coordinates": routes[index]["coords"]})
            if line.get("type") == "ol":
                record["fixed_faults_per_year"] = OVERHEAD_FAULTS_PER_KM_YEAR * line["length_km"]
                overhead += 1
            yield record
        self._left_out("line", "open at both ends", dead)
        if overhead:
            rate = f"{OVERHEAD_FAULTS_PER_KM_YEAR} faults per km and year"
            self.notes.append(f"{count(overhead, 'overhead line')} given {rate}. See fixed_faults_per_year.")
        if parallel := [index for index, line in lines.items() if (line.get("parallel") or 1) > 1]:
            self.notes.append(f"Parallel circuits are taken as one cable: line {listing(parallel)}.")

    def _keep_supplied(self, sections: list[Record]) -> list[Record]:
        sections = [s for s in sections if {s["from_node"], s["to_node"]} <= self.buses.keys()]
        self.sources &= self.buses.keys()
        if not self.sources:
            raise InputError.of(self.file, "no external grid or transformer in service feeds the network. Add one.")
        closed = nx.Graph((s["from_node"], s["to_node"]) for s in sections if not s.get("normally_open"))
        closed.add_edges_from(("grid", source) for source in self.sources)
        supplied = nx.node_connected_component(closed, "grid")
        self._left_out("bus", "without supply", sorted(self.buses.keys() - supplied))
        self.buses = {index: bus for index, bus in self.buses.items() if index in supplied}
        return [s for s in sections if {s["from_node"], s["to_node"]} <= supplied]

    def _nodes(self) -> tuple[list[Record], dict[str, int]]:
        load_kw: dict[int, float] = defaultdict(float)
        loads: Counter[int] = Counter()
        table = self._in_service("load")
        self._left_out("load", "at a bus that is left out", [i for i in table if table[i]["bus"] not in self.buses])
        self._left_out("load", "negative", [i for i in table if table[i]["p_mw"] < 0])
        for load in table.values():
            if load["p_mw"] >= 0:
                load_kw[int(load["bus"])] += 1000 * load["p_mw"] * load.get("scaling", 1.0)
                loads[int(load["bus"])] += 1
        places = self._table("bus_geodata")
        nodes = []
        for index, bus in self.buses.items():
            place = places.get(index, {})
            x, y = _parsed(bus["geo"])["coordinates"][:2] if bus.get("geo") else (place.get("x"), place.get("y"))
            nodes.append({
                "node": index, "source": index in self.sources, "customers": None if loads[index] else 0,
                "load_kw": round(load_kw[index], 9), "x": x, "y": y, "label": bus.get("name"),
            })  # fmt: skip
        return nodes, {str(index): number for index, number in loads.items()}
