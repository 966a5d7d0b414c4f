"""A network in CYME's text export, as tables with our own headers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import networkx as nx

from planner.errors import InputError
from planner.importing.mapping.meanings import BREAKER, BY_HAND, CLOSED, IN_USE, OPEN, OUT_OF_USE, REMOTE, SWITCH, Holds
from planner.importing.sources.cyme_blocks import Entry
from planner.importing.sources.table import CONNECTOR, LOAD_MODEL, Record, tables_of_a_model
from planner.text import shorten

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
_AT_THE_FROM_NODE = ("S", "0")


@dataclass(eq=False)
class _Section:
    id: str
    ends: list[str]
    length_header: str
    line: Entry | None = None
    kind: str | None = None
    devices: list[tuple[Entry, str]] = field(default_factory=list)  # each is a switch or a breaker
    open_devices: set[Entry] = field(default_factory=set)
    transformer: tuple[Entry, Entry | None] | None = None  # with its type

    @property
    def is_bare(self) -> bool:
        return not (self.line or self.devices or self.transformer)


class CymeModel:
    def __init__(self, blocks: Mapping[str, Sequence[Entry]], first_file: str) -> None:
        self._blocks = blocks
        if not (entries := self._entries("section")):
            raise InputError.of(first_file, "no file has CYME's block [SECTION]. Give the network's file too.")
        self._sections = self._read_sections(entries)
        self._kv_at: dict[str, float | None] = {}
        sources = self._sources()
        self._stubs = self._stubs_of_loads(sources)
        loads = list(self._loads())
        transformers = [record for section in self._sections.values() for record in self._transformers(section)]
        sections = [section for section in self._sections.values() if len(set(section.ends)) > 1]
        sections = [section for section in sections if section not in self._stubs]
        parts = [
            ("sections", Holds.SECTIONS, [_line(section) for section in sections]),
            ("devices", Holds.SWITCHES, [record for section in sections for record in _devices(section)]),
            ("loads", Holds.LOADS, loads),
            ("transformers", Holds.TRANSFORMERS, transformers),
            ("sources", Holds.SOURCES, [{"node": node} for node in sources]),
            ("nodes", Holds.NODES, list(self._nodes(sections))),
        ]
        self.tables = tables_of_a_model(entries[0].file, parts)

    def _entries(self, *blocks: str) -> list[Entry]:
        return [entry for block in blocks for entry in self._blocks.get(block, ())]

    def _read_sections(self, entries: Sequence[Entry]) -> dict[str, _Section]:
        sections: dict[str, _Section] = {}
        for entry in entries:
            name, ends = entry.needed("SectionID"), [entry.needed("FromNodeID"), entry.needed("ToNodeID")]
            if sections.setdefault(name, _Section(name, ends, _length_header(entry))).ends != ends:
                raise entry.error("SectionID", f'"{shorten(name, 60)}" is there twice. Export the network again.')
        for block, kind in _LINES.items():
            for entry in self._entries(block):
                section = _section_of(entry, sections)
                section.line, section.kind = entry, kind or _BY_OVERHEAD_FLAG.get(entry.text("Overhead"))
        has_normal_states = any(entry.text("NStatus") == "1" for entry in self._entries(*_DEVICES))
        for block, device in _DEVICES.items():
            for entry in self._entries(block):
                section = _section_of(entry, sections)
                section.devices.append((entry, device))
                section.open_devices |= {entry} if _is_open(entry, has_normal_states) else set()
        for block, catalogue in _TRANSFORMERS.items():
            types = {entry.text("ID"): entry for entry in self._entries(catalogue)}
            for entry in self._entries(block):
                name = entry.text("EqID", *(f"PhaseTransformerID{phase}" for phase in (1, 2, 3)))
                _section_of(entry, sections).transformer = entry, types.get(name)
        return sections

    def _sources(self) -> list[str]:
        """The head of a feeder is a source too, unless a source supplies it."""
        for entry in self._entries("sourceequivalent", "source"):
            node = entry.needed("NodeID")
            self._kv_at[node] = entry.number("DesiredVoltage", "Voltage") or self._kv_at.get(node)
        sources, joined = list(self._kv_at), nx.utils.UnionFind()
        for section in self._sections.values():
            if not section.open_devices:
                joined.union(*section.ends)
        supplied = {joined[source] for source in sources}
        heads = dict.fromkeys(entry.needed("NodeID") for entry in self._entries("headnodes"))
        return [*sources, *(head for head in heads if joined[head] not in supplied)]

    def _stubs_of_loads(self, sources: Sequence[str]) -> set[_Section]:
        """CYME hangs a load or a capacitor on a section of its own, which has no line and leads nowhere."""
        sections_at = Counter([*sources, *(end for section in self._sections.values() for end in section.ends)])
        return {section for section in self._sections.values() if section.is_bare and sections_at[section.ends[1]] == 1}

    def _loads(self) -> Iterator[Record]:
        """A load has a row for each phase and customer, in each model of the load."""
        entries = self._entries("customerloads")
        has_several_models = len({entry.text("LoadModelID") for entry in entries}) > 1
        locations = {_load_id(entry): entry.text("Location") for entry in self._entries("loads")}
        rows_of = defaultdict(list)
        for entry in entries:
            rows_of[_load_id(entry), _is_connected(entry), entry.text("LoadModelID")].append(entry)
        for (load, is_connected, model), rows in rows_of.items():
            section = _section_of(rows[0], self._sections)
            is_at_the_from_node = section in self._stubs or locations.get(load) in _AT_THE_FROM_NODE
            yield {
                "node": section.ends[0 if is_at_the_from_node else 1],
                "load_kw": sum(map(_load_kw, rows)),
                "capacity_kva": sum(entry.number("ConnectedKVA") or 0 for entry in rows) or None,
                "customers": sum(entry.number("NumberOfCustomer") or 0 for entry in rows),
                "status": IN_USE if is_connected else OUT_OF_USE,
                **({LOAD_MODEL: model} if has_several_models else {}),
            }

    def _transformers(self, section: _Section) -> Iterator[Record]:
        """Yield one for each lower winding. It takes one end of its section, which keeps its line and its devices."""
        if section.transformer is None:
            return
        entry, its_type = section.transformer
        is_turned = entry.text("FromNodeID") == section.ends[1]
        ends, end = list(section.ends), 0 if entry.text("Location") == "S" else 1
        if section.line or section.devices:
            section.ends[end] = ends[1 - end] = f"{section.id} transformer"
        else:
            section.ends[end] = section.ends[1 - end]
        sides = ends[::-1] if is_turned else ends
        if its_type:
            voltages_kv = its_type.number("KVLLprim", "PrimaryVoltage"), its_type.number("KVLLsec", "SecondaryVoltage")
            self._kv_at |= {side: kv for side, kv in zip(sides, voltages_kv, strict=True) if kv}
        high, low = sorted(sides, key=lambda side: -(self._kv_at.get(side) or 0)) if its_type else sides
        state = CLOSED if _is_connected(entry) else OPEN
        yield {"transformer": section.id, "from_node": high, "to_node": low, "state": state}
        if third := entry.text("TertiaryNodeID"):
            self._kv_at[third] = (its_type and its_type.number("TertiaryVoltage")) or self._kv_at.get(third)
            yield {"transformer": f"{section.id} to {third}", "from_node": high, "to_node": third, "state": state}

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


def _line(section: _Section) -> Record:
    record: Record = {"section": section.id, "from_node": section.ends[0], "to_node": section.ends[1]}
    if (line := section.line) is None:
        return record | {section.length_header: 0, "kind": CONNECTOR, "state": CLOSED}
    return record | {
        _length_header(line): line.number("Length"),
        "type": line.text("LineCableID") or None,
        "kind": section.kind,
        "state": CLOSED if _is_connected(line) else OPEN,
    }


def _devices(section: _Section) -> Iterator[Record]:
    for entry, device in section.devices:
        yield {
            "section": section.id,
            "node": section.ends[0 if entry.text("Location") in _AT_THE_FROM_NODE else 1],
            "state": OPEN if entry in section.open_devices else CLOSED,
            "type": device,
            "control": REMOTE if "1" in (entry.text("RC"), entry.text("Automated")) else BY_HAND,
        }


def _is_open(device: Entry, has_normal_states: bool) -> bool:
    """The closed phases are today's state. The normal status goes first, but many models never set it."""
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
