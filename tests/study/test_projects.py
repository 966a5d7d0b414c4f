import random

import networkx as nx
import numpy as np
import pytest

import planner
from tests.networks import random_records, tiny, works
from tests.reference import state_in


def groups(study):
    projects, ids = study.projects, study.network.section_ids
    return {projects.names[number]: list(ids[projects.sections_of(number)]) for number in range(len(projects))}


def test_like_cable_is_grouped_up_to_the_length_but_not_across_a_source_or_an_open_point():
    study = tiny("S-A A-B B-C C-D S-E E~D", settings={"projects": {"max_length": 3}})
    assert sorted(groups(study).values()) == [["AB", "BC", "SA"], ["CD"], ["ED", "SE"]]


@pytest.mark.parametrize(
    "differs", [{"age": 36}, {"cable_type": "PILC"}, {"actions": "replace"}, {"project": "Own"}, {"actions": "none"}]
)
def test_unlike_cable_ends_a_run(differs):
    study = tiny("S-A A-B B-C C-D", {"BC": differs, "AB": {"age": 33}}, {"projects": {"max_length": 9}})
    assert sorted(groups(study).values()) == [["AB", "SA"], ["BC"], ["CD"]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_groups_keep_their_rules_whatever_the_order_of_rows(seed):
    records = random_records(seed, size=60, ties=6)
    settings = {"projects": {"max_length": 3, "max_age_difference": 25}}
    study, rows = records.study(settings), {row["section"]: row for row in records.sections}
    found = groups(study)
    sources = {node["node"] for node in records.nodes if node["source"]}
    assert max(map(len, found.values())) > 1
    for members in ([rows[name] for name in names] for names in found.values() if len(names) > 1):
        assert sum(row["length_km"] for row in members) <= 3 + 1e-9
        assert np.ptp([row["age"] or 0 for row in members]) <= 25
        assert len({(row["cable_type"], row["actions"], row["from_year"]) for row in members}) == 1
        year = members[0]["from_year"] or 1
        live_ends = [(row["section"], row["from_node"]) for row in members]
        live_ends += [(row["section"], row["to_node"]) for row in members if state_in(records, row, year) == "closed"]
        assert nx.is_connected(nx.restricted_view(nx.Graph(live_ends), sources, []))
    for table in (records.sections, records.nodes):
        random.Random(seed).shuffle(table)
    assert groups(records.study(settings)) == found


def test_a_name_never_stands_for_two_projects_and_what_takes_no_work_is_left_out():
    columns = {"SA": {"project": "AB"}, "BC": {"project": "AB"}, "CD": {"project": "AB", "actions": "none"}}
    assert groups(tiny("S-A A-B B-C C-D", columns)) == {"AB'": ["AB"], "AB": ["BC", "SA"], "CD": ["CD"]}


IN_ONE = {"SA": {"project": "P"}, "AB": {"project": "P"}}


def test_committing_a_section_commits_its_project_and_a_split_is_priced_and_named():
    settings = {"years": 2, "setup": {"replace": 500}, "costs": {"replace": 1000}}
    study = tiny("S-A A-B", IN_ONE, settings)
    committed = study.with_settings({"limits.committed": [{"section": "AB", "action": "replace", "year": 2}]})
    for method in ("exact", "mcdp"):
        plan = planner.plan(committed, method)
        assert plan.works[["section", "year", "price", "project"]].to_numpy().tolist() == [
            ["AB", 2, 1250, "P"],
            ["SA", 2, 1250, "P"],
        ]
    split = planner.evaluate(study, works(("SA", "replace", 1), ("AB", "replace", 2)))
    assert split.spend == 3000
    assert planner.broken_limits(split) == ["The works split project P, which is to be renewed as one."]


@pytest.mark.parametrize(
    ("columns", "limits", "message"),
    [
        ({"actions": "rejuvenate"}, {}, 'project "P", but section "AB" cannot take "replace": its column actions'),
        ({}, {"no_dig": [{"section": "AB", "years": [1]}]}, 'a no_dig year of section "AB"'),
        ({}, {"committed": [{"section": "AB", "action": "replace", "year": 2}]}, "is committed to another work"),
    ],
)
def test_a_commitment_that_the_project_cannot_keep_is_refused(columns, limits, message):
    committed = [{"section": "SA", "action": "replace", "year": 1}, *limits.get("committed", [])]
    with pytest.raises(planner.InputError, match=message):
        tiny(
            "S-A A-B",
            IN_ONE | {"AB": {"project": "P"} | columns},
            {"years": 2, "limits": limits | {"committed": committed}},
        )


def test_a_project_with_nothing_in_common_is_named():
    columns = {"SA": {"project": "P", "actions": "replace"}, "AB": {"project": "P", "actions": "rejuvenate"}}
    assert "project P can take no work" in " ".join(planner.check(tiny("S-A A-B", columns)).warnings)


@pytest.mark.parametrize("placeholder", ["-", "n/a", " N/A ", "NULL"])
def test_a_word_for_no_value_names_no_project(placeholder):
    study = tiny("S-A A-B B-C", {name: {"project": placeholder} for name in ("SA", "AB", "BC")})
    assert study.projects.names.tolist() == ["AB", "BC", "SA"]
