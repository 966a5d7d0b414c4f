"""The types that a study's cables have, and those that it gains from an export or by being given families."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from planner.cycle.updating.frames import lengths_km, numbers_of, texts_of
from planner.cycle.updating.revision import Revision
from planner.importing.families import (
    MODERN_SINCE,
    Cable,
    choose_families,
    inherited_from,
    type_derived_from,
    year_laid,
)
from planner.importing.recipe import Recipe
from planner.importing.recipe_file import write_recipe
from planner.study.families import family_named
from planner.study.keys import Stated
from planner.study.study import Study
from planner.words.line_kinds import Insulation, guess_insulation


def present_families(study: Study) -> Stated:
    """Return settings with the family of each present or removed cable's type, for a later export to keep."""
    sections, types, default = study.tables.sections.rows, study.settings.cable_types, study.settings.default_family
    names = {*sections["cable_type"][sections["fixed_faults_per_year"].isna()], *study.removed["cable_type"]}
    tables = {
        name: {"family": types[name].family if name in types else default}
        for name in sorted(names)
        if name and not family_named(name)
    }
    return {"cable_types": tables} if tables else {}


def add_types(revision: Revision, tables: Mapping[str, Stated]) -> None:
    """Give these types their families in the study, its scenarios and its approval, wherever they have none."""
    for stated in revision.all_settings() if tables else ():
        types = stated.setdefault("cable_types", {})
        before = dict(types)
        for name, table in tables.items():
            inherited = before.get(name, inherited_from(before.get(type_derived_from(name, before), {})))
            types[name] = inherited | {"family": table.get("family")} | before.get(name, {})


def with_families(study: Study, recipe: Recipe) -> Study:
    """Return the study with the families that an import would give it. This does not count as a user's edit."""
    revision, first_year = Revision(study), study.settings.first_year
    sections = revision.sections[revision.sections["fixed_faults_per_year"].isna()]
    cables = list(_cables_in(sections, lengths_km(sections), first_year))
    if (removed := revision.removed) is not None:
        cables += _cables_in(removed, pd.Series(0.0, removed.index), first_year)
    families = choose_families(cables, study.stated, recipe)
    revision.sections.loc[sections.index, "cable_type"] = families.type_names[: len(sections)]
    if removed is not None:
        revision.removed = removed.assign(cable_type=pd.array(families.type_names[len(sections) :], "str"))
    add_types(revision, families.cable_types)
    if study.record.recipe:
        revision.record = study.record._replace(recipe=write_recipe(recipe))
    return replace(revision.finished(""), reading_notes=tuple(families.contents))


def _cables_in(rows: pd.DataFrame, length_km: pd.Series, first_year: int | None) -> Iterator[Cable]:
    columns = (texts_of(rows, "cable_type"), texts_of(rows, "actions"), numbers_of(rows, "install_year"))
    for name, actions, installed, age, km in zip(*columns, numbers_of(rows, "age"), length_km, strict=True):
        laid = year_laid(installed, age, first_year)
        # Earlier releases marked paper cable only by this word.
        is_paper = actions == "replace" and not guess_insulation([name]) and (math.isnan(laid) or laid < MODERN_SINCE)
        yield Cable(name, (Insulation.PAPER.value,) * is_paper, (), laid, km)
