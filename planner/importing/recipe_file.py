"""Reading and writing a recipe as a TOML file that a person can edit, and wording its open questions."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, ValidationError, create_model

from planner.errors import InputError, Problem, did_you_mean
from planner.formats.archive import read_zip
from planner.formats.load import read_toml
from planner.importing.mapping.catalogue import meanings_of
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import RATINGS_KEY, Holds, Join
from planner.importing.recipe import (
    ALL_OTHERS,
    LEAVE_OUT,
    NOT_KNOWN,
    UNANSWERED,
    Basis,
    Decision,
    Form,
    Key,
    Recipe,
    Step,
)
from planner.importing.samples import samples_for
from planner.study.keys import format_value
from planner.study.study import SETTINGS_FILE
from planner.text import listing, shorten

RECIPE_VERSION = 1
MOST_CHOICES_NAMED = 8
_STATES_A_VERSION = re.compile(rb"(?:^|[\r\n])\W*recipe *= *\W?\d")
_INTRODUCTION = f"""\
# How Cable Planner makes a study of an export. Every value can be changed.
# Replace each "{UNANSWERED}", and pass the file back with --recipe. In a table of choices, the key "{ALL_OTHERS}"
# answers all that are open. Take the # off a line to set it.
#
# holds = {" | ".join(Holds)}
# join = {" | ".join(Join)}
recipe = {RECIPE_VERSION}
"""


def _refuse_table(value: Any) -> Any:
    if isinstance(value, Mapping):
        raise ValueError
    return value


# What a value has to be depends on the export. So `Recipe` checks that, and asks again.
_Value = Annotated[Any, AfterValidator(_refuse_table)]
_Choices = dict[str, _Value]


def _table_model(values: Iterable[str], /, **tables: Any) -> Any:
    """Return a pydantic model of a TOML table, with a key for each of `values` and a subtable for each of `tables`."""
    fields: dict[str, Any] = {name: (kind, None) for name, kind in (dict.fromkeys(values, _Value) | tables).items()}
    return create_model("Keys", __config__=ConfigDict(extra="forbid"), **fields)


_COLUMNS = _table_model(name for holds in Holds for name in meanings_of(holds))
_TABLE = _table_model(
    (
        *("holds", "join", "crs", "decimal_mark", "where_it_differs", "repeated_rows"),
        *("several_rows", "length_is", "rows_by_date", "without_node", "rows_are", "load_model"),
    ),
    columns=_COLUMNS,
    **dict.fromkeys(("units", "causes", "sections", "sections_of"), _Choices),
    **dict.fromkeys(("values", "placeholders"), dict[str, _Choices]),
)
_TABLES = dict[str, _TABLE]  # type: ignore[valid-type]
_NETWORK = _table_model(
    (
        *("sources", "open_points", "closed", "leave_out", "switches", "snap_m", "without_ends", "unplaced_switches"),
        *("lowest_kv", "highest_kv", "demand_at_sources", "customers_from", "load_from", "ratings"),
    ),
    **dict.fromkeys(("same_node", "open_at", "protects", "side_by_side", "unsupplied", "beyond_open_points"), _Choices),
    behind_transformers=_Choices,
    switched_off=_Choices,
    future_cables=_Choices,
)
_FIGURES = _table_model(
    (
        *("customers_per_load", "kw_per_customer", "kw_per_kva", "overhead_faults_per_km", "missing_length_km"),
        *("voltage_kv", "power_factor", "emergency_factor", "feeder_rating_kw"),
    )
)
# A recipe is written in this order. Its settings are checked as a study's are.
_RECIPE = _table_model(
    (),
    files=_Choices,
    tables=_TABLES,
    types=_Choices,
    families=_Choices,
    network=_NETWORK,
    figures=_FIGURES,
    settings=dict,
)
# By the keys that lead to each, without the name of the export's table.
_MODEL_UNDER = {
    (): _RECIPE,
    ("tables",): _TABLE,
    ("tables", "columns"): _COLUMNS,
    ("network",): _NETWORK,
    ("figures",): _FIGURES,
}


@dataclass(frozen=True)
class ImportQuestion:
    """What an import needs to know. `key` is the recipe's key, or its table of choices, that takes the answer."""

    key: str
    text: str
    sample_rows: str = ""  # a few of the rows that it is about, as lines of text

    def __str__(self) -> str:
        return f"{self.key}: {self.text}"


def is_a_recipe(data: bytes) -> bool:
    """Return whether the file has a line like "recipe = 1". It is not parsed, so a mistyped recipe counts too."""
    return bool(_STATES_A_VERSION.search(data.replace(b"\0", b"")))  # UTF-16 has a zero beside each letter


def recipe_in(name: str, data: bytes) -> tuple[str, bytes] | None:
    """Return the name and the text of a recipe: any TOML file but a study's settings, or the recipe in a zip."""
    if not name.lower().endswith(".zip"):
        return (name, data) if name.lower().endswith(".toml") and name.lower() != SETTINGS_FILE else None
    recipes = {member: text for member, text in read_zip(data, name, ".toml").items() if is_a_recipe(text)}
    if len(recipes) > 1:
        raise InputError.of(name, f"it has several recipes: {listing(recipes)}. Keep one, or give one by itself.")
    return next(iter(recipes.items()), None)


def read_recipe(data: bytes, file: str) -> dict[Key, Any]:
    document = read_toml(data, file)
    version = document.pop("recipe", RECIPE_VERSION)
    if version not in (RECIPE_VERSION, str(RECIPE_VERSION)):
        raise InputError.of(file, f"recipe = {format_value(version)} is not known. Install a newer release.")
    try:
        _RECIPE.model_validate(document)
    except ValidationError as error:
        raise InputError(_problem_of(detail["loc"], detail["type"], file) for detail in error.errors()) from None
    answers = dict(flat_answers(document))
    if "types" not in document or "families" in document:
        return answers
    # A recipe that says what its types are, and nothing of families, is taken as complete: it raises no new question.
    defaults = {("families", ALL_OTHERS): NOT_KNOWN, ("network", "switched_off", ALL_OTHERS): LEAVE_OUT}
    if not any("rating" in key[-1] for key in answers):
        defaults[RATINGS_KEY] = LEAVE_OUT
    return defaults | answers


def flat_answers(table: Mapping[str, Any], path: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from flat_answers(value, (*path, name))
        else:
            yield (*path, name), value


def _problem_of(key: tuple[Any, ...], error_type: str, file: str) -> Problem:
    if error_type == "extra_forbidden":
        known = list(_MODEL_UNDER[key[:-1:2]].model_fields)
        objection = "is not a key of a recipe." + (did_you_mean(key[-1], known) or f" Known here: {', '.join(known)}.")
    else:
        objection = "should be one value." if error_type == "value_error" else "should be a table of keys."
    return Problem(file, objection, column=dotted(key))


def dotted(key: Key) -> str:
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else format_value(part) for part in key)


def write_recipe(recipe: Recipe) -> str:
    """Return the recipe as TOML. Answers that this export did not use are kept, since next year's may need them."""
    entries: dict[Key, list[str]] = defaultdict(list)
    topics_written = set()
    for key, decision in recipe.decisions.items():
        table, name = _table_and_name(key)
        if decision.choice.topic and (table, decision.choice.topic) not in topics_written:
            topics_written.add((table, decision.choice.topic))
            entries[table] += _comment(decision.choice.topic)
        entries[table] += _toml_lines(decision, name, recipe.answers.get(key))
    for key, value in recipe.answers.items():
        if key not in recipe.decisions and value is not None:
            table, name = _table_and_name(key)
            entries[table].append(f"{name} = {format_value(value)}")
    for table, remark in recipe.remarks.items():
        entries[table] += _comment(remark)
    parts = list(_RECIPE.model_fields)
    first_seen = {start: number for number, start in enumerate(dict.fromkeys(table[:2] for table in entries))}
    in_order = sorted(entries, key=lambda table: (parts.index(table[0]), len(table) > 1, first_seen[table[:2]]))
    return _INTRODUCTION + "".join(f"\n[{dotted(table)}]\n" + "\n".join(entries[table]) + "\n" for table in in_order)


def _table_and_name(key: Key) -> tuple[Key, str]:
    depth = 1 if key[0] == "settings" else len(key) - 1
    return key[:depth], dotted(key[depth:])


def _toml_lines(decision: Decision, name: str, answer: Any) -> list[str]:
    choice = decision.choice
    if decision.basis is Basis.OPEN:
        # A list that is not yet complete stays, to be added to.
        value = answer if isinstance(answer, list) else UNANSWERED
        question = f"QUESTION: {_wording(decision)} {_how_to_answer(decision)}"
        return [*_comment(question), f"{name} = {format_value(value)}"]
    no_value = 0 if choice.form in (Form.NUMBER, Form.WHOLE) else "" if choice.form is Form.TEXT else UNANSWERED
    example = no_value if decision.value is None else decision.value
    line = f"{'# ' * (decision.basis is Basis.DEFAULT)}{name} = {format_value(example)}"
    if choice.key[0] == "tables" and name in ("holds", "join"):
        return [f"{line}  # {_one_line(choice.about)}" if name == "holds" else line]
    if choice.topic or choice.step is Step.COLUMNS or choice.key[0] == "settings":
        return [f"{line}  # {_one_line(choice.about)}" if choice.about else line]
    return [*_comment(f"{choice.about} {_how_to_answer(decision)}"), line]


def _wording(decision: Decision) -> str:
    value = decision.value
    suggestion = "" if value is None else f"Suggested: {format_value(value)}."
    return " ".join(filter(None, [decision.choice.about, remark_on(decision), suggestion]))


def remark_on(decision: Decision) -> str:
    also = f"The answer holds for {listing(decision.also_for)} too." if decision.also_for else ""
    return " ".join(filter(None, [decision.objection, also]))


def _how_to_answer(decision: Decision) -> str:
    choice = decision.choice
    if not choice.options:
        return ""
    return f"Choices: {listing(map(format_value, choice.options), most=40, last_word='or')}."


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 116, break_long_words=False)]


def by_question(decisions: list[Decision]) -> dict[Key, list[Decision]]:
    """Group the decisions by the key of their question. Those with a topic share the key of their table."""
    groups = defaultdict(list)
    for decision in decisions:
        key = decision.choice.key
        groups[key[:-1] if decision.choice.topic else key].append(decision)
    return dict(groups)


def _entry(decision: Decision, topic: str) -> str:
    are_in_topic = all(option in topic for option in decision.choice.options)
    how = "" if are_in_topic else _how_to_answer(decision)
    return f"\n    {dotted(decision.choice.key[-1:])}: {_wording(decision)} {how}".rstrip()


def questions_of(decisions: list[Decision], layouts: Sequence[Layout] = ()) -> tuple[ImportQuestion, ...]:
    questions = []
    for key, (first, *others) in by_question(decisions).items():
        if first.choice.topic:
            entries = [_entry(decision, first.choice.topic) for decision in (first, *others)]
            unnamed = len(entries) - MOST_CHOICES_NAMED
            text = first.choice.topic + "".join(entries[:MOST_CHOICES_NAMED])
            text += f"\n    … and {unnamed:,} more." if unnamed > 0 else ""
        else:
            text = f"{shorten(_wording(first), 1500)} {_how_to_answer(first)}".strip()
        samples = samples_for([first, *others], layouts)
        questions.append(ImportQuestion(dotted(key), text, "\n".join(sample.text() for sample in samples)))
    return tuple(questions)
