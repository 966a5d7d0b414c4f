import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.formats.typed_numbers import readings, shown_number


@pytest.mark.parametrize(
    ("text", "is_large", "meanings"),
    [
        ("0,02", False, [0.02]), ("4,5", False, [4.5]), ("50%", True, []), ("0,025", False, [0.025]),
        ("1.125", False, [1.125]), ("1,125", False, [1.125, 1125]), ("1e-3", False, [0.001]),
        ("250k", True, [250_000]), ("1.2M", True, [1_200_000]), ("1,2 m", True, [1_200_000]),
        ("1,000,000", True, [1e6]), ("1.000.000", True, [1e6]), ("1 000 000", True, [1e6]),
        ("250,000", True, [250_000]),
        ("250.000", True, [250, 250_000]), ("1,250M", True, [1.25e6, 1.25e9]), ("1.234,5", True, [1234.5]),
        ("much", True, []), ("", False, []), ("k", True, []), ("1,2,3", False, []), ("1\n2", False, []),
        ("inf", True, []), ("nan", True, []),
    ],
)  # fmt: skip
def test_what_typed_text_can_mean(text, is_large, meanings):
    assert readings(text, is_large) == meanings


def test_only_a_box_in_percent_takes_the_sign():
    assert readings("4,5 %", is_large=False, is_percent=True) == [4.5]


@given(st.decimals(0, 10**9, places=3).map(float))
def test_what_a_box_shows_is_read_back_or_asked_about(value):
    assert all(value in readings(shown_number(value), is_large) for is_large in (True, False))


def test_thousands_are_shown_with_commas_but_not_in_a_year():
    assert [shown_number(1e6), shown_number(0.02), shown_number(2027, is_a_year=True)] == ["1,000,000", "0.02", "2027"]
