import pytest

from planner.memo import MEMORY
from planner.ui.pages import sensitivity_page
from tests.ui.app import click, settle, visit, words

pytestmark = pytest.mark.slow


def test_long_work_shows_what_is_known_can_be_stopped_and_waits_to_be_started_again(monkeypatch):
    real, starts = sensitivity_page.sensitivity_to_inputs, []

    def endless_at_first(plan, run):
        starts.append(run)
        if len(starts) == 1:
            assert run.stop.wait(120)
        return real(plan, run)

    MEMORY.clear()
    monkeypatch.setattr(sensitivity_page, "sensitivity_to_inputs", endless_at_first)
    app = visit(study="teaching").switch_page("pages/sensitivity.py").run()
    assert app.get("progress")
    assert "Faults are random" in words(app)

    click(app, "stop_job_sensitivity_1")
    assert "This calculation was stopped." in words(settle(app))
    assert (len(starts), "The regret of keeping" in words(app)) == (1, False)

    click(app, "job_sensitivity_1")
    assert (len(starts), "The regret of keeping" in words(app)) == (2, True)
