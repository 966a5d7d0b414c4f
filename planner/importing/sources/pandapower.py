"""A network in pandapower's JSON or workbook, as tables with our own headers. Nothing that it names is imported."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from planner.errors import InputError, Problem
from planner.formats.cells import parse_id, text_of
from planner.formats.sheet import Sheet
from planner.importing.mapping.meanings import BREAKER, CLOSED, IN_USE, OPEN, OUT_OF_USE, SWITCH, Holds
from planner.importing.mapping.scorer import plain_columns
from planner.importing.sources.table import CONNECTOR, Record, SourceTable, table_of_records, tables_of_a_model
from planner.study.columns import name_of_ends
from planner.text import shorten

Frames = dict[str, dict[int, Record]]  # the rows of each table, by their indices

_KINDS = {"ol": "overhead", "cs": "underground"}
_LOAD_MW: dict[str, Callable[[Record], float]] = {
    "load": lambda row: row["p_mw"],
    "asymmetric_load": lambda row: row["p_a_mw"] + row["p_b_mw"] + row["p_c_mw"],
    "motor": lambda row: row["pn_mech_mw"] * row["loading_percent"] / row["efficiency_percent"],
    "ward": lambda row: row["ps_mw"] + row["pz_mw"],
    "xward": lambda row: row["ps_mw"] + row["pz_mw"],
}
_SERIES_ELEMENTS = ("impedance", "tcsc")
_GENERATION = ("gen", "sgen", "asymmetric_sgen", "storage")
_READ = ("bus", "line", "switch", "trafo", "trafo3w", "ext_grid", "bus_geodata", "line_geodata")
# pandapower has no column for these, so its users add their own.
_OF_THE_USER = {
    *("install_year", "rejuvenated_year", "age", "replace_cost", "rejuvenate_cost"),
    *("locate_time", "restore_time", "repair_time", "fault_rate", "condition_factor"),
    *("customers", "customer_type", "load_growth_pct"),
}
_NOT_READ: dict[int, Record] = {0: {}}  # stands for the rows of a table that is only named in the account
_ALL_READ = (*_READ, *_LOAD_MW, *_SERIES_ELEMENTS, "gen")


def is_pandapower_workbook(sheets: Mapping[str, Sheet]) -> bool:
    return sheets.keys() >= {"bus", "line", "dtypes"}


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("_class") == "pandapowerNet" or "bus" in document)


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _status(row: Record) -> str:
    return IN_USE if row.get("in_service", True) else OUT_OF_USE


def _cells(row: Record, headers: Sequence[str]) -> Record:
    return {header: str(row[header]) if isinstance(row[header], list | dict) else row[header] for header in headers}


def _is_protective(switch: Record) -> bool:
    """The protection module writes the relay's kind after CB, as in CB_DTOC."""
    return str(switch.get("type")).upper().startswith(("CB", "FUSE"))


def net_of_json(document: Record, file: str) -> "PandapowerNet":
    with _refusing_damage(file, "to_json"):
        net = _parsed(document.get("_object", document))
        frames: Frames = {}
        for name, table in net.items():
            if (name in _ALL_READ and table) or (isinstance(table, dict) and table.get("_class") == "DataFrame"):
                frame = _parsed(table["_object"])
                if name in _ALL_READ:
                    rows = zip(frame["index"], frame["data"], strict=True)
                    frames[name] = {int(index): dict(zip(frame["columns"], row, strict=True)) for index, row in rows}
                elif frame.get("data", True):
                    frames[name] = _NOT_READ
        return PandapowerNet(frames, file, str(net.get("name") or ""))


def net_of_workbook(sheets: Mapping[str, Sheet], file: str) -> "PandapowerNet":
    """The first column of each sheet is the index."""
    with _refusing_damage(file, "to_excel"):
        frames: Frames = {}
        for name, sheet in sheets.items():
            if name in (*_ALL_READ, "parameters") and sheet.rows:
                frames[name] = dict(_indexed_rows(sheet))
            elif len(sheet.rows) > 1:
                frames[name] = _NOT_READ
        for route in frames.get("line_geodata", {}).values():
            points = ([route.get(f"{axis}{number}") for axis in "xy"] for number in range(len(route)))
            route["coords"] = [point for point in points if None not in point]
        return PandapowerNet(frames, file, str(frames.pop("parameters", {}).get(0, {}).get("name") or ""))


def _indexed_rows(sheet: Sheet) -> Iterator[tuple[int, Record]]:
    for number, row in zip(sheet.row_numbers[1:], sheet.rows[1:], strict=True):
        if not any(map(text_of, row)):
            continue
        if not (index := parse_id(row[0])).isdecimal():
            objection = f'"{shorten(index, 30)}" is not an index. Leave the sheet as pandapower.to_excel wrote it.'
            raise InputError([Problem(sheet.file, objection, number)])
        yield int(index), _record_of(sheet.rows[0], row)


def _record_of(headers: Sequence[Any], row: Sequence[Any]) -> Record:
    """A cell that was typed again can hold a truth value as text."""
    words = {"": None, "null": None, "true": True, "false": False}
    cells = [words.get(cell.strip().lower(), cell) if isinstance(cell, str) else cell for cell in row]
    return dict.fromkeys(map(text_of, headers)) | dict(zip(map(text_of, headers), cells, strict=False))


@contextmanager
def _refusing_damage(file: str, writer: str) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        objection = f"it lacks {error}" if isinstance(error, KeyError) else "a table in it is malformed"
        remedy = f"Write it again with pandapower.{writer}, version 2 or later."
        raise InputError.of(file, f"this pandapower network cannot be read: {objection}. {remedy}") from None


class PandapowerNet:
    def __init__(self, frames: Frames, file: str, name: str) -> None:
        self._frames, self.file, self.name = frames, file, name
        self.notes: list[str] = []
        self._switches: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for switch in self._rows("switch").values():
            self._switches[switch["et"], int(switch["element"])].append(switch)
        self.tables = self._tables()
        self.unread = dict(self._unread())

    def _rows(self, name: str) -> dict[int, Record]:
        return self._frames.get(name, {})

    def _own_columns(self, name: str, holds: Holds) -> list[str]:
        table = table_of_records(name, name, [_cells(row, list(row)) for row in self._rows(name).values()])
        guesses = plain_columns(table, holds)
        headers = (header for meaning, header in guesses.items() if meaning in _OF_THE_USER)
        return [header for header in headers if any(table.columns[header])]

    def _tables(self) -> list[SourceTable]:
        parts = [
            ("line", Holds.SECTIONS, self._lines()),
            ("impedance", Holds.SECTIONS, self._series_elements()),
            ("bus", Holds.NODES, self._buses()),
            ("load", Holds.LOADS, self._loads()),
            ("switch", Holds.SWITCHES, self._couplers()),
            ("trafo", Holds.TRANSFORMERS, self._transformers()),
            ("ext_grid", Holds.SOURCES, self._sources()),
        ]
        return tables_of_a_model(self.file, parts)

    def _unread(self) -> Iterator[tuple[str, str]]:
        for name, rows in self._frames.items():
            if rows and name not in (*_READ, *_LOAD_MW, *_SERIES_ELEMENTS):
                reason = "generators and storage supply nobody during a fault" if name in _GENERATION else ""
                reason = "results of a calculation" if name.startswith("res_") else reason
                yield f"{self.file} ({name})", reason or "it has no part in the model"

    def _buses(self) -> Iterator[Record]:
        places, own_columns = self._rows("bus_geodata"), self._own_columns("bus", Holds.NODES)
        for index, bus in self._rows("bus").items():
            place = places.get(index, {})
            x, y = _parsed(bus["geo"])["coordinates"][:2] if bus.get("geo") else (place.get("x"), place.get("y"))
            record = {"node": index, "voltage_kv": bus["vn_kv"], "status": _status(bus)}
            yield record | {"x": x, "y": y, "label": bus.get("name")} | _cells(bus, own_columns)

    def _loads(self) -> Iterator[Record]:
        for name, load_mw in _LOAD_MW.items():
            own_columns = self._own_columns(name, Holds.LOADS)
            for row in self._rows(name).values():
                scaled_kw = 1000 * load_mw(row) * row.get("scaling", 1.0)
                yield {"node": int(row["bus"]), "load_kw": scaled_kw, "status": _status(row)} | _cells(row, own_columns)

    def _sources(self) -> Iterator[Record]:
        slack = [generator for generator in self._rows("gen").values() if generator.get("slack")]
        for row in [*self._rows("ext_grid").values(), *slack]:
            yield {"node": int(row["bus"]), "status": _status(row)}

    def _transformers(self) -> Iterator[Record]:
        for name, element, sides in (("trafo", "t", ["lv_bus"]), ("trafo3w", "t3", ["mv_bus", "lv_bus"])):
            for index, trafo in self._rows(name).items():
                opened = {int(switch["bus"]) for switch in self._switches[element, index] if not switch["closed"]}
                upper = int(trafo["hv_bus"])
                for lower in (int(trafo[side]) for side in sides):
                    yield {
                        "transformer": f"{name} {index}" + f" to {lower}" * (len(sides) > 1),
                        "from_node": upper,
                        "to_node": lower,
                        "state": OPEN if {upper, lower} & opened else CLOSED,
                        "status": _status(trafo),
                    }

    def _couplers(self) -> Iterator[Record]:
        for index, switch in self._rows("switch").items():
            if switch["et"] == "b":
                yield {
                    "switch": f"switch {index}",
                    "from_node": int(switch["bus"]),
                    "to_node": int(switch["element"]),
                    "state": CLOSED if switch["closed"] else OPEN,
                    "type": BREAKER if _is_protective(switch) else SWITCH,
                }

    def _series_elements(self) -> Iterator[Record]:
        for name in _SERIES_ELEMENTS:
            for index, row in self._rows(name).items():
                ends = {"from_node": int(row["from_bus"]), "to_node": int(row["to_bus"])}
                link = {"length_km": 0, "kind": CONNECTOR, "switch": "none", "status": _status(row)}
                yield {"section": f"{name} {index}", **ends, **link}

    def _lines(self) -> Iterator[Record]:
        lines, routes = self._rows("line"), self._rows("line_geodata")
        in_service = [index for index, line in lines.items() if _status(line) == IN_USE]
        # A model that has only its open points does not say where the other switches are.
        has_switches = any(switch["closed"] for index in in_service for switch in self._switches["l", index])
        if not has_switches:
            self.notes.append("No closed line switch is given, so each line is taken to have one at both ends.")
        if parallel := [str(index) for index in in_service if (lines[index].get("parallel") or 1) > 1]:
            self.notes.append(f"Parallel circuits are taken as one cable: line {', '.join(parallel)}.")
        own_columns = self._own_columns("line", Holds.SECTIONS)
        for index, line in lines.items():
            ends = [int(line["from_bus"]), int(line["to_bus"])]
            switches = self._switches["l", index]
            opened = {int(switch["bus"]) for switch in switches if not switch["closed"]}
            if ends[0] in opened:
                ends.reverse()
            switched = {int(switch["bus"]) for switch in switches} if has_switches else set(ends)
            protected = {int(switch["bus"]) for switch in switches if _is_protective(switch)}
            route = {"type": "LineString", "coordinates": routes[index]["coords"]} if index in routes else None
            yield {
                "section": index,
                "from_node": ends[0],
                "to_node": ends[1],
                "length_km": line["length_km"],
                "state": OUT_OF_USE if set(ends) <= opened else OPEN if opened else CLOSED,
                "status": _status(line),
                "switch": name_of_ends(*(end in switched for end in ends)),
                "protection": name_of_ends(*(end in protected for end in ends)),
                "cable_type": line.get("std_type"),
                "kind": _KINDS.get(line.get("type") or ""),
                "route": json.dumps(route) if route else line.get("geo"),
                "label": line.get("name"),
                **_cells(line, own_columns),
            }
