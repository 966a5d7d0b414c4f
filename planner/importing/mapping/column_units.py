"""Step 2, continued: choosing the unit of each column, and the reference system of each layer."""

import re
from statistics import median

from planner.formats import dates
from planner.importing.mapping import units
from planner.importing.mapping.catalogue import Meaning, meanings_of, study_columns
from planner.importing.mapping.evidence.units import bare_numbers, only_plausible_unit_of_power, unit_on_the_map
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import RATINGS_KEY, STUDY_COLUMNS, Holds
from planner.importing.recipe import LEAVE_OUT, Choice, Form, Recipe, Step
from planner.text import listing
from planner.words.concepts import header_concepts

LOCAL_METRES = "metres"
_OF_LINES = (Holds.SECTIONS, Holds.TYPES)
_LEAST_PRICE_OF_A_SECTION, _MOST_MILLIONS_FOR_A_SECTION = 1000, 20
# The bounds of a column's typical rating in each unit, and the unit that is most easily taken for it.
_LIKELY_RATINGS = {
    "A": (10, 5000, "kA"),
    "kA": (0.01, 5, "A"),
    "kVA": (20, 200_000, "MVA"),
    "MVA": (0.02, 200, "kVA"),
    "kW": (20, 200_000, "MW"),
    "MW": (0.02, 200, "kW"),
}
_NOT_CONVERTED = re.compile(r"%|[ _(\[](k?A|[Aa]mps?)[)\]]?$")


def choose_crs(layout: Layout, recipe: Recipe, stated_crs: str | None) -> None:
    """Fill in `layout.crs`. The study's setting, `stated_crs`, serves for a layer that declares none."""
    from planner.importing.network.geometry import LONGITUDE_AND_LATITUDE, could_be_degrees, crs_objection

    table, shapes = layout.table, layout.table.shapes
    assert shapes is not None
    about = f'The reference system of {table.file}: a code such as "EPSG:25832", or "{LOCAL_METRES}" for a local grid.'
    choice = Choice(Step.COLUMNS, layout.key("crs"), about, form=Form.TEXT, likeness="a layer")
    declared = shapes.crs or stated_crs
    if declared:
        crs = recipe.offer(choice, declared)
    elif could_be_degrees(shapes.geometries):
        crs = recipe.settle(choice, LONGITUDE_AND_LATITUDE)
    else:
        crs = recipe.ask(choice, LOCAL_METRES)
    if crs != LOCAL_METRES and (objection := crs_objection(crs, shapes.geometries)):
        recipe.ask_again(choice, objection)
        crs = LOCAL_METRES
    layout.crs = None if crs == LOCAL_METRES else crs


def choose_units(layout: Layout, recipe: Recipe) -> None:
    """Fill in `layout.units` with each column's unit, which applies to the cells that name none."""
    meanings = meanings_of(layout.holds)
    for name in sorted(layout.columns, key=lambda name: name != "length"):
        meaning, header = meanings[name], layout.columns[name]
        if meaning.quantity is None:
            continue
        options = tuple(units.SIZES[meaning.quantity])
        numbers = _bare_numbers(layout, meaning)
        stated = _stated_unit(layout, meaning)
        evident = _unit_from_values(layout, meaning, numbers)
        is_unused = meaning.quantity == "rating" and recipe.answers.get(RATINGS_KEY) == LEAVE_OUT
        if is_unused or (not any(numbers.values()) and meaning.quantity != "date"):
            layout.units[name] = stated or options[0]
            continue
        examples = listing([f"{number:.6g}" for number in list(dict.fromkeys(numbers.values()))[:3]], last_word="or")
        about, guess = f"Values such as {examples}." * bool(examples), stated or evident
        if name == "length" and stated and evident and not _are_alike(stated, evident):
            about, guess = f"{about} Its header says {stated}, but the lines on the map say {evident}.", None
        if meaning.quantity == "voltage" and (stated, evident) == ("V", "kV"):  # a V can stand for voltage itself
            guess = None
        if meaning.quantity == "price" and (doubt := _doubt_about_prices(layout, name, stated, numbers)):
            about, guess = f"{about} {doubt}", None
        likeliest = evident or _likeliest_unit(meaning, median(numbers.values() or [0]))
        suggestion = None if guess else evident or _suggested_unit(layout, meaning, likeliest)
        if meaning.quantity == "rating":
            if stated and not layout.table.holds and not _is_a_likely_rating(numbers, stated):
                about, guess = f"{about} Its header says {stated}, which no rating of that size is in.", None
            unit = _LIKELY_RATINGS[stated][2] if stated else "A" if layout.holds in _OF_LINES else None
            suggestion = unit if unit and _is_a_likely_rating(numbers, unit) else None
        elif not guess and _NOT_CONVERTED.search(f"{header} {layout.table.unit_row.get(header, '')}".strip()):
            about, suggestion = f"{about} Amperes and percentages cannot be used. If it is one, choose no column.", None
        topic = f"The unit of each column of {layout.table.file}."
        choice = Choice(Step.COLUMNS, layout.key("units", header), about, options, topic=topic, likeness=likeliest)
        layout.units[name] = recipe.decide(choice, guess, suggestion, placeholder=likeliest)


def _is_a_likely_rating(numbers: dict[int, float], unit: str) -> bool:
    least, most, _ = _LIKELY_RATINGS[unit]
    return bool(numbers) and least <= median(numbers.values()) <= most


def _doubt_about_prices(layout: Layout, name: str, unit: str | None, numbers: dict[int, float]) -> str | None:
    """Return why the prices may be for a unit of length, although their header does not say so."""
    header = layout.columns[name]
    if unit is None or units.is_per_length(unit) or study_columns(header, layout.holds):
        return None
    typical = median(filter(None, numbers.values()))
    if typical * units.SIZES["price"][unit] < _LEAST_PRICE_OF_A_SECTION:
        return "That is too little for a whole section."
    if unit == "millions" and typical > _MOST_MILLIONS_FOR_A_SECTION:
        return "Its m may stand for millions or for a metre."
    lengths = set(layout.texts("length"))
    if layout.holds is Holds.TYPES or len(lengths) >= 3 * len(set(numbers.values())):
        return "They do not vary with the length, so they may be for a unit of it."
    return None


def _suggested_unit(layout: Layout, meaning: Meaning, likeliest: str) -> str | None:
    if meaning.quantity == "length":  # No size tells metres from feet, but no country with feet uses semicolons.
        return likeliest if layout.table.delimiter == ";" else None
    if meaning.quantity == "fault rate":  # One that is for a km would be the same for many lines.
        return likeliest if 2 * len(layout.table.counts(layout.columns[meaning.name])) > len(layout.table) else None
    if meaning.quantity == "power":
        unit = only_plausible_unit_of_power(*map(layout.texts, (meaning.name, "customers", "node")))
        return {"kW": "kVA", "MW": "MVA"}.get(unit or "") if meaning.name == "capacity" else unit
    return likeliest if meaning.quantity in ("duration", "date") else None


def _are_alike(unit: str, other: str) -> bool:
    """Return whether two units of length are within a factor of 20, as km and miles are."""
    return 0.05 < units.KM_PER_LENGTH[unit] / units.KM_PER_LENGTH[other] < 20


def _stated_unit(layout: Layout, meaning: Meaning) -> str | None:
    table, header = layout.table, layout.columns[meaning.name]
    assert meaning.quantity is not None
    if named := table.named.get(layout.holds, {}).get(header):
        return STUDY_COLUMNS.get(named, (named, units.unit_in(named, meaning.quantity)))[1]
    study_column = next(iter(study_columns(header, layout.holds)), "")
    in_words = units.unit_in(f"{header} {table.unit_row.get(header, '')}".strip(), meaning.quantity)
    return in_words or STUDY_COLUMNS.get(study_column, (study_column, None))[1]


def _bare_numbers(layout: Layout, meaning: Meaning) -> dict[int, float]:
    texts = layout.texts(meaning.name)
    if meaning.quantity == "length" and (unit_cells := layout.texts("length_unit")):
        texts = ["" if unit else text for text, unit in zip(texts, unit_cells, strict=True)]
    numbers = bare_numbers(texts)
    if meaning.quantity == "rating":
        return {position: number for position, number in numbers.items() if units.is_a_rating(number)}
    return numbers


def _unit_from_values(layout: Layout, meaning: Meaning, numbers: dict[int, float]) -> str | None:
    """Return the unit that the values prove, by their size or by the map, or None."""
    largest = max(numbers.values(), default=0)
    if meaning.quantity == "voltage":
        return "V" if largest > 800 else "kV" if largest < 200 else None
    if meaning.quantity == "date":
        return _form_of_dates(layout.table.sample(layout.columns[meaning.name]), numbers, meaning.name == "date")
    if meaning.quantity == "rating" and "ampacity" in header_concepts(layout.columns[meaning.name]):
        return next((unit for unit in ("A", "kA") if _is_a_likely_rating(numbers, unit)), None)
    if meaning.name == "length" and layout.table.has_lines:
        return unit_on_the_map(layout.table, numbers, layout.crs)
    return None


def _form_of_dates(texts: list[str], numbers: dict[int, float], are_faults: bool) -> str | None:
    typical = median(map(abs, numbers.values())) if numbers else 0
    if typical > 1e9:
        return dates.MILLISECONDS
    short_dates = [text for text in texts if re.fullmatch(r"\d\d?([-./ ])(\d\d?|[^\W\d]{3})\1\d\d\.?", text)]
    if short_dates and are_faults:  # No logged fault is a century old.
        return dates.TWO_DIGIT_YEAR
    return None if short_dates or 60 < typical < 100 or 10_000 < typical < 80_000 else dates.YEAR


def _likeliest_unit(meaning: Meaning, typical: float) -> str:
    assert meaning.quantity is not None
    return {
        "length": "km" if typical < 10 else "m",
        "power": "MW" if typical < 5 else "kVA" if meaning.name == "capacity" else "kW",
        "duration": "h" if typical < 30 else "min",
        "date": dates.SPREADSHEET_DAYS if typical > 10_000 else dates.TWO_DIGIT_YEAR,
    }.get(meaning.quantity, next(iter(units.SIZES[meaning.quantity])))
