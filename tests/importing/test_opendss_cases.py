"""One small synthetic OpenDSS model for each kind of fault. The right lengths and loads are those of OpenDSS."""

import pytest

import planner
from planner.errors import InputError
from planner.formats.archive import write_zip
from planner.importing.recipe_file import read_recipe
from planner.importing.sources.export import files_at
from tests.importing.exports import CASES, draft_of, imported, sections, study_of, suggestions

FIGURES = {"settings": {"first_year": 2027, "default_age": 35}}
START = ("files", "start_from")


def files_of(case):
    return files_at(CASES / "opendss" / case)


def plain_with(more):
    return {"master.dss": files_of("plain")["master.dss"].decode() + more}


def figures_of(study):
    evaluation = planner.evaluate(study)
    totals = [study.cables.length.sum(), *study.nodes[["load_kw", "customers"]].sum()]
    return pytest.approx([*totals, evaluation.saidi, evaluation.saifi, evaluation.asidi])


def as_plain():
    return figures_of(study_of(files_of("plain"), **FIGURES)).expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        "two-masters",
        "circuit-in-a-called-file",
        "stub-without-unit",
        "switched-cable",
        "load-shape-in-kw",
        "one-line-a-phase",
        "only-a-head-switch",
        "low-voltage-type",
    ],
)
def test_it_is_the_plain_model_with_no_question(case):
    assert as_plain()[:3] == [3, 400, 200]
    assert figures_of(study_of(files_of(case), **FIGURES)) == as_plain()
    assert figures_of(study_of({"model.zip": write_zip(files_of(case))}, **FIGURES)) == as_plain()


def test_a_switched_cable_has_its_switch():
    study = study_of(files_of("switched-cable"), network={"switches": "only those listed"}, **FIGURES)
    assert sections(study)["switch"].to_dict() == {"k1": "none", "k2": "both"}


def test_allocation_factors_count():
    assert study_of(files_of("allocation-factors"), **FIGURES).nodes["load_kw"].sum() == pytest.approx(480)


def test_a_stated_fault_rate_and_repair_time_count():
    overhead = sections(study_of(files_of("fault-rates"), **FIGURES)).loc["o2"]
    assert overhead[["fixed_faults_per_year", "repair_h"]].tolist() == pytest.approx([0.4, 8])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "ids"), [("ids-with-brackets", ["c(s-a)", "c(a-b)"]), ("ids-in-capitals", ["k1", "k2"])]
)
def test_ages_join_by_the_ids_as_opendss_takes_them(case, ids):
    assert sections(study_of(files_of(case), **FIGURES))["install_year"][ids].tolist() == [1970, 2015]


def test_ages_join_by_the_full_name_or_by_any_phase():
    files = files_of("one-line-a-phase") | {"ages.csv": "section,install_year\nLine.K1,1970\nk2b,2015\nk2c,2015\n"}
    assert sections(study_of(files, **FIGURES))["install_year"].to_dict() == {"k1": 1970, "k2a": 2015}


def test_a_file_outside_the_folder_is_named():
    with pytest.raises(InputError, match=r'(?s)codes.dss.*"../codes.dss" is not among the files'):
        draft_of(files_of("redirect-up"))


def test_a_script_may_name_a_file_of_any_kind(tmp_path):
    (tmp_path / "master.dss").write_text(plain_with("Redirect more.inc")["master.dss"])
    (tmp_path / "more.inc").write_text("Edit Load.la kw=200")
    assert study_of(files_at(tmp_path), **FIGURES).nodes["load_kw"].sum() == 500


def test_masters_that_differ_are_asked_about():
    files = files_of("two-masters") | {"a_night.dss": "Compile master.dss\nSet LoadMult=0.25"}
    draft = draft_of(files, **FIGURES)
    assert suggestions(draft) == {START: "master.dss"}
    assert "a_night.dss has 2 lines, 0 of them open, 0 protective devices and 2 loads of 100 kW" in str(
        draft.result().questions[0]
    )
    night = imported(files, {START: "a_night.dss"}, **FIGURES)
    assert night.study.nodes["load_kw"].sum() == 100
    assert "multiplied by 0.25" in night.account.text()


def test_a_recipe_that_names_one_masters_tables_starts_there():
    files = files_of("two-masters") | {"night.dss": "Compile master.dss\nSet LoadMult=0.25"}
    study = study_of(files, tables={"night.dss/lines": {"holds": "sections"}}, **FIGURES)
    assert study.nodes["load_kw"].sum() == 100


def test_a_broken_master_is_not_passed_over_for_another():
    files = files_of("two-masters") | {"master.dss": "New Circuit.elm\nRedirect gone.dss"}
    with pytest.raises(InputError, match=r'gone[.]dss" is not among the files'):
        draft_of(files)
    account = imported(
        files_of("two-masters") | {"run.dss": "Compile master.dss\nRedirect gone.dss"}, **FIGURES
    ).account
    assert "run.dss: not used: it cannot be read" in account.text()


def test_a_real_line_without_a_unit_is_asked_about():
    files = plain_with("New Line.k3 bus1=b bus2=c r1=0.2 x1=0.1 length=3\nNew Load.c bus1=c kw=1")
    unit = ("tables", "master.dss/lines without a unit", "units", "length")
    assert suggestions(draft_of(files, **FIGURES)) == {unit: "km"}
    assert sections(study_of(files, {unit: "kft"}, **FIGURES))["length_km"]["k3"] == pytest.approx(0.9144)


def test_nothing_is_asked_about_a_low_voltage_line_without_a_unit():
    files = files_of("low-voltage-type")
    files["master.dss"] += b"New Line.shed bus1=house bus2=shed r1=0.5 x1=0.1 length=3"
    assert figures_of(study_of(files, **FIGURES)) == as_plain()


def loop_of(*spans):
    """Return the plain model with a loop from b over p, q and r back to a. Each span is a phase and a length."""
    buses = ["b", "p", "q", "r", "a"]
    text = "".join(
        f"New Load.{bus} bus1={bus}.{phase} phases=1 kw=50\n" for bus, (phase, _) in zip("pqr", spans, strict=False)
    )
    for one, other, (phase, km) in zip(buses, buses[1:], spans, strict=False):
        text += f"New Line.{one}{other} {one}.{phase} {other}.{phase} ug_xlpe {km} phases=1\n"
    return plain_with(text)


@pytest.mark.parametrize(
    ("spans", "weakest"),
    [
        ([(1, 1), (1, 1), (1, 1), (1, 30)], "ra"),
        ([(1, 30), (1, 1), (1, 1), (1, 1)], "bp"),
        ([(1, 30), (1, 1), (2, 1), (2, 1)], "qr"),  # no loop in any phase
    ],
)
def test_a_closed_loop_is_suggested_open_where_least_flows(spans, weakest):
    assert suggestions(draft_of(loop_of(*spans), **FIGURES)) == {("network", "open_points"): [weakest]}


@pytest.mark.parametrize(
    ("code", "kind"), [("z9 x1=0.54 c1=26", "cable"), ("acsr_3w_cs cmatrix=[6.5]", "overhead line")]
)
def test_a_doubtful_line_code_is_suggested_by_its_capacitance(code, kind):
    files = plain_with(f"New Linecode.{code} units=km\nEdit Line.k2 linecode={code.split()[0]}")
    assert list(suggestions(draft_of(files, **FIGURES)).values()) == [kind]


def test_a_switch_control_on_a_line_is_a_listed_switch():
    study = study_of(plain_with("New SwtControl.c Line.k2 1"), **FIGURES)
    assert sections(study)["switch"].to_dict() == {"k1": "none", "k2": "from"}


OTHER_FEEDERS = "New Line.others bus1=s bus2=lump r1=1e-8 x1=1e-8\nNew Load.others bus1=lump kw=500\n"


def test_other_feeders_on_the_busbar_are_in_no_index():
    result = imported(plain_with(OTHER_FEEDERS), **FIGURES)
    assert figures_of(result.study) == as_plain()
    assert result.account.came_in.load_kw == 900
    kept = study_of(plain_with(OTHER_FEEDERS), network={"demand_at_sources": "its own"}, **FIGURES)
    assert kept.nodes["load_kw"].sum() == 900


def test_a_released_recipe_raises_no_new_question():
    recipe = b"""
        recipe = 1
        tables."master.dss/lines".holds = "sections"
        tables."master.dss/links".holds = "sections"
        types."ug_xlpe / underground" = "cable"
    """
    files = files_of("only-a-head-switch")
    files["master.dss"] += b"New Line.k3 b c ug_xlpe 1\nNew Line.k4 c d ug_xlpe 1"
    assert list(suggestions(draft_of(files, **FIGURES))) == [("network", "switches")]
    study = study_of(files, read_recipe(recipe, "recipe.toml"), **FIGURES)
    assert sections(study)["switch"].to_dict() == {"k1": "", "k2": "", "k3": "from", "k4": "none"}


def test_nothing_is_asked_about_switches_at_a_dead_end():
    assert suggestions(draft_of(plain_with("New Line.k3 b c ug_xlpe 1"), **FIGURES)) == {}


def test_a_small_load_on_the_busbar_stays():
    assert study_of(plain_with("New Load.station bus1=s kw=5"), **FIGURES).nodes["load_kw"].sum() == 405


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "in_the_account"),
    [
        ("AllocateLoads", "not read: the command allocateloads"),
        ("Recond line1=Line.k1 line2=Line.k2 linecode=ug_xlpe", "not read: the command reconductor"),
        ("Frobnicate", "not read: the command frobnicate"),
        ("Edit Line.k1 lenght=5", "not read: the line's property lenght"),
        ("Edit Linecode.ug_xlpe faultrate=0.5", "not read: the fault figures of a linecode"),
        ("Edit Line.k1 seasons=2 ratings=[200 300]", "not read: seasonal ratings"),
        ("Edit Load.la growth=fast relweight=2", "not read: a load's growth and a load's RelWeight"),
        ("Set Year=5", "not read: the growth until Set Year"),
        ("New IndMach012.motor bus1=a kw=50", "not read: the class indmach012"),
        ("New PVSystem.roof bus1=a", "are not used: pvsystem.roof"),
        ("Open Line.k2 1 3", "only some of its phases is taken as closed: line.k2"),
        ("Edit Line.k2 switch=yes", "lose their length to a later switch=yes, as they do in OpenDSS: k2"),
        ("Edit Line.k2 length=900 units=ft faultrate=0.4", "for each foot or metre are not used: k2"),
    ],
)
def test_what_is_not_read_is_named(more, in_the_account):
    assert in_the_account in imported(plain_with(more), **FIGURES).account.text()


def rated(more):
    """Return the kW of each section and source of the plain model, with a power factor of 1."""
    figures = {"power_factor": 1, "emergency_factor": 1.2}
    study = study_of(plain_with(more), figures=figures, network={"switches": "at nodes with load"}, **FIGURES)
    tables = (table for table in (sections(study), study.nodes.set_index("node")) if "rating_kw" in table)
    return {name: kw for table in tables for name, kw in table["rating_kw"].dropna().items()}


KW_AN_AMPERE = 3**0.5 * 12.47
CONDUCTORS = """
New WireData.neutral normamps=50
New CNData.core normamps=260
New LineGeometry.trench nconds=4 nphases=3 cond=1 cncable=core cond=4 wire=neutral
"""
SUBSTATION = "Vsource.source.bus1=high basekv=115\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "amperes"),
    [
        ("", None),
        ("Edit Line.k2 normamps=400 emergamps=600", None),
        ("Edit Line.k2 normamps=400", 1.2 * 400),
        ("Edit Line.k2 normamps=200 emergamps=600", 1.2 * 200),
        ("Edit Line.k2 normamps=200 emergamps=200", 200),
        ("Edit Line.k2 normamps=200 linecode=ug_xlpe", None),
        ("Edit Linecode.ug_xlpe normamps=300\nEdit Line.k2 linecode=ug_xlpe", 1.2 * 300),
        ("Edit Line.k2 phases=1 normamps=300", 1.2 * 100),
        (CONDUCTORS + "Edit Line.k2 geometry=trench", 1.2 * 260),
    ],
)
def test_a_stated_current_is_a_rating_and_a_default_is_none(more, amperes):
    assert rated(more) == pytest.approx({"k2": amperes * KW_AN_AMPERE} if amperes else {}, abs=0.1)


def test_a_transformer_to_neutral_does_not_lower_the_voltage():
    service = "New Transformer.t phases=1 buses=(a.1 low.1) kvs=(7.2 0.24)\nEdit Line.k2 emergamps=100"
    assert rated(service) == pytest.approx({"k2": 100 * KW_AN_AMPERE}, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("New Transformer.t buses=(high s) kvs=(115 12.47)", {}),
        ("New Transformer.t buses=(high s) kvs=(115 12.47) kvas=(5000 5000)", {"s": 6000}),
        ("New Transformer.t buses=(high s) kvs=(115 12.47) kvas=(5000 5000) emerghkva=7000", {"s": 7000}),
        ("New Transformer.t buses=(high s) kvs=(115 12.47) kvas=(5000 5000)\n" + OTHER_FEEDERS, {"s": 5500}),
        (
            "".join(f"New Transformer.t{n} phases=1 buses=(high.{n} s.{n}) kvs=(66.4 7.2) kva=1000\n" for n in "123"),
            {"s": 3600},
        ),
        (
            "New Transformer.t buses=(high bar) kvs=(115 12.47) kva=5000\nNew Transformer.r buses=(bar s) kva=9000",
            {"bar": 6000, "s": 6000},
        ),
    ],
    ids=["default", "stated", "emergency", "beside other feeders", "a bank", "behind a regulator"],
)
def test_the_supplying_transformers_rate_the_source(more, expected):
    assert rated(SUBSTATION + more) == pytest.approx(expected)
