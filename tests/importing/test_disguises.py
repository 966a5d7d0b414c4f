"""However a network is disguised, its import gives the same figures or a question."""

import random
import re
from collections import Counter

import numpy as np
import pytest

import planner
from planner.formats.sheet import simplify
from planner.importing.recipe_file import read_recipe
from tests.importing.disguises import SETTINGS, Disguise, random_network
from tests.importing.exports import assert_balanced, draft_of, study_of, suggestions
from tests.importing.strange_words import MEANINGS, StrangeDisguise
from tests.seeds import seeds

pytestmark = pytest.mark.slow
LAYING_OUT = ("holds", "join", "columns")


def figures(study):
    """Doing nothing, and each action wherever it is allowed."""
    cables, found = study.cables, [study.cables.length.sum(), *planner.evaluate(study).criteria]
    for number, action in enumerate(("replace", "rejuvenate")):
        works = study.sections.set_index("section").loc[study.network.section_ids[cables.permitted[:, number]], []]
        found += [*planner.evaluate(study, works.reset_index().assign(action=action, year=2)).criteria]
    return np.array(found)


def what_its_owner_knows(disguise):
    """The answers that say what each column of a Shapefile is, and in which unit, now that its header is cut short."""
    answers = {}
    for table, keys in disguise.columns.items():
        for key in keys:
            answers["tables", f"{table}.shp", "columns", MEANINGS.get(key, key)] = disguise.cut_short(key)
            if key in disguise.units and disguise.unit_place != "cell":
                answers["tables", f"{table}.shp", "units", disguise.cut_short(key)] = disguise.units[key]
    return answers


@pytest.mark.parametrize("seed", seeds(60))
def test_the_same_figures_after_only_the_questions_that_the_files_leave_open(seed):
    network = random_network(seed)
    disguise = Disguise(network, seed)
    draft = draft_of(disguise.files, settings=SETTINGS)
    if draft.recipe.open and disguise.form == "shp":
        draft = draft_of(disguise.files, what_its_owner_knows(disguise), settings=SETTINGS)
    elif draft.recipe.open:
        # Only a hidden unit is a reason to ask, or a number like 1,250.
        keys = [decision.choice.key for decision in draft.recipe.open]
        hidden = {simplify(header): unit for header, unit in disguise.hidden.items()}
        answers = {key: hidden[simplify(key[-1])] for key in keys if key[2:3] == ("units",)}
        answers |= {key: "comma" if disguise.form == "semicolons" else "point" for key in keys if "decimal_mark" in key}
        draft = draft_of(disguise.files, answers, settings=SETTINGS)
    result = draft.result()
    assert result.questions == ()
    assert figures(result.study) == pytest.approx(figures(network.study()), rel=2e-5)
    assert_balanced(result.account)
    again = study_of(disguise.files, read_recipe(result.recipe.encode(), "recipe.toml"))
    assert (again.fingerprint, again.record.account) == (result.study.fingerprint, result.study.record.account)


def with_every_suggestion(disguise):
    """Where there is none, the owner says one true thing: what a table or a column is, or else the answer."""
    answers, truth = {}, None
    while (draft := draft_of(disguise.files, answers, settings=SETTINGS)).recipe.open:
        truth = truth or disguise.truth([layout.table for layout in draft.layouts])
        suggested = {key: value for key, value in suggestions(draft).items() if value is not None}
        if new := {key: value for key, value in suggested.items() if answers.get(key) != value}:
            answers |= new
            continue
        decided = {
            key: decision.value for key, decision in draft.recipe.decisions.items() if key not in suggestions(draft)
        }
        unsaid = [key for key in truth if key not in answers and decided.get(key) != truth[key]]
        first = draft.recipe.open[0].choice.key
        of_tables = [key for key in unsaid if key[0] == "tables" and key[1] != "*" and key[2] in LAYING_OUT]
        if first in unsaid and first[0] == "tables":
            answers[first] = truth[first]
        elif of_tables:  # What was said of the network may name ids that this changes.
            answers = {key: answer for key, answer in answers.items() if key[0] != "network"}
            answers[of_tables[0]] = truth[of_tables[0]]
        else:
            assert first in truth and answers.get(first) != truth[first], f"No true answer settles {first}."
            answers[first] = truth[first]
    return draft


@pytest.mark.parametrize(
    "seed", [*seeds(20), 545, 567, 737, 862, 1301, 1551, 1673, 2466, 2733, 2759, 2799, 2942, 5051, 5090]
)
def test_with_strange_words_and_decoys_the_suggestions_never_give_another_study(seed):
    network = random_network(seed)
    draft = with_every_suggestion(StrangeDisguise(network, seed))
    assert draft.error is None
    assert figures(draft.study) == pytest.approx(figures(network.study()), rel=2e-5)


SCRAPS = [*',;\t"\n\0 .-?*', "1e999", "nan", "9" * 30, "é", "=", "Total", "km", "0", "NO", "[", "-5"]


def outcome_of_mangling(seed):
    """Import a mangled export, check what comes of it, and return whether that is a study, a question or an error."""
    files, draw = Disguise(random_network(seed), seed).files, random.Random(seed)
    is_mistyped = seed % 3 == 0  # One wrong digit often leaves a study, and a scrap seldom does.
    for _ in range(1 if is_mistyped else draw.randint(1, 5)):
        name, scrap = draw.choice(list(files)), draw.choice(SCRAPS)
        place, cut = draw.randint(0, min(len(files[name]), 900)), draw.randint(0, 12)
        if is_mistyped:
            digit = rb"\d" if isinstance(files[name], bytes) else r"\d"
            place, cut, scrap = draw.choice(list(re.finditer(digit, files[name]))).start(), 1, draw.choice("09")
        scrap = scrap.encode() if isinstance(files[name], bytes) else scrap
        files[name] = files[name][:place] + scrap + files[name][place + cut :]
    try:
        draft = draft_of(files, settings=SETTINGS)
        answers = read_recipe(draft.result().recipe.encode(), "recipe.toml") | suggestions(draft)
        result = draft_of(files, answers).result()
    except planner.InputError as error:
        assert error.problems
        assert all(problem.file and problem.message for problem in error.problems)
        return "error"
    assert bool(result.questions) == (result.study is None)
    if result.questions:
        return "question"
    assert_balanced(result.account)
    assert 0 <= planner.evaluate(result.study).saidi < float("inf")
    return "study"


def test_a_mangled_export_gives_a_study_a_question_or_a_clear_error():
    outcomes = Counter(map(outcome_of_mangling, seeds(60)))
    assert min(outcomes[outcome] for outcome in ("study", "question", "error")) >= 3, outcomes
