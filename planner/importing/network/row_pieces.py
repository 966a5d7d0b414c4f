"""One row of a table of sections that stands for several pieces."""

from collections.abc import Sequence
from dataclasses import replace

from planner.importing.cells import Row

# Figures of a whole section, which its pieces share by their lengths.
WHOLE_FIGURES = ("length", "replace_cost", "rejuvenate_cost", "fault_rate", "fixed_faults_per_year")
_ROUNDING = 1e-3  # a smaller share of a length is no part of its own


def cut_row(row: Row, sizes: Sequence[float]) -> list[Row]:
    """The row itself becomes the first piece. All keep its id and ends, so they are later put in a row."""
    whole = {name: row.values[name] for name in WHOLE_FIGURES if name in row.values}
    pieces = [row, *(replace(row, values=dict(row.values)) for _ in sizes[1:])]
    for piece, size in zip(pieces, sizes, strict=True):
        share = size / sum(sizes)
        piece.values |= {name: value * share for name, value in whole.items()}
        piece.measured_km = piece.measured_km and piece.measured_km * share
    return pieces


def add_up_length(row: Row) -> None:
    """Where only its overhead and underground parts are given."""
    parts_km = [row.values[name] for name in ("overhead_length", "underground_length") if name in row.values]
    if parts_km:
        row.values.setdefault("length", sum(parts_km))


def by_way_of_laying(row: Row) -> list[Row]:
    """A section that is partly overhead becomes two pieces, since only its cable ages and can be renewed."""
    values = row.values
    if not values.get("length") or not {"overhead_length", "underground_length"} & values.keys():
        return [row]
    overhead_km = values.get("overhead_length", values["length"] - values.get("underground_length", 0))
    parts_km = {"underground": values["length"] - overhead_km, "overhead": overhead_km}
    parts_km = {kind: km for kind, km in parts_km.items() if km > _ROUNDING * values["length"]}
    pieces = cut_row(row, list(parts_km.values()))
    for piece, kind in zip(pieces, parts_km, strict=True):
        if kind == "overhead" or len(pieces) > 1 or "kind" not in piece.values:
            piece.values["kind"] = kind
    return pieces
