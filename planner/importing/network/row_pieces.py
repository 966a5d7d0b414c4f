"""Splitting a row of sections that represents several pieces, such as parallel cables or a part overhead."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import InputError, Problem
from planner.importing.mapping.cells import Row
from planner.importing.mapping.evidence.objections import MOST_IN_PARALLEL
from planner.importing.mapping.layout import Layout
from planner.importing.recipe import Choice, Recipe, Step
from planner.words.concepts import header_words, whole_value

WHOLE_SECTION, CABLE_ALONE = "the whole section", "its cable alone"
_PARTS = ("overhead_length", "underground_length")
# Figures of a whole section, which its pieces share by their lengths.
WHOLE_FIGURES = ("length", *_PARTS, "replace_cost", "rejuvenate_cost", "fault_rate", "fixed_faults_per_year")
_ROUNDING = 1e-3  # a smaller share of a length is no part of its own
_AS_DRAWN = 0.8  # a part that is this share of the line on the map, or more, is all of it


def share_of_figures(values: Mapping[str, Any], share: float) -> dict[str, float]:
    return {name: values[name] * share for name in WHOLE_FIGURES if name in values}


def cut_row(row: Row, sizes: Sequence[float]) -> list[Row]:
    """Return the row in pieces of these sizes, itself the first. All keep its id and ends, to be put in series."""
    pieces = [row, *(replace(row, values=dict(row.values)) for _ in sizes[1:])]
    for piece, size in zip(pieces, sizes, strict=True):
        share = size / sum(sizes)
        piece.values |= share_of_figures(piece.values, share)
        piece.measured_km = piece.measured_km and piece.measured_km * share
    return pieces


def each_parallel_cable(row: Row) -> list[Row]:
    """Return a row for each cable, with the whole length. They share a price or a fault rate of the whole section."""
    cables = int(row.values.get("parallel", 1))
    if cables <= 1:
        return [row]
    if cables > MOST_IN_PARALLEL:
        objection = f"{cables:,} cables in parallel are more than {MOST_IN_PARALLEL}. Correct the number."
        raise InputError([Problem(row.origin.file, objection, row.origin.row)])
    row.values |= {name: row.values[name] * cables for name in ("length", *_PARTS) if name in row.values}
    return cut_row(row, [1] * cables)


def add_up_lengths(rows: Sequence[Row], layouts: Sequence[Layout], recipe: Recipe) -> None:
    """Set the whole length of each row that has an overhead or an underground part."""
    is_cable_alone = _length_is_cable_alone(rows, layouts, recipe)
    has_lengths = any("length" in layout.columns for layout in layouts)
    for row in rows:
        parts_km = [row.values[name] for name in _PARTS if name in row.values]
        if not any(parts_km):
            continue
        if is_cable_alone:
            row.values["length"] = row.values.get("length", 0) + row.values.get("overhead_length", 0)
        elif "length" in row.values:
            row.values["length"] = max(row.values["length"], *parts_km)
        elif len(parts_km) == 2 or (not has_lengths and parts_km[0] >= _AS_DRAWN * (row.measured_km or 0)):
            row.values["length"] = sum(parts_km)


def _length_is_cable_alone(rows: Sequence[Row], layouts: Sequence[Layout], recipe: Recipe) -> bool:
    """Return whether the length column excludes the overhead length beside it, as a "cable length" does."""
    having = {name: layout for layout in layouts for name in ("length", *_PARTS) if name in layout.columns}
    if having.keys() != {"length", "overhead_length"}:
        return False
    layout = having["length"]
    header = layout.columns["length"]
    names_cable = any("cable" in whole_value(word.text) for word in header_words(header))
    is_too_short = any(row.values.get("overhead_length", 0) > row.values.get("length", math.inf) for row in rows)
    about = f'Beside the overhead length, is "{header}" of {layout.table.file} that of the whole section?'
    choice = Choice(Step.TABLES, layout.key("length_is"), about, (WHOLE_SECTION, CABLE_ALONE), headers=(header,))
    guess = None if names_cable or is_too_short else WHOLE_SECTION
    return bool(recipe.decide(choice, guess, CABLE_ALONE) == CABLE_ALONE)


def split_off_overhead_part(row: Row) -> list[Row]:
    """Return a partly overhead section as two pieces, since only its cable ages and can be renewed."""
    values = row.values
    if not values.get("length") or values.keys().isdisjoint(_PARTS):
        return [row]
    overhead_km = values.get("overhead_length", values["length"] - values.get("underground_length", 0))
    parts_km = {"underground": values["length"] - overhead_km, "overhead": overhead_km}
    parts_km = {kind: km for kind, km in parts_km.items() if km > _ROUNDING * values["length"]}
    pieces = cut_row(row, list(parts_km.values()))
    for piece, kind in zip(pieces, parts_km, strict=True):
        if kind == "overhead" or len(pieces) > 1 or "kind" not in piece.values:
            piece.values["kind"] = kind
    return pieces
