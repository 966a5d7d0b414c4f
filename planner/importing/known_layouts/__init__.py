"""Recipes that ship with the product, for programs that always lay a workbook out in one way.

Each TOML file here is a recipe whose tables go by their sheets' names.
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
_SIGNS = {"Vision": {"Nodes": {"Number", "Unom"}, "Cables": {"Number", "From.Number", "From.Switch state"}}}


def with_known_layouts(given: Mapping[Key, Any], tables: Sequence[SourceTable]) -> tuple[Answers, list[str]]:
    """Return the answers, of which the given ones go first, and a note for each recipe that applies."""
    workbooks: dict[str, dict[str, SourceTable]] = defaultdict(dict)
    for table in tables:
        workbooks[table.name.rpartition("/")[0]][table.stem] = table
    answers, notes = dict[Key, Any](), []
    for workbook, sheets in workbooks.items():
        for program, signs in _SIGNS.items():
            if all(name in sheets and headers <= set(sheets[name].headers) for name, headers in signs.items()):
                answers |= _for_these_sheets(_recipe_of(program), sheets, given)
                notes.append(f"{workbook} is read by the recipe for {program}.")
    return answers | dict(given), notes


@cache
def _recipe_of(program: str) -> Answers:
    name = f"{program.lower()}.toml"
    return read_recipe(files(__package__).joinpath(name).read_bytes(), name)


def _for_these_sheets(
    recipe: Answers, sheets: Mapping[str, SourceTable], given: Mapping[Key, Any]
) -> Iterator[tuple[Key, Any]]:
    """A sheet that the recipe does not name holds nothing. One that the user takes for something else is theirs."""
    yield from ((key, value) for key, value in recipe.items() if key[0] != "tables")
    for sheet, table in sheets.items():
        if "breaker" in header_concepts(sheet) and len(table):
            # Protection changes the plan, but the recipe does not know where these devices are. So that is asked.
            yield from ((("tables", table.name, "columns", meaning), "") for meaning in ("section", "node"))
            continue
        answers = {key[2:]: value for key, value in recipe.items() if key[:2] == ("tables", sheet) and len(table)}
        holds = answers.setdefault(("holds",), Holds.NOTHING.value)
        if given.get(("tables", table.name, "holds"), holds) != holds:
            continue
        for key, value in answers.items():
            if key[0] != "columns" or not value or set(value.split(PLUS)) <= set(table.headers):
                yield ("tables", table.name, *key), value
