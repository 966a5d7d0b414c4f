"""The Data page's walk through an import."""

import pytest

from planner.formats.save import study_bytes
from planner.memo import fingerprint
from planner.ui.frame import PAGES
from planner.ui.pages.importing.upload import Picked
from tests.importing.exports import CLEAN, CLEAN_SAIDI, saidi
from tests.ui.app import settle, visit, words, workspace

pytestmark = pytest.mark.slow

STEPS = ("tables", "columns", "values", "network", "figures", "account")
SECTIONS, NODES = CLEAN["sections.csv"], CLEAN["nodes.csv"]


def upload(app, files):
    (uploader,) = app.file_uploader
    uploader.set_value(
        [(name, text if isinstance(text, bytes) else text.encode(), "text/csv") for name, text in files.items()]
    )
    return settle(app)


def click(app, key):
    app.button(key=key).click()
    return settle(app)


def answer(app, key, value):
    boxes = (*app.selectbox, *app.text_input, *app.multiselect)
    (box,) = [box for box in boxes if box.key and box.key.startswith(f"answer_{fingerprint(key)[:10]}")]
    box.set_value(value)
    return settle(app)


def test_the_study_stays_until_every_question_is_answered():
    files = CLEAN | {
        "sections.csv": SECTIONS.replace("from_node", "Här").replace("yes", "no"),
        "nodes.csv": NODES.replace("_kw", " kVA"),
    }
    app = upload(visit("Data"), files)
    assert "which column of sections.csv is that?" in words(app)
    assert [step for step in STEPS if click(app, f"step_{step}").error] == []
    answer(click(app, "step_columns"), ("tables", "sections.csv", "header", "Här"), "from_node")
    assert "2 questions to answer. 94-node urban network stays open" in words(app)

    app.session_state["importing"].picked = Picked("line", "K5")
    assert '"name":"In a loop"' in click(app, "step_network").get("plotly_chart")[0].proto.spec
    assert "In a loop" not in click(app, "pick_open").get("plotly_chart")[0].proto.spec

    answer(click(app, "step_figures"), ("figures", "kw_per_kva"), "much")
    assert '"much" should be a number' in words(app)
    assert workspace(answer(app, ("figures", "kw_per_kva"), "0,9")).study.settings.name == "94-node urban network"
    study = workspace(click(app, "open_upload")).study
    assert (saidi(study), study.nodes["load_kw"].sum()) == (CLEAN_SAIDI, pytest.approx(0.9 * 1780))

    answer(app, ("settings", "costs", "replace"), "120 000")
    assert workspace(app).study.settings.costs.replace == 120_000
    assert "The price of rejuvenating and the aging curve are still the published paper's" in words(app)
    assert "5 cables, 4.60 km" in words(click(app, "step_account"))

    click(app, "close_import").text_input(key="name_Imported network").set_value("../<b>x</b>")
    click(settle(app), "save")
    assert (workspace(app).reference, workspace(app).unsaved) == ("saved:b-x-b", False)
    saved = workspace(visit(study="saved:b-x-b")).study
    assert (saved.settings.name, 'open_points = ["K5"]' in saved.record.recipe) == ("../<b>x</b>", True)


def test_files_can_be_added_and_the_import_outlives_a_page_switch():
    app = upload(visit("Data"), {"sections.csv": SECTIONS})
    assert "questions to answer" in words(app)
    settle(app.switch_page(PAGES["Method"]))
    upload(settle(app.switch_page(PAGES["Data"])), {name: CLEAN[name] for name in ("nodes.csv", "study.toml")})
    assert saidi(workspace(click(app, "open_upload")).study) == CLEAN_SAIDI


def test_our_own_study_needs_no_steps_and_other_files_get_a_message(teaching):
    app = upload(visit("Data"), {"photo.jpg": "x"})
    assert "it holds no table" in words(app)
    click(upload(app, {"mine.zip": study_bytes(teaching, ".zip")}), "open_upload")
    assert workspace(app).base.fingerprint == teaching.fingerprint
    assert not [button for button in app.button if button.key == "step_tables"]


@pytest.mark.parametrize("page", PAGES)
def test_every_page_says_that_prices_are_the_papers(page):
    sentence = "The prices are still the published paper's"
    assert sentence in words(visit(page, study="teaching", costs="none"))
