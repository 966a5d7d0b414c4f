"""The account of an import: what came in, what reached the study, and what became of all that did not."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from planner.text import count, listing

MOST_NAMED_IN_SHORT = 12


@dataclass(frozen=True)
class Amounts:
    length_km: float = 0.0
    customers: float = 0.0
    load_kw: float = 0.0

    def __add__(self, other: "Amounts") -> "Amounts":
        return Amounts(self.length_km + other.length_km, self.customers + other.customers, self.load_kw + other.load_kw)

    @property
    def texts(self) -> tuple[str, str, str]:
        return f"{self.length_km:,.3f} km", f"{self.customers:,.0f} customers", f"{self.load_kw:,.0f} kW"

    def __str__(self) -> str:
        sizes = (self.length_km, self.customers, self.load_kw)
        return ", ".join(text for text, size in zip(self.texts, sizes, strict=True) if size)


@dataclass
class LeftOut:
    noun: str
    reason: str
    names: list[str] = field(default_factory=list)
    amounts: Amounts = Amounts()

    def sentence(self, most_named: int) -> str:
        amounts = f" ({self.amounts})" if str(self.amounts) else ""
        return (
            f"Left out, {self.reason}: {count(len(self.names), self.noun)}{amounts}: {listing(self.names, most_named)}."
        )


@dataclass(frozen=True)
class TableFate:
    file: str
    fate: str
    used: dict[str, str] = field(default_factory=dict)  # each header with its meaning and unit
    unused: tuple[str, ...] = ()
    other_rows: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class FaultFate:
    file: str
    row: int
    written: str  # the id or the two ends that it gives
    date: str
    section: str = ""  # of the study. It is empty if the row is left out
    reason: str = ""  # for leaving it out


@dataclass
class Account:
    """The record of one import. `came_in` - `left_out` + `assumed` equals `reached`, as counted in the study."""

    came_in: Amounts = Amounts()
    assumed: Amounts = Amounts()
    reached: Amounts = Amounts()
    left_out: list[LeftOut] = field(default_factory=list)
    contents: list[str] = field(default_factory=list)  # what the study has
    assumptions: list[str] = field(default_factory=list)  # made where the files give nothing
    notes: list[str] = field(default_factory=list)  # what was decided or repaired
    tables: list[TableFate] = field(default_factory=list)
    faults: list[FaultFate] = field(default_factory=list)

    @property
    def balance(self) -> dict[str, Amounts]:
        dropped = sum((entry.amounts for entry in self.left_out), Amounts())
        return {
            "In the files": self.came_in,
            "Left out": dropped,
            "Assumed": self.assumed,
            "In the study": self.reached,
        }

    def leave_out(self, noun: str, reason: str, name: str, amounts: Amounts | None = None) -> None:
        entry = next((entry for entry in self.left_out if (entry.noun, entry.reason) == (noun, reason)), None)
        if entry is None:
            self.left_out.append(entry := LeftOut(noun, reason))
        entry.names.append(name)
        entry.amounts += amounts or Amounts()

    def leave_out_row(self, origin: tuple[str, int], reason: str, amounts: Amounts | None = None) -> None:
        file, row = origin
        self.leave_out("row", f"of {file}, {reason}", str(row), amounts)

    def sentences(self, most_named: int = MOST_NAMED_IN_SHORT) -> list[str]:
        return [*self.assumptions, *self.repairs(most_named)]

    def repairs(self, most_named: int = MOST_NAMED_IN_SHORT) -> list[str]:
        """Return a sentence for each kind of row that was left out, and then the notes."""
        return [*(entry.sentence(most_named) for entry in self.left_out), *self.notes]

    def text(self, in_full: bool = True) -> str:
        """Return the account as plain text. With `in_full`, it names every row that was left out."""
        return "".join(f"{line}\n" for line in self._lines(10**9 if in_full else MOST_NAMED_IN_SHORT))

    def _fault_match_lines(self, most_named: int) -> Iterator[str]:
        """Yield the number of matched faults, and a line for each that is under another id than its row gives."""
        if matched := [fate for fate in self.faults if fate.section]:
            yield f"{len(matched):,} of {count(len(self.faults), 'row')} matched."
        moved = [fate for fate in self.faults if fate.section not in ("", fate.written)]
        yield from (f'{fate.file}, row {fate.row}: "{fate.written}" is {fate.section}.' for fate in moved[:most_named])
        if len(moved) > most_named:
            yield f"And {len(moved) - most_named:,} more."

    def _lines(self, most_named: int) -> Iterator[str]:
        for title, amounts in self.balance.items():
            yield f"{title:<13}" + "".join(f"{text:>22}" for text in amounts.texts)
        parts = {
            "The study has": self.contents,
            "Assumed": self.assumptions,
            "Rows": [entry.sentence(most_named) for entry in self.left_out],
            "Decided": self.notes,
            "Faults": list(self._fault_match_lines(most_named)),
        }
        for title, sentences in parts.items():
            yield from ["", f"{title}:", *(f"  {sentence}" for sentence in sentences)] if sentences else ()
        yield from ("", "Tables:")
        for table in self.tables:
            yield f"  {table.file}: {table.fate}"
            if table.used:
                yield "    Used: " + ", ".join(f'"{header}" as {meaning}' for header, meaning in table.used.items())
            if table.unused:
                yield f"    Not used: {listing(table.unused, max(most_named, 40))}"
            if table.other_rows:
                rows = (f"row {number} ({what})" for number, what in sorted(table.other_rows.items()))
                yield f"    Not data: {listing(rows, most_named)}"
