import itertools

import numpy as np
import pandas as pd
import pytest

import planner
from planner.charts.works_map import LABEL_HEIGHT_IN, SIZE_IN, works_map
from tests.networks import from_files, works

PRICES = {"costs": {"replace": 1000, "rejuvenate": 500, "automate": 100}}


def drawn(plan):
    """Return the numbers' places, the places that they point at, the names, and whether all is drawn."""
    figure, is_whole = works_map(plan, 10)
    *_, leaders, numbers, names = figure.to_dict()["data"]
    assert numbers["text"] == [str(row + 1) for row in range(len(numbers["text"]))]
    pointed_at = np.column_stack([leaders["x"], leaders["y"]])[::3]
    return np.column_stack([numbers["x"], numbers["y"]]), pointed_at, names["text"], is_whole


def villages(apart):
    """Three synthetic feeders of four sections, each 4 long from west to east."""
    nodes, sections = ["node,source,customers,load_kw,x,y"], ["section,from_node,to_node,length_km,age"]
    for village, step in itertools.product(range(3), range(5)):
        name = f"{'ABC'[village]}{step}"
        nodes.append(f"{name},{'no,10,10' if step else 'yes,0,0'},{1000 + step},{1000 + apart * village}")
        sections += [f"to {name},{name[0]}{step - 1},{name},1,50"] if step else []
    return from_files({"nodes.csv": "\n".join(nodes), "sections.csv": "\n".join(sections)}, PRICES)


@pytest.mark.parametrize(("apart", "substations"), [(1, ["A0", "B0", "C0"]), (200, ["A0", "C0"])])
def test_grids_that_lie_far_apart_get_a_panel_each_if_they_have_works(apart, substations):
    plan = planner.evaluate(villages(apart), works(*[(f"to {end}", "replace", 1) for end in ("A1", "A4", "C2")]))
    _, pointed_at, names, is_whole = drawn(plan)
    assert (sorted(names), is_whole) == ([f"<b>{name}</b>" for name in substations], apart == 1)
    place_of = dict(zip(planner.project_list(plan)["place"], pointed_at, strict=True))
    east, north = place_of["A3 to A4"] - place_of["A0 to A1"]
    assert (east > 2, north) == (True, 0)


@pytest.mark.parametrize("feeders", [20, 200])
def test_a_schematic_with_too_many_columns_has_only_the_feeders_of_the_works(feeders):
    files = {
        "nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\n" + "".join(f"N{n},no,9,9\n" for n in range(feeders)),
        "sections.csv": "section,from_node,to_node,length_km,age\n"
        + "".join(f"C{n},S,N{n},1,50\n" for n in range(feeders)),
    }
    figure, is_whole = works_map(planner.evaluate(from_files(files, PRICES), works(("C7", "replace", 1))), 10)
    assert is_whole == ("No work" in [trace.name for trace in figure.data]) == (feeders == 20)


def test_a_site_has_the_number_after_the_projects():
    study = villages(200)
    rows = [{"node": "B2", "action": "automate", "year": 1}, {"section": "to A1", "action": "replace", "year": 1}]
    plan = planner.evaluate(study, pd.DataFrame(rows))
    [site] = (trace for trace in works_map(plan, 10)[0].to_dict()["data"] if trace.get("name") == "Automated site")
    assert drawn(plan)[1][1] == pytest.approx([*site["x"], *site["y"]])


@pytest.mark.slow
@pytest.mark.parametrize("sections", [60, 10_000])
def test_no_number_covers_another_or_a_listed_work(sections):
    study = planner.generate(sections, seed=1)
    old = study.network.section_ids[study.cables.age > 20]
    chosen = [*old[:6], *old[6 :: len(old) // 6]]
    plan = planner.evaluate(study, works(*[(section, "replace", 1) for section in chosen]))
    numbers, pointed_at, _, is_whole = drawn(plan)
    assert (len(numbers), is_whole) == (10, sections == 60)
    assert ((numbers > 0) & (numbers < SIZE_IN)).all()
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(numbers, 2)) >= LABEL_HEIGHT_IN
    assert np.linalg.norm(numbers[:, None] - pointed_at, axis=2).min() > LABEL_HEIGHT_IN / 2
