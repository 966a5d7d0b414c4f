"""An OpenDSS model, as tables with our own headers."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from planner.importing.mapping.evidence.impedance import LEAST_OHM_PER_KM_OF_A_LINE, kind_by_impedance
from planner.importing.mapping.meanings import BREAKER, CLOSED, IN_USE, OPEN, OUT_OF_USE, SWITCH, Holds
from planner.importing.sources.opendss_script import Element, Script
from planner.importing.sources.table import CONNECTOR, Record, tables_of_a_model
from planner.study.columns import name_of_ends
from planner.study.settings import KM_PER_UNIT

_KM_IN = KM_PER_UNIT | {"cm": 1e-5, "mm": 1e-6, "kft": 0.3048, "in": 2.54e-5}
_KM_IN |= {"meter": _KM_IN["m"], "mile": _KM_IN["mi"], "miles": _KM_IN["mi"]}
_LENGTH_OF_A_SWITCH = 0.001  # in no unit
_LONGEST_CONNECTOR_KM = 0.05
_CABLE_PROPERTIES = ("cncable", "cncables", "tscable", "tscables")


class OpenDssModel:
    """Where a property is not given, it has OpenDSS's default."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._spellings: dict[str, str] = {}
        self._kv_at: dict[str, float] = {}
        self._protected: dict[Element, set[int]] = defaultdict(set)
        self._apply_controls()
        lines = script.of_kind("line")
        self._lengths_have_units = any(self._km_in_a_unit(line) for line in lines)
        self._live_buses = {bus for line in lines if _is_enabled(line) for bus in self._ends(line)}
        sources, transformers = list(self._sources()), list(self._transformers())
        self._live_buses |= self._kv_at.keys()
        parts = [
            ("lines", Holds.SECTIONS, [self._line(line) for line in lines if not self._is_switch(line)]),
            ("links", Holds.SECTIONS, list(self._series_elements())),
            ("switches", Holds.SWITCHES, [self._switch(line) for line in lines if self._is_switch(line)]),
            ("loads", Holds.LOADS, list(self._loads())),
            ("transformers", Holds.TRANSFORMERS, transformers),
            ("sources", Holds.SOURCES, sources),
            ("buses", Holds.NODES, list(self._buses())),
        ]
        self.tables = tables_of_a_model(script.master, parts)

    def _bus(self, element: Element, text: str) -> str:
        """Without its phases, and spelt as it first was, since case does not count."""
        if not (name := text.partition(".")[0]):
            raise element.error("it names no bus at one end. Give it one.")
        return self._spellings.setdefault(name.lower(), name)

    def _ends(self, element: Element) -> list[str]:
        return [self._bus(element, element.text(name)) for name in ("bus1", "bus2")]

    def _apply_controls(self) -> None:
        for control in filter(_is_enabled, self._script.of_kind("fuse", "recloser", "relay", "swtcontrol")):
            side = "switched" if control.text("switchedobj") else "monitored"
            kind, _, name = control.text(f"{side}obj").lower().partition(".")
            if switched := self._script.elements.get((kind, name)):
                terminal = int(control.number(f"{side}term", 1))
                if control.kind != "swtcontrol":
                    self._protected[switched].add(terminal)
                if (control.text("normal") or control.text("state", "action")).lower().startswith("o"):
                    switched.open_terminals.add(terminal)

    def _sources(self) -> Iterator[Record]:
        for source in self._script.of_kind("vsource"):
            bus = self._bus(source, source.text("bus1") or "sourcebus")
            self._kv_at[bus] = source.number("basekv", 115)
            yield {"node": bus, "status": _status(source)}

    def _km_in_a_unit(self, line: Element) -> float | None:
        """With no unit of its own, a length is in that of its line code."""
        code = self._script.elements.get(("linecode", line.text("linecode").lower()))
        units = (element.text("units").lower() for element in (line, code) if element)
        return next((_KM_IN[unit] for unit in units if unit in _KM_IN), None)

    def _is_switch(self, line: Element) -> bool:
        is_one_by_its_length = not self._km_in_a_unit(line) and line.number("length", 1) <= _LENGTH_OF_A_SWITCH
        return line.flag("switch", False) or is_one_by_its_length

    def _state(self, line: Element) -> str:
        """Models write an open tie as a disabled line too."""
        is_tie = self._live_buses.issuperset(self._ends(line))
        if line.open_terminals >= {1, 2} and not self._is_switch(line):
            return OUT_OF_USE
        if not _is_enabled(line):
            return OPEN if is_tie else OUT_OF_USE
        return OPEN if line.open_terminals else CLOSED

    def _switch(self, line: Element) -> Record:
        ends = dict(zip(("from_node", "to_node"), self._ends(line), strict=True))
        device = BREAKER if self._protected[line] else SWITCH
        return {"switch": line.name, **ends, "state": self._state(line), "type": device}

    def _line(self, line: Element) -> Record:
        terminals = (2, 1) if line.open_terminals == {1} else (1, 2)  # An open section is live from its from_node.
        from_node, to_node = (self._ends(line)[terminal - 1] for terminal in terminals)
        km_in_a_unit, length = self._km_in_a_unit(line), line.number("length", 1)
        if self._lengths_have_units and not km_in_a_unit:
            raise line.error("its length has no unit, though others have. Add one, as in units=km.")
        return {
            "section": line.name,
            "from_node": from_node,
            "to_node": to_node,
            **({"length_km": length * km_in_a_unit} if km_in_a_unit else {"length": length}),
            "state": self._state(line),
            "protection": name_of_ends(*(terminal in self._protected[line] for terminal in terminals)),
            "type": line.text("linecode") or None,
            "kind": self._kind(line),
        }

    def _kind(self, line: Element) -> str | None:
        """A geometry says whether it has cables or bare wires. Of a line code, the impedance does."""
        geometry = self._script.elements.get(("linegeometry", line.text("geometry").lower()), line)
        if geometry.text(*_CABLE_PROPERTIES):
            return "underground"
        if geometry.text("wire", "wires"):
            return "overhead"
        code = self._script.elements.get(("linecode", line.text("linecode").lower()), line)
        if not (km_in_a_unit := _KM_IN.get(code.text("units").lower()) or self._km_in_a_unit(line)):
            return None
        ohm_per_km = code.number("x1", 0) / km_in_a_unit
        length_km = line.number("length", 1) * (self._km_in_a_unit(line) or km_in_a_unit)
        if 0 < ohm_per_km < LEAST_OHM_PER_KM_OF_A_LINE and length_km < _LONGEST_CONNECTOR_KM:
            return CONNECTOR
        return kind_by_impedance(ohm_per_km, _capacitance_nf(code) / km_in_a_unit)

    def _series_elements(self) -> Iterator[Record]:
        for element in self._script.of_kind("reactor", "capacitor"):
            if element.text("bus2") and len(set(ends := self._ends(element))) == 2:
                record = {"section": f"{element.kind} {element.name}", "from_node": ends[0], "to_node": ends[1]}
                link = {"length_km": 0, "kind": CONNECTOR, "switch": "none"}
                yield record | link | {"state": OPEN if element.open_terminals else CLOSED, "status": _status(element)}

    def _transformers(self) -> Iterator[Record]:
        for element in self._script.of_kind("transformer", "autotrans"):
            kv_at = self._windings(element)
            self._kv_at |= kv_at
            high, *lows = sorted(kv_at, key=lambda bus: -kv_at[bus])
            for low in lows:
                name, state = element.name + f" to {low}" * (len(lows) > 1), OPEN if element.open_terminals else CLOSED
                ends = {"from_node": high, "to_node": low}
                yield {"transformer": name, **ends, "state": state, "status": _status(element)}

    def _windings(self, transformer: Element) -> dict[str, float]:
        """Return the rated voltage at each of its buses, in kV."""
        winding, given = 1, {"bus": dict[int, str](), "kv": dict[int, str]()}
        for name, value in transformer.given:
            if name == "wdg":
                winding = int(transformer.number_in(value, name))
            elif name in given:
                given[name][winding] = value
            elif name in ("buses", "kvs"):
                values = (word.strip("\"'") for word in re.findall(r"[^\s,]+", value))
                given["bus" if name == "buses" else "kv"] |= dict(enumerate(values, 1))
        if len(given["bus"]) < 2:
            raise transformer.error("it names no bus for a winding. Give it one.")
        return {
            self._bus(transformer, bus): transformer.number_in(given["kv"].get(number, "12.47"), "kv")
            for number, bus in given["bus"].items()
        }

    def _loads(self) -> Iterator[Record]:
        loads = self._script.of_kind("load")
        has_customers = any(load.text("numcust") for load in loads)
        for load in loads:
            customers = {"customers": load.number("numcust", 1)} if has_customers else {}
            node = self._bus(load, load.text("bus1"))
            yield {"node": node, "load_kw": _load_kw(load), **customers, "status": _status(load)}

    def _buses(self) -> Iterator[Record]:
        for lower_case, name in self._spellings.items():
            x, y = self._script.places.get(lower_case, (None, None))
            yield {"node": name, "voltage_kv": self._kv_at.get(name), "x": x, "y": y}


def _capacitance_nf(code: Element) -> float:
    """A matrix begins with the figure of the first conductor."""
    first_of_the_matrix = re.split(r"[\s|,]+", code.text("cmatrix"))[0]
    return code.number_in(first_of_the_matrix, "cmatrix") if first_of_the_matrix else code.number("c1", 0)


def _load_kw(load: Element) -> float:
    """Of the ways to give a load, the last one holds."""
    way = next((name for name, _ in reversed(load.given) if name in ("kw", "kva", "xfkva", "kwh")), "kw")
    if way == "kw":
        return load.number("kw", 10)
    if way == "kwh":
        return load.number("kwh", 0) / (24 * (load.number("kwhdays", 30) or 30)) * load.number("cfactor", 4)
    if way == "kva":
        return load.number("kva", 0) * abs(load.number("pf", 0.88))
    # OpenDSS allocates at once, by the power factor that the load has by then.
    last = max(at for at, (name, _) in enumerate(load.given) if name in ("xfkva", "allocationfactor"))
    by_then = replace(load, given=load.given[: last + 1])
    return load.number("xfkva", 0) * load.number("allocationfactor", 0.5) * abs(by_then.number("pf", 0.88))


def _is_enabled(element: Element) -> bool:
    return element.flag("enabled", True)


def _status(element: Element) -> str:
    return IN_USE if _is_enabled(element) else OUT_OF_USE
