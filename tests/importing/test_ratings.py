"""Ratings in plain tables. All networks are synthetic."""

import math

import pytest

import planner
from planner.importing.recipe_file import read_recipe
from tests.importing.exports import CLEAN, asked, draft_of, imported, sections, study_of, suggestions

RATINGS = ("network", "ratings")
KW_PER_AMPERE = math.sqrt(3) * 11 * 0.95


def with_columns(text, columns):
    header, *rows = text.splitlines()
    cells = [values if isinstance(values, list) else [values] * len(rows) for values in columns.values()]
    lines = [",".join([row, *map(str, more)]) for row, *more in zip(rows, *cells, strict=True)]
    return "\n".join([",".join([header, *columns]), *lines]) + "\n"


def export(columns, kv=11, **more):
    """Return two feeders of 1,030 and 750 kW with the tie K5, and these further columns of the sections."""
    columns = columns | ({"Voltage (kV)": kv} if kv else {})
    cables = with_columns(CLEAN["sections.csv"], columns) if columns else CLEAN["sections.csv"]
    files = CLEAN | {"sections.csv": None, "cables.csv": cables}
    return files | {f"{name}.csv": text for name, text in more.items()}


def section_ratings(study):
    return sections(study)["rating_kw"].dropna().to_dict() if "rating_kw" in study.sections else {}


def source_ratings(study):
    return study.nodes.set_index("node")["rating_kw"].dropna().to_dict() if "rating_kw" in study.nodes else {}


def about(expected):
    return pytest.approx(expected, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "cell", "rating_kw"),
    [
        ("Ampacity", 200, 200 * KW_PER_AMPERE),
        ("Imax_A", 200, 200 * KW_PER_AMPERE),
        ("max_i_ka", 0.2, 200 * KW_PER_AMPERE),
        ("iMax", 0.2, 200 * KW_PER_AMPERE),
        ("Nennstrom [A]", 200, 200 * KW_PER_AMPERE),
        ("Rating", "200 A", 200 * KW_PER_AMPERE),
        ("Rating (kVA)", 4000, 3800),
        ("Capacity MVA", 4, 3800),
        ("rate_A", 4, 3800),
        ("Rating (MW)", 4, 4000),
        ("rating_kw", 4000, 4000),
    ],
)
def test_each_unit_needs_no_question(header, cell, rating_kw):
    assert section_ratings(study_of(export({header: cell})))["K1"] == about(rating_kw)


def test_the_factors_are_figures_of_the_recipe_and_spare_an_emergency_rating():
    files = export({"Rating (MVA)": 4, "Emergency rating (MVA)": [5, "", "", "", ""]})
    assert "Ratings are converted with power factor 0.95 and emergency factor 1." in imported(files).account.text()
    study = study_of(files, figures={"power_factor": 0.9, "emergency_factor": 1.5})
    assert list(section_ratings(study).values()) == [4500, 5400, 5400, 5400, 5400]
    assert section_ratings(study_of(export({"rating_kw": 4000}), figures={"emergency_factor": 1.5}))["K1"] == 4000
    assert (
        "120 should be between 0.5 and 3" in asked(files, figures={"emergency_factor": 120})["figures.emergency_factor"]
    )


def test_a_table_of_types_rates_the_sections_that_have_no_rating_of_their_own():
    columns = {"Type": ["XLPE 95", "XLPE 95", "XLPE 240", "XLPE 240", "XLPE 50"], "Ampacity": [150, "", "", 0, ""]}
    study = study_of(export(columns, types="Type,Imax (A)\nXLPE 95,200\nXLPE 240,400\nXLPE 50,\n"))
    amperes = {"K1": 150, "K2": 200, "K3": 400, "K4": 400}
    assert section_ratings(study) == about({name: current * KW_PER_AMPERE for name, current in amperes.items()})


def test_placeholders_are_no_ratings():
    assert list(section_ratings(study_of(export({"Rating (A)": [200, 0, 9999, 99999, ""]})))) == ["K1"]


@pytest.mark.parametrize(("header", "cell", "unit"), [("Imax (kA)", 200, "A"), ("Rating (kVA)", 4, "MVA")])
def test_a_unit_that_the_values_speak_against_is_asked_about(header, cell, unit):
    assert suggestions(draft_of(export({header: cell}))) == {("tables", "cables.csv", "units", header): unit}


def test_a_bare_rating_is_asked_about_unless_it_can_only_be_a_grade():
    assert list(suggestions(draft_of(export({"Rating": 200}))).values()) == ["Rating", "A"]
    assert section_ratings(study_of(export({"Rating": [1, 2, 3, 4, 5]}))) == {}


def test_amperes_without_a_voltage_are_asked_about():
    files = export({"Ampacity": 200}, kv=None)
    assert list(asked(files)) == ["figures.voltage_kv"]
    assert "not in volts" in asked(files, figures={"voltage_kv": 11000})["figures.voltage_kv"]
    assert section_ratings(study_of(files, figures={"voltage_kv": 11}))["K1"] == about(200 * KW_PER_AMPERE)
    assert section_ratings(study_of(files, figures={"voltage_kv": 0})) == {}


def test_without_ties_nothing_is_asked_about_ratings():
    for files in (export({"Ampacity": 200}, kv=None), export({"Rating (kVA)": 300})):
        assert section_ratings(study_of(files, network={"leave_out": ["K5"]})) == {}


def test_ratings_that_most_feeders_exceed_are_asked_about():
    files = export({"Rating (kVA)": 300})
    assert "section K1 carries 1,030 kW, and is rated 285 kW" in asked(files)["network.ratings"]
    assert suggestions(draft_of(files)) == {RATINGS: "leave out"}
    assert section_ratings(study_of(files, {RATINGS: "leave out"})) == {}
    assert section_ratings(study_of(files, {RATINGS: "use them"}))["K1"] == 285
    one_feeder = export({"Rating (kVA)": [300, 300, 4000, 4000, 4000]})
    assert "highest normal loading is 361%" in imported(one_feeder).account.text()


def test_ratings_are_asked_about_where_the_load_is_only_installed_capacity():
    files = export({"Rating (MVA)": 4}) | {"nodes.csv": CLEAN["nodes.csv"].replace("load_kw", "Installed kVA")}
    assert suggestions(draft_of(files, figures={"kw_per_kva": 0.5})) == {RATINGS: "leave out"}
    assert len(section_ratings(study_of(files, {RATINGS: "use them"}, figures={"kw_per_kva": 0.5}))) == 5


def test_cables_side_by_side_add_up_and_pieces_keep_their_own():
    files = export({"Rating (MW)": 4})
    files["cables.csv"] += "K6,PS1,T1,1.2,1985,no,3,11\nK3,PS1,T3,0.2,2010,no,2,11\n"
    study = study_of(files, network={"side_by_side": {"*": "one circuit"}})
    assert section_ratings(study).items() >= {"K1": 7000, "K6": 7000, "K3/1": 4000, "K3/2": 2000}.items()


@pytest.mark.slow
def test_a_number_of_parallel_cables_multiplies_length_faults_and_rating():
    single, double = (study_of(export({"Rating (MW)": 4, "Parallel": [n, 1, 1, 1, 1]})) for n in (1, 2))
    assert sections(double).loc[["K1/1", "K1/2"], ["length_km", "rating_kw"]].to_numpy().tolist() == [[1.2, 8000]] * 2
    longer = single.with_section_columns({"length_km": [2.4, 0.8, 1.5, 0.7, 0.4]})
    assert planner.evaluate(double).saifi == pytest.approx(planner.evaluate(longer).saifi)


def substation(transformers, coupler="closed", **more):
    """Return the export with its second feeder on a busbar PS2."""
    files = export({}, transformers=transformers, **more)
    files["cables.csv"] = files["cables.csv"].replace("K3,PS1", "K3,PS2")
    files["nodes.csv"] = files["nodes.csv"].replace("PS1,yes", "PS2,no,0,0\nPS1,no")
    return files | {"switches.csv": f"Switch,From,To,State\nQ,PS1,PS2,{coupler}\n"}


TRANSFORMERS = "Transformer,HV node,LV node,State,Rating (MVA)\nTa,H,PS1,closed,10\nTb,H,PS2,{},{}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "coupler", "ratings_kw"),
    [
        (("closed", 20), "closed", {"PS1": 28_500}),
        (("closed", 20), "open", {"PS1": 9500, "PS2": 19_000}),
        (("closed", ""), "closed", {}),
        (("open", 20), "closed", {"PS1": 9500, "Tb": 19_000}),
    ],
)
def test_the_transformers_in_service_on_one_busbar_add_up(second, coupler, ratings_kw):
    study = study_of(substation(TRANSFORMERS.format(*second), coupler))
    assert source_ratings(study) == ratings_kw
    assert study.sections["length_km"].sum() == pytest.approx(4.6)


def test_a_station_on_a_busbar_adds_nothing_to_its_rating():
    files = substation("Transformer,HV node,LV node,Rating (MVA)\nTa,H,PS1,10\n")
    files["nodes.csv"] = with_columns(files["nodes.csv"], {"Installed kVA": [630, "", 630, 630, 630, 630]})
    assert source_ratings(study_of(files)) == {"PS1": 9500}


def test_a_table_of_types_rates_the_transformers():
    files = substation("id,nodeHV,nodeLV,type\nTa,H,PS1,small\nTb,H,PS2,large\n", "open")
    files["TransformerType.csv"] = "id,sR\nsmall,10\nlarge,20\nother,40\n"
    assert source_ratings(study_of(files)) == {"PS1": 9500, "PS2": 19_000}


def test_transformers_in_parallel_within_the_network_add_up():
    files = export({}, transformers="Id,HV node,LV node,HV kV,LV kV,Snom (MVA)\nTa,T2,X,11,6,2\nTb,T2,X,11,6,3\n")
    files["cables.csv"] += "K6,X,Y,1,1990,no,6\n"
    files["nodes.csv"] += "X,no,0,0\nY,no,5,50\n"
    assert section_ratings(study_of(files)) == {"Ta": 4750}


def test_the_capacity_of_a_source_is_its_rating_unless_the_load_exceeds_it():
    def files(capacity_kva):
        nodes = with_columns(CLEAN["nodes.csv"], {"Installed kVA": [capacity_kva, 630, 630, 630, 630]})
        return export({"Rating (MW)": 4}, nodes=nodes)

    assert source_ratings(study_of(files(10_000))) == {"PS1": 9500}
    assert suggestions(draft_of(files(630))) == {RATINGS: "those of sections"}
    study = study_of(files(630), {RATINGS: "those of sections"})
    assert (source_ratings(study), len(section_ratings(study))) == ({}, 5)


def test_a_switch_limits_the_section_that_it_is_on():
    switches = "Cable,Node,State,Rated current (A)\nK1,PS1,closed,100\nK3,PS1,closed,630\n"
    ratings = section_ratings(study_of(export({"Ampacity": 200}, switches=switches)))
    assert [ratings["K1"], ratings["K3"]] == about([100 * KW_PER_AMPERE, 200 * KW_PER_AMPERE])


def test_without_ratings_a_figure_rates_the_first_section_of_each_feeder():
    key = ("figures", "feeder_rating_kw")
    assert key in draft_of(export({})).recipe.decisions
    assert key not in draft_of(export({"Rating (MW)": 4})).recipe.decisions
    assert key not in draft_of(export({}), network={"leave_out": ["K5"]}).recipe.decisions
    assert section_ratings(study_of(export({}), {key: 1200})) == {"K1": 1200, "K3": 1200}
    assert "up to 1,030 kW" in asked(export({}), {key: 5})["figures.feeder_rating_kw"]


def test_a_complete_recipe_that_knows_no_ratings_raises_no_question():
    recipe = read_recipe(b'recipe = 1\n[types]\n"*" = "cable"\n', "recipe.toml")
    for columns in ({"Rating": 200}, {"Imax (kA)": 200}, {"Rating (kVA)": 300}):
        assert section_ratings(study_of(export(columns, kv=None), recipe)) == {}
    assert "The files' ratings are not used" in imported(export({"Ampacity": 200}), recipe).account.text()
