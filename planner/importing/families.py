"""Choosing each cable's family from its type, its insulation and its year of installation.

A study gives families to types. So where one type's cables are of several families, further types are derived from it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from planner.importing.mapping.line_kinds import NO_TYPE
from planner.importing.recipe import NOT_KNOWN, Choice, Decision, Origin, Recipe, Step, first_rows
from planner.study.families import FAMILIES, MODERN_SINCE, family_named
from planner.study.keys import Stated
from planner.study.settings import Settings
from planner.text import count
from planner.words.concepts import whole_value
from planner.words.line_kinds import Insulation, guess_insulation

_POLYMER_SINCE = 1965  # Before it, nearly all medium-voltage cable was paper.
_POLYETHYLENE_UNTIL = 1995  # For later cable, "PE" more likely means the sheath, or is short for XLPE.
_DOMINANT_SHARE = 0.8
_FAMILY_OF = {
    Insulation.PAPER: "paper",
    Insulation.EARLY: "early_polymer",
    Insulation.MODERN: "modern",
    Insulation.POLYMER: "modern",
    Insulation.POLYETHYLENE: "early_polymer",
}
_TOPIC = (
    f'Which family the cable is of: "modern" (XLPE or EPR laid since {MODERN_SINCE}), "paper", "early_polymer" (PE, or '
    f'older XLPE or EPR, which alone can be injected) or "{NOT_KNOWN}" (the default family).'
)


class Cable(NamedTuple):
    type_name: str  # empty if it has none
    details: tuple[str, ...]  # the other cells of its row that describe its insulation
    listed_as: tuple[str, ...]  # its description in a table of types
    year_laid: float  # NaN if it is not known. A default age is no evidence.
    length_km: float  # 0 for a cable that was removed
    origin: Origin | None = None


class CableGroup(NamedTuple):
    """Cables with the same description and period of installation, which therefore share a family."""

    type_name: str
    label: str  # its key in the recipe, such as "NA2XS2Y, before 1985"
    guess: str | None  # the family, or None if the user must be asked
    suggestion: str | None = None


@dataclass(frozen=True)
class Families:
    type_names: list[str]  # for each cable
    cable_types: Stated  # the tables that the settings gain
    contents: list[str]  # the length of each family, for the account


def year_laid(install_year: float, age: float, first_year: Any) -> float:
    """Return the calendar year of installation, or NaN. Without the plan's first year, an age counts from today."""
    if not math.isnan(age):
        return (first_year - 1 if isinstance(first_year, int) else date.today().year) - age
    return install_year if install_year > 1000 else math.nan


def type_derived_from(name: str, type_names: Iterable[str]) -> str | None:
    """Return the type that `name` is derived from, as "NA2XS2Y, before 1985" is from "NA2XS2Y", or None."""
    return max((other for other in type_names if name.startswith(f"{other}, ")), key=len, default=None)


def inherited_from(parent: Stated) -> Stated:
    """Return the settings that a derived type starts with. Its parent's `retire_by` covers it without a copy."""
    return {key: value for key, value in parent.items() if key != "retire_by"}


def choose_families(cables: Sequence[Cable], stated: Stated, recipe: Recipe) -> Families:
    """Return a type for each cable, and the families of those types. A family stated in the settings is kept."""
    groups = _groups_of(cables)
    members: dict[CableGroup, list[Cable]] = defaultdict(list)
    for group, cable in zip(groups, cables, strict=True):
        members[group].append(cable)
    types = _Types(stated, recipe)
    names = {group: name for group in members if (name := types.stated_name(group))}
    undecided = {group: members[group] for group in members if group not in names}
    families = dict(_decide_families(undecided, members, "default_family" in stated, recipe))
    names |= types.add(families)
    km_by_answer: dict[str, float] = defaultdict(float)
    for group, group_cables in members.items():
        km_by_answer[families.get(group) or str(types.family_of(names[group]))] += _km(group_cables)
    contents = list(_lengths_by_family(km_by_answer, types.default_family))
    return Families([names[group] for group in groups], types.added, contents)


def unclear_families(recipe: Recipe) -> list[Decision]:
    """Return the decisions, answered or not, on cables in use whose family the files do not show."""
    of_families = (decision for key, decision in recipe.decisions.items() if key[0] == "families")
    return [decision for decision in of_families if decision.choice.step is Step.FIGURES]


def _groups_of(cables: Sequence[Cable]) -> list[CableGroup]:
    descriptions = [(cable.type_name, *cable.details, *cable.listed_as) for cable in cables]
    insulation_of = {texts: guess_insulation(texts) for texts in set(descriptions)}
    return [_group_of(cable, insulation_of[texts]) for cable, texts in zip(cables, descriptions, strict=True)]


def _group_of(cable: Cable, insulation: Insulation | None) -> CableGroup:
    name, label = cable.type_name, ", ".join([cable.type_name or NO_TYPE, *cable.details])
    if cable.year_laid < MODERN_SINCE and insulation in (None, Insulation.POLYMER):
        return CableGroup(name, f"{label}, before {MODERN_SINCE}", "early_polymer" if insulation else None)
    if cable.year_laid >= _POLYETHYLENE_UNTIL and insulation is Insulation.POLYETHYLENE:
        return CableGroup(name, f"{label}, since {_POLYETHYLENE_UNTIL}", None, suggestion="modern")
    return CableGroup(name, label, _FAMILY_OF[insulation] if insulation else NOT_KNOWN)


def _km(cables: Iterable[Cable]) -> float:
    return math.fsum(cable.length_km for cable in cables)


def _decide_families(
    undecided: Mapping[CableGroup, list[Cable]],
    members: Mapping[CableGroup, list[Cable]],
    has_a_default: bool,
    recipe: Recipe,
) -> Iterator[tuple[CableGroup, str]]:
    """Yield each undecided group with its family, or NOT_KNOWN. The unclear groups are asked in one question.

    Nothing is asked if no type says more than "cable" or "underground", or if the user has stated a default family.
    """
    type_names = {group.type_name for group in members} - {""}
    has_types = any(whole_value(name).isdisjoint({"cable", "underground"}) for name in type_names)
    usual = _usual_family_of_old_cable(members)
    for group, cables in sorted(undecided.items(), key=lambda item: -_km(item[1])):
        in_use = [cable for cable in cables if cable.length_km]
        about = f"{count(len(in_use), 'cable')}, {_km(in_use):,.2f} km." if in_use else "No length is in use."
        step = Step.FIGURES if group.guess is None and in_use else Step.VALUES
        rows = first_rows(cable for cable in in_use if cable.origin)
        choice = Choice(step, ("families", group.label), about, (*FAMILIES, NOT_KNOWN), topic=_TOPIC, rows=rows)
        if group.guess or not in_use or has_a_default or not has_types:
            yield group, recipe.settle(choice, group.guess or NOT_KNOWN)
        else:
            is_before_polymer = all(cable.year_laid < _POLYMER_SINCE for cable in in_use)
            yield group, recipe.ask(choice, group.suggestion or ("paper" if is_before_polymer else usual), NOT_KNOWN)


def _usual_family_of_old_cable(members: Mapping[CableGroup, list[Cable]]) -> str | None:
    """Return the family that nearly all old cable of a known insulation has, if there is one."""
    km_of: dict[str, float] = defaultdict(float)
    for group, cables in members.items():
        if group.guess in FAMILIES:
            km_of[group.guess] += _km(cable for cable in cables if cable.year_laid < MODERN_SINCE)
    return next((family for family, km in km_of.items() if km > _DOMINANT_SHARE * sum(km_of.values())), None)


def _lengths_by_family(km_by_answer: Mapping[str, float], default_family: str) -> Iterator[str]:
    for family in FAMILIES:
        unknown_km = km_by_answer.get(NOT_KNOWN, 0.0) if family == default_family else 0.0
        if length_km := km_by_answer.get(family, 0.0) + unknown_km:
            by_default = f", of which {unknown_km:,.2f} km by default, as the insulation is not known"
            yield f"{length_km:,.2f} km of {family.replace('_', ' ')} cable{by_default if unknown_km else ''}"


class _Types:
    """The cable types that the settings state, and those that this import adds."""

    def __init__(self, stated: Stated, recipe: Recipe) -> None:
        stated_types = stated.get("cable_types")
        self.tables = {
            name: table
            for name, table in (stated_types.items() if isinstance(stated_types, dict) else ())
            if isinstance(table, dict)
        }
        self.default_family = str(stated.get("default_family") or Settings.model_fields["default_family"].default)
        self.answered = {key[0]: family for key, family in recipe.under("families")}
        self.added: Stated = {}

    def family_of(self, name: str) -> str | None:
        return self.tables.get(name, {}).get("family") or family_named(name)

    def stated_name(self, group: CableGroup) -> str | None:
        """Return the type with a stated family that the group's cables are of, if there is one."""
        if not group.type_name:
            return None
        for name in (_derived_name(group, family) for family in FAMILIES):
            if self.family_of(name):
                return name
        return group.type_name if self.family_of(group.type_name) and not self._is_new_to_its_type(group) else None

    def _is_new_to_its_type(self, group: CableGroup) -> bool:
        """Return whether the group is new since an earlier import, which took its type's family from other cables."""
        name = group.type_name
        earlier_families = {
            self._or_default(family)
            for label, family in self.answered.items()
            if label == name or (type_derived_from(label, [name]) and label not in self.tables)
        }
        return group.label not in self.answered and self.family_of(name) in earlier_families

    def _or_default(self, family: Any) -> str:
        return self.default_family if family == NOT_KNOWN else str(family)

    def add(self, families: Mapping[CableGroup, str]) -> dict[CableGroup, str]:
        """Return each group's type name, and record its family in `added`. A derived type inherits its settings."""
        names, kept_by = {}, self._families_that_keep_the_name(families)
        spellings = Counter(name.casefold() for name in {group.type_name for group in families} | set(self.tables))
        for group, answer in families.items():
            parent, family = group.type_name, self._or_default(answer)
            if not parent:
                names[group] = "" if answer == NOT_KNOWN else family
                continue
            keeps_the_name = kept_by[parent] in (answer, family)
            names[group] = name = parent if keeps_the_name else _derived_name(group, family)
            # A study asks about a type without a table whose name differs from another's only in its letter case.
            follows_the_default = keeps_the_name and answer == NOT_KNOWN and spellings[parent.casefold()] == 1
            if not follows_the_default and not self.family_of(name):
                self.added[name] = (
                    inherited_from(self.tables.get(parent, {})) | self.tables.get(name, {}) | {"family": family}
                )
        return names

    def _families_that_keep_the_name(self, families: Mapping[CableGroup, str]) -> dict[str, str | None]:
        """Return which family keeps each type's name: the stated one, the only one, or that of the group so named."""
        answers_of: dict[str, dict[str, str]] = defaultdict(dict)
        for group, answer in families.items():
            answers_of[group.type_name][group.label] = answer
        only = {name: min(answers.values()) for name, answers in answers_of.items() if len({*answers.values()}) == 1}
        return {name: self.family_of(name) or only.get(name) or answers_of[name].get(name) for name in answers_of}


def _derived_name(group: CableGroup, family: str) -> str:
    return group.label if group.label != group.type_name else f"{group.type_name}, {family.replace('_', ' ')}"
