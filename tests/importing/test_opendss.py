"""OpenDSS models, all synthetic. The lengths and loads of QUIRKS are also what OpenDSSDirect.py reads."""

import pytest

from planner.errors import InputError
from planner.importing.sources.export import read_export
from tests.importing.exports import CLEAN, CLEAN_SAIDI, draft_of, saidi, sections, study_of

RING = """
New Circuit.ring bus1=PS1 basekv=11
New Line.K1 bus1=PS1.1.2.3 bus2=T1.1.2.3 length=1200 units=m
New Line.K2 bus1=t1 bus2=T2 length=0.8 units=km
New Line.K3 bus1=PS1 bus2=T3 length=1.5 units=km
New Line.K4 bus1=T3 bus2=T4 length=0.7 units=km
New Line.K5 bus1=T2 bus2=T4 length=0.4 units=km
New Load.1 bus1=T1 kw=400 numcust=120
New Load.2 bus1=T2 kw=630 numcust=300
New Load.3 bus1=T3 kw=250 numcust=80
New Load.4 bus1=T4 kw=500 numcust=200
"""
AGES = "section,install_year\nK1,1985\nK2,1992\nK3,1978\nK4,2001\nK5,1999\n"
QUIRKS = {
    "Master.dss": """
Clear
New object=Circuit.quirks  ! at 115 kV, on sourcebus
Redirect "parts/Codes.dss"
New Transformer.sub buses=[sourcebus, A.1.2.3] kvs=(115 12.47)
New Line.a A B c1 2   // in the code's unit
New Line.b like=a bus1=B bus2=C len=(3 2 /)
/* New Line.ghost bus1=A bus2=Z
*/
New Line.sw bus1=C bus2=D switch=yes
New Transformer.reg phases=1 buses=(D.1 E.1) kvs=(7.2 7.2)
New Line.c bus1=E.1 bus2=F.1 phases=1
~ length = 9 units=ft
Line.c.length=1000
New Fuse.f monitoredobj=Line.c monitoredterm=1
New Transformer.t phases=1 wdg=1 bus=F.1 kv=(12.47 3 sqrt /) wdg=2 bus=LV.1 kv=0.24
New Line.service bus1=LV.1 bus2=House.1 phases=1 length=30 units=m
New Load.house phases=1 bus1=House.1 kv=0.24 kva=10 pf=0.9
New Load.shop 3 B 12.47 50 numcust=4
New Load.mill bus1=C xfkva=100 allocationfactor=0.4 pf=0.8
New Load.gone bus1=C kw=999
Disable Load.gone
Solve
""",
    "parts/codes.dss": "New Linecode.c1 units=kft c1=75",
}
FIGURES = {"settings": {"first_year": 2027, "default_age": 30}}


@pytest.mark.parametrize(
    "opening",
    ["Open Line.K5 2", "Edit Line.k5 enabled=no", "New SwtControl.s SwitchedObj=Line.K5 SwitchedTerm=2 Normal=open"],
)
def test_a_ring_with_an_asset_list_is_the_same_study_as_its_tables(opening):
    files = {"Master.dss": RING + opening, "ages.csv": AGES, "study.toml": CLEAN["study.toml"]}
    assert saidi(study_of(files)) == CLEAN_SAIDI


def test_the_quirks_of_the_language():
    study = study_of(QUIRKS, **FIGURES)
    lines, nodes = sections(study), study.nodes.set_index("node")
    assert lines["length_km"][["a", "b", "c"]].tolist() == pytest.approx([0.6096, 0.4572, 0.3048])
    assert lines["length_km"].sum() == pytest.approx(1.3716)
    assert lines["protection"][["c", "reg"]].tolist() == ["from", ""]
    assert nodes.loc[["B", "C", "F"], ["customers", "load_kw"]].to_numpy().tolist() == [[4, 50], [1, 35.2], [1, 9]]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("Redirect ../../other.dss", "row 12.*is not among the files"),
        ("Redirect Master.dss", "more than 10 files deep"),
        ("Open Line.K9 1", '"Line.K9" is not defined'),
        ("Edit Line.K1 length=far", 'line.K1: its length "far" is not a number'),
        ("New Line.K6 bus1=T1 length=1 units=km", "names no bus"),
        ("Edit Line.K1 linecode=z9", '"linecode.z9" is not defined'),
        ("BatchEdit Load.(a+)+b kw=1", "cannot be followed"),
        ("New Loadshape.s mult=(file=gone.csv) useactual=y\nLoad.1.yearly=s", '"gone.csv" is not among the files'),
    ],
)
def test_what_cannot_be_read_is_named(more, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read_export("export", {"Master.dss": (RING + more).encode()})


@pytest.mark.parametrize(
    ("figures", "kind"),
    [
        ("x1=0.12 c1=280 units=km", "cable"),
        ("cmatrix=(383 | 0 383 | 0 0 383) units=mi", "cable"),
        ("x1=0.04 units=kft", "cable"),
        ("x1=0.12 c1=3.4 units=kft", "overhead line"),
        ("x1=0.6 units=mi", "overhead line"),
        ("x1=0.25 units=km", None),
        ("r1=0.2", None),
    ],
)
def test_the_impedance_tells_what_an_unknown_line_code_is(figures, kind):
    script = RING.replace("New Line.K1", f"New Linecode.z9 {figures}\nNew Line.K1 linecode=z9")
    decisions = draft_of({"Master.dss": script}).recipe.decisions
    kinds = [decision.value for key, decision in decisions.items() if key[0] == "types" and key[1].startswith("z9")]
    assert kinds == [kind]
