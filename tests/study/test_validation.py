import pytest

import planner
from tests.networks import from_files, tiny


def test_every_problem_is_listed_at_once():
    files = {
        "study.toml": "discount_rat = 0.05",
        "nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nN14,no,-3,10\nN2,maybe,1,\nN2,no,1,1\n",
        "sections.csv": "section,from_node,to_node,length_km,age\n"
        "a,S,N14,1,\nb,N14,N41,x,3\nc,N14,N2,1,3\nd,N2,S,1,3\n",
    }
    with pytest.raises(planner.InputError) as error:
        from_files(files)
    assert {(p.file, p.row, p.column) for p in error.value.problems} == {
        ("study.toml", None, "discount_rat"), ("nodes.csv", 3, "customers"), ("nodes.csv", 4, "source"),
        ("nodes.csv", 4, "load_kw"), ("nodes.csv", 5, "node"), ("sections.csv", 2, "age"),
        ("sections.csv", 3, "to_node"), ("sections.csv", 3, "length_km"), ("sections.csv", None, None),
    }  # fmt: skip
    assert 'row 3, to_node: "N41" is not in nodes.csv. Did you mean "N14"?' in str(error.value)
    assert "year 1: sections a, c and d close a loop. Mark one as normally_open." in str(error.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("links", "columns", "changes", "message"),
    [
        (
            "S-A A-B B~S",
            {},
            [{"year": 2, "section": "BS", "state": "closed"}],
            "year 2: sections SA, AB and BS|year 2: sections BS, AB and SA",
        ),
        ("S-A A-T", {}, [], "join two sources"),
        ("S-A A-S", {}, [], "close a loop"),
        ("S-A A-B", {}, [{"year": 3, "section": "AB", "state": "retired"}], '"B" has no supply in year 3'),
        ("S-A A-B", {"B": {"from_year": 2}}, [], '"B" exists only from year 2'),
        ("A-B", {}, [], "no node is a source"),
        ("S-A", {"A": {"customers": 0}}, [], "no node has customers"),
        ("S-A", {"SA": {"age": None, "install_year": 1990}}, [], "the study has no first_year"),
        ("S-A", {"SA": {"age": 1990}}, [], "Name the column install_year"),
        ("S-A", {"SA": {"switch": "form"}}, [], 'Did you mean "from"'),
        ("S-A", {"A": {"customers": 2.5}}, [], "is not a whole number"),
        ("S-A", {}, [{"year": 2, "node": "A"}], "is empty, and so is load_kw"),
        ("S-A", {}, [{"year": 2, "node": "A", "customers": n} for n in (1, 2)], "another value for the same year"),
    ],
)
def test_a_fault_of_the_network_is_named(links, columns, changes, message):
    with pytest.raises(planner.InputError, match=message):
        tiny(links, columns, {"years": 3}, changes)


def test_a_node_can_go_out_of_use():
    changes = [{"year": 2, "section": "AB", "state": "retired"}, {"year": 2, "node": "B", "customers": 0, "load_kw": 0}]
    saifi = planner.evaluate(
        tiny("S-A A-B", settings={"years": 2, "aging": {"new_rate": 1, "slope": 0}}, changes=changes)
    ).years["saifi"]
    assert saifi.tolist() == [2, 1]


def test_the_implausible_is_warned_of_and_a_default_age_is_marked():
    columns = {"SA": {"length_km": 400}, "AB": {"age": None, "normaly_opn": "yes"}}
    study = tiny("S-A A-B", columns, {"discount_rate": 5, "default_age": 35})
    review = planner.check(study)
    assert "Discount rate: 500% is unusually high. For 5%, type 5 in a box, or 0.05 in a file." in review.warnings
    assert any("length_km: 400 is very long" in warning for warning in review.warnings)
    assert "default_age = 35 for 1 section: AB" in review.assumed
    works = planner.works_in_detail(planner.plan(study, weights=(0, 1, 1, 1))).set_index("section")
    assert works["age_is_default"].to_dict() == {"AB": True, "SA": False}


@pytest.mark.parametrize(
    ("columns", "settings", "warning"),
    [
        ({}, {"hours": {"momentary": 5}}, "Longest momentary outage: 5 h is unusually high"),
        ({"SA": {"street_works_year": 28}}, {"years": 20}, "28 is after the plan's last year, so it is not used"),
        ({"SA": {"street_works_year": 2020}}, {"first_year": 2027}, "2020 is before the plan"),
        ({}, {"discount_rate": 5}, "Discount rate: 500% is unusually high"),
    ],
)
def test_a_likely_slip_gets_a_warning(columns, settings, warning):
    assert warning in " ".join(planner.check(tiny("S-A", columns, settings)).warnings)
