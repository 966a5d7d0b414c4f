"""The Plan page while the search is being compiled."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

import planner
from planner.compiling import NOTICE, Compiling
from planner.memo import MEMORY
from planner.paths import APP_FOLDER
from planner.text import money
from planner.ui import current
from tests.ui.app import QUICK, settle, words, workspace


@pytest.mark.slow
def test_a_rough_plan_is_shown_with_the_reason_and_gives_way_to_the_final_one(monkeypatch):
    is_compiled, provisional_plan = threading.Event(), current.provisional_plan

    def after_compiling(study, run):
        is_compiled.wait()
        return provisional_plan(study, run)

    monkeypatch.setattr(current, "provisional_plan", after_compiling)
    monkeypatch.setattr(Compiling, "is_under_way", property(lambda _: not is_compiled.is_set()))
    MEMORY.clear()
    app = AppTest.from_file(str(APP_FOLDER / "dashboard.py"), default_timeout=120)
    app.query_params.update(QUICK | {"limits.yearly_budget": "100000"})
    try:
        assert app.run().session_state["jobs"]["rough"].finished.wait(120)
        shown = words(app.run())
        assert shown.count(NOTICE) == 1
        assert "Provisional: a rough plan, for now" in shown
        assert app.metric
    finally:
        is_compiled.set()
    shown = words(settle(app))
    assert NOTICE not in shown and "Provisional" not in shown
    assert money(planner.plan(workspace(app).study).spend, "USD") in shown
