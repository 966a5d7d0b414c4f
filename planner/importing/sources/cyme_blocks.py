"""The grammar of CYME's text export: blocks such as [SECTION], whose FORMAT_ lines name the cells of their rows."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from planner.errors import InputError, Problem
from planner.formats.encoding import decode
from planner.formats.sheet import MAX_ROWS, simplify
from planner.text import shorten

_BLOCK_AND_FORMAT = re.compile(rb"(?:^|[\r\n])\[[A-Z][A-Z0-9 _]*\][ \t\r\n]+FORMAT_[A-Z_]+=")
_NAMED_ROW = re.compile(r"([A-Z_]+)=(.*)")
_BYTES_SEARCHED = 4000


def is_cyme(data: bytes) -> bool:
    head = data[:_BYTES_SEARCHED].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_BLOCK_AND_FORMAT.search(head))


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    """One row of a block."""

    file: str
    row: int
    positions: Mapping[str, int]  # of its cells, by their names in lower case
    line: str
    length_unit: str | None  # None where its file does not say

    def text(self, *names: str) -> str:
        """Return the first of these cells that is filled, or ""."""
        cells = self.line.split(",")
        positions = (self.positions.get(name.lower(), len(cells)) for name in names)
        return next(filter(None, (cells[position].strip() for position in positions if position < len(cells))), "")

    def needed(self, name: str) -> str:
        if not (text := self.text(name)):
            raise self.error(name, "is empty or missing. Export the network again.")
        return text

    def number(self, *names: str) -> float | None:
        if not (text := self.text(*names)):
            return None
        try:
            if math.isfinite(number := float(text)):
                return number
        except ValueError:
            pass
        raise self.error(names[0], f'"{shorten(text, 30)}" is not a number. Correct it.')

    def error(self, column: str, message: str) -> InputError:
        return InputError([Problem(self.file, message, self.row, column)])


def read_blocks(files: Mapping[str, bytes], code_page: str | None) -> dict[str, list[Entry]]:
    """Return the rows of all files, by their block's name in lower case and without spaces."""
    blocks: dict[str, list[Entry]] = defaultdict(list)
    for file, data in files.items():
        block, length_unit, formats = "", None, dict[str, dict[str, int]]()
        for row, line in enumerate(map(str.strip, decode(data, file, code_page).splitlines()), 1):
            named = _NAMED_ROW.fullmatch(line)
            if line.startswith("[") and line.endswith("]"):
                block, formats = simplify(line), {}
                length_unit = {"si": "m", "imperial": "ft"}.get(block, length_unit)
            elif named and named[1].startswith("FORMAT_"):
                names = named[2].lower().split(",")
                formats[simplify(named[1].removeprefix("FORMAT_"))] = {name.strip(): n for n, name in enumerate(names)}
            elif (named and (simplify(named[1]) in formats or named[1] == "FEEDER")) or ("=" in line and not formats):
                continue  # a setting, or the heading of a feeder's rows
            elif line and formats:
                positions = formats.get(block) or next(iter(formats.values()))
                blocks[block].append(Entry(file, row, positions, line, length_unit))
            elif line and block not in ("", "general"):
                remedy = "Export the network again."
                raise InputError([Problem(file, f"no FORMAT_ line names the cells of this row. {remedy}", row)])
            if len(blocks[block]) > MAX_ROWS:
                raise InputError.of(file, f"a block has more than {MAX_ROWS:,} rows. Export fewer feeders.")
    return blocks
