import os
import pickle
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from diskcache.core import MODE_PICKLE

import planner
from planner.memo import Memory
from planner.optimize import cache
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.survey import front_of
from planner.optimize.mcdp import yearly

pytestmark = pytest.mark.solver


@pytest.fixture
def solves(monkeypatch, no_plain_answers):
    """Grows by one with each yearly MILP that reaches HiGHS."""
    calls, real = [], yearly.solve
    monkeypatch.setattr(yearly, "solve", lambda *a, **k: calls.append(1) or real(*a, **k))
    return calls


@pytest.fixture
def study(teaching):
    return teaching.with_settings({"mcdp.alpha_steps": 3, "budget": 5e6})


def from_disk(study, folder, **more):
    return planner.plan(study, "mcdp", run=planner.Run(cache=planner.Cache(folder), **more))


@pytest.mark.slow
def test_only_changes_that_a_yearly_model_notices_solve_again(study, solves, tmp_path, monkeypatch):
    from_disk(study, tmp_path)
    cold = len(solves)
    for change in ({"weights.cost": 3}, {"budget": 4e6}, {"discount_rate": 0.08}, {"name": "Other"}, {"mcdp.keep": 2}):
        from_disk(study.with_settings(change), tmp_path)
    assert len(solves) == cold > 0
    from_disk(study.with_settings({"aging.slope": 0.02}), tmp_path)
    assert len(solves) > cold
    solves.clear()
    monkeypatch.setattr(cache, "METHOD_VERSION", cache.METHOD_VERSION + 1)
    from_disk(study, tmp_path)
    assert len(solves) == cold


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [planner.StoppedError, KeyboardInterrupt])
def test_an_interrupted_run_keeps_its_solves_even_one_that_ends_later(
    study, solves, tmp_path, monkeypatch, interruption
):
    whole = from_disk(study, None)
    cold = len(solves)
    solves.clear()
    counted, slow_solve_started = yearly.solve, threading.Event()

    # The first round of year 1 is one solve, and the second is three.
    def solve(*arguments, **options):
        solution = counted(*arguments, **options)
        if len(solves) == 4:
            slow_solve_started.set()
            time.sleep(0.3)
        return solution

    def interrupt(*_):
        if len(solves) > 1:
            assert slow_solve_started.wait(60)
            raise interruption("Stopped.")

    monkeypatch.setattr(yearly, "solve", solve)
    with pytest.raises(interruption):
        from_disk(study, tmp_path, progress=interrupt, workers=2)
    assert len(solves) == 4
    assert from_disk(study, tmp_path).to_dict() == whole.to_dict()
    assert len(solves) == cold


def database_in(folder):
    (database,) = folder.rglob("cache.db")
    return database


def change_rows(folder, assignments, *values):
    with closing(sqlite3.connect(database_in(folder))) as database, database:
        assert database.execute(f"UPDATE Cache SET {assignments}", values).rowcount


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda d: d[: len(d) // 2], lambda d: b"", lambda d: d[:99] + b"\xff" * 9 + d[108:]]
)
def test_a_damaged_cache_is_computed_again_and_then_serves_again(study, solves, tmp_path, damage):
    plan = from_disk(study, tmp_path)
    database_in(tmp_path).write_bytes(damage(database_in(tmp_path).read_bytes()))
    solves.clear()
    assert from_disk(study, tmp_path).to_dict() == plan.to_dict()
    assert solves
    solves.clear()
    from_disk(study, tmp_path)
    assert not solves


def test_an_entry_with_the_content_of_another_is_not_used(tmp_path):
    for number in (1, 2):
        planner.Cache(tmp_path).put(str(number), {"values": np.array([number])})
    change_rows(tmp_path, "(value, tag) = (SELECT value, tag FROM Cache WHERE rowid = 1)")
    assert planner.Cache(tmp_path).get("1")["values"].tolist() == [1]
    assert planner.Cache(tmp_path).get("2") is None


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_nothing_is_unpickled(tmp_path):
    planner.Cache(tmp_path).put("key", {"values": np.zeros(1)})
    change_rows(tmp_path, "mode = ?, value = ?", MODE_PICKLE, pickle.dumps(MakesAFolder(tmp_path / "unpickled")))
    assert planner.Cache(tmp_path).get("key") is None
    assert not (tmp_path / "unpickled").exists()


def test_the_disk_is_bounded_and_other_files_are_safe(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_DISK_BYTES", 300_000)
    (tmp_path / "cache.db").write_bytes(b"mine")
    for number in range(60):
        planner.Cache(tmp_path).put(str(number), {"values": np.random.default_rng(number).random(1000)})
    assert sum(file.stat().st_size for file in tmp_path.glob("*/*")) <= 300_000
    assert (tmp_path / "cache.db").read_bytes() == b"mine"
    assert [planner.Cache(tmp_path).get(key) is None for key in ("0", "59")] == [True, False]


def test_the_folder_can_be_deleted_while_it_is_in_use(tmp_path):
    store = planner.Cache(tmp_path / "cache")
    store.put("before", {"values": np.zeros(1)})
    shutil.rmtree(tmp_path / "cache")
    store.put("after", {"values": np.ones(1)})
    assert planner.Cache(tmp_path / "cache").get("after")["values"].tolist() == [1]


def test_a_cache_that_cannot_be_written_costs_no_result(study, tmp_path):
    (tmp_path / "file").touch()
    assert from_disk(study, tmp_path / "file" / "cache").cost > 0


def test_threads_that_want_one_result_compute_it_once_and_take_over_from_one_that_is_stopped():
    memory, calls, together = Memory(max_bytes=1000, max_entries=10), [], threading.Barrier(4)

    def compute():
        calls.append(None)
        time.sleep(0.05)
        if len(calls) == 1:
            raise planner.StoppedError("Stopped.")
        return "front"

    def ask():
        together.wait()
        return memory.remember("key", compute)

    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(ask) for _ in range(4)]
    assert [answer.result() for answer in answers if not answer.exception()] == ["front"] * 3
    assert len(calls) == 2


def test_memory_is_bounded_and_counts_a_shared_array_once():
    memory, shared = Memory(max_bytes=20_000, max_entries=10), np.zeros(1000)
    for key in "abc":
        memory.put(key, [shared])
    assert memory.get("a") is not None
    memory.put("d", np.zeros(2000))
    assert [key for key in "abcd" if memory.get(key) is not None] == ["d"]


@pytest.mark.slow
def test_a_front_that_was_cut_short_is_seen_again_only_by_its_own_run(teaching, monkeypatch):
    study, hurried = teaching.with_settings({"limits.yearly_budget": 61_234}), planner.Run()
    with monkeypatch.context() as patch:
        patch.setattr(Deadline, "seconds_left", lambda watch, with_grace=False: 9 if with_grace else 0)
        assert (cut := front_of(study, hurried)).cut_short
    assert hurried.cut_short.is_set()
    assert front_of(study, hurried) is cut
    assert not front_of(study, later := planner.Run()).cut_short
    assert not later.cut_short.is_set()
    assert front_of(study, hurried) is front_of(study, later)
