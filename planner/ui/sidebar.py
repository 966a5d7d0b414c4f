"""The sidebar."""

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from planner.errors import PlannerError
from planner.optimize.planning import pin_scale
from planner.study.settings import ACTIONS, CRITERIA, LARGEST_NUMBER, MAX_SEARCH_EFFORT, MAX_YEARS
from planner.study.yearly_limits import YEARLY_BUDGET, YEARLY_LIMITS
from planner.ui.binding import bind
from planner.ui.limit_tables import LIMIT_TABLES, open_limit_table
from planner.ui.widgets import plain
from planner.ui.workspace import Workspace

METHODS = {"exact": "Exact", "mcdp": "MILP + MCDP"}
_SCALES = {"fixed": "Fixed", "range": "Range", "candidates": "Candidates (as in the paper)"}
_GOALS = {"weights": "By weights", "value": "Best value"}
_LIVES_START = {"replace": 50, "rejuvenate": 20}
_WEIBULL_START = {"aging.weibull_shape": 4.0, "aging.weibull_scale": 30.0}
_HELP = {
    "budget": "Limit on the present value of all works.",
    "history.prior_faults": "How many faults' worth of trust the age curve gets against a cable's own record.",
    "life": "A work is then charged only for the part of its life that falls within the horizon.",
    "limits.yearly_budget": "Limit on each year's spending. Without it the best plan spends heavily at the start.",
    "limits.search_effort": "More closes more of the gap, and takes about that many times as long.",
    "limits.time_limit_s": "A safety net. A plan says when it has struck.",
    "mcdp.alpha_steps": "Reliability targets tried for each index. The paper uses 16.",
    "mcdp.keep": "Partial plans kept at each node of the stage graph.",
    "method": "Whose recommendation the pages show. MILP + MCDP is the published heuristic.",
    "ranking.pinned": "The scale that plans are ranked on is built from prices and aging. Pin it before you change "
    "them, so that the recommendation moves only for real reasons.",
    "ranking.scale": "Range suits networks where cables cause a small part of the outages. With Candidates, a plan's "
    "rank depends on which other plans were found.",
}


def setter(workspace: Workspace, setting: str) -> Callable[[Any], None]:
    return lambda value: workspace.change({setting: value})


def _is_number(value: Any) -> bool:
    """An address can hold anything."""
    return isinstance(value, int | float) and abs(value) <= LARGEST_NUMBER


def number(
    workspace: Workspace,
    setting: str,
    label: str,
    step: float,
    *,
    factor: float = 1,
    empty: str | None = None,
    low: float = 0,
    high: float | None = None,
    whole: bool = False,
) -> None:
    """A box for one setting, shown times `factor`. `empty` says what no value means, where that is allowed."""
    value, kind = workspace.value(setting), int if whole else float
    shown: Any = kind(round(value * factor, 12)) if _is_number(value) else None

    def take(typed: float | None) -> None:
        if typed is not None or empty:
            workspace.change({setting: typed if typed is None or factor == 1 else round(typed / factor, 12)})

    st.number_input(
        plain(label),
        min_value=kind(low if shown is None else min(low, shown)),
        max_value=None if high is None else kind(max(high, shown or high)),
        value=None if empty else shown,  # only a box without a default can be emptied
        step=kind(step),
        format="%d" if whole else "%.10g",
        key=bind(setting.replace(".", "_"), shown, take, is_default=not empty or shown is None),
        help=_HELP.get(setting),
        placeholder="Set year by year" if isinstance(value, tuple | list) else empty,
    )


def sidebar(workspace: Workspace) -> None:
    settings = workspace.study.settings
    with st.sidebar:
        # A badge in either state, so that the first move of a slider does not shift it under the pointer.
        badge = ":orange-badge[Unsaved changes]" if workspace.unsaved else ":gray-badge[No changes]"
        st.markdown(f"**{plain(settings.name)}**  \n{badge}")
        step = 10 ** round(math.log10(max(workspace.base.settings.budget or 1e6, 100) / 100))
        number(workspace, "budget", f"Total budget ({settings.currency})", 5 * step, empty="No limit")
        number(workspace, YEARLY_BUDGET.key, YEARLY_BUDGET.title(settings), step, empty="No limit")
        _goal(workspace)
        if not workspace.by_value:
            _weights(workspace)
            _method(workspace)
        groups = {
            "Aging": _aging,
            "Prices and horizon": _prices,
            "Lives and projects": _works,
            "More limits": _limits,
            "Ranking and solver": _solver,
        }
        for title, draw in groups.items():
            # A closed group is not drawn, which makes each move of a slider that much quicker.
            group: Any = st.expander(title, key=f"group{draw.__name__}", on_change="rerun")
            if group.open:
                with group:
                    draw(workspace)
        st.button("Reset to the study's settings", key="reset", on_click=workspace.reset, width="stretch")
        open_limit_table(workspace)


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
    values = [workspace.value(f"weights.{name}") for name in CRITERIA]
    values = [max(float(value), 0.0) if _is_number(value) else 0.0 for value in values]
    top = 10.0 ** math.ceil(math.log10(max(*values, *workspace.base.settings.weights.as_tuple(), 1)))
    for name, value in zip(CRITERIA, values, strict=True):
        label = f"{'Cost' if name == 'cost' else name.upper()} weight: **{value / (sum(values) or 1):.0%}**"
        key = bind(f"weights_{name}", value, setter(workspace, f"weights.{name}"), is_default=True)
        st.slider(label, 0.0, top, value, step=top / 20 if top == 1 else top / 40, key=key)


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


def _pin(workspace: Workspace, key: str) -> None:
    def take(pin: bool) -> None:
        try:
            pinned = pin_scale(workspace.study).stated["ranking"]["pinned"] if pin else None
        except PlannerError as error:
            workspace.notices.append(str(error))
        else:
            workspace.change({"ranking.pinned": pinned})

    is_pinned = workspace.study.settings.ranking.pinned is not None
    st.toggle("Pin the ranking scale", key=bind(key, is_pinned, take), help=_HELP["ranking.pinned"])


def _aging(workspace: Workspace) -> None:
    settings = workspace.study.settings
    unit, curve = settings.length_unit, "weibull" if workspace.value("aging.curve") == "weibull" else "linear"

    def take(chosen: str) -> None:
        unset = {key: value for key, value in _WEIBULL_START.items() if workspace.value(key) is None}
        workspace.change({"aging.curve": chosen, **(unset if chosen == "weibull" else {})})

    _pin(workspace, "pin_aging")
    key = bind("aging_curve", curve, take)
    st.radio("Curve", ["linear", "weibull"], format_func=str.capitalize, key=key, horizontal=True)
    if curve == "weibull":
        number(workspace, "aging.weibull_shape", "Weibull shape", 0.1, low=1, high=20)
        number(workspace, "aging.weibull_scale", f"Weibull scale (years, for one {unit})", 1, low=1, high=10_000)
    else:
        number(workspace, "aging.onset_age", "Aging starts at (years)", 1)
        number(workspace, "aging.slope", f"Yearly rise after that (faults/{unit}/year)", 0.002)
        number(workspace, "aging.rejuvenated_onset_age", "Rejuvenated cable ages from (years)", 1, empty="The same age")
    number(workspace, "aging.new_rate", f"New cable (faults/{unit}/year)", 0.001)
    number(workspace, "aging.rejuvenated_rate", f"Rejuvenated cable (faults/{unit}/year)", 0.001)
    number(workspace, "aging.external_rate", f"Digging and the like (faults/{unit}/year)", 0.001)
    _cable_types_remark(workspace, "aging")


def _prices(workspace: Workspace) -> None:
    settings = workspace.study.settings
    _pin(workspace, "pin_prices")
    for action in ("replace", "rejuvenate"):
        label = f"{action.capitalize()} ({settings.currency}/{settings.length_unit})"
        number(workspace, f"costs.{action}", label, 1000)
    _cable_types_remark(workspace, "costs")
    number(workspace, "discount_rate", "Discount rate (% a year, real)", 0.5, factor=100)
    number(workspace, "years", "Horizon (years)", 1, low=1, high=MAX_YEARS, whole=True)


def _works(workspace: Workspace) -> None:
    settings = workspace.study.settings

    def take(counts_lives: bool) -> None:
        workspace.change({"life": _LIVES_START if counts_lives else None})

    st.toggle("Count service lives", key=bind("has_lives", bool(settings.life), take), help=_HELP["life"])
    for action, noun in zip(ACTIONS, ("replacement", "rejuvenation"), strict=True):
        if settings.life:
            number(workspace, f"life.{action}", f"Life of a {noun} (years)", 5, low=1, high=1000)
        number(workspace, f"setup.{action}", f"Set-up of a {noun} ({settings.currency})", 1000)
    longest = f"Group sections into projects of up to ({settings.length_unit})"
    number(workspace, "projects.max_length", longest, 0.1, empty="No grouping")
    if settings.projects.max_length:
        number(workspace, "projects.max_age_difference", "Whose ages differ by at most (years)", 1)
    number(workspace, "street_works_share", "Price when the street is open anyway (%)", 5, factor=100, high=100)


def _cable_types_remark(workspace: Workspace, group: str) -> None:
    if any(group in own for own in workspace.study.stated.get("cable_types", {}).values()):
        st.caption("A cable type's own values take precedence. They are on the Data page, under Settings.")


def _limits(workspace: Workspace) -> None:
    for limit in YEARLY_LIMITS:
        if limit is not YEARLY_BUDGET:  # that one is always in sight
            number(workspace, limit.key, limit.title(workspace.study.settings), limit.step, empty="No limit")
    for name in LIMIT_TABLES:
        st.button(name, width="stretch", on_click=st.session_state.update, args=({"limit_table": name},))


def _solver(workspace: Workspace) -> None:
    ranking = workspace.study.settings.ranking
    st.selectbox(
        "TOPSIS scale",
        list(_SCALES),
        format_func=_SCALES.__getitem__,
        key=bind("ranking_scale", ranking.scale, setter(workspace, "ranking.scale")),
        disabled=ranking.pinned is not None,
        help=_HELP["ranking.scale"],
    )
    number(workspace, "limits.search_effort", "Search effort", 1, low=1, high=MAX_SEARCH_EFFORT, whole=True)
    number(workspace, "limits.time_limit_s", "Time limit (s)", 5, low=1)
    number(workspace, "mcdp.alpha_steps", "MCDP: α steps", 1, low=1, high=64, whole=True)
    number(workspace, "mcdp.keep", "MCDP: labels kept", 1, low=1, high=1000, whole=True)
