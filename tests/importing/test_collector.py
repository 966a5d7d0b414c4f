import gc

import pytest

import planner
from planner.importing.collector import collector_paused


def test_an_inner_pause_leaves_the_outer_one_in_force():
    with collector_paused():
        with collector_paused():
            assert not gc.isenabled()
        assert not gc.isenabled()
    assert gc.isenabled()


def test_the_collector_runs_again_after_a_refused_study(tmp_path):
    (tmp_path / "nodes.csv").write_text("node\nA\n")
    with pytest.raises(planner.InputError):
        planner.load_study(tmp_path)
    assert gc.isenabled()
