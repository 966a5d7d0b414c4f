"""OpenDSS scripts, read as data. No command is run, and only the files that were handed over are looked at."""

import codecs
import math
import operator
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from planner.errors import InputError, Problem
from planner.formats.encoding import decode
from planner.text import listing, shorten

MOST_NESTED_FILES, MOST_STATEMENTS = 10, 2_000_000
_MOST_READINGS, _SPARE_BYTES = 5, 100_000  # of all files together, so that the work grows only with their size
# A value with no name goes to the next property in this order, and a shortened name means the first that it begins.
_ORDER = {
    "line": ("bus1", "bus2", "linecode", "length", "phases"),
    "load": ("phases", "bus1", "kv", "kw", "pf"),
    "vsource": ("bus1", "basekv"),
    "reactor": ("bus1", "bus2"),
    "transformer": ("phases", "windings", "wdg", "bus", "conn", "kv", "kva"),
}
_ALSO_SHORTENED = {"line": ("switch", "units", "enabled"), "load": ("numcust", "enabled"), "linecode": ("units",)}
_VALUE = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|(?:(?!//)[^\s,=!])+"""
_TOKEN = re.compile(rf"(?P<comment>!|//)|(?P<first>{_VALUE})(?:\s*=\s*(?P<second>{_VALUE})?)?")
_REDIRECT = re.compile(r"(?im)^[ \t]*(?:redirect|compile)[ \t]+(\S[^\r\n]*)")
_NEW_CIRCUIT = re.compile(r"(?im)^[ \t]*new\s+(object\s*=\s*)?\W?circuit\.")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_FUNCTIONS = {"sqr": lambda number: number * number, "sqrt": math.sqrt, "inv": lambda number: 1 / number}

Parameter = tuple[str, str]  # a property's name, which may be empty, and its value


@dataclass(eq=False)
class Element:
    kind: str
    name: str
    file: str
    row: int
    given: list[Parameter] = field(default_factory=list)  # in their order, which matters
    open_terminals: set[int] = field(default_factory=set)

    def text(self, *names: str) -> str:
        """The last value of any of these properties."""
        return next((value for name, value in reversed(self.given) if name in names), "")

    def flag(self, name: str, default: bool) -> bool:
        return value[0].lower() in "yt" if (value := self.text(name)) else default

    def number(self, name: str, default: float) -> float:
        return self.number_in(self.text(name), name) if self.text(name) else default

    def number_in(self, text: str, name: str) -> float:
        """It may be a sum in reverse Polish notation."""
        stack: list[float] = []
        try:
            for word in text.lower().split():
                if word in _OPERATORS:
                    right = stack.pop()
                    stack.append(_OPERATORS[word](stack.pop(), right))
                else:
                    stack.append(_FUNCTIONS[word](stack.pop()) if word in _FUNCTIONS else float(word))
            if math.isfinite(stack[-1]):
                return stack[-1]
        except (ValueError, IndexError, ArithmeticError):
            pass
        raise self.error(f'its {name} "{shorten(text, 30)}" is not a number. Correct it.')

    def error(self, message: str) -> InputError:
        return InputError([Problem(self.file, f"{self.kind}.{shorten(self.name, 60)}: {message}", self.row)])


class Script:
    """The elements that the one master file and those that it names define."""

    def __init__(self, files: Mapping[str, bytes], code_page: str | None) -> None:
        self._files, self._code_page = files, code_page
        self._by_lower_case = {name.lower(): name for name in files}
        self._statements_left, self._active = MOST_STATEMENTS, Element("", "", "", 0)
        self._bytes_left = _MOST_READINGS * sum(map(len, files.values())) + _SPARE_BYTES
        self.elements: dict[tuple[str, str], Element] = {}
        self.places: dict[str, list[str]] = {}  # x and y, by a bus's name in lower case
        self.read_files: set[str] = set()
        self.master = self._master()
        self._read(self.master, depth=1)

    def of_kind(self, *kinds: str) -> list[Element]:
        return [element for element in self.elements.values() if element.kind in kinds]

    def _master(self) -> str:
        texts = {name: self._text(name) for name in self._files if name.lower().endswith(".dss")}
        masters = [name for name, text in texts.items() if _NEW_CIRCUIT.search(text)]
        if len(masters) != 1:
            found = f"{listing(masters)} each have" if masters else "no file has"
            raise InputError.of(next(iter(texts)), f'{found} "New Circuit". Give the files of one OpenDSS model.')
        named = {
            name: {self._find(target, name) for line in _REDIRECT.findall(text) for _, target in _parameters(line)[:1]}
            for name, text in texts.items()
        }
        # Some models keep the circuit in a file of its own. One that only runs the master has no further files.
        callers = [name for name, targets in named.items() if masters[0] in targets and len(targets) > 1]
        return callers[0] if len(callers) == 1 and not named[masters[0]] else masters[0]

    def _text(self, name: str) -> str:
        self._bytes_left -= len(self._files[name])
        if self._bytes_left < 0:
            raise InputError.of(name, "the model reads its files over and over. Mend any circle of Redirects in it.")
        data = self._files[name]
        if not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.replace(b"\0", b"")  # A stray zero byte is no reason to refuse a model.
        return "\n".join(decode(data, name, self._code_page).splitlines())

    def _find(self, target: str, beside: str) -> str | None:
        """An upload may have lost its folders, so a bare name serves too."""
        path = posixpath.normpath(posixpath.join(posixpath.dirname(beside), target.replace("\\", "/"))).lower()
        return self._by_lower_case.get(path) or self._by_lower_case.get(posixpath.basename(path))

    def _read(self, file: str, depth: int) -> None:
        self.read_files.add(file)
        for row, parameters in _statements(self._text(file)):
            self._statements_left -= 1
            (assigned, word), *rest = parameters
            command, target = word.lower(), rest[0][1] if rest else ""
            if depth > MOST_NESTED_FILES or self._statements_left < 0:
                limits = f"{MOST_NESTED_FILES} files deep, or to {MOST_STATEMENTS:,} lines"
                raise InputError([Problem(file, f"Redirect leads more than {limits}. Mend any circle in it.", row)])
            if assigned:  # as in Line.K1.length=3
                element, _, name = assigned.rpartition(".")
                self._active = self._named(element, file, row) if element else self._active
                self._set([(name, word), *rest])
            elif command in ("redirect", "compile"):
                if not (found := self._find(target, file)):
                    missing = f'"{shorten(target, 80)}" is not among the files. Give the model\'s whole folder.'
                    raise InputError([Problem(file, missing, row)])
                self._read(found, depth + 1)
            else:
                self._follow(command, target, rest[1:] if command not in ("~", "more", "m") else rest, file, row)

    def _follow(self, command: str, target: str, parameters: list[Parameter], file: str, row: int) -> None:
        if command == "new":
            kind, _, name = target.partition(".")
            kind, name = ("vsource", "source") if kind.lower() == "circuit" else (kind.lower(), name)
            self._active = self.elements.setdefault((kind, name.lower()), Element(kind, name, file, row))
        elif command in ("edit", "enable", "disable", "open", "close"):
            self._active = self._named(target, file, row)
        if command in ("new", "edit", "~", "more", "m"):
            self._set(parameters)
        elif command in ("enable", "disable"):
            self._set([("enabled", str(command == "enable"))])
        elif command in ("open", "close"):
            terminal = int(self._active.number_in(parameters[0][1], "terminal")) if parameters else 1
            (self._active.open_terminals.add if command == "open" else self._active.open_terminals.discard)(terminal)
        elif command in ("buscoords", "latlongcoords") and (found := self._find(target, file)):
            self.read_files.add(found)
            rows = ([value for _, value in words] for _, words in _statements(self._text(found)))
            step = 1 if command == "buscoords" else -1
            self.places |= {cells[0].lower(): cells[1:3][::step] for cells in rows if len(cells) > 2}
        elif command == "batchedit" and _changes_the_network(target, parameters):
            remedy = 'Write the model out with "Save Circuit", and give those files.'
            raise InputError([Problem(file, f"BatchEdit changes the network, and is not run. {remedy}", row)])

    def _named(self, target: str, file: str, row: int) -> Element:
        """One that is not defined gets a stand-in, as OpenDSS has objects of its own."""
        kind, _, name = target.lower().partition(".")
        if kind in _ORDER and (kind, name) not in self.elements:
            raise InputError([Problem(file, f'"{shorten(target, 60)}" is not defined before. Correct the name.', row)])
        return self.elements.get((kind, name)) or Element(kind, name, file, row)

    def _set(self, parameters: list[Parameter]) -> None:
        element, previous = self._active, ""
        order = ("", *_ORDER.get(element.kind, ()))
        known = (*order[1:], *_ALSO_SHORTENED.get(element.kind, ()))
        for name, value in parameters:
            if not name:
                name = order[order.index(previous) + 1] if previous in order[:-1] else "?"
            elif name not in known:
                name = next((whole for whole in known if whole.startswith(name)), name)
            copied_kind = {"like": element.kind, "xfmrcode": "xfmrcode"}.get(name, "")
            if original := self.elements.get((copied_kind, value.lower())):
                self._statements_left -= len(original.given)
                if self._statements_left < 0:
                    raise element.error("too many elements are copied from one another. Write them out.")
                element.given += [given for given in original.given if given[0] != "enabled"]
            element.given.append((name, value))
            previous = name


def _changes_the_network(target: str, parameters: list[Parameter]) -> bool:
    weighty = {"length", "units", "switch", "enabled", "kw", "kva", "numcust"}
    return target.lower().partition(".")[0] in _ORDER and any(name in weighty for name, _ in parameters)


def _statements(text: str) -> Iterator[tuple[int, list[Parameter]]]:
    is_in_a_comment = False
    for row, line in enumerate(text.splitlines(), 1):
        is_in_a_comment |= line.lstrip().startswith("/*")
        if not is_in_a_comment and (parameters := _parameters(re.sub(r"^\s*~", "~ ", line))):
            yield row, parameters
        is_in_a_comment &= "*/" not in line


def _parameters(line: str) -> list[Parameter]:
    parameters = []
    for token in _TOKEN.finditer(line):
        if token["comment"]:
            break
        is_named = token.end("first") < token.end()
        value = (token["second"] or "") if is_named else token["first"]
        parameters.append((token["first"].lower() if is_named else "", value.strip("\"'()[]{} \t")))
    return parameters
