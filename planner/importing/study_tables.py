"""Turning the finished Grid into a study's tables, and describing their contents for the account."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.formats.sheet import simplify
from planner.importing.account import Amounts
from planner.importing.families import Cable, Families, choose_families, year_laid
from planner.importing.figures import is_aging
from planner.importing.mapping.line_kinds import LISTED_AS
from planner.importing.mapping.meanings import NO_GRADE, SOURCE, STUDY_COLUMNS
from planner.importing.network.demand import NodeDemand
from planner.importing.network.grid import FROM, TO, Grid, Line, unused_id
from planner.importing.network.node_rows import PASSED_ON_BY_NODES
from planner.importing.network.past_cables import description_of
from planner.importing.recipe import Recipe
from planner.study.columns import NODES, NOT_USED, REMOVED, SECTIONS, SPARSE_COLUMNS, Schema, name_of_ends
from planner.study.keys import Stated
from planner.study.settings import KM_PER_UNIT
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count, listing
from planner.words.line_kinds import Insulation, LineKind, guess_insulation

_DIGITS = 12  # of a figure that was converted, so that 0.1 km is 100 m and not 100.00000000000001
# The study's columns of figures, with their meanings in a recipe.
_FIGURES = {
    **{name: name for name in ("age", "install_year", "from_year", "fixed_faults_per_year")},
    **{name: name for name in ("replace_cost", "rejuvenate_cost")},
    **{name: STUDY_COLUMNS[name][0] for name in ("locate_h", "restore_h", "repair_h")},
}


def nodes_table(grid: Grid, demand_at: Mapping[str, NodeDemand]) -> Table:
    nodes = list(grid.nodes.values())
    demands = [demand_at.get(node.id) or NodeDemand() for node in nodes]
    cells = {name: [node.values.get(name) for node in nodes] for name in PASSED_ON_BY_NODES}
    cells |= {
        "node": [node.id for node in nodes],
        "source": [node.role == SOURCE for node in nodes],
        "customers": [demand.customers for demand in demands],
        "load_kw": [_rounded(demand.load_kw) for demand in demands],
        "x": [node.place and node.place[0] for node in nodes],
        "y": [node.place and node.place[1] for node in nodes],
    }
    cells["rating_kw"] = [_rating_cell(node.rating_kw) if node.role == SOURCE else None for node in nodes]
    for name in SPARSE_COLUMNS[NODES.name]:
        if all(cell is None for cell in cells[name]):
            del cells[name]
    return _table(NODES, cells, [node.kept for node in nodes])


def sections_table(grid: Grid, length_unit: str, type_of: Mapping[Line, str]) -> Table:
    lines = grid.lines
    cells: dict[str, list[Any]] = {
        name: [_rounded(line.values.get(meaning)) for line in lines] for name, meaning in _FIGURES.items()
    }
    cells |= {
        "section": [line.id for line in lines],
        "from_node": [line.ends[FROM] for line in lines],
        "to_node": [line.ends[TO] for line in lines],
        f"length_{length_unit}": [
            _rounded(line.length_km and line.length_km / KM_PER_UNIT[length_unit]) for line in lines
        ],
        "normally_open": [line.is_open for line in lines],
        "switch": [_ends_unless_default(line.switch_at, "both", line.values.get("switch")) for line in lines],
        "protection": [_ends_unless_default(line.breaker_at, "none", line.values.get("protection")) for line in lines],
        "cable_type": [type_of[line] for line in lines],
        "actions": [line.values.get("actions", "replace" * (line.kind is LineKind.REPLACE_ONLY)) for line in lines],
        "route": [line.values.get("route") for line in lines],
    }
    sparse = {name: [line.values.get(name) for line in lines] for name in SPARSE_COLUMNS[SECTIONS.name]}
    sparse["condition_factor"] = [
        values.get("condition_factor", values.get("condition_grade")) for values in (line.values for line in lines)
    ]
    sparse["test_grade"] = [None if grade == NO_GRADE else grade for grade in sparse["test_grade"]]
    sparse["remote"] = [_ends_unless_default(line.remote_at, "none", None) for line in lines]
    sparse["transfer_kw"] = [_rounded(line.values.get("transfer_limit")) for line in lines]
    sparse["rating_kw"] = [_rating_cell(line.rating_kw) for line in lines]
    cells |= {name: column for name, column in sparse.items() if any(value is not None for value in column)}
    if grid.is_drawn:
        import shapely

        drawn = shapely.to_geojson(np.array([line.route for line in lines], object))
        cells["route"] = [route or stated_route for route, stated_route in zip(drawn, cells["route"], strict=True)]
    return _table(SECTIONS, cells, [line.kept for line in lines])


def removed_table(grid: Grid, length_unit: str, type_of: Mapping[Line, str], pool_by: str | None) -> Table | None:
    """Return the table of removed cables, or None. A replaced one has no type or pool: its row has the new one's."""
    records = []
    for past in grid.past_cables:
        line, values = past.line, {} if past.was_replaced else past.line.values
        record = {
            "section": line.id,
            f"length_{length_unit}": _rounded((line.length_km or 0) / KM_PER_UNIT[length_unit]),
            "cable_type": None if past.was_replaced else type_of[line],
            "install_year": past.install_year,
            "removed_year": past.removed_year,
            "age": None,
            "rejuvenated_year": values.get("rejuvenated_year"),
            "condition_factor": values.get("condition_factor", values.get("condition_grade")),
        }
        pool = "" if past.was_replaced else line.kept.get(pool_by or "") or values.get(pool_by or "", "")
        records.append((record, {pool_by: str(pool)} if pool_by and pool_by not in record else {}))
    if not records:
        return None
    cells = {name: [record[name] for record, _ in records] for name in records[0][0]}
    rows = _table(REMOVED, cells, [{}] * len(records)).rows
    pools = pd.DataFrame([pool for _, pool in records], rows.index, dtype="str")
    return Table.numbered(REMOVED.name, pd.concat([rows, pools], axis=1).drop_duplicates())


def types_of(grid: Grid, stated: Stated, recipe: Recipe) -> tuple[dict[Line, str], Families]:
    """Return the type that each line has in the study, and the families of the cables' types."""
    declared = declared_types(stated)
    declared |= {name.partition(", ")[0] for name in declared}  # also those that types were derived from
    in_use = {line: line.length_km or 0.0 for line in grid.lines if is_aging(line)}
    length_of = {past.line: 0.0 for past in grid.past_cables if not past.was_replaced} | in_use
    cables = [_cable(line, _type_name(line, declared), km, stated.get("first_year")) for line, km in length_of.items()]
    families = choose_families(cables, stated, recipe)
    type_of = {line: _type_name(line, declared) for line in grid.lines if line not in in_use}
    return type_of | dict(zip(length_of, families.type_names, strict=True)), families


def declared_types(stated: Stated) -> set[str]:
    return set(types) if isinstance(types := stated.get("cable_types"), dict) else set()


def _type_name(line: Line, declared: Collection[str]) -> str:
    """Return the first of a line's type, insulation and kind that the settings declare, or else the first it has."""
    names = description_of(line)
    return next((name for name in names if name in declared), names[0] if names else "")


def _cable(line: Line, type_name: str, length_km: float, first_year: Any) -> Cable:
    values, listed_as = line.values, line.values.get(LISTED_AS, ())
    others = [name for name in description_of(line) if name != type_name]
    details = [name for name in others if name == values.get("insulation") or guess_insulation([name])]
    if line.kind is LineKind.REPLACE_ONLY and guess_insulation([type_name, *details, *listed_as]) != Insulation.PAPER:
        details.append(Insulation.PAPER.value)
    laid = year_laid(values.get("install_year", math.nan), values.get("age", math.nan), first_year)
    return Cable(type_name, tuple(details), listed_as, laid, length_km, line.origin)


def _rounded(number: float | None) -> float | None:
    return number and float(f"{number:.{_DIGITS}g}")


def _rating_cell(rating_kw: float) -> float | None:
    return None if rating_kw == math.inf else round(rating_kw, 1)


def _ends_unless_default(at_ends: Sequence[Any], default: str, as_given: str | None) -> str | None:
    name = name_of_ends(*map(bool, at_ends))
    return None if name == default and as_given is None else name


def _table(schema: Schema, cells: Mapping[str, Sequence[Any]], kept: Sequence[Mapping[str, str]]) -> Table:
    columns: dict[str, Any] = {}
    for column in (column for column in schema.columns if column.name in cells):
        if column.kind in ("number", "whole", "year", "flag"):
            columns[column.name] = np.array(cells[column.name], bool if column.kind == "flag" else float)
        else:
            columns[column.name] = pd.array([cell or "" for cell in cells[column.name]], dtype="str")
    study_names = {simplify(column.name) for column in schema.columns}
    for header in dict.fromkeys(header for kept_cells in kept for header in kept_cells):
        # Under the name of a study's column, the study's reader would use it.
        name = unused_id(header + NOT_USED if simplify(header) in study_names else header, columns)
        columns[name] = pd.array([kept_cells.get(header, "") for kept_cells in kept], dtype="str")
    return Table.numbered(schema.name, pd.DataFrame(columns))


def amounts_in(study: Study) -> Amounts:
    nodes, sections = study.tables.nodes, study.tables.sections
    km_per_cell = KM_PER_UNIT[sections.length_column.removeprefix("length_")]
    length_km = np.nansum(sections.numbers(sections.length_column)) * km_per_cell
    return Amounts(float(length_km), float(nodes.numbers("customers").sum()), float(nodes.numbers("load_kw").sum()))


def contents_of(grid: Grid, demand_at: Mapping[str, NodeDemand], families: Families) -> Iterator[str]:
    def described(lines: Sequence[Line], noun: str, remark: str) -> Iterator[str]:
        if lines:
            yield f"{count(len(lines), noun)}, {math.fsum(line.length_km or 0.0 for line in lines):,.2f} km{remark}"

    yield from described([line for line in grid.lines if is_aging(line)], "cable", "")
    yield from families.contents
    fixed = [line for line in grid.lines if not is_aging(line) and not line.is_link]
    yield from described([line for line in fixed if line.kind is LineKind.OVERHEAD], "overhead line", ", with no works")
    yield from described(
        [line for line in fixed if line.kind is not LineKind.OVERHEAD], "section", ", with a fixed rate"
    )
    yield from described([line for line in grid.lines if line.is_link], "link", ", with no faults and no works")
    if grid.past_cables:
        yield f"{count(len(grid.past_cables), 'removed cable')}, for the fit of the aging curve"
    loads = sum(bool(demand.customers or demand.load_kw) for demand in demand_at.values())
    yield f"{count(len(grid.nodes), 'node')}, {loads:,} of them with load"
    yield f"{count(len(grid.sources), 'source')}: {listing(grid.sources)}"
    if opened := [line.id for line in grid.lines if line.is_open]:
        yield f"{count(len(opened), 'open point')}: {listing(opened)}"
