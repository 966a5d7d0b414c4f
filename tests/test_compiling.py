"""What a new process imports and compiles before its first plan, and what it says meanwhile."""

import os
import subprocess
import sys

import numpy as np
import pytest

import planner
from planner.compiling import NOTICE
from planner.memo import MEMORY
from planner.reliability import pickup_loops

pytestmark = pytest.mark.slow


def python(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def modules_after(source):
    return set(python("-c", f"{source}\nimport sys\nprint(*sys.modules)").stdout.split())


def test_the_first_plan_imports_no_library_that_it_does_not_need():
    modules = modules_after(
        "import planner, planner.ui.frame, planner.ui.pages.plan_page, planner.ui.pages.switchgear\n"
        "from planner.optimize.exact.search import front_of, provisional_plan\n"
        "study = planner.load_study('urban94')\n"
        "assert provisional_plan(study, planner.Run()).has_works and front_of(study, planner.Run())"
    )
    assert "pandas" in modules
    assert not modules & {"numba", "networkx", "xlsxwriter", "pptx", "shapely", "scipy.optimize", "scipy.stats"}


def test_the_word_that_the_dashboard_is_starting_waits_for_no_slow_library():
    assert not modules_after("import planner.cli.serve, planner.ui.starting") & {"pandas", "scipy", "pydantic"}


def test_the_starting_screen_waits_for_a_library_that_another_thread_is_importing():
    python(
        "-c",
        "import sys, threading, time\n"
        "from planner.ui import starting\n"
        "is_halfway = threading.Event()\n"
        "def pause(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'pandas.core.api':\n"
        "        is_halfway.set()\n"
        "        time.sleep(2)\n"
        "sys.addaudithook(pause)\n"
        "threading.Thread(target=starting.import_the_planner).start()\n"
        "assert is_halfway.wait(120)\n"
        "starting.wait_for_the_imports()",
    )


def test_a_rough_plan_needs_no_compiling():
    assert "numba" not in modules_after(
        "import planner\nfrom planner.optimize.rough import rough_plan\n"
        "study = planner.load_study('urban94', {'limits.yearly_budget': 30_000})\n"
        "assert rough_plan(study, planner.Run()).has_works"
    )


def test_a_command_says_once_that_it_compiles_and_keeps_its_output_clean(tmp_path):
    first, second = (python("-m", "planner", "evaluate", "town", "--json", NUMBA_CACHE_DIR=str(tmp_path)) for _ in "12")
    assert first.stderr.count(NOTICE) == 1
    assert NOTICE not in second.stderr
    assert first.stdout == second.stdout


def test_a_loop_runs_as_python_until_it_is_compiled(tmp_path):
    (tmp_path / "loops.py").write_text(
        "import threading\n"
        "from planner.compiled import compiled, compiled_soon\n"
        "from planner.compiling import COMPILING\n"
        "@compiled\ndef _twice(given):\n    return 2 * given\n"
        "@compiled_soon\ndef double(given):\n    return _twice(given)\n"
        "go_on = threading.Event()\n"
        "COMPILING.runs_python_meanwhile, COMPILING.on_first_start = True, go_on.wait\n"
        "print(double(21), COMPILING.is_under_way, len(double.dispatcher.signatures))\n"
        "go_on.set()\n"
        "[thread.join() for thread in threading.enumerate() if thread.daemon]\n"
        "double.function = None\n"
        "print(double(4), COMPILING.is_under_way, COMPILING.seconds > 0)"
    )
    assert python(str(tmp_path / "loops.py")).stdout.splitlines() == ["42 True 0", "8 False True"]


@pytest.mark.parametrize("seed", range(3))
def test_the_pickup_is_the_same_as_python_and_as_machine_code(seed, monkeypatch):
    calls = []

    def both_ways(loop):
        def call(*arguments):
            result = loop(*arguments)
            calls.append(loop.__name__)
            np.testing.assert_equal(loop.function(*arguments), result)
            return result

        return call

    loops = {name: both_ways(getattr(pickup_loops, name)) for name in ("loads_and_least_spare", "pick_up")}
    for name, loop in loops.items():
        monkeypatch.setattr(pickup_loops, name, loop)
    MEMORY.clear()
    planner.evaluate(planner.generate(300, seed, full=True) if seed else planner.load_study("town"))
    assert set(calls) == set(loops)


def test_each_loop_is_compiled_once_when_it_is_first_needed_as_the_notice_says(tmp_path):
    (tmp_path / "loops.py").write_text(
        "import sys\nfrom planner.compiled import compiled\nfrom planner.compiling import COMPILING, NOTICE\n"
        "@compiled\ndef double(given):\n    return 2 * given\n"
        "@compiled\ndef triple(given):\n    return 3 * given\n"
        "COMPILING.on_first_start = lambda: print(NOTICE)\n"
        "globals()[sys.argv[1]](1)\n"
    )
    names = ("double", "triple", "double")
    said = [python(str(tmp_path / "loops.py"), name, NUMBA_CACHE_DIR=str(tmp_path)).stdout for name in names]
    assert ["Each part is compiled once, when first needed" in text for text in said] == [True, True, False]
