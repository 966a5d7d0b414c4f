"""Interpreting the commands of one master file, and of the files that it calls, to find what they define."""

import posixpath
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from planner.errors import InputError, Problem
from planner.importing.sources.opendss import names
from planner.importing.sources.opendss.elements import ALL_CONDUCTORS, Element, Elements, new_element
from planner.importing.sources.opendss.files import ModelFiles, Parameter, items_in, parameters_in
from planner.text import shorten

MOST_NESTED_FILES = 10
_STEPS_A_BYTE, _SPARE_STEPS = 1, 100_000  # so that the work grows only with the size of the files
_LONGEST_VARIABLE = 1000
_VARIABLE = re.compile(r"@\w+")
_REPETITION, _MOST_REPETITIONS = re.compile(r"[*+?{]"), 3
_REPEATED_GROUP = re.compile(r"\)[*+{]")
_BINARY_NUMBERS = {"sngfile": "<f4", "dblfile": "<f8"}


class Script:
    def __init__(self, files: ModelFiles, master: str) -> None:
        self.master, self.read_files = master, set[str]()
        self._files, self._being_read, self._row = files, list[str](), 0
        self._folder = posixpath.dirname(master)
        self._steps_left = _STEPS_A_BYTE * sum(map(len, files.contents.values())) + _SPARE_STEPS
        self._variables: dict[str, str] = {}
        self._clear()
        self._read(master)

    def _clear(self) -> None:
        self.elements: Elements = {}
        self.places: dict[str, Sequence[str]] = {}  # x and y, by a bus's name in lower case
        self.unread = Counter[str]()  # commands and properties that may change the network
        self.options = self._active = new_element("set", "options", self.master, 1, {})

    def of_kind(self, *kinds: str) -> list[Element]:
        return [element for element in self.elements.values() if element.kind in kinds]

    def _error(self, message: str) -> InputError:
        return InputError([Problem(self._being_read[-1], message, self._row)])

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise self._error('the model repeats its statements over and over. Write it out with "Save Circuit".')

    def _file(self, target: str, folder: str) -> str:
        if not (file := self._files.find(target, folder, self._being_read)):
            raise self._error(f'"{shorten(target, 80)}" is not among the files. Give the model\'s whole folder.')
        self._spend(1 + len(self._files.contents[file]) // 10)
        self.read_files.add(file)
        return file

    def _read(self, file: str) -> None:
        self.read_files.add(file)
        self._being_read.append(file)
        self._folder = posixpath.dirname(file)
        for row, parameters in self._files.statements(file):
            self._row = row
            if self._variables:
                parameters = [(name, self._with_variables(value)) for name, value in parameters]
            (assigned, word), *rest = parameters
            if assigned:  # as in Line.K1.length=3
                target, _, name = assigned.rpartition(".")
                self._edit(self._named(target) if target else self._active, [(name, word), *rest])
            elif word:
                self._follow(names.in_full(word.lower(), names.COMMANDS) or word.lower(), rest)
        self._being_read.pop()

    def _with_variables(self, value: str) -> str:
        self._spend(len(value) * value.count("@") // 10)
        return _VARIABLE.sub(lambda match: self._variables.get(match[0].lower(), match[0]), value)

    def _follow(self, command: str, parameters: list[Parameter]) -> None:
        target, rest = parameters[0][1] if parameters else "", parameters[1:]
        match command:
            case "new":
                self._edit(self._new(target), rest)
            case "edit":
                self._edit(self._named(target), rest)
            case "select":
                self._active = self._named(target)
            case "more" | "m" | "~":
                self._edit(self._active, parameters)
            case "batchedit":
                for element in self._matching(target):
                    self._edit(element, rest)
            case "enable" | "disable":
                for element in self._matching(target[:-1]) if target.endswith(".*") else [self._named(target)]:
                    self._edit(element, [("enabled", str(command == "enable"))])
            case "open" | "close":
                self._switch(self._named(target), rest, is_open=command == "open")
            case "set" | "solve":
                for name, value in parameters:
                    self._set_option(names.in_full(name, names.OPTIONS) if name else None, value)
            case "redirect" | "compile":
                self._redirect(self._file(target, self._folder), returns_to_its_folder=command == "redirect")
            case "cd":
                self._set_option("datapath", target)
            case "var":
                self._variables |= {name: value[:_LONGEST_VARIABLE] for name, value in parameters}
            case "clear" | "clearall":
                self._clear()
            case "buscoords" | "latlongcoords" if self._files.find(target, self._folder):
                step = 1 if command == "buscoords" else -1
                rows = self._files.rows(self._file(target, self._folder))
                self.places |= {cells[0].lower(): cells[1:3][::step] for cells in rows if len(cells) > 2}
            case "setbusxy" if len(rest) == 2:
                self.places[target.lower()] = [value for _, value in sorted(rest, key=lambda axis: axis[0])]
            case _ if command in names.UNREAD_COMMANDS or command not in names.COMMANDS:
                self.unread[f"the command {shorten(command, 30)}"] += 1

    def _redirect(self, file: str, returns_to_its_folder: bool) -> None:
        if file in self._being_read or len(self._being_read) >= MOST_NESTED_FILES:
            raise self._error(f"Redirect leads more than {MOST_NESTED_FILES} files deep. Remove any loop in it.")
        folder = self._folder
        self._read(file)
        if returns_to_its_folder:
            self._folder = folder

    def _new(self, target: str) -> Element:
        kind, _, name = target.partition(".")
        kind, name = ("vsource", "source") if kind.lower() == "circuit" else (kind.lower(), name)
        if not name:
            raise self._error(f'"{shorten(target, 60)}" lacks a class or a name. Write both, as in Line.K1.')
        element = new_element(kind, name, self._being_read[-1], self._row, self.elements)
        return self.elements.setdefault((kind, name.lower()), element)

    def _named(self, target: str) -> Element:
        """Return an element by its class and name. With no class, it has that of the last element."""
        kind, _, name = target.lower().partition(".") if "." in target else (self._active.kind, "", target.lower())
        if (kind, name) in self.elements:
            return self.elements[kind, name]
        if kind in names.PROPERTIES and (kind, name) != ("loadshape", "default"):
            raise self._error(f'"{shorten(target, 60)}" is not defined before. Correct the name.')
        return new_element(kind, name, self._being_read[-1], self._row, {})  # OpenDSS has objects of its own.

    def _matching(self, target: str) -> list[Element]:
        """Return the elements of a class whose names match a regular expression, as in Load..*"""
        kind, _, pattern = target.partition(".")
        problem = f'The pattern "{shorten(pattern, 60)}" cannot be followed. Write the model out with "Save Circuit".'
        # Matching could take for ever where repetitions are many or nested.
        if _REPEATED_GROUP.search(pattern) or len(_REPETITION.findall(pattern)) > _MOST_REPETITIONS:
            raise self._error(problem)
        try:
            expression = re.compile(pattern, re.IGNORECASE)
        except (re.error, OverflowError, RecursionError):
            raise self._error(problem) from None
        self._spend(len(self.elements) // 4)
        return [element for element in self.of_kind(kind.lower()) if expression.search(element.name[:100])]

    def _switch(self, element: Element, parameters: list[Parameter], is_open: bool) -> None:
        """Open or close an element. OpenDSS reads the terminal and the conductor by position, whatever their names."""
        numbers = [int(element.number_in(value, "terminal")) for _, value in parameters]
        terminal, conductor = numbers[0] if numbers else 1, numbers[1] if numbers[1:] else ALL_CONDUCTORS
        element.switch(terminal or 1, conductor, is_open)
        self._active = element

    def _set_option(self, option: str | None, value: str) -> None:
        if option in ("allocationfactors", "cfactors"):
            self._spend(len(self.elements))
            for load in self.of_kind("load"):
                load.assign(option.removesuffix("s"), value)
        elif option in ("element", "object"):
            self._active = self._named(value)
        elif option == "datapath":
            self._folder = posixpath.join(self._folder, value.replace("\\", "/"))
        elif option:
            self.options.file, self.options.row = self._being_read[-1], self._row
            self.options.assign(option, value)

    def _edit(self, element: Element, parameters: list[Parameter]) -> None:
        """Assign the properties to the element and make it the active one. Unknown ones are counted in `unread`."""
        self._active, previous = element, ""
        self._spend(len(parameters) // 4)
        for written, value in parameters:
            if "file=" in value.lower() or written.endswith("file"):
                # `find` records the file as part of the model, so that it is not read as a table of the export.
                self._files.find(dict(parameters_in(value)).get("file", value), self._folder)
            if element.kind not in names.PROPERTIES:
                continue
            if (name := names.property_meant(element.kind, written, previous)) is None:
                self.unread[f"the {element.kind}'s property {shorten(written or value, 30)}"] += 1
                continue
            element.assign(name, value)
            if name == "like":  # OpenDSS then gives what follows a ~ to the original, and not to the copy.
                self._active = element.other(element.kind, value)
            elif element.kind == "load" and name in ("yearly", "daily", "duty"):
                self._follow_shape(element, value)
            previous = name
        element.end_statement()

    def _follow_shape(self, load: Element, name: str) -> None:
        """Set a load to the peak of its load shape, if that is in kW. Any other shape only scales it by the hour."""
        if name.lower() in ("", "none", "default"):
            return
        shape = load.other("loadshape", name)
        if not shape.flag("useactual", False):
            return
        if not shape.text("peak"):
            points = self._points(shape)[: int(shape.number("npts", 0)) or None]
            if not points:
                raise shape.error("it has no values. Give its mult.")
            shape.values["peak"] = repr(max(points, key=abs))
        load.assign("kw", shape.text("peak"))
        if not load.flag("has pf", False):
            load.assign("kvar", shape.text("qmax") or "0")

    def _points(self, shape: Element) -> list[float]:
        parameters = dict(parameters_in(shape.text("points")))
        file_kind = next((name for name in parameters if name.endswith("file")), None)
        if file_kind is None:
            return [shape.number_in(item, "mult") for item in items_in(shape.text("points"))]
        file = self._file(parameters[file_kind], posixpath.dirname(shape.file))
        column = int(shape.number_in(parameters.get("col") or parameters.get("column") or "1", "col"))
        if file_kind in _BINARY_NUMBERS:
            data, number_type = self._files.contents[file], np.dtype(_BINARY_NUMBERS[file_kind])
            numbers = np.frombuffer(data, number_type, len(data) // number_type.itemsize)
            return [float(number) for number in (numbers[1::2] if column == 2 else numbers)]
        rows = self._files.rows(file)[parameters.get("header", "no").lower().startswith(("y", "t")) :]
        return [shape.number_in(cells[column - 1], "mult") for cells in rows if 0 < column <= len(cells)]
