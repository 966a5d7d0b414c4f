import math
from datetime import datetime

import pytest

from planner.formats import dates
from planner.formats.dates import When, parse_year, readings


@pytest.mark.parametrize(
    "cell",
    [
        *(1985, 1985.0, "1985", "1985.0", "1,985", "1985.", datetime(1985, 5, 31), datetime(1905, 6, 7)),
        *("1985-05-31", "1985/05/31 14:00:00", "1985-05-31T14:00:00+02:00", "1985. 05. 31.", "19850531", 19850531),
        *("31.05.1985.", "5/31/1985 2:00 PM", "31.05.1985 14.30", "05.1985", "1985-05", "19850531143000"),
        *("31/05/1985 10h30", "1985-05-31 10.30.00"),
        *("31 May 1985", "May 31st, 1985", "Fri, 31 May 1985", "May 1985", "31. März 1985", "1984-12-31T23:00:00Z"),
    ],
)
def test_a_year_however_it_is_written(cell):
    assert parse_year(cell) == 1985


@pytest.mark.parametrize("cell", ["31/05/85", "soon", "now", "before 1985", "1985-1990", "31.02.1985", "1985.5", 31198])
def test_what_has_no_certain_year_is_refused(cell):
    with pytest.raises(ValueError, match="four-digit year"):
        parse_year(cell)


@pytest.mark.parametrize("mark", [None, ".", ","])
def test_the_year_2000_with_a_thousands_separator(mark):
    assert [parse_year(cell, mark) for cell in ("2,000", "2.000", "2.001", "2.0")] == [2000, 2000, 2001, 2]


def test_numbers_and_empty_cells_are_left_to_the_caller():
    assert [parse_year(cell) for cell in (3, "-1985", "9999-12-31", "0000-00-00")] == [3, -1985, 0, 0]
    assert math.isnan(parse_year(""))


@pytest.mark.parametrize(
    ("form", "cell"),
    [
        *((dates.TWO_DIGIT_YEAR, cell) for cell in (85, "31.05.85", "5/31/85 14:00", "01-OKT-85", "05/85", "1985")),
        *((dates.MILLISECONDS, cell) for cell in (486345600000, "473382000000", 504_890_220_000, 1985)),
        *((dates.SPREADSHEET_DAYS, cell) for cell in (31198, "31198.5", 1985)),
    ],
)
def test_the_other_forms(form, cell):
    assert parse_year(cell, form=form) == 1985


def test_a_column_has_one_reading_unless_it_is_ambiguous():
    assert list(readings(["2020-01-05", "03.03.2020", "2020", "soon"]).values()) == [
        {"2020-01-05": When(2020, 1, 5), "03.03.2020": When(2020, 3, 3), "2020": When(2020)}
    ]
    assert readings(["1/5/2020 2:00 PM", "3/28/2020"]) == {
        dates.MONTH_FIRST: {"1/5/2020 2:00 PM": When(2020, 1, 5, 14 * 3600), "3/28/2020": When(2020, 3, 28)}
    }
    assert [str(found["01.05.2020"]) for found in readings(["01.05.2020"]).values()] == ["2020-05-01", "2020-01-05"]


def test_where_a_short_year_stands():
    def years(*texts):
        return {found[texts[0]].year for found in readings(texts, dates.TWO_DIGIT_YEAR).values()}

    assert years("03.02.19") == years("03-02-19", "31-10-22") == {2019}
    assert years("03-02-19") == {2003, 2019}
    assert years(*(f"19-01-{day}" for day in range(20, 32))) == {2019}
