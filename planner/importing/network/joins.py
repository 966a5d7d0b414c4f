"""Joining a table of details to the rows of another table."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from planner.formats.cells import parse_id
from planner.importing.account import Account
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import Join
from planner.importing.network.dated_rows import THE_LATEST, date_header, sorting_dates
from planner.importing.network.row_pieces import WHOLE_FIGURES, cut_row, share_of_figures
from planner.importing.recipe import Choice, Recipe, Step, first_rows
from planner.text import count, listing

THIS_TABLE, THE_OTHER_TABLE = "this table holds", "the other table holds"
PIECES, THE_FIRST, THE_LAST = "pieces", "the first", "the last"
_KEYS = {Join.BY_ID: ("section",), Join.BY_ENDS: ("from_node", "to_node"), Join.ROW_FOR_ROW: ()}
_NAMING = ("section", "from_node", "to_node")


@dataclass
class _RowsOfAKey:
    rows: list[Row] = field(default_factory=list)
    details: list[Row] = field(default_factory=list)

    @property
    def pairs(self) -> list[tuple[Row, Row]]:
        """The (row, detail) pairs: one to one in order if their numbers are equal, and otherwise all with all."""
        if len(self.rows) == len(self.details):
            return list(zip(self.rows, self.details, strict=True))
        return list(product(self.rows, self.details))

    def is_doubtful(self, date_header: str | None) -> bool:
        """Return whether several details compete for a row, so that one would overwrite another."""
        if len(self.details) < 2:
            return False
        has_several_dates = len({detail.kept.get(date_header or "") for detail in self.details}) > 1
        if len(self.rows) == len(self.details) and not has_several_dates:
            return False
        by_meaning = defaultdict(list)
        for detail in self.details:
            for name in detail.values.keys() - _NAMING:
                by_meaning[name].append(detail.values[name])
        return len(by_meaning["length"]) > 1 or any(len(set(values)) > 1 for values in by_meaning.values())


def id_of(row: Row) -> str:
    """Return a row's section id. Without one, use its ends, or its row number if it is drawn or lacks an end."""
    ends = [row.values.get("from_node", ""), row.values.get("to_node", "")]
    return row.values.get("section") or ("-".join(ends) if all(ends) and row.shape is None else f"S{row.origin.row}")


def join(rows: list[Row], layout: Layout, details: Sequence[Row], recipe: Recipe, account: Account) -> None:
    """Merge the details into `rows`, in place. Rows are added where the details are the pieces of a cable."""
    key_names = _KEYS[layout.join]
    if layout.join is Join.ROW_FOR_ROW and len(details) != len(rows):
        objection = (
            f"It has {count(len(details), 'row')} and the other table {len(rows):,}, so they cannot go row for row."
        )
        recipe.ask_again(recipe.decisions[layout.key("join")].choice, objection)
        return
    if key_names:
        groups = _groups(rows, details, key_names)
        named = {detail for group in groups for detail in group.details}
        if details and not named:
            objection = (
                'None of its rows names a section. Check its columns and theirs, or say that it holds "nothing".'
            )
            recipe.ask_again(recipe.decisions[layout.key("join")].choice, objection)
        for detail in (detail for detail in details if detail not in named):
            account.leave_out_row(detail.origin, "as it names no section")
        _settle_several_rows(rows, groups, layout, recipe, account)
        pairs = [pair for group in groups for pair in group.pairs]
        _share_out_whole_figures(pairs)
    else:
        pairs = list(zip(rows, details, strict=True))
    clashes = [
        (row, detail, name)
        for row, detail in pairs
        for name, value in detail.values.items()
        if name not in _NAMING and not _agree(row.values.get(name, value), value)
    ]
    overrules = bool(clashes) and _overrules(layout, clashes, recipe)
    for row, detail in pairs:
        attributes = {name: value for name, value in detail.values.items() if name not in ("from_node", "to_node")}
        ends = {name: value for name, value in detail.values.items() if name not in attributes}
        row.values = ends | (row.values | attributes if overrules else attributes | row.values)
        row.kept = detail.kept | row.kept


def _groups(rows: Sequence[Row], details: Sequence[Row], key_names: Sequence[str]) -> list[_RowsOfAKey]:
    groups: dict[Hashable, _RowsOfAKey] = defaultdict(_RowsOfAKey)
    for row in rows:
        values = row.values | {"section": id_of(row)}
        groups[frozenset(values.get(name) for name in key_names)].rows.append(row)
    for detail in details:
        groups[frozenset(detail.values.get(name) for name in key_names)].details.append(detail)
    return [group for key, group in groups.items() if key != {None} and group.rows]


def _settle_several_rows(
    rows: list[Row], groups: Sequence[_RowsOfAKey], layout: Layout, recipe: Recipe, account: Account
) -> None:
    """Ask whether several details of one section are its pieces or which of them counts, and apply the answer."""
    dates = date_header(layout)
    if not (doubtful := [group for group in groups if group.is_doubtful(dates)]):
        return
    can_be_pieces = all(len(group.rows) == 1 for group in doubtful)
    options = (*[PIECES] * can_be_pieces, *[THE_LATEST] * bool(dates), THE_FIRST, THE_LAST)
    about = (
        f"{layout.table.file} has several rows for {count(len(doubtful), 'section')} "
        f"({listing((id_of(group.rows[0]) for group in doubtful), 5)}). Are they its pieces, or which row counts?"
    )
    is_dated = dates and "length" not in layout.columns
    choice = Choice(Step.TABLES, layout.key("several_rows"), about, options, rows=first_rows(doubtful[0].details))
    answer = recipe.ask(choice, THE_LATEST if is_dated else options[0])
    if answer == PIECES:
        _cut_by_details(rows, doubtful, account)
        return
    date_of = (
        sorting_dates([group.details for group in groups], dates, layout, recipe)
        if dates and answer == THE_LATEST
        else {}
    )
    for group in doubtful:
        in_order = sorted(group.details, key=date_of.__getitem__) if answer == THE_LATEST else group.details
        group.details = [in_order[0 if answer == THE_FIRST else -1]]
        for detail in (detail for detail in in_order if detail not in group.details):
            account.leave_out_row(detail.origin, "as another row holds")


def _cut_by_details(rows: list[Row], groups: Sequence[_RowsOfAKey], account: Account) -> None:
    pieces_of, unmeasured = {}, []
    for group in groups:
        (row,) = group.rows
        sizes = [detail.values.get("length", 0) for detail in group.details]
        if not all(sizes):
            sizes = [1] * len(sizes)
            unmeasured += [id_of(row)] * ("length" in row.values or row.measured_km is not None)
        group.rows = pieces_of[row] = cut_row(row, sizes)
    rows[:] = [piece for row in rows for piece in pieces_of.get(row, [row])]
    if unmeasured:
        account.assumptions.append(f"Pieces with no length are taken as equally long: {listing(unmeasured)}.")


def _share_out_whole_figures(pairs: list[tuple[Row, Row]]) -> None:
    """Share a length or price that is given once for a whole cable among its pieces."""
    pieces = defaultdict(list)
    for position, (_, detail) in enumerate(pairs):
        pieces[detail].append(position)
    for detail, positions in pieces.items():
        lengths = [pairs[position][0].values.get("length") or 1.0 for position in positions]
        for position, length in zip(positions, lengths, strict=True) if len(positions) > 1 else ():
            row = pairs[position][0]
            shared = share_of_figures(detail.values, length / sum(lengths))
            row.values |= {name: value for name, value in shared.items() if name not in row.values}
        if len(positions) > 1:
            detail.values = {name: value for name, value in detail.values.items() if name not in WHOLE_FIGURES}


def _agree(one: Any, other: Any) -> bool:
    return math.isclose(one, other, rel_tol=1e-6) if isinstance(one, float) else bool(one == other)


def _overrules(layout: Layout, clashes: Sequence[tuple[Row, Row, str]], recipe: Recipe) -> bool:
    """Return whether the table of details wins where the two tables differ. Ask, unless the user joined it."""
    row, detail, name = clashes[0]
    about = (
        f"{layout.table.file} and {row.origin.file} differ in {count(len(clashes), 'cell')}: "
        f"row {detail.origin.row} of "
        f"this table gives {name} as {parse_id(detail.values[name])}, and row {row.origin.row} of the other as "
        f"{parse_id(row.values[name])}."
    )
    options = (THIS_TABLE, THE_OTHER_TABLE)
    choice = Choice(Step.TABLES, layout.key("where_it_differs"), about, options, rows=(detail.origin, row.origin))
    was_asked_to_join = layout.table.join is not None
    return bool(recipe.decide(choice, THIS_TABLE if was_asked_to_join else None, placeholder=THIS_TABLE) == THIS_TABLE)
