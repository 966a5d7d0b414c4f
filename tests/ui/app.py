"""Driving the pages through Streamlit's AppTest."""

from streamlit.testing.v1 import AppTest

import planner
from planner.memo import MEMORY
from planner.paths import APP_FOLDER
from planner.text import money
from planner.ui.frame import PAGES

QUICK = {"mcdp.alpha_steps": "2"}
REAL = {"study": "teaching", "life.replace": "50", "life.rejuvenate": "20", "setup.replace": "9000", "years": "4"}
REAL |= {"projects.max_length": "3", "projects.max_age_difference": "20", "money.per_customer_minute": "0.45"}


def visit(page="Plan", **address):
    app = AppTest.from_file(str(APP_FOLDER / "dashboard.py"), default_timeout=120)
    app.query_params.update(QUICK | address)
    return settle(app.switch_page(PAGES[page]) if page != "Plan" else app)


def settle(app):
    """Run the page until it has no background work left."""
    while True:
        for group in ("aging", "prices", "works", "limits", "method"):  # AppTest forgets which expanders are open
            app.session_state[f"group_{group}"] = True
        app.run()
        assert not app.exception, (app.exception[0].message, app.exception[0].stack_trace)
        if not app.get("progress"):
            return app
        for job in app.session_state["jobs"].values():
            assert job.finished.wait(120)


def open_tab(app, key, label):
    app.session_state[key] = label
    return settle(app)


def words(app):
    kinds = (app.header, app.subheader, app.markdown, app.caption, app.error, app.warning, app.info, app.success)
    return " ".join(element.value for kind in kinds for element in kind).replace("\\", "").replace("\u2060", "")


def widget(app, name):
    """The widget that stands for this control now. Its key is the name and a number."""
    kinds = (app.text_input, app.text_area, app.select_slider, app.toggle, app.segmented_control, app.multiselect)
    widgets = [each for kind in (*kinds, app.selectbox, app.file_uploader) for each in kind]
    (found,) = [each for each in widgets if each.key and each.key.partition("--")[0] == name]
    return found


def enter(app, name, value):
    widget(app, name).set_value(value)
    return settle(app)


def click(app, key):
    app.button(key=key).click()
    return settle(app)


def reload(app, page="Plan"):
    """A new tab at this one's address, on a server that has forgotten everything."""
    MEMORY.clear()
    return visit(page, **workspace(app).address())


def workspace(app):
    return app.session_state["workspace"]


def cost_of(study, **options):
    return money(planner.plan(study, **options).spend, study.settings.currency)
