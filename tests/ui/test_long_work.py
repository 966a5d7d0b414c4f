import pytest

from planner.memo import MEMORY
from planner.ui.pages import sensitivity_page, steering
from tests.ui.app import click, enter, settle, visit, words, workspace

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
    assert "You stopped this." in words(settle(app))
    assert (len(starts), "The regret of keeping" in words(app)) == (1, False)

    click(app, "job_sensitivity_1")
    assert (len(starts), "The regret of keeping" in words(app)) == (2, True)


def test_a_style_that_was_stopped_does_not_come_back_after_the_next_edit(monkeypatch):
    app = visit(study="teaching")
    monkeypatch.setattr(steering, "style_settings", lambda study, name, run: (run.stop.wait(120), run.check()))
    app.button(key="style_P3").click().run()
    click(app, "stop_job_style_1")
    monkeypatch.undo()
    enter(app, "budget", "250000")
    settings = workspace(app).study.settings
    assert (settings.budget, settings.weights.as_tuple()) == (250_000, (0.25,) * 4)
