import pandas as pd
import pytest

import planner


@pytest.fixture(scope="module")
def study():
    return planner.load_study("teaching")


@pytest.mark.parametrize(
    "works",
    [
        [("A1", "replace", 2027)],
        (["A1", "replace", 1],),
        [{"section": "A1", "action": "replace", "year": 2027}],
        pd.DataFrame({"Cable": ["A1"], "Work": ["replace"], "Plan year": [2027]}),
    ],
)
def test_a_list_in_any_form_has_the_price_of_the_table(study, works):
    table = pd.DataFrame({"section": ["A1"], "action": ["replace"], "year": [2027]})
    assert planner.evaluate(study, works).cost == planner.evaluate(study, table).cost > 0


@pytest.mark.parametrize("works", [[], ()])
def test_an_empty_list_is_doing_nothing(study, works):
    assert planner.evaluate(study, works).saidi == planner.evaluate(study).saidi


@pytest.mark.parametrize(
    ("works", "words"),
    [
        (7, "given as int"),
        ({"A1": "replace"}, "given as dict"),
        (["A1"], "row 2: 'A1' is not a work"),
        ([("A1", "replace", 1), ("A2", "replace")], "row 3: .* is not a work"),
        ([{"section": "A1", "action": "replace"}], 'no column "year"'),
    ],
)
def test_anything_else_is_refused_in_words(study, works, words):
    with pytest.raises(planner.InputError, match=words):
        planner.evaluate(study, works)
