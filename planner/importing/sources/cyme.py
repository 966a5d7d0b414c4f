"""A network in CYME's text export, as tables with our own headers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from planner.errors import InputError
from planner.importing.mapping.meanings import BREAKER, BY_HAND, CLOSED, IN_USE, OPEN, OUT_OF_USE, REMOTE, SWITCH, Holds
from planner.importing.mapping.units import is_a_rating
from planner.importing.sources.cyme_blocks import Entry
from planner.importing.sources.table import CONNECTOR, LOAD_MODEL, Record, tables_of_a_model
from planner.lazy import nx
from planner.text import count, shorten

# The blocks that give a section its line. The last has a cell that says which kind it is.
_LINES = {
    "undergroundlinesetting": "underground",
    "cablesetting": "underground",
    "overheadlinesetting": "overhead",
    "overheadlineunbalancedsetting": "overhead",
    "overheadbyphasesetting": "overhead",
    "lineconfiguration": None,
}
_BY_OVERHEAD_FLAG = {"0": "underground", "1": "overhead"}
_DEVICES = {
    **dict.fromkeys(("switchsetting", "sectionalizersetting"), SWITCH),
    **dict.fromkeys(("breakersetting", "reclosersetting", "fusesetting", "lvcbsetting"), BREAKER),
    "networkprotectorsetting": BREAKER,
}
# Each with the block of the equipment file that has its voltages.
_TRANSFORMERS = {
    "transformersetting": "transformer",
    "transformerbyphasesetting": "transformer",
    "autotransformersetting": "autotransformer",
    "threewindingtransformersetting": "threewindingtransformer",
}
_IN_KW, _IN_KVA = ("", "0", "2", "KW_KVAR", "KW_PF"), ("1", "KVA_PF")
# A device's location is a letter, or the number that CYME's database has for it. A load's numbers start at 0.
_DEVICE_AT_THE_FROM_NODE, _LOAD_AT_THE_FROM_NODE = ("S", "1"), ("S", "0")
_EQUIVALENTS = "networkequivalentsetting"  # each represents a part of the network, with its length and load
# The blocks of the equipment file in which a line's type can be, by the line's kind.
_LINE_TYPES = {"underground": ("cable", "concentricneutralcable"), "overhead": ("line", "lineunbalanced", "conductor")}
_AMPERES = ("Amps", "NominalRating", "AmpsA", "AmpsB", "AmpsC")
_DEFAULT_TYPE = "DEFAULT"
_READ = {*_LINES, *_DEVICES, *_TRANSFORMERS, _EQUIVALENTS, "section", "loads", "customerloads"}


@dataclass(eq=False)
class _Section:
    id: str
    ends: list[str]
    length_header: str
    phases: int
    line: Entry | None = None
    kind: str | None = None
    devices: list[tuple[Entry, str]] = field(default_factory=list)  # each is a switch or a breaker
    open_devices: set[Entry] = field(default_factory=set)
    transformer: tuple[Entry, Entry | None] | None = None  # with its type

    def open_ends(self) -> set[int]:
        return {_end_of(device) for device in self.open_devices}

    @property
    def is_bare(self) -> bool:
        return not (self.line or self.devices or self.transformer)


class CymeModel:
    """A CYME export converted to `tables`. `unread` has the blocks that were not used, with the reason."""

    def __init__(self, blocks: Mapping[str, Sequence[Entry]], first_file: str) -> None:
        self._blocks = blocks
        if not (entries := self._entries("section")):
            raise InputError.of(first_file, "no file has CYME's block [SECTION]. Give the network's file too.")
        self._types: dict[str, dict[str, Entry]] = {}
        self._sections = self._read_sections(entries)
        self._kv_at: dict[str, float | None] = {}
        sources = self._sources()
        self._stubs = self._stubs_of_loads(sources)
        loads = [*self._loads(), *self._loads_of_equivalents()]
        transformers = [record for section in self._sections.values() for record in self._transformers(section)]
        sections = [section for section in self._sections.values() if len(set(section.ends)) > 1]
        sections = [section for section in sections if section not in self._stubs]
        parts = [
            ("sections", Holds.SECTIONS, [_line(section) | self._rating_of(section) for section in sections]),
            ("devices", Holds.SWITCHES, [record for section in sections for record in _devices(section)]),
            ("loads", Holds.LOADS, loads),
            ("transformers", Holds.TRANSFORMERS, transformers),
            ("sources", Holds.SOURCES, list(self._rated_sources(sources))),
            ("nodes", Holds.NODES, list(self._nodes(sections))),
        ]
        self.tables = tables_of_a_model(entries[0].file, parts)
        self.unread = {
            f"{rows[0].file} ({block})": f"the block is not read. It has {count(len(rows), 'row')} on sections"
            for block, rows in blocks.items()
            if rows and block not in _READ and block.endswith("setting")
        }

    def _type(self, block: str, name: str) -> Entry | None:
        if block not in self._types:
            self._types[block] = {entry.text("ID"): entry for entry in self._entries(block)}
        return self._types[block].get(name)

    def _unless_default(self, rating: float | None, block: str, *names: str) -> float | None:
        """Return the rating, unless it is that of the block's default type, which each new type starts with."""
        default = self._type(block, _DEFAULT_TYPE)
        return None if default and default.number(*names) == rating else rating

    def _rating_of(self, section: _Section) -> Record:
        """Return a section's rating as equivalent three-phase amperes. The line's own value overrides its type's."""
        if (line := section.line) is None:
            return {}
        names = (line.text(name) for name in ("LineCableID", "CondID_A", "CondID_B", "CondID_C"))
        name = next((name for name in names if name not in ("", "NONE")), "")
        blocks = _LINE_TYPES.get(section.kind or "", ())
        block = next((block for block in blocks if self._type(block, name)), "")
        equipment = self._type(block, name)
        amperes = line.number(*_AMPERES) or (equipment.number(*_AMPERES) if equipment else None)
        amperes = self._unless_default(amperes, block, *_AMPERES) if name != _DEFAULT_TYPE else None
        record = {
            "rating_a": amperes * section.phases / 3 if amperes and is_a_rating(amperes) else None,
            "rating_factor": line.number("AmpacityDeratingFactor"),
            "parallel": line.number("NumberOfCableInParallel"),
        }
        return {header: value for header, value in record.items() if value}

    def _rated_sources(self, sources: Sequence[str]) -> Iterator[Record]:
        types = {entry.text("NodeID"): entry.text("SourceID") for entry in self._entries("source")}
        for node in sources:
            equipment = self._type("substation", types.get(node, ""))
            rating_mva = self._unless_default(equipment.number("MVA"), "substation", "MVA") if equipment else None
            yield {"node": node} | ({"rating_mva": rating_mva} if rating_mva else {})

    def _entries(self, *blocks: str) -> list[Entry]:
        return [entry for block in blocks for entry in self._blocks.get(block, ())]

    def _read_sections(self, entries: Sequence[Entry]) -> dict[str, _Section]:
        sections: dict[str, _Section] = {}
        for entry in entries:
            name, ends = entry.needed("SectionID"), [entry.needed("FromNodeID"), entry.needed("ToNodeID")]
            phases = len(set(entry.text("Phase").upper()) & set("ABC")) or 3
            if sections.setdefault(name, _Section(name, ends, _length_header(entry), phases)).ends != ends:
                raise entry.error("SectionID", f'"{shorten(name, 60)}" is there twice. Export the network again.')
        for block, kind in _LINES.items():
            for entry in self._entries(block):
                section = _section_of(entry, sections)
                section.line, section.kind = entry, kind or _BY_OVERHEAD_FLAG.get(entry.text("Overhead"))
        for entry in self._entries(_EQUIVALENTS):
            if _length_of(entry):
                section = _section_of(entry, sections)
                section.line, section.kind = entry, "network equivalent"
        has_normal_states = any(entry.text("NStatus") == "1" for entry in self._entries(*_DEVICES))
        for block, device in _DEVICES.items():
            for entry in self._entries(block):
                section = _section_of(entry, sections)
                section.devices.append((entry, device))
                section.open_devices |= {entry} if _is_open(entry, has_normal_states) else set()
        for block, catalogue in _TRANSFORMERS.items():
            for entry in self._entries(block):
                name = entry.text("EqID", *(f"PhaseTransformerID{phase}" for phase in (1, 2, 3)))
                _section_of(entry, sections).transformer = entry, self._type(catalogue, name)
        return sections

    def _sources(self) -> list[str]:
        """Return the source nodes, and record their voltages.

        The head of a feeder is a source too, unless a source supplies it. CYME gives each head a source equivalent.
        """
        for entry in self._entries("sourceequivalent", "source"):
            node, phase_kv = entry.needed("NodeID"), entry.number("OperatingVoltageA")
            kv = entry.number("DesiredVoltage", "Voltage") or self._kv_at.get(node)
            self._kv_at[node] = kv or (phase_kv and phase_kv * math.sqrt(3))
        closed = [section.ends for section in self._sections.values() if not section.open_devices]
        joined = nx.utils.UnionFind()
        for ends in closed:
            joined.union(*ends)
        fed = {to_node for _, to_node in closed} - {entry.text("NodeID") for entry in self._entries("source")}
        sources = [node for node in self._kv_at if node not in fed]
        supplied = {joined[source] for source in sources}
        heads = dict.fromkeys([*self._kv_at, *(entry.needed("NodeID") for entry in self._entries("headnodes"))])
        return [*sources, *(head for head in heads if joined[head] not in supplied)]

    def _stubs_of_loads(self, sources: Sequence[str]) -> set[_Section]:
        """Return the sections that have no line and lead nowhere. CYME attaches each load or capacitor by one."""
        sections_at = Counter([*sources, *(end for section in self._sections.values() for end in section.ends)])
        sections_at.update(_section_of(entry, self._sections).ends[1] for entry in self._entries(_EQUIVALENTS))
        return {section for section in self._sections.values() if section.is_bare and sections_at[section.ends[1]] == 1}

    def _loads(self) -> Iterator[Record]:
        """Yield a record for each load in each load model, summed over its rows for phases and customers."""
        entries = self._entries("customerloads")
        has_several_models = len({entry.text("LoadModelID") for entry in entries}) > 1
        locations = {_load_id(entry): entry.text("Location") for entry in self._entries("loads")}
        rows_of = defaultdict(list)
        for entry in entries:
            rows_of[_load_id(entry), _is_connected(entry), entry.text("LoadModelID")].append(entry)
        for (load, is_connected, model), rows in rows_of.items():
            section = _section_of(rows[0], self._sections)
            end = 0 if section in self._stubs or locations.get(load) in _LOAD_AT_THE_FROM_NODE else 1
            if section.line and section.open_ends() == {end}:  # It is on the line, which is live from its other end.
                end = 1 - end
            yield {
                "node": section.ends[end],
                "load_kw": sum(map(_load_kw, rows)),
                "capacity_kva": sum(entry.number("ConnectedKVA") or 0 for entry in rows) or None,
                "customers": sum(entry.number("NumberOfCustomer") or 0 for entry in rows),
                "status": IN_USE if is_connected else OUT_OF_USE,
                **({LOAD_MODEL: model} if has_several_models else {}),
            }

    def _loads_of_equivalents(self) -> Iterator[Record]:
        for entry in self._entries(_EQUIVALENTS):
            for node, side in zip(_section_of(entry, self._sections).ends, ("From", "To"), strict=True):
                if load_kw := sum(entry.number(f"Load{side}KW{phase}") or 0 for phase in "ABC"):
                    yield {"node": node, "load_kw": load_kw, "status": IN_USE}

    def _transformers(self, section: _Section) -> Iterator[Record]:
        """Yield a record for each lower winding of a section's transformer.

        The transformer replaces one end of the section, which is changed in place and keeps its line and its devices.
        """
        if section.transformer is None:
            return
        entry, equipment = section.transformer
        is_turned = entry.text("FromNodeID") == section.ends[1]
        ends, end = list(section.ends), _end_of(entry)
        if section.line or section.devices:
            section.ends[end] = ends[1 - end] = f"{section.id} transformer"
        else:
            section.ends[end] = section.ends[1 - end]
        sides = ends[::-1] if is_turned else ends
        if equipment:
            voltages_kv = (
                equipment.number("KVLLprim", "PrimaryVoltage"),
                equipment.number("KVLLsec", "SecondaryVoltage"),
            )
            self._kv_at |= {side: kv for side, kv in zip(sides, voltages_kv, strict=True) if kv}
        high, low = sorted(sides, key=lambda side: -(self._kv_at.get(side) or 0)) if equipment else sides
        state = CLOSED if _is_connected(entry) else OPEN
        winding = {"transformer": section.id, "from_node": high, "to_node": low, "state": state}
        yield winding | {"rating_kva": _rating_kva(entry, equipment, "KVA", "SecondaryRatedCapacity")}
        if third := entry.text("TertiaryNodeID"):
            self._kv_at[third] = (equipment and equipment.number("TertiaryVoltage")) or self._kv_at.get(third)
            rating_kva = _rating_kva(entry, equipment, "TertiaryRatedCapacity")
            yield winding | {"transformer": f"{section.id} to {third}", "to_node": third, "rating_kva": rating_kva}

    def _nodes(self, sections: Sequence[_Section]) -> Iterator[Record]:
        drawn = {entry.text("NodeID"): entry for entry in self._entries("node")}
        for node in dict.fromkeys([*self._kv_at, *(end for section in sections for end in section.ends)]):
            x, y = (drawn[node].number(f"Coord{axis}", f"Coord{axis}1") if node in drawn else None for axis in "XY")
            yield {"node": node, "voltage_kv": self._kv_at.get(node), "x": x, "y": y}


def _section_of(entry: Entry, sections: Mapping[str, _Section]) -> _Section:
    if (name := entry.needed("SectionID")) not in sections:
        raise entry.error("SectionID", f'"{shorten(name, 60)}" is not in [SECTION]. Give the files of one export.')
    return sections[name]


def _length_header(entry: Entry) -> str:
    return f"length_{entry.length_unit}" if entry.length_unit else "length"


def _end_of(device: Entry) -> int:
    return 0 if device.text("Location") in _DEVICE_AT_THE_FROM_NODE else 1


def _length_of(line: Entry) -> float | None:
    """Return a line's length. A network equivalent has one for each phase, and the longest is its route's."""
    phase_lengths = [length for phase in "ABC" if (length := line.number(f"TotalLength{phase}"))]
    return max(phase_lengths, default=line.number("Length"))


def _rating_kva(transformer: Entry, equipment: Entry | None, *names: str) -> float | None:
    """Return a transformer's rating, or None without a specific type. One given by phase is a bank of units."""
    if equipment is None or equipment.text("ID") == _DEFAULT_TYPE:
        return None
    units = sum(transformer.text(f"PhaseTransformerID{phase}") not in ("", "NONE") for phase in (1, 2, 3))
    return (equipment.number(*names) or 0) * (units or 1)


def _line(section: _Section) -> Record:
    record: Record = {"section": section.id, "from_node": section.ends[0], "to_node": section.ends[1]}
    if (line := section.line) is None:
        return record | {section.length_header: 0, "kind": CONNECTOR, "state": CLOSED}
    return record | {
        _length_header(line): _length_of(line),
        "type": line.text("LineCableID") or None,
        "kind": section.kind,
        "state": CLOSED if _is_connected(line) else OPEN,
    }


def _devices(section: _Section) -> Iterator[Record]:
    for entry, device in section.devices:
        yield {
            "section": section.id,
            "node": section.ends[_end_of(entry)],
            "state": OPEN if entry in section.open_devices else CLOSED,
            "type": device,
            "control": REMOTE if "1" in (entry.text("RC"), entry.text("Automated")) else BY_HAND,
        }


def _is_open(device: Entry, has_normal_states: bool) -> bool:
    """Return whether a device is disconnected or normally open. If no normal state is set, today's counts."""
    if has_normal_states and device.text("NStatus"):
        is_open = device.text("NStatus") == "1"
    else:
        is_open = device.text("ClosedPhase").upper() in ("NONE", "0")
    return is_open or not _is_connected(device)


def _is_connected(entry: Entry) -> bool:
    return entry.text("ConnectionStatus") != "1"


def _load_id(entry: Entry) -> tuple[str, str]:
    return entry.text("SectionID"), entry.text("DeviceNumber")


def _load_kw(entry: Entry) -> float:
    of_a_centre_tap = sum(entry.number(f"LoadValue1N{half}") or 0.0 for half in (1, 2))
    value_type, value = entry.text("ValueType").upper(), entry.number("Value1") or of_a_centre_tap
    if value_type in _IN_KW or not value:
        return value
    if value_type not in _IN_KVA:
        raise entry.error("ValueType", f'"{shorten(value_type, 30)}" is not kW or kVA. Export the loads in kW.')
    power_factor = abs(entry.number("Value2") or 100)
    return value * (power_factor / 100 if power_factor > 1 else power_factor)
