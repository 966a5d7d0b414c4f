"""Recipes that ship with the product, for programs whose workbooks always have the same layout.

Each TOML file here is a recipe whose tables go by their sheets' names. A column "A | B" is whichever of the two has
more cells filled.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from planner.importing.mapping.columns import PLUS
from planner.importing.mapping.meanings import Holds
from planner.importing.recipe import Key
from planner.importing.recipe_file import read_recipe
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts

Answers = dict[Key, Any]
# A workbook is known by these sheets, each with these headers.
_SIGNATURES = {"Vision": {"Nodes": ("Number", "Unom"), "Cables": ("Number", "From.Number", "From.Switch state")}}
_NUMBER, _GUID = "Number", "GUID"  # Vision 9.7 has the second in each header in which other versions have the first.
_OR = " | "


def with_known_layouts(user_answers: Mapping[Key, Any], tables: Sequence[SourceTable]) -> tuple[Answers, list[str]]:
    """Return the answers of the built-in recipes that apply, overridden by the user's, and a note for each recipe."""
    workbooks: dict[str, dict[str, SourceTable]] = defaultdict(dict)
    for table in tables:
        workbooks[table.name.rpartition("/")[0]][table.stem] = table
    answers, notes = dict[Key, Any](), []
    for workbook, sheets in workbooks.items():
        for program, signature in _SIGNATURES.items():
            if id_header := next((word for word in (_NUMBER, _GUID) if _has_signature(sheets, signature, word)), None):
                answers |= _answers_for_sheets(_recipe_of(program), sheets, user_answers, id_header)
                notes.append(f"{workbook} is read by the recipe for {program}.")
    return answers | dict(user_answers), notes


def _has_signature(sheets: Mapping[str, SourceTable], signature: Mapping[str, Sequence[str]], id_header: str) -> bool:
    return all(
        name in sheets and header.replace(_NUMBER, id_header) in sheets[name].columns
        for name, headers in signature.items()
        for header in headers
    )


@cache
def _recipe_of(program: str) -> Answers:
    name = f"{program.lower()}.toml"
    return read_recipe(files(__package__).joinpath(name).read_bytes(), name)


def _answers_for_sheets(
    recipe: Answers, sheets: Mapping[str, SourceTable], user_answers: Mapping[Key, Any], id_header: str
) -> Iterator[tuple[Key, Any]]:
    """Yield a built-in recipe's answers, keyed by this workbook's tables.

    A sheet that the recipe does not name holds nothing. One that the user says holds something else is skipped.
    """
    yield from ((key, value) for key, value in recipe.items() if key[0] != "tables")
    for sheet, table in sheets.items():
        if "breaker" in header_concepts(sheet) and len(table):
            yield from _answers_for_protection(table, sheets["Cables"], id_header)
            continue
        answers = {key[2:]: value for key, value in recipe.items() if key[:2] == ("tables", sheet) and len(table)}
        holds = answers.setdefault(("holds",), Holds.NOTHING.value)
        if user_answers.get(("tables", table.name, "holds"), holds) != holds:
            continue
        for key, value in answers.items():
            if key[0] != "columns" or not value:
                yield ("tables", table.name, *key), value
            elif header := _fullest_column(table, value.replace(_NUMBER, id_header).split(_OR)):
                yield ("tables", table.name, *key), header


def _fullest_column(table: SourceTable, answers: Sequence[str]) -> str | None:
    present = [answer for answer in answers if set(answer.split(PLUS)) <= set(table.headers)]
    return max(present, key=lambda answer: sum(table.counts(answer.split(PLUS)[0]).values()), default=None)


def _answers_for_protection(table: SourceTable, cables: SourceTable, id_header: str) -> Iterator[tuple[Key, Any]]:
    """Yield the answers for a sheet of breakers or fuses. Unless each row names its cable, the user is asked.

    Each kind of branch is numbered from 1, so a number is that of a cable only under a header that says so.
    """
    cable_ids = cables.counts(id_header).keys()
    naming_cables = (
        header
        for header in table.headers
        if header == f"Cable.{id_header}" or (id_header == _GUID and cable_ids & table.counts(header).keys())
    )
    section = next((header for header in naming_cables if all(table.texts(header))), "")
    node = f"Node.{id_header}" if section and f"Node.{id_header}" in table.columns else ""
    columns = {"section": section, "node": node}
    if section:
        yield ("tables", table.name, "holds"), Holds.SWITCHES.value
        columns |= dict.fromkeys(("from_node", "to_node", "device", "state", "status", "rating"), "")
    yield from ((("tables", table.name, "columns", meaning), header) for meaning, header in columns.items())
