import pytest

from tests.ui.app import enter, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_a_box_takes_a_sum_in_the_studys_currency_and_in_no_other():
    app = visit("Data", study="teaching")
    for typed, budget in (("200,000 EUR", 200_000), ("0.25 million euros", 250_000), ("90k USD", 250_000)):
        app = enter(app, "budget", typed)
        assert workspace(app).study.settings.budget == budget
    assert "was not taken" in words(app)
