"""What the board is told about the works of a rule of thumb."""

import pytest

import planner
from planner.report import board
from tests.importing.exports import study_of

NODES = "node,source,customers,load_kw\nS,yes,0,0\nA,no,100,200\nB,no,100,200\n"
SECTIONS = "section,from_node,to_node,length_km,age,actions\nK1,S,A,1,70,{}\nK2,S,B,2,45,both\n"


@pytest.mark.parametrize(
    ("actions", "works"),
    [
        ("replace", "rejuvenate 1 section (2.0 km), and skip 1 older section that cannot be rejuvenated."),
        ("both", "rejuvenate 2 sections (3.0 km)."),
    ],
)
def test_oldest_first_says_what_it_does_and_whether_it_skips_cable(actions, works):
    study = study_of({"nodes.csv": NODES, "sections.csv": SECTIONS.format(actions)})
    study = study.with_settings({"years": 3, "costs.replace": 100_000, "costs.rejuvenate": 10_000, "budget": 40_000})
    plan = planner.plan(study, weights=(0, 1, 1, 1))
    rule = planner.rules_of_thumb(plan)[0]
    sentence = f"Oldest first, a rule of thumb, would {works}"
    assert rule.verdict.startswith(sentence)
    assert board.options(plan, {rule.name: rule.plan}, rule).paragraphs[-1].startswith(sentence)
