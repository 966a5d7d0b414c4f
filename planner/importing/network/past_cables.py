"""Applying an export's dates of replacement, injection and removal. Future dates are plans, and change nothing."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

from planner.importing.account import Account
from planner.importing.mapping.cells import Row
from planner.importing.mapping.meanings import OUT_OF_USE
from planner.importing.network.grid import Line, PastCable
from planner.importing.recipe import Recipe
from planner.text import count, listing
from planner.words.line_kinds import LineKind, guess_line_kind

KindsInUse = Mapping[tuple[str, ...], LineKind]  # by description

_CABLES = (LineKind.CABLE, LineKind.REPLACE_ONLY)
_FIRST_LAID = "first laid"  # among a row's values, once its year of replacement has become that of laying


def latest_past_year(recipe: Recipe) -> int:
    """Return the last year that counts as past: this year, or the one before the plan if that is later."""
    first_year = recipe.answers.get(("settings", "first_year"))
    return max(date.today().year, first_year - 1 if isinstance(first_year, int) else 0)


def apply_past_dates(rows: Sequence[Row], latest_year: int, account: Account) -> None:
    """Date replaced cables from their replacement, put removed ones out of use, and drop impossible injections."""
    renewed, not_injected = 0, []
    for row in rows:
        values = row.values
        if values.get("removal_year", math.inf) <= latest_year:
            values["status"] = OUT_OF_USE
        if values.get("install_year", 0) < values.get("renewal_year", math.inf) <= latest_year:
            values[_FIRST_LAID] = values.get("install_year")
            values["install_year"] = values["renewal_year"]
            values.pop("age", None)
            renewed += 1
        injected = values.get("rejuvenated_year")
        if injected is not None and not max(values.get("install_year", 0), 1000) <= injected <= latest_year:
            del values["rejuvenated_year"]
            not_injected.append(row.origin.row)
    if renewed:
        account.notes.append(f"The year of replacement is taken as that of laying for {count(renewed, 'section')}.")
    if not_injected:
        account.notes.append(
            f"The year of injection is not used in {count(len(not_injected), 'row')} ({listing(not_injected, 5)}): it "
            "is still to come, or it is before the present cable was laid."
        )


def past_cables(lines: Sequence[Line], kinds: KindsInUse, latest_year: int) -> list[PastCable]:
    """Return the cables that were removed or replaced, as far as the export gives their years and their length."""
    past = []
    for line in lines:
        values = line.values
        laid, removed = values.get("install_year", 0), values.get("removal_year", math.inf)
        if not line.length_km or "fixed_faults_per_year" in values:
            continue
        if 1000 < laid <= removed <= latest_year and _was_a_cable(line, kinds):
            past.append(PastCable(line, laid, removed, was_replaced=False))
        elif line.kind in _CABLES and (values.get(_FIRST_LAID) or 0) > 1000:
            past.append(PastCable(line, values[_FIRST_LAID], laid, was_replaced=True))
    return past


def description_of(line: Line) -> tuple[str, ...]:
    return tuple(filter(None, map(line.values.get, ("type", "insulation", "kind"))))


def _was_a_cable(line: Line, kinds: KindsInUse) -> bool:
    """Return whether a removed line was a cable. A type no longer in use is not asked about, so its name decides."""
    description = description_of(line)
    return (kinds.get(description) or guess_line_kind(description)) in _CABLES
