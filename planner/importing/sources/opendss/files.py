"""The text of a model's files, as statements and numbers."""

import codecs
import math
import operator
import posixpath
import re
from collections.abc import Container, Iterator, Mapping

from planner.formats.encoding import decode

Parameter = tuple[str, str]  # a property's name, which may be empty, and its value
Statement = tuple[int, list[Parameter]]  # with the number of its row

_OPENING, _CLOSING = "\"'([{", "\"')]}"
_VALUE = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|(?:[^\s,=!/]|/(?!/))+"""
_TOKEN = re.compile(rf"(!|//)|({_VALUE})(?:\s*(=)\s*({_VALUE})?)?")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_FUNCTIONS = {
    "sqr": lambda number: number * number,
    "sqrt": math.sqrt,
    "inv": lambda number: 1 / number,
    "exp": math.exp,
    "ln": math.log,
    "log10": math.log10,
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
    "tan": lambda degrees: math.tan(math.radians(degrees)),
    "atan": lambda number: math.degrees(math.atan(number)),
}


class ModelFiles:
    """The uploaded files of a model. Each is split into statements once, however often it is read."""

    def __init__(self, contents: Mapping[str, bytes], code_page: str | None) -> None:
        self.contents, self._code_page = contents, code_page
        self.named: set[str] = set()  # those that a statement refers to
        self._by_lower_case = {name.lower(): name for name in contents}
        self._by_bare_name: dict[str, list[str]] = {}
        self._statements: dict[str, list[Statement]] = {}
        for name in contents:
            self._by_bare_name.setdefault(posixpath.basename(name.lower()), []).append(name)

    def statements(self, name: str) -> list[Statement]:
        if name not in self._statements:
            data = self.contents[name]
            if not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                data = data.replace(b"\0", b"")  # A stray zero byte is no reason to refuse a model.
            self._statements[name] = list(_statements(decode(data, name, self._code_page)))
        return self._statements[name]

    def rows(self, name: str) -> list[list[str]]:
        """Return the cells of a file of coordinates or other figures."""
        return [[value for _, value in parameters] for _, parameters in self.statements(name)]

    def find(self, target: str, folder: str, being_read: Container[str] = ()) -> str | None:
        """Return the file that a statement names. An upload may have lost its folders, so a unique name serves too."""
        path = posixpath.normpath(posixpath.join(folder, target.replace("\\", "/"))).lower()
        namesakes = [name for name in self._by_bare_name.get(posixpath.basename(path), ()) if name not in being_read]
        file = self._by_lower_case.get(path) or (namesakes[0] if len(namesakes) == 1 else None)
        if file:
            self.named.add(file)
        return file


def _statements(text: str) -> Iterator[Statement]:
    is_in_a_comment = False
    for row, line in enumerate(map(str.lstrip, text.splitlines()), 1):
        is_in_a_comment |= line.startswith("/*")
        if not is_in_a_comment and (parameters := parameters_in(f"~ {line[1:]}" if line.startswith("~") else line)):
            yield row, parameters
        is_in_a_comment &= "*/" not in line


def parameters_in(text: str) -> list[Parameter]:
    parameters = []
    for comment, first, equals, second in _TOKEN.findall(text):
        if comment:
            break
        parameters.append((first.lower(), _unquoted(second)) if equals else ("", _unquoted(first)))
    return parameters


def _unquoted(value: str) -> str:
    """Remove the quotes or brackets around a value. One that only ends in a bracket, such as c(a-b), keeps it."""
    if value and value[0] in _OPENING:
        return value[1:].removesuffix(_CLOSING[_OPENING.index(value[0])]).strip()
    return value


def items_in(text: str) -> list[str]:
    return [value for _, value in parameters_in(text.replace("|", " "))]


def parse_number(text: str) -> float | None:
    """Return the value of a number, or of an expression in reverse Polish notation, or else None."""
    stack: list[float] = []
    try:
        for word in text.lower().replace(",", " ").split():
            if word in _OPERATORS:
                right = stack.pop()
                stack.append(_OPERATORS[word](stack.pop(), right))
            elif word in _FUNCTIONS:
                stack.append(_FUNCTIONS[word](stack.pop()))
            elif word == "swap":
                stack += [stack.pop(), stack.pop()]
            else:
                stack.append(math.pi if word == "pi" else float(word))
    except (ValueError, IndexError, ArithmeticError):
        return None
    return stack[0] if len(stack) == 1 and math.isfinite(stack[0]) else None
