"""Few questions, the weightiest first, each with some rows. All exports here are synthetic."""

import random

import pytest
import shapely

from tests.importing.exports import (
    CLEAN,
    CLEAN_SAIDI,
    as_gis,
    asked,
    draft_of,
    line,
    point,
    saidi,
    study_of,
    suggestions,
)
from tests.importing.test_evidence import export

X, Y = 500_000, 7_500_000
POSTS = {f"P{number:05}": (X + 400 * (number % 6), Y + 300 * (number // 6)) for number in range(12)}
NAMES = list(POSTS)
SPANS = [*((NAMES[n], NAMES[n + 1]) for n in range(11) if n != 5), (NAMES[0], NAMES[6]), (NAMES[5], NAMES[11])]


def database():
    """Forty layers, named in code as a regulator's data model has them. Five make up the network."""
    draw = random.Random(1)

    def common(prefix, number):
        return {"COD_ID": f"{prefix}{number:05}", "DIST": 404, "FAS_CON": "ABC", "SIT_ATIV": "AT"}

    def spans(prefix, count):
        starts = [draw.choice(list(POSTS.values())) for _ in range(count)]
        return [
            line((x, y), (x + 30, y + 9 * n), **common(prefix, n), COMP=30.0 + n) for n, (x, y) in enumerate(starts)
        ]

    def points(prefix, count, offset, **more):
        places = [draw.choice(list(POSTS.values())) for _ in range(count)]
        cells = [{key: draw.choice(values) for key, values in more.items()} for _ in places]
        return [point(x + offset, y + offset, **common(prefix, n), **cells[n]) for n, (x, y) in enumerate(places)]

    def length_m(ends):
        return 1.02 * shapely.LineString([POSTS[end] for end in ends]).length

    transformers = [f"TR{number:05}" for number in range(1, 12)]
    layers = {
        "SSDMT": [
            line(*(POSTS[end] for end in ends), **common("S", n), PAC_1=ends[0], PAC_2=ends[1], COMP=length_m(ends))
            for n, ends in enumerate(SPANS)
        ],
        "SSDBT": spans("B", 60),
        "SSDAT": spans("A", 4),
        "RAMLIG": spans("R", 80),
        "UNSEMT": [
            point(
                POSTS[ends[0]][0] + 100 * (n < 10),
                POSTS[ends[0]][1] + 100 * (n > 9),
                **common("CH", n),
                P_N_OPE="FA"[n == 11],
            )
            for n, ends in enumerate(SPANS)
        ],
        "UNTRMT": [point(*POSTS[f"P{n:05}"], **common("TR", n), POT_NOM=300.0) for n in range(1, 12)],
        "UCBT": points(
            "U", 440, 12, UNI_TR_MT=transformers, ENE_01=[120.5, 300.0], DAT_CON=["01/02/1991", "03/04/2019"]
        ),
        "SUB": [(shapely.Point(POSTS["P00000"]).buffer(20), common("SE", 1))],
    }
    for name in [
        "PONNOT",
        "PIP",
        "UCAT",
        "UCMT",
        "UGAT",
        "UGBT",
        "UGMT",
        "UNCRAT",
        "UNCRBT",
        "UNCRMT",
        "UNREAT",
        "UNREMT",
    ]:
        layers[name] = points(
            name, draw.randint(2, 50), draw.choice([0, 5, 9000]), POT_NOM=[5.0, 75.0], TIP_UNID=[3, 19]
        )
    for number in range(40 - len(layers)):
        layers[f"EQ{number:02}X"] = points(
            "E", 6, draw.choice([0, 9000]), TEN_NOM=[49, 51], DAT_IMO=["05/06/1998", "05/06/2012"]
        )
    return as_gis(layers, "gdb", "EPSG:31983")


def what_the_owner_knows(table):
    return {
        table("SSDMT", "holds"): "sections",
        table("UNSEMT", "holds"): "switches",
        table("UNTRMT", "holds"): "nodes",
        table("UCBT", "holds"): "loads",
        table("SUB", "holds"): "sources",
        ("tables", "*", "holds"): "nothing",
        table("UCBT", "columns", "customer_id"): "COD_ID",
        table("UNTRMT", "columns", "capacity"): "POT_NOM",
    }


@pytest.mark.slow
def test_a_geodatabase_of_forty_layers_needs_at_most_fifteen_answers():
    files = database()
    first = draft_of(files)
    assert len(first.layouts) == 40
    (question,) = first.result().questions
    assert "The layers of lines are" in question.text
    assert "SSDMT (12 lines)" in question.text

    def table(layer, *key):
        return "tables", f"network.gdb/{layer}", *key

    assert len(draft_of(files, {table("SSDMT", "holds"): "sections"}).result().questions) <= 4
    answers = what_the_owner_knows(table)
    figures = {"default_age": 30, "POT_NOM": "kVA"}
    while (draft := draft_of(files, answers)).recipe.open:
        new = {key: figures.get(key[-1], value) for key, value in suggestions(draft).items()}
        assert None not in new.values(), new
        answers |= new
    assert len(answers) <= 15
    study = draft.study
    assert study.cables.length.sum() == pytest.approx(1.02 * 4.6)
    assert (study.nodes["customers"].sum(), study.nodes["load_kw"].sum()) == (440, pytest.approx(11 * 300 * 0.95))
    assert study.sections["normally_open"].sum() == 1


def test_one_kind_of_question_is_asked_once():
    header, *rows = export({"Length": [1200, 800, 1500, 700, 400]}, ["Length (m)"])["cables.csv"].splitlines()
    files = CLEAN | {"sections.csv": None, "cables_north.csv": "\n".join([header, *rows[:2]])}
    files["cables_south.csv"] = "\n".join([header, *rows[2:]])
    ((key, text),) = asked(files).items()
    assert (key, "The answer holds for cables_north.csv too." in text) == ('tables."cables_south.csv".units', True)
    assert saidi(study_of(files, tables={"cables_south.csv": {"units": {"Length": "m"}}})) == CLEAN_SAIDI
    files["cables_north.csv"] = files["cables_north.csv"].replace("1200", "1.2").replace("800", "0.8")
    assert len(asked(files)) == 2


def test_the_weightiest_come_first_and_each_shows_its_rows():
    files = export({"Type": ["Q7", "Z1", "Z1", "Z1", "Z1"], "Normally open": ["no"] * 5}, ["Year laid"])
    questions = draft_of(files).result().questions
    assert [question.key for question in questions] == ["network.open_points", "types", "settings.default_age"]
    loop, types, ages = questions
    assert types.text.index("Z1: 4 sections") < types.text.index("Q7: 1 section")
    assert "Suggested" not in loop.text
    assert ages.sample_rows.splitlines()[:3] == [
        "cables.csv:",
        "  row  Cable  From  To  Length (m)  Type  Normally open",
        "  2    K1     PS1   T1  1200        Q7    no",
    ]
    assert all(question.sample_rows for question in questions)


def test_a_question_about_one_value_shows_the_rows_that_have_it():
    (question,) = draft_of(export({"Normally open": ["no", "no", "no", "no", "jawohl"]})).result().questions
    assert [row.split()[:3] for row in question.sample_rows.splitlines()[2:]] == [["6", "jawohl", "K5"]]
