"""A network in pandapower's JSON or workbook, as tables with our own headers. Nothing that it names is imported."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from planner.errors import InputError, Problem
from planner.formats.cells import parse_id, text_of
from planner.formats.sheet import Sheet
from planner.importing.mapping.meanings import BREAKER, CLOSED, IN_USE, JOINT, OPEN, OUT_OF_USE, SWITCH, Holds
from planner.importing.mapping.scorer import certain_columns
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
_MOST_KA = 10  # Converted cases write a current far above this for a line with no limit.
_SERIES_ELEMENTS = ("impedance", "tcsc")
# For each table of transformers: its `et` in the table of switches, and each lower winding's bus and rating.
_WINDINGS = {"trafo": ("t", {"lv_bus": "sn_mva"}), "trafo3w": ("t3", {"mv_bus": "sn_mv_mva", "lv_bus": "sn_lv_mva"})}
_GENERATION = ("gen", "sgen", "asymmetric_sgen", "storage")
_READ = ("bus", "line", "switch", "trafo", "trafo3w", "ext_grid", "bus_geodata", "line_geodata")
# pandapower has no column for these, so its users add their own.
_USER_MEANINGS = {
    *("install_year", "rejuvenated_year", "age", "replace_cost", "rejuvenate_cost"),
    *("locate_time", "restore_time", "repair_time", "fault_rate", "condition_factor"),
    *("customers", "customer_type", "load_growth_pct"),
}
_NOT_READ: dict[int, Record] = {0: {}}  # replaces the rows of a table that is only named in the account
_ALL_READ = (*_READ, *_LOAD_MW, *_SERIES_ELEMENTS, "gen")


def is_pandapower_workbook(sheets: Mapping[str, Sheet]) -> bool:
    return sheets.keys() >= {"bus", "line", "dtypes"}


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("_class") == "pandapowerNet" or "bus" in document)


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _geometry(row: Record) -> Record | None:
    """Return the row's GeoJSON. A workbook has it inside a JSON string, and a busbar's points are Python's tuples."""
    geo = row.get("geo")
    while isinstance(geo, str):
        geo = json.loads(geo.replace("(", "[").replace(")", "]"))
    return geo or None


def _rating_ka(line: Record) -> float | None:
    rating_ka = line.get("max_i_ka")
    return rating_ka if rating_ka and 0 < rating_ka < _MOST_KA else None


def _status(row: Record) -> str:
    return IN_USE if row.get("in_service", True) else OUT_OF_USE


def _cells(row: Record, headers: Sequence[str]) -> Record:
    return {header: str(row[header]) if isinstance(row[header], list | dict) else row[header] for header in headers}


def _is_protective(switch: Record) -> bool:
    """Return whether a switch is a breaker or a fuse. The protection module adds a relay's kind, as in CB_DTOC."""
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
    """Read a network that pandapower.to_excel wrote. The first column of each sheet is the index."""
    with _refusing_damage(file, "to_excel"):
        frames: Frames = {}
        for name, sheet in sheets.items():
            if name in _ALL_READ and sheet.rows:
                frames[name] = dict(_indexed_rows(sheet))
            elif len(sheet.rows) > 1 and name != "parameters":
                frames[name] = _NOT_READ
        for route in frames.get("line_geodata", {}).values():
            points = ([route.get(f"{axis}{number}") for axis in "xy"] for number in range(len(route)))
            route["coords"] = [point for point in points if None not in point]
        return PandapowerNet(frames, file, _name_in(sheets["parameters"]) if "parameters" in sheets else "")


def _name_in(parameters: Sheet) -> str:
    """Return the network's name. The sheet has a column for each parameter or, in early versions, a row."""
    rows = [list(map(text_of, row)) for row in parameters.rows]
    pairs = [*(row[:2] for row in rows), *zip(*rows[:2], strict=False)]
    return next((pair[1] for pair in pairs if len(pair) == 2 and pair[0] == "name"), "")


def _indexed_rows(sheet: Sheet) -> Iterator[tuple[int, Record]]:
    for number, row in zip(sheet.row_numbers[1:], sheet.rows[1:], strict=True):
        if not any(map(text_of, row)):
            continue
        if not (index := parse_id(row[0])).isdecimal():
            objection = f'"{shorten(index, 30)}" is not an index. Leave the sheet as pandapower.to_excel wrote it.'
            raise InputError([Problem(sheet.file, objection, number)])
        yield int(index), _record_of(sheet.rows[0], row)


def _record_of(headers: Sequence[Any], row: Sequence[Any]) -> Record:
    """Return a row by its headers. A retyped cell may have true, false or null as text, which is converted."""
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
    """A pandapower network converted to `tables`. `unread` has the tables that were not used, with the reason."""

    def __init__(self, frames: Frames, file: str, name: str) -> None:
        self._frames, self.file, self.name = frames, file, name
        self.notes: list[str] = []
        self._switches: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for switch in self._rows("switch").values():
            self._switches[switch["et"], int(switch["element"])].append(switch)
        self._joints = {index for index, bus in self._rows("bus").items() if bus.get("type") == "m"}  # for "muff"
        self.tables = self._tables()
        self.unread = dict(self._unread())

    def _rows(self, name: str) -> dict[int, Record]:
        return self._frames.get(name, {})

    def _user_columns(self, name: str, holds: Holds) -> list[str]:
        """Return the headers of the filled columns that the user added to a table, such as ages or customers."""
        table = table_of_records(name, name, [_cells(row, list(row)) for row in self._rows(name).values()])
        guesses = certain_columns(table, holds)
        headers = (header for meaning, header in guesses.items() if meaning in _USER_MEANINGS)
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
        places, user_columns = self._rows("bus_geodata"), self._user_columns("bus", Holds.NODES)
        for index, bus in self._rows("bus").items():
            place = places.get(index, {})
            x, y = place.get("x"), place.get("y")
            if geometry := _geometry(bus):
                points = geometry["coordinates"]
                x, y = (points[0] if geometry.get("type") == "LineString" else points)[:2]
            record = {"node": index, "voltage_kv": bus["vn_kv"], "status": _status(bus)}
            record["kind"] = JOINT if index in self._joints else None
            yield record | {"x": x, "y": y, "label": bus.get("name")} | _cells(bus, user_columns)

    def _loads(self) -> Iterator[Record]:
        for name, load_mw in _LOAD_MW.items():
            user_columns = self._user_columns(name, Holds.LOADS)
            for row in self._rows(name).values():
                scaled_kw = 1000 * load_mw(row) * row.get("scaling", 1.0)
                yield {"node": int(row["bus"]), "load_kw": scaled_kw, "status": _status(row)} | _cells(
                    row, user_columns
                )

    def _sources(self) -> Iterator[Record]:
        slack = [generator for generator in self._rows("gen").values() if generator.get("slack")]
        for row in [*self._rows("ext_grid").values(), *slack]:
            yield {"node": int(row["bus"]), "status": _status(row)}

    def _transformers(self) -> Iterator[Record]:
        for name, (element, windings) in _WINDINGS.items():
            for index, trafo in self._rows(name).items():
                opened = {int(switch["bus"]) for switch in self._switches[element, index] if not switch["closed"]}
                upper = int(trafo["hv_bus"])
                for side, rating in windings.items():
                    lower = int(trafo[side])
                    yield {
                        "transformer": f"{name} {index}" + f" to {lower}" * (len(windings) > 1),
                        "from_node": upper,
                        "to_node": lower,
                        "state": OPEN if {upper, lower} & opened else CLOSED,
                        "status": _status(trafo),
                        "rating_mva": (trafo.get(rating) or 0) * (trafo.get("df") or 1) * (trafo.get("parallel") or 1),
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
            self.notes.append("No closed line switch is given, so each line has one at both ends, except at a joint.")
        user_columns = self._user_columns("line", Holds.SECTIONS)
        for index, line in lines.items():
            ends = [int(line["from_bus"]), int(line["to_bus"])]
            switches = self._switches["l", index]
            opened = {int(switch["bus"]) for switch in switches if not switch["closed"]}
            if _status(line) == OUT_OF_USE:  # Many models show their open points so. That is asked about.
                opened = set(ends)
            if opened == {ends[0]}:
                ends.reverse()
            switched = {int(switch["bus"]) for switch in switches} | opened
            switched |= set() if has_switches else set(ends) - self._joints
            protected = {int(switch["bus"]) for switch in switches if _is_protective(switch)}
            route = (
                {"type": "LineString", "coordinates": routes[index]["coords"]} if index in routes else _geometry(line)
            )
            yield {
                "section": index,
                "from_node": ends[0],
                "to_node": ends[1],
                "length_km": line["length_km"],
                "from_state": OPEN if ends[0] in opened else CLOSED,
                "state": OPEN if opened else CLOSED,
                "status": IN_USE
                if all(_status(self._rows("bus").get(end, {})) == IN_USE for end in ends)
                else OUT_OF_USE,
                "rating_ka": _rating_ka(line),
                "rating_factor": line.get("df"),
                "parallel": line.get("parallel"),
                "switch": name_of_ends(*(end in switched for end in ends)),
                "protection": name_of_ends(*(end in protected for end in ends)),
                "cable_type": line.get("std_type"),
                "kind": _KINDS.get(line.get("type") or ""),
                "route": json.dumps(route) if route else None,
                "label": line.get("name"),
                **_cells(line, user_columns),
            }
