"""A figure that a few rows lack is suggested from the others. One that most rows lack is not."""

import pytest

from tests.importing.exports import draft_of, suggestions

CABLES = "Cable,From,To,Length (m),Year laid\nK1,S,A,1000,1977\nK2,A,B,800,1987\nK3,B,C,600,2007\n"
STATIONS = "node,source,customers,load_kw\nS,yes,0,0\nA,no,100,200\nB,no,200,600\nC,no,400,1600\n"


def suggested(*gaps):
    files = {"cables.csv": CABLES, "stations.csv": STATIONS}
    for old, new in gaps:
        files = {name: text.replace(old, new) for name, text in files.items()}
    return {key[-1]: value for key, value in suggestions(draft_of(files, settings={"first_year": 2027})).items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gap", "another", "key", "typical"),
    [
        ((",2007", ","), (",1987", ","), "default_age", 45),
        (("C,600", "C,"), ("B,800", "B,"), "missing_length_km", 0.9),
        (("no,400", "no,"), ("no,200", "no,"), "customers_per_load", 150),
        ((",1600", ","), ("200,600", "200,"), "kw_per_customer", 2.5),
    ],
)
def test_the_median_of_the_other_rows_is_suggested(gap, another, key, typical):
    assert suggested(gap) == {key: typical}
    assert suggested(gap, another) == {key: None}
