import subprocess
import sys
import threading

import pandas as pd
import pytest

import planner
from planner.optimize.exact import effort


@pytest.mark.parametrize("workers", [1, 2])
def test_work_side_by_side_keeps_its_order_and_reports_from_the_callers_thread(workers):
    reports = []
    run = planner.Run(lambda done, _: reports.append((done, threading.current_thread())), workers=workers)

    def square(number, part):
        part.report(1, "Squaring")
        return number**2

    assert run.each(square, range(6)) == [0, 1, 4, 9, 16, 25]
    fractions, threads = zip(*reports, strict=True)
    assert (list(fractions), fractions[-1], set(threads)) == (sorted(fractions), 1, {threading.current_thread()})


def test_two_workers_really_work_at_once():
    both = threading.Barrier(2, timeout=60)
    assert sorted(planner.Run(workers=2).each(lambda *_: both.wait(), "ab")) == [0, 1]


def test_only_large_arrays_get_several_workers():
    assert [planner.Run(workers=2).for_arrays_of(size).workers for size in (5000, 500_000)] == [1, 2]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stop_spares_the_items_that_have_not_begun(workers):
    run, begun = planner.Run(workers=workers), []
    with pytest.raises(planner.StoppedError):
        run.each(lambda number, _: (begun.append(number), run.stop.set()), range(100))
    assert 1 <= len(begun) <= workers


def test_an_error_ends_the_items_under_way_and_leaves_the_run_fit_for_use():
    run, other_has_begun, was_stopped = planner.Run(workers=2), threading.Event(), []

    def fail_or_wait(fails, part):
        if fails:
            assert other_has_begun.wait(60)
            raise ValueError("Failed.")
        other_has_begun.set()
        was_stopped.append(part.stop.wait(60))

    with pytest.raises(ValueError, match="Failed"):
        run.each(fail_or_wait, [True, False])
    assert (was_stopped, run.stop.is_set()) == ([True], False)


def test_compiling_does_not_count_against_the_time_limit(cold, monkeypatch):
    clock = {"now": 0.0, "compiling": 0.0}
    monkeypatch.setattr(effort, "time", type("Clock", (), {"monotonic": lambda: clock["now"]}))
    monkeypatch.setattr(effort, "seconds_spent_compiling", lambda: clock["compiling"])
    watch = effort.Deadline(20, cold)
    clock.update(now=45, compiling=30)
    assert not watch.is_up()
    clock.update(now=51)
    assert watch.is_up()


@pytest.mark.slow
def test_machine_code_of_an_earlier_release_is_not_loaded(tmp_path):
    source = (
        "from typing import NamedTuple\nfrom planner.compiled import compiled\n"
        "class {0}(NamedTuple):\n    size: int\n"
        "@compiled\ndef double(given):\n    return 2 * given.size\n"
        "print(double({0}(21)))"
    )
    for name in ("Earlier", "Later"):
        (tmp_path / "loops.py").write_text(source.format(name))
        assert subprocess.check_output([sys.executable, "-B", "-c", "import loops"], cwd=tmp_path).strip() == b"42"


@pytest.mark.slow
def test_damaged_machine_code_is_made_again_and_then_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loops.py").write_text(
        "from planner.compiled import compiled\n@compiled\ndef double(given):\n    return 2 * given\n"
        "print(double(21), len(double.dispatcher.stats.cache_hits))"
    )

    def result_and_hits():
        return subprocess.check_output([sys.executable, "-B", "-c", "import loops"], cwd=tmp_path).split()

    result_and_hits()
    for pattern, bytes_left in (("*.nbi", 0), ("*.nbi", 40), ("*.nbc", 100)):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:bytes_left])
        assert result_and_hits() == [b"42", b"0"]
    assert result_and_hits() == [b"42", b"1"]


@pytest.mark.slow
def test_the_sensitivity_is_the_same_on_one_core_and_on_several(monkeypatch):
    monkeypatch.setattr("planner.optimize.run.LARGE_ARRAY", 0)
    study = planner.generate(60, 2, full=True).with_settings({"years": 6})
    runs = [planner.Run(cache=planner.Cache(), workers=workers) for workers in (1, 3)]
    one, several = (planner.sensitivity(planner.plan(study, run=run), run=run) for run in runs)
    for table in ("weights", "cases", "works"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(several, table), check_exact=True)
