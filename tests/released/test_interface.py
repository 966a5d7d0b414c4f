"""The JSON files here are named after released commits. They are never changed: each release adds one."""

import json
from pathlib import Path

import pytest

import planner
from planner.document.view import FrontPlan, PlanView
from planner.document.workspace import Workspace
from planner.paths import APP_FOLDER
from tests.released.interface import breaks, describe, public_name

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def test_all_that_was_released_is_still_there():
    today = describe()
    assert RELEASES
    for release in RELEASES:
        assert list(breaks(json.loads(release.read_text()), today)) == []
    assert all((APP_FOLDER / script).is_file() for script in today["pages"])


def test_a_released_address_means_what_it_did():
    address = {"study": "teaching", "method": "mcdp", "show": "front:3", "compare": '["P1"]', "weights.cost": "0.5"}
    workspace = Workspace.from_address(address | {"v": "3e0c161370c3"})
    assert workspace.notices == []
    assert workspace.study.settings == planner.load_study("teaching", {"weights.cost": 0.5}).settings
    assert workspace.view == PlanView("mcdp", chosen=FrontPlan(3), compared=("P1",))


@pytest.mark.parametrize(
    ("later", "is_a_break"),
    [
        (lambda study, year=1, more=None: 0, False),
        (lambda study=None, year=1: 0, False),
        (lambda network, year=1: 0, True),
        (lambda study, year=2: 0, True),
        (lambda study, year: 0, True),
        (lambda study, *, year=1: 0, True),
        (lambda study, more=None, year=1: 0, True),
        (lambda study, year=1, *, more: 0, True),
    ],
)
def test_a_break_is_told_from_an_addition(later, is_a_break):
    released = public_name(lambda study, year=1: 0)
    assert bool(list(breaks(released, public_name(later)))) == is_a_break
