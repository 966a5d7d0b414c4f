import gc
import os
from collections import OrderedDict

import pytest

import planner

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, before NumPy loads
gc.set_threshold(50_000)  # likewise


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since the browser tests wait for much of their time."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    gc.freeze()  # The modules and tests live to the end, so the garbage collector need not look at them again.


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """No test reads or writes the user's own cache or saved studies."""
    os.environ["CABLE_PLANNER_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["CABLE_PLANNER_STUDIES"] = str(tmp_path_factory.mktemp("studies"))


@pytest.fixture(autouse=True)
def private_memory():
    """A test that clears the memory gets an empty one of its own, so that later tests keep the shared results."""
    from planner.memo import MEMORY  # It loads NumPy.

    def clear():
        patch.setattr(MEMORY, "_entries", OrderedDict())
        patch.setattr(MEMORY, "_summed_bytes", 0)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MEMORY, "clear", clear)
        yield


@pytest.fixture
def empty_library(tmp_path, monkeypatch):
    """For a test that saves studies, or looks at the list of unsaved work."""
    monkeypatch.setenv("CABLE_PLANNER_STUDIES", str(tmp_path / "studies"))
    return tmp_path / "studies"


@pytest.fixture(scope="session")
def urban94():
    return planner.load_study("urban94")


@pytest.fixture(scope="session")
def teaching():
    return planner.load_study("teaching")


@pytest.fixture
def no_plain_answers(monkeypatch):
    """Every yearly model of the paper's method then goes to the solver."""
    monkeypatch.setattr("planner.optimize.mcdp.yearly._plain_answer", lambda *_: 0)


@pytest.fixture
def cold():
    """A run whose cache holds nothing."""
    return planner.Run(cache=planner.Cache())
