import pandas as pd
import pytest
import tomli_w

import planner
from planner.document.your_figures import with_todays_defaults
from tests.networks import from_files

NODES = "node,source,customers,load_kw\nS,yes,0,0\nA,no,1,1"
COSTS = {"replace": 1, "rejuvenate": 1}
AGING = {"new_rate": 0.01, "rejuvenated_rate": 0.01, "onset_age": 20, "slope": 0.01}
WEIBULL = {"curve": "weibull", "weibull_shape": 3, "weibull_scale": 40, "new_rate": 0, "rejuvenated_rate": 0}


@pytest.mark.parametrize(
    ("settings", "section", "said"),
    [
        ({}, {}, "The prices and the aging curve are still the published paper's, not your own."),
        (
            {"aging": AGING, "currency": "EUR"},
            {},
            "The prices are still the published paper's, not your own. Its dollars",
        ),
        ({"aging": AGING, "costs": {"replace": 1}}, {}, "The price of rejuvenating is still"),
        (
            {"costs": COSTS, "aging": {"slope": 1, "new_rate": 1}},
            {"actions": "replace"},
            "The age at which faults start to rise is",
        ),
        (
            {"costs": COSTS, "aging": AGING, "default_age": 25},
            {"age": None},
            "The default age of 25 years is used for 1 of 1 cable.",
        ),
        ({"costs": COSTS, "aging": WEIBULL}, {}, None),
        ({"aging": AGING}, {"replace_cost": 5, "actions": "replace"}, None),
        ({"cable_types": {"X": {"costs": COSTS, "aging": AGING}}}, {"cable_type": "X"}, None),
        ({}, {"fixed_faults_per_year": 0.1}, None),
    ],
)
def test_only_what_is_in_use_and_not_the_users_own_is_named(settings, section, said):
    row = {"from_node": "S", "to_node": "A", "length_km": 1, "age": 30} | section
    files = {"nodes.csv": NODES, "sections.csv": pd.DataFrame([row]).to_csv(index=False)}
    stand_ins = planner.check(from_files(files | {"study.toml": tomli_w.dumps({"format": 3} | settings)})).stand_ins
    assert [sentence[: len(said or "")] for sentence in stand_ins] == ([said] if said else [])


@pytest.mark.slow
@pytest.mark.parametrize("sample", planner.samples())
def test_the_samples_state_their_own(sample):
    assert planner.check(planner.load_study(sample)).stand_ins == ()


def test_old_cable_with_no_family_is_named_and_the_form_gives_it_one():
    sections = "from_node,to_node,length_km,install_year,cable_type\nS,A,2,1962,PILC\nS,B,3,1974,HMWPE\nS,C,1,2001,XLPE"
    files = {"nodes.csv": NODES + "\nB,no,1,1\nC,no,1,1", "sections.csv": sections}
    study = from_files(files | {"study.toml": "format = 4\nfirst_year = 2027"})
    assert planner.check(study).stand_ins == (
        "5.00 km of cable from before 1985 has no family, and ages as modern cable does.",
    )
    mended, unclear = with_todays_defaults(study, {})
    families = [mended.settings.families[number] for number in mended.cables.type_number]
    assert (families, unclear, planner.check(mended).stand_ins) == (["paper", "early_polymer", "modern"], [], ())
    assert planner.check(study.with_settings({"default_family": "modern"})).stand_ins == ()
