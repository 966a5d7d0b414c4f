"""What every page begins with: the workspace, the links, the sidebar and the address."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from planner.document.workspace import Workspace
from planner.errors import InputError, NoPlanError, PlannerError
from planner.study.catalogue import in_words
from planner.study.questions import missing_prices, questions_before_a_plan
from planner.study.stand_ins import could_take_better_defaults, stand_ins
from planner.ui import jobs, your_figures
from planner.ui.clicks import watch_clicks
from planner.ui.controls import apply_widget_changes, show_the_address, workspace_of_this_tab
from planner.ui.downloads import serve_downloads
from planner.ui.keeping import ask_about_a_conflict, offer_earlier_work, show_invalid_edits
from planner.ui.no_plan import show_no_plan_remedies
from planner.ui.polls import keep_clicks_out_of_polls
from planner.ui.sidebar import sidebar
from planner.ui.widgets import bullets, plain, show_error

PAGES = {"Plan": "dashboard.py"} | {
    name: f"pages/{name.lower()}.py"
    for name in ("Network", "Compare", "Budget", "Sensitivity", "Aging", "Data", "Progress", "Report", "Method")
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 0.7rem 2rem 3rem; }
[data-testid="stHeader"] { background: none; pointer-events: none; }
[data-testid="stHeader"] [data-testid="stToolbar"] { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stStatusWidget"] { display: none; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.55rem; }
.st-key-weights [data-testid="stSliderThumbValue"], .st-key-weights [data-testid="stSliderTickBar"] { display: none; }
.st-key-weights [data-testid="stWidgetLabel"] { margin-bottom: -0.6rem; }
.st-key-headline h2 { padding: 0.1rem 0 0.5rem; font-size: 1.25rem; }
.st-key-tiles [data-testid="stMetric"] { padding: 0.5rem 0.8rem; }
.st-key-first_screen { gap: 0.55rem; }
.st-key-study_name p { white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
.st-key-keeping button, .st-key-earlier_work button, .st-key-borrowed button { min-height: 1.8rem; padding-block: 0; }
.st-key-your_figures [data-testid="stCaptionContainer"] p { font-size: 0.8rem; line-height: 1.2; }
.st-key-links { margin: 0 2rem 0 1rem; }
</style>"""
# Streamlit adds an entry to the browser's history at each change of the address. Only another page should.
_ONE_ENTRY_A_PAGE = """<script>
history.pushState = function (state, title, address) {
  const isThisPage = new URL(address, location).pathname === location.pathname;
  History.prototype[isThisPage ? "replaceState" : "pushState"].call(this, state, title, address);
};
</script>"""
# Pressing a button leaves the box that was typed into, and the page's answer to that can move the button before it is
# released. So a button holds on to the pointer, unless the user drags the pointer away.
_A_PRESS_FOLLOWS_ITS_BUTTON = """<script>
window.onpointerdown = press => {
  const button = press.target.closest(".stButton button");
  button?.setPointerCapture(press.pointerId);
  window.onpointermove = button && (move => {
    if (Math.hypot(move.x - press.x, move.y - press.y) > 20) button.releasePointerCapture(move.pointerId);
  });
};
</script>"""


@contextmanager
def page(title: str, needs_valid_settings: bool = True) -> Iterator[Workspace]:
    """Draw what every page shares, and yield the workspace. A PlannerError in the block is shown as a message."""
    st.set_page_config(f"{title} · Cable Planner", "⚡", layout="wide")
    keep_clicks_out_of_polls()
    workspace = workspace_of_this_tab()
    apply_widget_changes()
    if st.session_state.pop(your_figures.GO_TO_THE_PLAN, False) and title != "Plan":
        st.switch_page(PAGES["Plan"], query_params=workspace.address())
    jobs.stop_outdated_jobs(workspace.study)
    show_the_address(workspace)
    address = workspace.address()
    st.html(_STYLE)
    st.session_state["runs"] = runs = st.session_state.get("runs", 0) + 1  # The browser tests wait for this count.
    scripts = f"{_ONE_ENTRY_A_PAGE}{_A_PRESS_FOLLOWS_ITS_BUTTON}<script>window.runs = {runs}</script>"
    st.html(scripts, unsafe_allow_javascript=True)
    with st.container(horizontal=True, gap="xsmall", key="links", vertical_alignment="center"):
        for name, script in PAGES.items():
            st.page_link(script, label=name, query_params=address)
    sidebar(workspace)
    watch_clicks()
    serve_downloads()
    questions = questions_before_a_plan(workspace.study)
    shows_the_form = title == "Plan" and your_figures.is_due(workspace)
    with st.container():  # always there, so that what follows keeps its place on the page
        for notice in workspace.notices:
            st.warning(plain(notice))
        _show_stand_ins(workspace, shows_the_form)
        your_figures.show_calibration_notes(workspace)
        show_invalid_edits(workspace)
        _show_open_questions(workspace, shows_the_form)
        offer_earlier_work(workspace)
        if workspace.document.closing:
            if title != "Progress":
                st.markdown(":blue-badge[A year is being closed] :small[Finish that on the Progress page.]")
        elif workspace.document.upload and title != "Data":
            st.markdown(":blue-badge[Import under way] :small[It is not in the plan yet. Finish it on the Data page.]")
        ask_about_a_conflict(workspace)
    if workspace.document.settings_error and needs_valid_settings:
        st.stop()
    if shows_the_form:
        your_figures.form_of_the_open_study(workspace)
        st.stop()
    try:
        yield workspace
    except NoPlanError as error:
        show_no_plan_remedies(workspace, error)
    except PlannerError as error:
        if not (isinstance(error, InputError) and set(error.problems) <= set(questions)):  # Those are shown above.
            show_error(error)


def _show_stand_ins(workspace: Workspace, shows_the_form: bool) -> None:
    if sentences := " ".join(stand_ins(workspace.study)):
        with st.container(horizontal=True, vertical_alignment="center", key="borrowed"):
            st.markdown(f":orange-badge[Not your figures] :small[{plain(sentences)}]")
            if could_take_better_defaults(workspace.study) and not shows_the_form:
                your_figures.offer(workspace, "give_figures")


def _show_open_questions(workspace: Workspace, shows_the_form: bool) -> None:
    prices = list(missing_prices(workspace.study))
    if others := [question for question in questions_before_a_plan(workspace.study) if question not in prices]:
        asked = bullets(in_words(InputError(others)))
        st.error(f"**There is no plan until this is answered, on the Data page**\n{asked}")
    if prices and not shows_the_form:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.error(f"**There is no plan without a price**\n{bullets(in_words(InputError(prices)))}")
            your_figures.offer(workspace, "give_prices")
