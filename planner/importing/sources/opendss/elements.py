"""The objects of a model. As in OpenDSS, setting one property may change others, so their order counts."""

import math
from dataclasses import dataclass, field

from planner.errors import InputError, Problem
from planner.importing.sources.opendss.files import items_in, parse_number
from planner.text import shorten

AMPERES = ("normamps", "emergamps")
ALL_CONDUCTORS = 0
MOST_WINDINGS = 9
_NOT_COPIED = {"bus1", "bus2", "enabled", "switch", "wdg", *(f"bus {winding + 1}" for winding in range(MOST_WINDINGS))}
_NOT_COPIED |= {"kwh", "kwhdays", "cfactor", "has pf"}
_IMPEDANCES = ("r1", "x1", "c1", "b1", "rmatrix", "xmatrix", "cmatrix")
_CONDUCTORS = {"wire": "wiredata", "cncable": "cndata", "tscable": "tsdata"}
_CONDUCTORS |= {f"{name}s": kind for name, kind in _CONDUCTORS.items()}
_OF_EACH_WINDING = {"buses": "bus", "conns": "conn", "kvs": "kv", "kvas": "kva"}
_LOAD_SPECIFIED_BY = {"kw": "kw", "kvar": "kvar", "kva": "kva", "xfkva": "xfkva", "allocationfactor": "xfkva"}
_LOAD_SPECIFIED_BY |= dict.fromkeys(("kwh", "kwhdays", "cfactor"), "kwh")

Elements = dict[tuple[str, str], "Element"]  # by kind and name, in lower case


@dataclass(eq=False)
class Element:
    """An object of a model. `values` has only the properties that were set; readers supply OpenDSS's defaults."""

    kind: str
    name: str
    file: str
    row: int
    others: Elements = field(repr=False)
    values: dict[str, str] = field(default_factory=dict)
    open_conductors: set[tuple[int, int]] = field(default_factory=set)  # each with its terminal first

    def __str__(self) -> str:
        return f"{self.kind}.{shorten(self.name, 60)}"

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def flag(self, name: str, default: bool) -> bool:
        return value[0].lower() in "yt" if (value := self.text(name)) else default

    def number(self, name: str, default: float) -> float:
        return self.number_in(self.values[name], name) if self.text(name) else default

    def number_in(self, text: str, name: str) -> float:
        if (number := parse_number(text)) is None:
            raise self.error(f'its {name} "{shorten(text, 30)}" is not a number. Correct it.')
        return number

    def error(self, message: str) -> InputError:
        return InputError([Problem(self.file, f"{self}: {message}", self.row)])

    def other(self, kind: str, name: str) -> "Element":
        """Return the element of this kind and name. Raises InputError if it is not yet defined."""
        if (kind, name.lower()) not in self.others:
            raise self.error(f'"{kind}.{shorten(name, 60)}" is not defined before. Correct the name, or add its file.')
        return self.others[kind, name.lower()]

    @property
    def is_enabled(self) -> bool:
        return self.flag("enabled", True)

    @property
    def phases(self) -> int:
        return min(max(int(self.number("phases", 3)), 1), 3)

    @property
    def open_terminals(self) -> set[int]:
        """The terminals at which every phase is open."""
        terminals = {terminal for terminal, _ in self.open_conductors}
        phases = range(1, self.phases + 1)
        return {end for end in terminals if all((end, phase) in self.open_conductors for phase in phases)}

    def switch(self, terminal: int, conductor: int, is_open: bool) -> None:
        conductors = {(terminal, phase) for phase in (1, 2, 3) if conductor in (ALL_CONDUCTORS, phase)}
        self.open_conductors = self.open_conductors | conductors if is_open else self.open_conductors - conductors

    def assign(self, name: str, value: str) -> None:
        if name == "like":
            self._copy(self.other(self.kind, value))
        else:
            self.values[name] = value

    def end_statement(self) -> None:
        """Work out what OpenDSS does only after the last property of a statement."""

    def _copy(self, original: "Element") -> None:
        self.values |= {name: value for name, value in original.values.items() if name not in _NOT_COPIED}

    def _forget(self, *names: str) -> None:
        for name in names:
            self.values.pop(name, None)

    def _copy_properties(self, original: "Element", *names: str) -> None:
        self._forget(*names)
        self.values |= {name: original.values[name] for name in names if name in original.values}


class Geometry(Element):
    """A line geometry. It has the rating of its first conductor, and is underground if any conductor is a cable."""

    def assign(self, name: str, value: str) -> None:
        if name in _CONDUCTORS and value:
            conductor = self.other(_CONDUCTORS[name], next(iter(items_in(value)), ""))
            is_first = name.endswith("s") or self.number("cond", 1) == 1
            is_a_neutral = conductor.kind == "wiredata" and self.text("conductor") in ("cndata", "tsdata")
            if not is_a_neutral:
                self.values["conductor"] = conductor.kind
            if is_first and not is_a_neutral:
                self._rate_as(conductor)
        super().assign(name, value)

    def _rate_as(self, conductor: Element) -> None:
        if not self.text("normamps"):
            self._copy_properties(conductor, *AMPERES)


class LineElement(Geometry):
    """A line. Naming a line code or a geometry copies its properties into the line, replacing earlier ones."""

    def assign(self, name: str, value: str) -> None:
        if name == "linecode":
            code = self.other(name, value)
            self._forget("geometry", "conductor")
            self._copy_properties(code, *_IMPEDANCES, *AMPERES, "linetype")
            self.values |= {"phases": code.text("nphases"), "code units": code.text("units")}
        elif name == "geometry":
            geometry = self.other("linegeometry", value)
            self._forget("linecode", "code units", *_IMPEDANCES)
            self._copy_properties(geometry, "conductor", *AMPERES, "linetype")
            self.values["phases"] = geometry.text("nphases")
        elif name == "spacing":
            self._forget("linecode", "geometry", "code units", "conductor", *_IMPEDANCES)
            self.values["phases"] = self.other("linespacing", value).text("nphases")
        super().assign(name, value)
        if name == "switch" and self.flag(name, False):
            if self.text("linecode") or self.text("conductor"):
                self.values["length before"] = self.text("length")
            self._forget("linecode", "geometry", "conductor", "units", "code units", *_IMPEDANCES)
            self.values["length"] = "0.001"

    def _rate_as(self, conductor: Element) -> None:
        self._copy_properties(conductor, *AMPERES)


class TransformerElement(Element):
    """A transformer. The properties of a winding are kept under its number, as in "kv 2"."""

    def assign(self, name: str, value: str) -> None:
        if name == "xfmrcode":
            self._copy(self.other(name, value))
        elif name in _OF_EACH_WINDING:
            items = enumerate(items_in(value)[:MOST_WINDINGS], 1)
            self.values |= {f"{_OF_EACH_WINDING[name]} {winding}": item for winding, item in items}
        elif name in _OF_EACH_WINDING.values():
            winding = int(self.number("wdg", 1))
            if not 1 <= winding <= MOST_WINDINGS:
                raise self.error(f"it has no winding {winding}. Correct its wdg.")
            self.values[f"{name} {winding}"] = value
            if name == "kva" and self.number("windings", 2) == 2:
                self.values["kva 1"] = value  # Two windings have one rating, which is the last that is given.
        else:
            super().assign(name, value)


class LoadElement(Element):
    """A load. Its "kw" is always up to date, whether it was last specified by kW, kVA, kWh or transformer size."""

    def assign(self, name: str, value: str) -> None:
        super().assign(name, value)
        if name in ("pf", "kvar"):
            self.values["has pf"] = str(name == "pf")
        if name not in _LOAD_SPECIFIED_BY:
            return
        way = self.values["given by"] = _LOAD_SPECIFIED_BY[name]
        if way == "xfkva" and (kva := self.number("xfkva", 0)) > 0:
            self._set_kw(kva * self.number("allocationfactor", 0.5) * self._power_factor)
        elif way == "kwh":
            hours = 24 * (self.number("kwhdays", 30) or 30)
            self._set_kw(self.number("kwh", 0) / hours * self.number("cfactor", 4))

    def end_statement(self) -> None:
        if self.text("given by") == "kva":
            self._set_kw(self.number("kva", 0) * self._power_factor)
        elif self.text("given by") == "kvar" and (kva := math.hypot(self.number("kw", 10), self.number("kvar", 0))):
            self.values["pf"] = repr(self.number("kw", 10) / kva)

    @property
    def _power_factor(self) -> float:
        return abs(self.number("pf", 0.88))

    def _set_kw(self, kw: float) -> None:
        self.values["kw"] = repr(kw)


class ProtectiveDevice(Element):
    """A fuse, recloser or relay. It switches what it monitors, unless it names another line afterwards."""

    def assign(self, name: str, value: str) -> None:
        super().assign(name.replace("monitored", "switched"), value)


class LoadShape(Element):
    """A load shape. "points" has its values in the form of `mult`, however they were set, and "peak" the largest."""

    def assign(self, name: str, value: str) -> None:
        super().assign(name, value)
        self._forget("peak")
        if name in ("mult", "pmult"):
            self.values["points"] = value
        elif name.endswith("file"):
            column = 1 if self.number("interval", 1) else 2  # With no interval, each value comes after its hour.
            self.values["points"] = f'{name}="{value}" col={column}'
        elif name == "action" and value.lower().startswith("n"):  # Normalised values are no longer in kW.
            self._forget("useactual")


_CLASSES: dict[str, type[Element]] = {
    "line": LineElement,
    "linegeometry": Geometry,
    "load": LoadElement,
    "loadshape": LoadShape,
}
_CLASSES |= dict.fromkeys(("transformer", "autotrans", "xfmrcode"), TransformerElement)
_CLASSES |= dict.fromkeys(("fuse", "recloser", "relay"), ProtectiveDevice)


def new_element(kind: str, name: str, file: str, row: int, others: Elements) -> Element:
    return _CLASSES.get(kind, Element)(kind, name, file, row, others)
