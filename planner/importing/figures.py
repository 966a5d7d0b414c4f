"""Step 5: the figures that the files lack. The study's settings are part of the recipe, under [settings]."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from planner.importing.account import Amounts
from planner.importing.mapping.cells import PER_KM
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.units import currency_in
from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import Choice, Form, Origin, Recipe, Step, first_rows, typical_value
from planner.study.catalogue import SETTINGS
from planner.study.keys import Stated, flatten, join_key, override
from planner.study.study import Study
from planner.text import count, listing
from planner.words.line_kinds import LineKind

# Permanent faults on 1-22 kV overhead lines in the CINELDI MV reference system
# (SINTEF Energy Research, doi:10.5281/zenodo.7703070): 3.97 per 100 km and year.
OVERHEAD_FAULTS_PER_KM_YEAR = 0.0397


def stated_settings(in_export: Mapping[str, Any], recipe: Recipe) -> Stated:
    """Return the settings that came with the export, overridden by those of the recipe."""
    return override(in_export, {join_key(key): value for key, value in recipe.under("settings")})


def complete_lines(grid: Grid, recipe: Recipe) -> None:
    """Fill in missing lengths, turn figures per km into totals, and give fault rates to overhead lines and links."""
    _assume_lengths(grid, recipe)
    without_rate = []
    for line in grid.lines:
        values = line.values
        for name in [name for name in values if name.endswith(PER_KM)]:
            values.setdefault(name.removesuffix(PER_KM), values.pop(name) * (line.length_km or 0.0))
        if line.is_link:
            values.setdefault("fixed_faults_per_year", 0.0)
        elif line.kind is LineKind.OVERHEAD and "fault_rate" in values:
            values.setdefault("fixed_faults_per_year", values["fault_rate"])
        elif line.kind is LineKind.OVERHEAD and "fixed_faults_per_year" not in values:
            without_rate.append(line)
    if any("fault_rate" in line.values for line in grid.lines if is_aging(line)):
        grid.account.notes.append("The files' fault rates are used for overhead lines. Cables follow the aging curve.")
    if without_rate:
        about = "Faults per km and year of overhead lines. The default is that of SINTEF's CINELDI reference system."
        choice = Choice(Step.FIGURES, ("figures", "overhead_faults_per_km"), about, form=Form.NUMBER)
        rate = recipe.settle(choice, OVERHEAD_FAULTS_PER_KM_YEAR)
        for line in without_rate:
            line.values["fixed_faults_per_year"] = rate * (line.length_km or 0.0)
        grid.account.assumptions.append(
            f"{count(len(without_rate), 'overhead line')} given {rate:g} faults per km and year."
        )


def is_aging(line: Line) -> bool:
    return "fixed_faults_per_year" not in line.values


def _assume_lengths(grid: Grid, recipe: Recipe) -> None:
    lines = [line for line in grid.lines if line.length_km is None and not line.is_link and is_aging(line)]
    if not lines:
        return
    about = (
        f"No length is given for {count(len(lines), 'section')} ({listing((line.id for line in lines), 4)}). "
        "How many km "
        "are to be assumed for each? If a column gives the length, name it instead."
    )
    choice = Choice(Step.FIGURES, ("figures", "missing_length_km"), about, form=Form.NUMBER, rows=first_rows(lines))
    known = [line.length_km for line in grid.lines if line.length_km and is_aging(line)]
    length_km = recipe.ask(choice, typical_value(known, len(lines)))
    if length_km is not None:
        for line in lines:
            line.length_km = length_km
        grid.account.assumed += Amounts(length_km * len(lines))
        grid.account.assumptions.append(f"A length of {length_km:g} km assumed for {count(len(lines), 'section')}.")


def choose_settings(
    grid: Grid, layouts: Sequence[Layout], stated: Stated, years: Sequence[float], recipe: Recipe
) -> Stated:
    """Return the stated settings plus those that the import needs. `years` are all the years in the tables."""
    stated_by_key, chosen = flatten(stated), {}

    def choice(key: str, about: str, form: Form = Form.NUMBER) -> Choice:
        return Choice(Step.FIGURES, ("settings", *key.split(".")), about, form=form)

    def require(key: str, about: str, form: Form, suggestion: Any, rows: tuple[Origin, ...] = ()) -> Any:
        if stated_by_key.get(key) is not None:
            return recipe.offer(choice(key, about, form), stated_by_key[key])
        chosen[key] = recipe.ask(replace(choice(key, about, form), rows=rows), suggestion)
        return chosen[key]

    if any(year > 1000 for year in years):
        require(
            "first_year",
            "The first year of the plan, as a calendar year.",
            Form.WHOLE,
            date.today().year + 1,
        )
    ageless = [
        line for line in grid.lines if is_aging(line) and not {"age", "install_year", "from_year"} & line.values.keys()
    ]
    if ageless:
        about = (
            f"No age is given for {count(len(ageless), 'cable')} ({listing((line.id for line in ageless), 4)}). Which "
            "default age is to be assumed, in years? If a column gives the year, name it instead."
        )
        typical = typical_value(_ages(grid, chosen.get("first_year", stated_by_key.get("first_year"))), len(ageless))
        if isinstance(age := require("default_age", about, Form.NUMBER, typical, first_rows(ageless)), int | float):
            grid.account.assumptions.append(f"An age of {age:g} years assumed for {count(len(ageless), 'cable')}.")
    if "currency" not in stated_by_key and (currency := _currency_of_prices(layouts)):
        chosen["currency"] = recipe.settle(choice("currency", SETTINGS["currency"].about.label, Form.TEXT), currency)
    for key in ("costs.replace", "costs.rejuvenate"):  # so that the recipe's file has a line for each
        recipe.offer(choice(key, f"{SETTINGS[key].about.label}, for a km or a mile"), None)
    return override(stated, chosen)


def _ages(grid: Grid, first_year: Any) -> list[float]:
    ages = []
    for values in (line.values for line in grid.lines if is_aging(line)):
        if "age" in values:
            ages.append(values["age"])
        elif isinstance(first_year, int) and 1000 < values.get("install_year", 0) <= first_year:
            ages.append(first_year - values["install_year"])
    return ages


def reports_a_figure(study: Study) -> bool:
    """Return whether the settings report faults a year, SAIFI or SAIDI. A fault log alone does not count."""
    history = study.settings.history
    return {history.reported_faults, history.reported_saifi, history.reported_saidi} != {None}


def _currency_of_prices(layouts: Sequence[Layout]) -> str | None:
    texts = [
        f"{header} {layout.table.unit_row.get(header, '')} {' '.join(layout.table.sample(header)[:1])}"
        for layout in layouts
        for meaning, header in layout.columns.items()
        if meaning.endswith("_cost")
    ]
    return next(filter(None, map(currency_in, texts)), None)
