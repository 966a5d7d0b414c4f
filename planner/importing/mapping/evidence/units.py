"""Inferring a column's unit from its values: lengths from the map, and loads from their plausible size."""

from collections.abc import Mapping, Sequence
from statistics import median

from planner.formats.cells import parse_number
from planner.importing.mapping.units import KM_PER_LENGTH, SIZES
from planner.importing.sources.table import SourceTable

_CELLS_SAMPLED = 300
FEWEST_LINES_TO_COMPARE = 3
_MOST_KW_OF_A_ROW, _LEAST_KW_IN_ALL, _MOST_KW_IN_ALL = 50_000, 100, 20_000_000
_LEAST_KW_A_NODE, _LEAST_KW_A_CUSTOMER, _MOST_KW_A_CUSTOMER = 0.5, 0.1, 50


def bare_numbers(texts: Sequence[str]) -> dict[int, float]:
    """Return a sample of the numbers that have no unit in their cells, by their positions. Cells of 0 are skipped."""
    bare = [position for position, text in enumerate(texts) if text[-1:].isdigit() and text != "0"]
    numbers = {}
    for position in bare[:: 1 + len(bare) // _CELLS_SAMPLED]:
        try:
            numbers[position] = parse_number(texts[position], "," if "," in texts[position] else ".")
        except ValueError:
            continue
    return numbers


def unit_on_the_map(table: SourceTable, numbers: Mapping[int, float], crs: str | None) -> str | None:
    """Return the unit in which the numbers typically equal their lines' lengths on the map, or None."""
    sizes_km = _sizes_km(table, numbers, crs)
    return _unit_of_size(median(sizes_km)) if sizes_km else None


def agrees_with_the_map(table: SourceTable, header: str) -> bool:
    """Return whether nearly every number is its line's length, in one unit."""
    from planner.importing.network.geometry import LONGITUDE_AND_LATITUDE, could_be_degrees, crs_objection

    assert table.shapes is not None
    numbers = bare_numbers(table.texts(header))
    lines = table.shapes.geometries[list(numbers)]
    crs = table.shapes.crs or (LONGITUDE_AND_LATITUDE if could_be_degrees(lines) else None)
    is_too_little = len(numbers) < FEWEST_LINES_TO_COMPARE or len(set(numbers.values())) < 2
    if is_too_little or (crs and crs_objection(crs, lines)):
        return False
    units = list(map(_unit_of_size, _sizes_km(table, numbers, crs)))
    return any(units.count(unit) >= 0.8 * len(numbers) for unit in set(units) - {None})


def _sizes_km(table: SourceTable, numbers: Mapping[int, float], crs: str | None) -> list[float]:
    """Return for each number the km of drawn line per unit of it."""
    from planner.importing.network.geometry import lengths_km  # Its libraries take a while to load.

    assert table.shapes is not None
    measured_km = lengths_km(table.shapes.geometries[list(numbers)], crs)
    return [km / number for km, number in zip(measured_km, numbers.values(), strict=True) if km > 0 and number > 0]


def _unit_of_size(size_km: float) -> str | None:
    """Return the unit that is about this long, or None. A cable is a little longer than its line on the map."""
    return next((unit for unit in ("km", "m", "mi", "ft") if 0.8 < size_km / KM_PER_LENGTH[unit] < 1.1), None)


def only_plausible_unit_of_power(loads: Sequence[str], customers: Sequence[str], nodes: Sequence[str]) -> str | None:
    """Return W, kW or MW, if the loads are plausible in just one of them. The other two columns may be missing."""
    numbers = [abs(number) for number in bare_numbers(loads).values()]
    total, customers_in_all = _total(loads), _total(customers)

    def is_plausible(kw_in_a_unit: float) -> bool:
        total_kw = total * kw_in_a_unit
        if customers_in_all and not _LEAST_KW_A_CUSTOMER <= total_kw / customers_in_all <= _MOST_KW_A_CUSTOMER:
            return False
        least_kw = max(_LEAST_KW_IN_ALL, _LEAST_KW_A_NODE * len(set(nodes)))
        return max(numbers) * kw_in_a_unit <= _MOST_KW_OF_A_ROW and least_kw <= total_kw <= _MOST_KW_IN_ALL

    plausible = [unit for unit in ("W", "kW", "MW") if numbers and is_plausible(SIZES["power"][unit])]
    return plausible[0] if len(plausible) == 1 else None


def _total(texts: Sequence[str]) -> float:
    """Return the sum of a column's absolute values, as estimated from a sample."""
    numbers = bare_numbers(texts).values()
    filled = sum(text[-1:].isdigit() and text != "0" for text in texts)
    return sum(map(abs, numbers)) * filled / len(numbers) if numbers else 0.0
