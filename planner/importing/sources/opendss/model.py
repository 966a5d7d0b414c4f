"""An OpenDSS model, as tables with our own headers. Where a property is not given, it has OpenDSS's default."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from planner.importing.mapping.evidence.impedance import kind_by_impedance
from planner.importing.mapping.meanings import BREAKER, CLOSED, IN_USE, OPEN, OUT_OF_USE, SWITCH, Holds
from planner.importing.recipe import Key
from planner.importing.sources.opendss import lines, names
from planner.importing.sources.opendss.elements import ALL_CONDUCTORS, MOST_WINDINGS, Element
from planner.importing.sources.opendss.script import Script
from planner.importing.sources.opendss.weak_points import weak_points
from planner.importing.sources.table import CONNECTOR, Record, tables_of_a_model
from planner.study.columns import name_of_ends
from planner.text import count, listing
from planner.words.line_kinds import LineKind

_LOWEST_PRIMARY_KV, _NEARLY_ALL = 1, 0.9
_WITHOUT_A_UNIT = "lines without a unit"


class OpenDssModel:
    def __init__(self, script: Script) -> None:
        self.script = script
        self._spellings: dict[str, str] = {}
        self._kv_at: dict[str, float] = {}
        self._protected: dict[Element, set[int]] = defaultdict(set)
        self._switched: dict[Element, set[int]] = defaultdict(set)
        self._apply_controls()
        self._circuits = lines.circuits_of(script.of_kind("line"))
        self._live_buses = {bus for line in script.of_kind("line") if _is_live(line) for bus in self._ends(line)}
        sources, transformers, loads = list(self._sources()), list(self._transformers()), list(self._loads())
        self._live_buses |= self._kv_at.keys() | {load["node"] for load in loads}

        switches = [phases for phases in self._circuits if lines.is_a_switch(phases[0])]
        sections = [phases for phases in self._circuits if not lines.is_a_switch(phases[0])]
        measured = [phases for phases in sections if lines.unit_of(phases[0])]
        unitless = [phases for phases in sections if not lines.unit_of(phases[0])]
        self._stubs = [phases for phases in unitless if measured and lines.is_a_stub(phases[0])]
        unitless = [phases for phases in unitless if not (measured and lines.is_a_stub(phases[0]))]
        stubs = [self._line(phases, is_a_stub=True) for phases in self._stubs]
        parts = [
            ("lines", Holds.SECTIONS, [*map(self._line, measured or unitless), *stubs]),
            (_WITHOUT_A_UNIT, Holds.SECTIONS, list(map(self._line, unitless if measured else ()))),
            ("links", Holds.SECTIONS, list(self._series_elements())),
            ("switches", Holds.SWITCHES, list(map(self._switch, switches))),
            ("switch controls", Holds.SWITCHES, [row for phases in sections for row in self._controls_on(phases)]),
            ("loads", Holds.LOADS, loads),
            ("transformers", Holds.TRANSFORMERS, transformers),
            ("sources", Holds.SOURCES, sources),
        ]
        self.network = repr(parts)  # the same for two models that differ only in their coordinates
        self.tables = tables_of_a_model(script.master, [*parts, ("buses", Holds.NODES, self._buses())])
        self.notes = [f"{script.master}: {note}" for note in self._notes()]

    @property
    def summary(self) -> str:
        elements = self.script.of_kind
        load_kw = sum(self._load_kw(load) for load in elements("load") if _is_live(load))
        open_lines = sum(not _is_live(line) for line in elements("line"))
        return (
            f"{count(len(elements('line')), 'line')}, {open_lines:,} of them open, "
            f"{count(len(elements('fuse', 'recloser', 'relay')), 'protective device')} and "
            f"{count(len(elements('load')), 'load')} of {load_kw:,.0f} kW"
        )

    @property
    def spellings(self) -> list[dict[str, str]]:
        """The ids of sections, and those of nodes, by each lower-case name that OpenDSS accepts for them."""
        sections = {line.name.lower(): phases[0].name for phases in self._circuits for line in phases}
        return [sections | {f"line.{name}": section for name, section in sections.items()}, self._spellings]

    @property
    def answers(self) -> dict[Key, str]:
        """The recipe's answers that the format decides, but that a header cannot express: the unit of fault rates."""
        rated = (table for table in self.tables if lines.FAULT_RATE in table.columns)
        return {("tables", table.name, "units", lines.FAULT_RATE): "a year" for table in rated}

    @property
    def suggestions(self) -> dict[Key, Any]:
        """The answers that the model suggests to the import's questions about units, types and open points."""
        elements, suggested = self.script.of_kind, dict[Key, Any]()
        units = Counter(filter(None, map(lines.unit_of, elements("line"))))
        for unit, times in units.most_common(1):
            if times >= _NEARLY_ALL * units.total():
                suggested["tables", f"{self.script.master}/{_WITHOUT_A_UNIT}", "units", "length"] = unit
        for line in elements("line"):
            if (nf_per_km := lines.nf_per_km(line)) and kind_by_impedance(0, nf_per_km) != "overhead":
                suggested["types", line.text("linecode")] = LineKind.CABLE.value
        branches = list(filter(_is_live, elements("line", "transformer", "autotrans", "reactor", "capacitor")))
        load_kw = {load: self._load_kw(load) for load in filter(_is_live, elements("load"))}
        weakest = weak_points(branches, list(filter(_is_live, elements("vsource"))), load_kw)
        return suggested | {("network", "open_points"): [line.name for line in weakest]}

    def _bus(self, element: Element, text: str) -> str:
        """Return a bus's name without its phases, spelt as it first appeared, since OpenDSS ignores letter case."""
        if not (name := text.partition(".")[0]):
            raise element.error("it names no bus at one end. Give it one.")
        return self._spellings.setdefault(name.lower(), name)

    def _ends(self, element: Element) -> list[str]:
        return [self._bus(element, element.text(name)) for name in ("bus1", "bus2")]

    def _apply_controls(self) -> None:
        for control in self.script.of_kind("fuse", "recloser", "relay", "swtcontrol"):
            if not (control.is_enabled and control.text("switchedobj")):
                continue
            kind, _, name = control.text("switchedobj").lower().partition(".")
            switched, terminal = control.other(kind, name), int(control.number("switchedterm", 1))
            (self._switched if control.kind == "swtcontrol" else self._protected)[switched].add(terminal)
            if (control.text("normal") or control.text("state") or control.text("action")).lower().startswith("o"):
                switched.switch(terminal, ALL_CONDUCTORS, is_open=True)

    def _sources(self) -> Iterator[Record]:
        for source in self.script.of_kind("vsource"):
            bus = self._bus(source, source.text("bus1") or "sourcebus")
            self._kv_at[bus] = _between_phases(source.number("basekv", 115), is_to_neutral=source.phases == 1)
            yield {"node": bus, "status": IN_USE if _is_live(source) else OUT_OF_USE}

    def _state(self, line: Element) -> str:
        """Return OPEN, CLOSED or OUT_OF_USE. An open tie may be written as disabled, or as open at both ends."""
        if not line.is_enabled or line.open_terminals >= {1, 2}:
            return OPEN if self._live_buses.issuperset(self._ends(line)) else OUT_OF_USE
        return OPEN if line.open_terminals else CLOSED

    def _switch(self, phases: list[Element]) -> Record:
        line = phases[0]
        ends = dict(zip(("from_node", "to_node"), self._ends(line), strict=True))
        device = BREAKER if any(self._protected[phase] for phase in phases) else SWITCH
        return {"switch": line.name, **ends, "state": self._state(line), "type": device, **lines.ratings_of(phases)}

    def _line(self, phases: list[Element], is_a_stub: bool = False) -> Record:
        line = phases[0]
        ends = self._ends(line)[:: -1 if line.open_terminals == {1} else 1]  # An open section is live from the first.

        protected = {self._ends(phase)[end - 1] for phase in phases for end in self._protected[phase] & {1, 2}}
        length_km = 0 if is_a_stub else lines.length_km(line)
        return {
            "section": line.name,
            "from_node": ends[0],
            "to_node": ends[1],
            **({"length": line.number("length", 1)} if length_km is None else {"length_km": length_km}),
            "state": self._state(line),
            "protection": name_of_ends(*(end in protected for end in ends)),
            "type": line.text("linecode") or None,
            "kind": CONNECTOR if is_a_stub else lines.kind_of(line),
            **({"switch": "both"} if line.flag("switch", False) else {}),
            **lines.ratings_of(phases),
            **lines.faults_of(line),
        }

    def _controls_on(self, phases: list[Element]) -> Iterator[Record]:
        """Yield a switch for each end at which a closed line has a SwtControl."""
        for phase in filter(_is_live, phases):
            for terminal in sorted(self._switched[phase] & {1, 2}):
                yield {"section": phases[0].name, "node": self._ends(phase)[terminal - 1], "state": CLOSED}

    def _series_elements(self) -> Iterator[Record]:
        for element in self.script.of_kind("reactor", "capacitor"):
            if element.text("bus2") and len(set(ends := self._ends(element))) == 2:
                record = {"section": f"{element.kind} {element.name}", "from_node": ends[0], "to_node": ends[1]}
                yield record | {"length_km": 0, "kind": CONNECTOR, "switch": "none"} | _state_and_status(element)

    def _transformers(self) -> Iterator[Record]:
        for element in self.script.of_kind("transformer", "autotrans"):
            windings = range(1, min(int(element.number("windings", 2)), MOST_WINDINGS) + 1)
            buses = {winding: self._bus(element, element.text(f"bus {winding}")) for winding in windings}
            if len(buses) < 2:
                raise element.error("it has fewer than two windings. Correct that.")
            kv_at = {bus: _winding_kv(element, winding) for winding, bus in buses.items()}
            self._kv_at |= kv_at
            high, *lows = sorted(kv_at, key=lambda bus: -kv_at[bus])
            for low in lows:
                name = element.name + f" to {low}" * (len(lows) > 1)
                ratings = _transformer_ratings(element, [winding for winding in windings if buses[winding] == low])
                yield {"transformer": name, "from_node": high, "to_node": low, **_state_and_status(element), **ratings}

    def _loads(self) -> Iterator[Record]:
        loads = self.script.of_kind("load")
        has_customers = any(load.text("numcust") for load in loads)
        for load in loads:
            customers = {"customers": load.number("numcust", 1)} if has_customers else {}
            node, status = self._bus(load, load.text("bus1")), IN_USE if _is_live(load) else OUT_OF_USE
            yield {"node": node, "load_kw": self._load_kw(load), **customers, "status": status}

    def _load_kw(self, load: Element) -> float:
        is_variable = not load.text("status").lower().startswith(("f", "e"))  # neither fixed nor exempt
        return load.number("kw", 10) * (self.script.options.number("loadmult", 1) if is_variable else 1)

    def _buses(self) -> Iterator[Record]:
        for lower_case, name in self._spellings.items():
            x, y = self.script.places.get(lower_case, (None, None))
            yield {"node": name, "voltage_kv": self._kv_at.get(name), "x": x, "y": y}

    def _notes(self) -> Iterator[str]:
        if (multiplier := self.script.options.number("loadmult", 1)) != 1:
            yield f"the loads are multiplied by {multiplier:g}, as LoadMult says."
        elements = self.script.elements.values()
        named = {
            "lines that are one phase each count as one section, under the first name": [
                " + ".join(line.name for line in phases) for phases in self._circuits if len(phases) > 1
            ],
            "lines with no unit and next to no impedance are links": [phases[0].name for phases in self._stubs],
            "lines lose their length to a later switch=yes, as they do in OpenDSS": [
                line.name for line in elements if line.text("length before") and lines.is_a_switch(line)
            ],
            "fault rates that would be for each foot or metre are not used": [
                line.name for line in self.script.of_kind("line") if lines.has_an_impossible_rate(line)
            ],
            "what is open in only some of its phases is taken as closed": [
                str(element) for element in elements if element.open_conductors and not element.open_terminals
            ],
            "generators and storage supply nobody during a fault, and are not used": [
                str(element) for element in elements if element.kind in names.GENERATION
            ],
            "these are not read": [
                what + f" ({times:,} times)" * (times > 1) for what, times in self._unread().items()
            ],
        }
        yield from (f"{sentence}: {listing(things)}." for sentence, things in named.items() if things)

    def _unread(self) -> Counter[str]:
        """Count the unread commands and properties that may change the network, its loads or its reliability."""
        unread = Counter(self.script.unread)
        known_kinds = {*names.PROPERTIES, *names.GENERATION, *names.KINDS_WITHOUT_BEARING}
        for element in self.script.elements.values():
            if element.kind not in known_kinds:
                unread[f"the class {element.kind}"] += 1
            elif element.kind != "line" and lines.states_its_faults(element):
                unread[f"the fault figures of a {element.kind}"] += 1
            if element.kind != "line" and self._protected.get(element):
                unread[f"the protection of a {element.kind}"] += 1
            if element.number("seasons", 1) > 1:
                unread["seasonal ratings"] += 1
            if element.text("growth"):
                unread["a load's growth"] += 1
            if element.number("relweight", 1) != 1:
                unread["a load's RelWeight"] += 1
        if self.script.options.number("year", 0):
            unread["the growth until Set Year"] += 1
        return unread


def _winding_kv(transformer: Element, winding: int) -> float:
    phases = set(transformer.text(f"bus {winding}").split(".")[1:]) & {"1", "2", "3"}
    is_delta = transformer.text(f"conn {winding}").lower().startswith(("d", "ll"))
    is_to_neutral = transformer.phases == 1 and len(phases) < 2 and not is_delta
    return _between_phases(transformer.number(f"kv {winding}", 12.47), is_to_neutral)


def _between_phases(kv: float, is_to_neutral: bool) -> float:
    """Return the line-to-line voltage. A low voltage is left as it is, since it may not be three-phase."""
    return round(kv * math.sqrt(3), 3) if is_to_neutral and kv >= _LOWEST_PRIMARY_KV else kv


def _transformer_ratings(transformer: Element, windings: list[int]) -> Record:
    kva = transformer.number("kva 1", 0)
    ratings = {"rating_kva": kva, "emergency_rating_kva": transformer.number("emerghkva", 0)}
    if transformer.number("windings", 2) > 2:
        ratings = {"rating_kva": min(kva, sum(transformer.number(f"kva {winding}", kva) for winding in windings))}
    return {header: rating for header, rating in ratings.items() if rating > 0}


def _is_live(element: Element) -> bool:
    return element.is_enabled and not element.open_terminals


def _state_and_status(element: Element) -> Record:
    return {"state": OPEN if element.open_terminals else CLOSED, "status": IN_USE if element.is_enabled else OUT_OF_USE}
