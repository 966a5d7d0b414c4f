"""Step 3: reading cells into rows of values, in the importer's units: km, kW, hours, kV and calendar years."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from planner.formats import cells, dates
from planner.formats.sheet import simplify
from planner.importing.account import Account
from planner.importing.mapping import units
from planner.importing.mapping.catalogue import Meaning, meanings_of
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.source_column import Context
from planner.importing.mapping.values import flag_as_kind, voltage_level_kv
from planner.importing.recipe import ROWS_SHOWN, Choice, Form, Origin, Recipe, Step
from planner.text import count, listing, shorten
from planner.words.concepts import header_concepts, header_words, units_of

PER_KM = " per km"  # after a meaning whose value is for one km
# A year outside these is a database's way of saying "unknown", as are 0 and below.
FIRST_LIKELY_YEAR, LAST_LIKELY_YEAR = 1901, 2199
_EPOCH_YEAR = 1970
_DUMMY_DATE_ROWS, _DUMMY_DATE_SHARE, _UNKNOWN = 3, 0.1, "unknown"
_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]{1,12})\.?")
_LEAST_LIKELY = {"m": 10, "ft": 30, "W": 100, "A": 10}


@dataclass(slots=True, eq=False)
class Row:
    origin: Origin
    values: dict[str, Any]  # by meaning; an empty cell has no entry
    kept: dict[str, str]  # the columns that are not used, by header
    shape: Any = None
    measured_km: float | None = None  # along its shape


def read_rows(layout: Layout, recipe: Recipe, account: Account, stated_mark: str | None) -> list[Row]:
    table = layout.table
    rows = [Row(Origin(table.file, number), {}, {}) for number in table.row_numbers]
    for part in layout.parts:
        reader = _ColumnReader(part, recipe, account, stated_mark)
        for name in part.columns:
            key = name + PER_KM * units.is_per_length(part.units.get(name, ""))
            for row, value in zip(rows, reader.read(meanings_of(part.holds)[name]), strict=True):
                if value is not None:
                    row.values[key] = row.values[key] + value if key in row.values else value
    for header in layout.unused_headers:
        for row, cell in zip(rows, table.columns[header], strict=True):
            if text := cells.text_of(cell):
                row.kept[header] = text
    for row, shape in zip(rows, table.shapes.geometries if table.shapes else (), strict=False):
        row.shape = shape
    return rows


def kw_per_kva(recipe: Recipe, rows: tuple[Origin, ...]) -> float:
    about = (
        "Load is given in kVA. How many kW is one kVA? That is the power factor, and for installed capacity also the "
        "share of it that is in use at the peak. It decides the energy not supplied, and what fits within ratings."
    )
    return float(recipe.ask(Choice(Step.FIGURES, ("figures", "kw_per_kva"), about, form=Form.NUMBER, rows=rows), 0.95))


class _ColumnReader:
    def __init__(self, layout: Layout, recipe: Recipe, account: Account, stated_mark: str | None) -> None:
        self.layout, self.table, self.recipe, self.account = layout, layout.table, recipe, account
        self.stated_mark = stated_mark

    def read(self, meaning: Meaning) -> list[Any]:
        header = self.layout.columns[meaning.name]
        column = self.table.columns[header]
        if meaning.kind == "choice":
            return self._choices(meaning, header)
        if meaning.kind == "grade":
            return self._condition_factors(header)
        if meaning.kind == "id":
            return self._parse_cells(header, column, lambda cell: _unless_null(cells.parse_id(cell)))
        if meaning.kind == "text":
            return self._parse_cells(
                header, column, lambda cell: flag_as_kind(_unless_null(cells.text_of(cell)) or "", header) or None
            )
        if meaning.kind == "year":
            return self._years(meaning, header)
        return self._numbers(meaning, header)

    def _choices(self, meaning: Meaning, header: str) -> list[str | None]:
        texts = self.table.texts(header)
        rows_with = Counter(texts)
        column = Context(self.table).columns[header]
        topic = f'What each value of "{header}" in {self.table.file} means: {listing(meaning.choices, last_word="or")}.'
        is_study_header = simplify(header) == simplify(meaning.name)
        chosen: dict[str, str | None] = {}
        for value, rows in rows_with.items():
            if _unless_null(value) is None:
                # In a study an empty `switch` means both ends. Under any other header it means no switch.
                chosen[value] = (
                    "none" if "none" in meaning.choices and meaning.name == "switch" and not is_study_header else None
                )
                continue
            key, likeness = self.layout.key("values", header, value), meaning.name
            choice = Choice(Step.VALUES, key, count(rows, "row"), meaning.choices, topic=topic, likeness=likeness)
            suggestion = _by_convention(meaning, value, rows_with)
            guess = meaning.guess_value(value, column)
            chosen[value] = self.recipe.decide(choice, guess if guess in meaning.choices else None, suggestion)
        return [chosen[text] for text in texts]

    def _condition_factors(self, header: str) -> list[float | None]:
        topic = f'For each grade of "{header}" in {self.table.file}: how many times the rate for its age does it fail?'
        texts, factors = self.table.texts(header), {}
        for grade, rows in Counter(filter(_unless_null, texts)).items():
            key = self.layout.key("values", header, grade)
            factors[grade] = self.recipe.ask(
                Choice(Step.VALUES, key, count(rows, "row"), form=Form.NUMBER, topic=topic)
            )
        return [factors.get(text) for text in texts]

    def _years(self, meaning: Meaning, header: str) -> list[float | None]:
        form = self.layout.units.get(meaning.name, dates.YEAR)
        years = self._parse_cells(header, self.table.columns[header], lambda cell: dates.parse_year(cell, form=form))
        years = [None if year is None or math.isnan(year) else year for year in years]
        if meaning.quantity != "date":
            return years
        if meaning.name == "install_year":
            years = self._without_dummy_dates(header, years, form)
        distinct = {year for year in years if year is not None}
        unknown = {year for year in distinct if year <= 0 or 1000 < year < FIRST_LIKELY_YEAR or year > LAST_LIKELY_YEAR}
        if unknown:
            rows = count(sum(year in unknown for year in years), "row")
            shown = listing(f"{year:g}" for year in sorted(unknown))
            self.account.notes.append(f'{self.table.file}: {shown} in "{header}" taken as unknown, in {rows}.')
        return [None if year in unknown else year for year in years]

    def _without_dummy_dates(self, header: str, years: list[float | None], form: str) -> list[float | None]:
        """Return the years, with None for a frequent 1 January that the user says means "unknown".

        If the column records only years, most dates are on 1 January, and then only 1970 is asked about.
        """
        texts = self.table.texts(header)
        rows_with = Counter(text for text, year in zip(texts, years, strict=True) if year)
        days = next(iter(dates.readings(rows_with, form).values()))
        new_years_days = {text: rows_with[text] for text, when in days.items() if when[1:3] == (1, 1)}
        fewest_rows = max(_DUMMY_DATE_ROWS, _DUMMY_DATE_SHARE * rows_with.total())
        knows_days = 2 * len(new_years_days) < len(rows_with)
        for text, rows in new_years_days.items():
            if rows < fewest_rows:
                continue
            year = years[texts.index(text)] or 0
            if year >= FIRST_LIKELY_YEAR and (year == _EPOCH_YEAR or knows_days):
                about = f'{count(rows, "row")} of {self.table.file} have {text} in "{header}". Is that date real?'
                choice = Choice(Step.VALUES, self.layout.key("placeholders", header, text), about, (_UNKNOWN, "real"))
                if self.recipe.ask(choice, _UNKNOWN if year == _EPOCH_YEAR else None) == _UNKNOWN:
                    self.account.notes.append(
                        f'{self.table.file}: {text} in "{header}" taken as unknown, in {rows} rows.'
                    )
                    years = [None if cell == text else year for cell, year in zip(texts, years, strict=True)]
        return years

    def _numbers(self, meaning: Meaning, header: str) -> list[float | units.Rating | None]:
        column = self.table.columns[header]
        mark = self._decimal_mark(meaning, header)
        sizes = units.SIZES[meaning.quantity] if meaning.quantity else {}

        def parse(cell: Any) -> tuple[float, str | None] | None:
            unit = None
            if isinstance(cell, str) and meaning.quantity == "voltage" and (kv := voltage_level_kv(cell)):
                return kv, "kV"
            if isinstance(cell, str):
                cell, unit = _split_unit(cell.strip(), meaning)
            is_whole = meaning.kind == "whole" and meaning.name != "customers"  # Phases may share a customer.
            number = (cells.parse_whole if is_whole else cells.parse_number)(cell, mark)
            if number < 0 and not meaning.signed:
                raise ValueError("is negative.")
            return None if math.isnan(number) else (number, unit)

        unit_cells = self.layout.texts("length_unit") if meaning.quantity == "length" else []
        row_units = [units.unit_in(text, "length") for text in unit_cells] or [None] * len(column)
        numbers: list[float | units.Rating | None] = []
        for parsed, row_unit in zip(self._parse_cells(header, column, parse), row_units, strict=True):
            if parsed is None:
                numbers.append(None)
                continue
            unit = parsed[1] or row_unit or self.layout.units.get(meaning.name, "")
            if meaning.quantity == "rating":
                numbers.append(units.rating_of(parsed[0], unit))
                continue
            is_apparent = unit in units.APPARENT_POWER and meaning.name == "load"
            numbers.append(parsed[0] * sizes.get(unit, 1.0) * (self._kw_per_kva if is_apparent else 1.0))
        return numbers

    @cached_property
    def _kw_per_kva(self) -> float:
        return kw_per_kva(
            self.recipe, tuple(Origin(self.table.file, row) for row in self.table.row_numbers[:ROWS_SHOWN])
        )

    def _number_texts(self, meaning: Meaning) -> set[str]:
        column = self.table.columns[self.layout.columns[meaning.name]]
        texts = (cell for cell in set(column) if isinstance(cell, str))
        return {_split_unit(text.strip(), meaning)[0] for text in texts}

    @cached_property
    def _marks_in_table(self) -> set[str]:
        meanings = [meanings_of(self.layout.holds)[name] for name in self.layout.columns]
        numeric = [meaning for meaning in meanings if meaning.kind in ("number", "whole")]
        return cells.decimal_marks(text for meaning in numeric for text in self._number_texts(meaning))

    def _decimal_mark(self, meaning: Meaning, header: str) -> str | None:
        texts = self._number_texts(meaning)
        ambiguous = sorted(filter(cells.is_ambiguous, texts))
        if not ambiguous:
            return None
        has_fractions = "phase" in header_concepts(header) or cells.decimal_marks(texts) & set(ambiguous[0])
        if meaning.kind == "whole" and not has_fractions and not all(text.endswith("000") for text in ambiguous):
            return "." if "," in ambiguous[0] else ","  # as decimals they would not be whole
        mark = cells.shown_decimal_mark(texts, self._marks_in_table, self.table.delimiter)
        doubted = cells.may_be_thousands(texts, _LEAST_LIKELY.get(self.layout.units.get(meaning.name, ""), 0))
        example = doubted or ambiguous[0]
        is_stated = self.stated_mark or self.layout.key("decimal_mark") in self.recipe.answers
        if mark and not is_stated and not (doubted and mark in doubted):
            return mark
        thousands, decimal = re.sub("[.,]", "", example), float(example.replace(",", "."))
        marks = ("point", "comma") if "." in example else ("comma", "point")
        about = (
            f'"{example}" in "{header}" of {self.table.file} is {decimal:g} if the decimal mark is a {marks[0]}, and '
            f"{thousands} if it is a {marks[1]}. Which is it?"
        )
        choice = Choice(
            Step.VALUES, self.layout.key("decimal_mark"), about, tuple(cells.DECIMAL_MARKS), headers=(header,)
        )
        return cells.DECIMAL_MARKS[self.recipe.decide(choice, self.stated_mark, marks[bool(doubted)])]

    def _parse_cells(self, header: str, column: Sequence[Any], parse: Callable[[Any], Any]) -> list[Any]:
        """Return the parsed cells, parsing each distinct one once. The recipe corrects those that cannot be read."""
        corrected = {key[0] for key, _ in self.recipe.under(*self.layout.key("values", header))}
        parsed: dict[Any, Any] = {}
        for cell, number in zip(column, self.table.row_numbers, strict=True):
            if cell in parsed:
                continue
            try:
                if corrected and cells.text_of(cell) in corrected:
                    raise ValueError("is read as the recipe says.")
                parsed[cell] = None if cell is None else parse(cells.unbroken(cell))
            except ValueError as error:
                parsed[cell] = self._corrected(header, cell, f"Row {number}: it {error}", parse)
        return [parsed[cell] for cell in column]

    def _corrected(self, header: str, cell: Any, objection: str, parse: Callable[[Any], Any]) -> Any:
        text = cells.text_of(cell)
        topic = f'Cells of "{header}" in {self.table.file} that cannot be read. Give a value for each, or "" for none.'
        choice = Choice(Step.VALUES, self.layout.key("values", header, text), objection, form=Form.TEXT, topic=topic)
        has_no_figure = not any(map(str.isdigit, text))
        correction = self.recipe.ask(choice, "" if has_no_figure else None, placeholder="")
        try:
            value = parse(correction)
        except ValueError as error:
            self.recipe.ask_again(choice, f'"{correction}" {error}')
            return None
        shown = f'"{correction}"' if correction else "empty"
        self.account.notes.append(f'{self.table.file}: "{shorten(text, 40)}" in "{header}" is read as {shown}.')
        return value


def _split_unit(cell: str, meaning: Meaning) -> tuple[str, str | None]:
    """Return a cell such as "1.2 km" as its number and its unit."""
    if meaning.name.endswith("_pct"):
        return cell.rstrip("% "), None
    match = _NUMBER_AND_UNIT.fullmatch(cell) if cell[-1:].isalpha() or cell[-1:] == "." else None
    if match is None:
        return cell, None
    number, word = match.groups()
    if meaning.name == "age" and "year" in header_concepts(word):
        return number, None
    if meaning.quantity == "price":
        return number if word.lower() in units_of("currency") else cell, None
    unit = units.unit_in(word, meaning.quantity) if meaning.quantity and len(header_words(word)) == 1 else None
    return (number, unit) if unit else (cell, None)


def _unless_null(text: str) -> str | None:
    """Return the text, or None if it is empty or NULL. "NA" and "none" stay, as they can be a name or a choice."""
    return None if text.lower() in ("", "null", "<null>") else text


def _by_convention(meaning: Meaning, value: str, rows_with: Counter[str]) -> str | None:
    """Suggest that 1 means closed or in use, and 0 the opposite, unless more rows have 0 than 1."""
    if meaning.name in ("state", "status") and value in ("0", "1") and rows_with["1"] >= rows_with["0"]:
        return meaning.choices[0] if value == "1" else meaning.choices[1]
    return None
