"""CYME's text export. The model is synthetic."""

import pytest

from planner.errors import InputError
from planner.importing.sources.export import read_export
from tests.importing.exports import asked, imported, sections, study_of

HEAD = "[GENERAL]\nDATE=May 1, 2026\nCYME_VERSION=9.00\n\n[IMPERIAL]\nTemperatureInSI=0\n\n"
MODEL = {
    "network.txt": HEAD
    + """[NODE]
FORMAT_NODE=NodeID,CoordX,CoordY
A,10,20
FORMAT_NODE=NodeID,CoordX1,CoordY1,CoordX2,CoordY2
HV,1,2,3,4
[SOURCE]
FORMAT_SOURCE=SourceID,NodeID,DesiredVoltage
grid,HV,115
[HEADNODES]
FORMAT_HEADNODES=NodeID,NetworkID
HV,Station
S,East
W,West
[SECTION]
FORMAT_SECTION=SectionID,FromNodeID,ToNodeID,Phase
FORMAT_FEEDER=NetworkID,HeadNodeID
FEEDER=Station,HV
main,HV,S,ABC
FEEDER=East,S
a,S,A,ABC
b,A,B,ABC
pole,B,LV,A
service,LV,House,A
stub,A,LoadA,ABC
FEEDER=West,W
w,W,C,ABC
tie,C,B,ABC
[UNDERGROUNDLINE SETTING]
FORMAT_UNDERGROUNDLINESETTING=SectionID,LineCableID,Length,ConnectionStatus
a,PILC 240,1000,0
w,X9,2000,0
service,X1,50,0
[LINE CONFIGURATION]
FORMAT_LINECONFIGURATION=SectionID,LineCableID,Length,Overhead
b,Z3,500,1
pole,Z3,100,1
[TRANSFORMER SETTING]
FORMAT_TRANSFORMERSETTING=SectionID,Location,EqID
main,M,Big
pole,L,Small
[SWITCH SETTING]
FORMAT_SWITCHSETTING=SectionID,Location,ClosedPhase,RC
tie,M,NONE,1
a,L,ABC,0
[FUSE SETTING]
FORMAT_FUSESETTING=SectionID,Location,ClosedPhase
b,S,ABC
""",
    "equipment.txt": HEAD + "[TRANSFORMER]\nFORMAT_TRANSFORMER=ID,KVLLprim,KVLLsec\nBig,115,12.47\nSmall,12.47,0.24\n",
    "load.txt": HEAD
    + """[LOADS]
FORMAT_LOADS=SectionID,DeviceNumber,Location
w,1,0
[CUSTOMER LOADS]
FORMAT_CUSTOMERLOADS=SectionID,DeviceNumber,LoadModelID,ValueType,Value1,Value2,NumberOfCustomer,ConnectionStatus
stub,1,1,0,10,3,3.333,0
stub,1,1,0,20,3,3.333,0
stub,1,1,0,30,3,3.334,0
stub,1,2,0,999,3,10,0
service,1,1,1,10,90,1,0
w,1,1,2,7,95,2,0
w,2,1,2,70,95,20,0
w,3,1,0,500,0,50,1
""",
}
FIGURES = {"settings": {"default_age": 30}, "tables": {"network.txt/loads": {"load_model": "1"}}}


def test_lines_devices_sources_and_loads_with_low_voltage_rolled_up():
    result = imported(MODEL, **FIGURES)
    lines, nodes = sections(result.study), result.study.nodes.set_index("node")
    assert lines["length_ft"].to_dict() == {"a": 1000, "b": 500, "pole": 100, "w": 2000, "tie": 0}
    assert lines["actions"]["a"] == "replace"
    assert lines.index[lines["fixed_faults_per_year"].isna()].tolist() == ["a", "w"]
    assert lines[["switch", "protection"]].loc[["a", "b", "w"]].to_numpy().tolist() == [
        ["to", ""], ["from", "from"], ["none", ""],
    ]  # fmt: skip
    assert lines.loc["tie", ["normally_open", "remote"]].tolist() == [True, "to"]
    assert sorted(nodes.index[nodes["source"]]) == ["S", "W"]
    demand = nodes[nodes["customers"] > 0][["customers", "load_kw"]].T.to_dict("list")
    assert demand == {"A": [10, 60], "pole transformer": [1, 9], "W": [2, 7], "C": [20, 70]}


def test_it_asks_which_load_model_holds():
    key = 'tables."network.txt/loads".load_model'
    assert list(asked(MODEL, settings={"default_age": 30})) == [key]
    study = study_of(MODEL, **FIGURES | {"tables": {"network.txt/loads": {"load_model": "2"}}})
    assert study.nodes[["customers", "load_kw"]].sum().tolist() == [10, 999]


def test_load_behind_a_third_winding_counts():
    third = """[SECTION]
FORMAT_SECTION=SectionID,FromNodeID,ToNodeID,Phase
three,HV,U,ABC
t,T,D,ABC
[CABLE SETTING]
FORMAT_CABLESETTING=SectionID,LineCableID,Length
t,X9,300
[THREE WINDING TRANSFORMER SETTING]
FORMAT_THREEWINDINGTRANSFORMERSETTING=SectionID,Location,EqID,TertiaryNodeID
three,M,Three,T
[THREE WINDING TRANSFORMER]
FORMAT_THREEWINDINGTRANSFORMER=ID,PrimaryVoltage,SecondaryVoltage,TertiaryVoltage
Three,115,12.47,4.16
"""
    files = MODEL | {"more.txt": HEAD + third, "load.txt": MODEL["load.txt"] + "t,1,1,0,40,0,5,0\n"}
    nodes = study_of(files, **FIGURES).nodes.set_index("node")
    assert (nodes["source"]["T"], nodes["customers"]["D"]) == (True, 5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_writes_it(encoding):
    files = {name: text.replace("\n", "\r\n").encode(encoding) for name, text in MODEL.items()}
    assert study_of(files, **FIGURES).sections.equals(study_of(MODEL, **FIGURES).sections)


def test_the_normal_status_goes_before_the_state_of_today():
    today = "ClosedPhase,RC\ntie,M,NONE,1\na,L,ABC,0"
    files = MODEL | {"network.txt": MODEL["network.txt"].replace(today, "ClosedPhase,NStatus\ntie,M,ABC,1\na,L,NONE,0")}
    lines = sections(study_of(files, **FIGURES))
    assert lines.index[lines["normally_open"]].tolist() == ["tie"]


def test_without_the_equipment_it_asks_what_is_behind_a_transformer():
    files = MODEL | {"equipment.txt": None}
    assert "pole" in asked(files, **FIGURES)["network.behind_transformers"]
    low = study_of(files, **FIGURES, network={"behind_transformers": {"pole": "low voltage"}})
    assert low.sections.equals(study_of(MODEL, **FIGURES).sections)
    planned = study_of(files, **FIGURES, network={"behind_transformers": {"*": "planned voltage"}})
    assert "service" in sections(planned).index


def test_without_a_system_of_units_the_length_is_asked_about():
    files = {name: text.replace("[IMPERIAL]\nTemperatureInSI=0", "") for name, text in MODEL.items()}
    assert list(asked(files, **FIGURES)) == ['tables."network.txt/sections".units']


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("network.txt", "w,X9,2000", "w,X9,far", 'network.txt.*row 38.*Length.*"far" is not a number'),
        ("network.txt", "w,X9", "v,X9", r'"v" is not in \[SECTION\]'),
        ("network.txt", "b,A,B,ABC", "a,A,B,ABC", '"a" is there twice'),
        ("network.txt", "b,A,B,ABC", "b,A", "ToNodeID.*is empty or missing"),
        ("network.txt", "[SECTION]", "[SECTIONS]", "Give the network's file too"),
        ("load.txt", "w,2,1,2", "w,2,1,3", '"3" is not kW or kVA'),
    ],
)
def test_what_cannot_be_read_is_named(file, old, new, message):
    files = MODEL | {file: MODEL[file].replace(old, new)}
    with pytest.raises(InputError, match=f"(?s){message}"):
        read_export("export", {name: text.encode() for name, text in files.items()})
