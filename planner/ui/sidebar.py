"""The sidebar."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from planner.analysis.comparing.shares import STEPS, weight_settings, with_share
from planner.errors import PlannerError
from planner.optimize.planning import pin_scale
from planner.study.actions import ACTION_NAMES
from planner.study.settings import CRITERIA
from planner.study.yearly_limits import YEARLY_BUDGET, YEARLY_LIMITS
from planner.ui.binding import bind
from planner.ui.limit_tables import LIMIT_TABLES, open_limit_table
from planner.ui.number_box import drop_doubts_after_a_reset, is_number, setting_box
from planner.ui.widgets import plain
from planner.ui.workspace import Workspace

METHODS = {"exact": "Exact", "mcdp": "MILP + MCDP"}
_SCALES = {"fixed": "Fixed", "range": "Range", "candidates": "Candidates (as in the paper)"}
_GOALS = {"weights": "By weights", "value": "Best value"}
_LIVES_START = {"replace": 50, "rejuvenate": 20}
_WEIBULL_START = {"aging.weibull_shape": 4.0, "aging.weibull_scale": 30.0}
_HELP = {
    "life": "A work is then charged only for the part of its life that falls within the horizon.",
    "method": "Whose recommendation the pages show. MILP + MCDP is the published heuristic.",
    "ranking.pinned": "The scale that plans are ranked on is built from prices and aging. Pinned, it stays as it is "
    "whatever changes, also in the saved study.",
    "ranking.scale": "Range suits networks where cables cause a small part of the outages. With Candidates, a plan's "
    "rank depends on which other plans were found.",
}


def setter(workspace: Workspace, setting: str) -> Callable[[Any], None]:
    return lambda value: workspace.change({setting: value})


def sidebar(workspace: Workspace) -> None:
    settings = workspace.study.settings
    drop_doubts_after_a_reset(workspace)
    with st.sidebar:
        # A badge in either state, so that the first move of a slider does not shift it under the pointer.
        badge = ":orange-badge[Unsaved changes]" if workspace.unsaved else ":gray-badge[No changes]"
        st.markdown(f"**{plain(settings.name)}**  \n{badge}")
        setting_box(workspace, "budget", f"Total budget ({settings.currency})", empty="No limit")
        setting_box(workspace, YEARLY_BUDGET.key, YEARLY_BUDGET.shown_title(settings), empty="No limit")
        _goal(workspace)
        if not workspace.by_value:
            _weights(workspace)
        groups = {
            "Aging": _aging,
            "Prices and horizon": _prices,
            "Lives and projects": _works,
            "More limits": _limits,
            "Method and display": _solver,
        }
        for title, draw in groups.items():
            # A closed group is not drawn, which makes each move of a slider that much quicker.
            group: Any = st.expander(title, key=f"group{draw.__name__}", on_change="rerun")
            if group.open:
                with group:
                    draw(workspace)
        if workspace.is_a_what_if:
            _what_if(workspace)
        st.button("Reset to the study's settings", key="reset", on_click=workspace.reset, width="stretch")
        open_limit_table(workspace)


def _what_if(workspace: Workspace) -> None:
    st.caption("Prices and aging are a what-if: plans are ranked on the scale of the study's own values.")
    st.button("Make them the study's own", key="make_own", on_click=workspace.make_own, width="stretch")


def _goal(workspace: Workspace) -> None:
    def take(goal: str) -> None:
        workspace.by_value, workspace.chosen = goal == "value", None

    st.segmented_control(
        "Choose the plan",
        list(_GOALS),
        format_func=_GOALS.__getitem__,
        key=bind("goal", "value" if workspace.by_value else "weights", take),
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )
    if workspace.by_value:
        st.caption("The plan of highest net present value, at the prices under **Does it pay?** on the Plan page.")


def _weights(workspace: Workspace) -> None:
    """Each slider moves one share, and the other three give way in proportion."""
    values = [workspace.value(f"weights.{name}") for name in CRITERIA]
    values = [max(float(value), 0.0) if is_number(value) else 0.0 for value in values]

    def take(criterion: int, step: float) -> None:
        weights = with_share(values, criterion, step / 100)
        workspace.change(weight_settings(weights))

    with st.container(key="weights", gap=None):
        for criterion, name in enumerate(CRITERIA):
            share = 100 * values[criterion] / (sum(values) or 1)
            nearest = min(STEPS, key=lambda step: abs(step - share))
            label = f"{'Cost' if name == 'cost' else name.upper()} weight: **{share:.{2 if share < 99 else 3}g}%**"
            key = bind(f"weights_{name}", nearest, partial(take, criterion), is_default=True)
            st.select_slider(label, STEPS, nearest, format_func="{:g}%".format, key=key)
    st.session_state["beneath_the_weights"] = st.empty()


def _method(workspace: Workspace) -> None:
    def take(method: Any) -> None:
        workspace.method, workspace.chosen = method, None

    st.segmented_control(
        "Method",
        list(METHODS),
        format_func=METHODS.__getitem__,
        key=bind("method", workspace.method, take),
        required=True,
        help=_HELP["method"],
        width="stretch",
    )


def _pin(workspace: Workspace) -> None:
    def take(pin: bool) -> None:
        try:
            pinned = pin_scale(workspace.study).stated["ranking"]["pinned"] if pin else None
        except PlannerError as error:
            workspace.notices.append(str(error))
        else:
            workspace.change({"ranking.pinned": pinned})

    is_pinned = workspace.own.settings.ranking.pinned is not None
    st.toggle("Pin the ranking scale", key=bind("pin", is_pinned, take), help=_HELP["ranking.pinned"])


def _aging(workspace: Workspace) -> None:
    settings = workspace.study.settings
    unit, curve = settings.length_unit, "weibull" if workspace.value("aging.curve") == "weibull" else "linear"

    def take(chosen: str) -> None:
        unset = {key: value for key, value in _WEIBULL_START.items() if workspace.value(key) is None}
        workspace.change({"aging.curve": chosen, **(unset if chosen == "weibull" else {})})

    key = bind("aging_curve", curve, take)
    st.radio("Curve", ["linear", "weibull"], format_func=str.capitalize, key=key, horizontal=True)
    if curve == "weibull":
        setting_box(workspace, "aging.weibull_shape", "Weibull shape")
        setting_box(workspace, "aging.weibull_scale", f"Weibull scale (years, for one {unit})")
    else:
        setting_box(workspace, "aging.onset_age", "Aging starts at (years)")
        setting_box(workspace, "aging.slope", f"Yearly rise after that (faults/{unit}/year)")
        setting_box(
            workspace, "aging.rejuvenated_onset_age", "Rejuvenated cable ages from (years)", empty="The same age"
        )
    setting_box(workspace, "aging.new_rate", f"New cable (faults/{unit}/year)")
    setting_box(workspace, "aging.rejuvenated_rate", f"Rejuvenated cable (faults/{unit}/year)")
    setting_box(workspace, "aging.external_rate", f"Digging and the like (faults/{unit}/year)")
    _cable_types_remark(workspace, "aging")


def _prices(workspace: Workspace) -> None:
    settings = workspace.study.settings
    for action in ("replace", "rejuvenate"):
        label = f"{action.capitalize()} ({settings.currency}/{settings.length_unit})"
        setting_box(workspace, f"costs.{action}", label)
    _cable_types_remark(workspace, "costs")
    setting_box(workspace, "discount_rate", "Discount rate (% a year, real)", factor=100)
    setting_box(workspace, "years", "Horizon (years)")


def _works(workspace: Workspace) -> None:
    settings = workspace.study.settings

    def take(counts_lives: bool) -> None:
        if settings.life:
            workspace.set_aside["life"] = settings.life.model_dump()
        workspace.change({"life": workspace.set_aside.get("life", _LIVES_START) if counts_lives else None})

    st.toggle("Count service lives", key=bind("has_lives", bool(settings.life), take), help=_HELP["life"])
    for action, noun in zip(ACTION_NAMES, ("replacement", "rejuvenation"), strict=True):
        if settings.life:
            setting_box(workspace, f"life.{action}", f"Life of a {noun} (years)")
        setting_box(workspace, f"setup.{action}", f"Set-up of a {noun} ({settings.currency})")
    longest = f"Group sections into projects of up to ({settings.length_unit})"
    setting_box(workspace, "projects.max_length", longest, empty="No grouping")
    if settings.projects.max_length:
        setting_box(workspace, "projects.max_age_difference", "Whose ages differ by at most (years)")
    setting_box(workspace, "street_works_share", "Price when the street is open anyway (%)", factor=100)


def _cable_types_remark(workspace: Workspace, group: str) -> None:
    if any(group in own for own in workspace.study.stated.get("cable_types", {}).values()):
        st.caption("A cable type's own values take precedence. They are on the Data page, under Settings.")


def _limits(workspace: Workspace) -> None:
    settings = workspace.study.settings
    for limit in YEARLY_LIMITS:
        if limit is not YEARLY_BUDGET:  # that one is always in sight
            setting_box(
                workspace,
                limit.key,
                limit.shown_title(settings),
                factor=limit.shown_factor(settings),
                empty="No limit",
            )
    for name in LIMIT_TABLES:
        st.button(name, width="stretch", on_click=st.session_state.update, args=({"limit_table": name},))


def _solver(workspace: Workspace) -> None:
    ranking = workspace.own.settings.ranking
    _method(workspace)
    st.selectbox(
        "TOPSIS scale",
        list(_SCALES),
        format_func=_SCALES.__getitem__,
        key=bind("ranking_scale", ranking.scale, setter(workspace, "ranking.scale")),
        disabled=ranking.pinned is not None,
        help=_HELP["ranking.scale"],
    )
    _pin(workspace)
    setting_box(workspace, "limits.search_effort", "Search effort")
    setting_box(workspace, "limits.time_limit_s", "Time limit (s)")
    setting_box(workspace, "mcdp.alpha_steps", "MCDP: α steps")
    setting_box(workspace, "mcdp.keep", "MCDP: labels kept")
    unit = bind("duration_unit", workspace.study.settings.duration_unit, setter(workspace, "duration_unit"))
    st.segmented_control("Durations in", ["minutes", "hours"], key=unit, required=True, width="stretch")
