"""The sidebar."""

import math
from typing import Any

import streamlit as st

from planner.errors import PlannerError
from planner.optimize.planning import pin_scale
from planner.study.settings import CRITERIA, INDEX_UNITS, INDICES, LARGEST_NUMBER, MAX_YEARS
from planner.ui.limit_tables import committed_editor, yearly_editor
from planner.ui.widgets import mirror, plain
from planner.ui.workspace import Workspace

METHODS = {"exact": "Exact", "mcdp": "MILP + MCDP"}
_SCALES = {"fixed": "Fixed", "range": "Range", "candidates": "Candidates (as in the paper)"}
_WEIBULL_START = {"aging.weibull_shape": 4.0, "aging.weibull_scale": 30.0}


def widget_key(setting: str) -> str:
    return setting.replace(".", "_")


def number(
    workspace: Workspace, setting: str, label: str, step: float, *, factor: float = 1, empty: str | None = None,
    low: float = 0, high: float | None = None, whole: bool = False, help: str | None = None,
) -> None:  # fmt: skip
    """A box for one setting, shown times `factor`. `empty` says what no value means, where that is allowed."""
    key, value = widget_key(setting), workspace.value(setting)
    by_year = isinstance(value, tuple | list)
    kind = int if whole else float
    shown = kind(round(value * factor, 12)) if isinstance(value, int | float) and abs(value) <= LARGEST_NUMBER else None
    mirror(key, shown)

    def changed() -> None:
        typed = st.session_state[key]
        if typed is not None or empty:
            workspace.change({setting: typed if typed is None or factor == 1 else round(typed / factor, 12)})

    st.number_input(
        plain(label), kind(min(low, shown or low)), None if high is None else kind(max(high, shown or high)), value=None,
        step=kind(step), format="%d" if whole else "%.10g", key=key, on_change=changed, help=help,
        placeholder="Set year by year" if by_year else empty,
    )  # fmt: skip


def sidebar(workspace: Workspace) -> None:
    settings = workspace.study.settings
    with st.sidebar:
        st.markdown(f"**{plain(settings.name)}**" + ("  \n:orange-badge[Unsaved changes]" if workspace.unsaved else ""))
        step = 10 ** round(math.log10(max(workspace.base.settings.budget or 1e6, 100) / 100))
        number(workspace, "budget", f"Total budget ({settings.currency})", 5 * step, empty="No limit",
               help="Limit on the present value of all works.")  # fmt: skip
        number(workspace, "limits.yearly_budget", f"Budget per year ({settings.currency})", step, empty="No limit",
               help="Limit on each year's spending. Without it the best plan spends heavily in the first year.")  # fmt: skip
        _weights(workspace)
        _method(workspace)
        with st.expander("Aging"):
            _aging(workspace)
        with st.expander("Prices and horizon"):
            _prices(workspace)
        with st.expander("More limits"):
            _limits(workspace)
        with st.expander("Ranking and solver"):
            _solver(workspace)
        st.button("Reset to the study's settings", key="reset", on_click=workspace.reset, width="stretch")


def _weights(workspace: Workspace) -> None:
    values = [workspace.value(f"weights.{name}") for name in CRITERIA]
    values = [float(value) if isinstance(value, int | float) and 0 <= value <= LARGEST_NUMBER else 0.0 for value in values]
    top = 10.0 ** math.ceil(math.log10(max(*values, *workspace.base.settings.weights.as_tuple(), 1)))
    for name, value in zip(CRITERIA, values, strict=True):
        setting = f"weights.{name}"
        mirror(key := widget_key(setting), value)
        st.slider(
            f"{'Cost' if name == 'cost' else name.upper()} weight: **{value / (sum(values) or 1):.0%}**",
            0.0, top, step=top / 20 if top == 1 else top / 40, key=key, on_change=_take, args=(workspace, setting),
        )  # fmt: skip


def _take(workspace: Workspace, setting: str) -> None:
    workspace.change({setting: st.session_state[widget_key(setting)]})


def _method(workspace: Workspace) -> None:
    def changed() -> None:
        workspace.method, workspace.shown = st.session_state["method"], ""

    mirror("method", workspace.method)
    st.segmented_control(
        "Method", list(METHODS), format_func=METHODS.__getitem__, key="method", on_change=changed, required=True,
        help="Whose recommendation the pages show. MILP + MCDP is the published heuristic.", width="stretch",
    )  # fmt: skip


def _pin(workspace: Workspace, key: str) -> None:
    def changed() -> None:
        try:
            pinned = pin_scale(workspace.study).stated["ranking"]["pinned"] if st.session_state[key] else None
        except PlannerError as error:
            workspace.notices.append(str(error))
        else:
            workspace.change({"ranking.pinned": pinned})

    mirror(key, workspace.study.settings.ranking.pinned is not None)
    st.toggle(
        "Pin the ranking scale", key=key, on_change=changed,
        help="The scale that plans are ranked on is built from prices and aging. Pin it before you change them, "
        "so that the recommendation moves only for real reasons.",
    )  # fmt: skip


def _aging(workspace: Workspace) -> None:
    settings = workspace.study.settings
    unit, is_weibull = settings.length_unit, workspace.value("aging.curve") == "weibull"

    def curve_changed() -> None:
        curve = st.session_state["aging_curve"]
        start = {
            key: value for key, value in _WEIBULL_START.items() if curve == "weibull" and workspace.value(key) is None
        }
        workspace.change({"aging.curve": curve, **start})

    _pin(workspace, "pin_aging")
    mirror("aging_curve", "weibull" if is_weibull else "linear")
    st.radio(
        "Curve",
        ["linear", "weibull"],
        format_func=str.capitalize,
        key="aging_curve",
        on_change=curve_changed,
        horizontal=True,
    )
    if is_weibull:
        number(workspace, "aging.weibull_shape", "Weibull shape", 0.1, low=1, high=20)
        number(workspace, "aging.weibull_scale", f"Weibull scale (years, for one {unit})", 1, low=1, high=10_000)
    else:
        number(workspace, "aging.onset_age", "Aging starts at (years)", 1)
        number(workspace, "aging.slope", f"Yearly rise after that (faults/{unit}/year)", 0.002)
        number(
            workspace,
            "aging.rejuvenated_onset_age",
            "Rejuvenated cable ages from (years)",
            1,
            empty="The same age",
        )
    number(workspace, "aging.new_rate", f"New cable (faults/{unit}/year)", 0.001)
    number(workspace, "aging.rejuvenated_rate", f"Rejuvenated cable (faults/{unit}/year)", 0.001)
    if settings.cable_types:
        st.caption("A cable type's own values take precedence. They are on the Data page, under Settings.")


def _prices(workspace: Workspace) -> None:
    settings = workspace.study.settings
    _pin(workspace, "pin_prices")
    for action in ("replace", "rejuvenate"):
        number(
            workspace,
            f"costs.{action}",
            f"{action.capitalize()} ({settings.currency}/{settings.length_unit})",
            1000,
        )
    number(workspace, "discount_rate", "Discount rate (% a year, real)", 0.5, factor=100)
    number(workspace, "years", "Horizon (years)", 1, low=1, high=MAX_YEARS, whole=True)


def _limits(workspace: Workspace) -> None:
    unit = workspace.study.settings.length_unit
    number(workspace, "limits.crew_length", f"Crews can do ({unit} a year)", 0.5, empty="No limit")
    for index in INDICES:
        number(
            workspace,
            f"limits.max_{index}",
            f"{index.upper()} ceiling ({INDEX_UNITS[index]})",
            0.01,
            empty="No limit",
        )
    for label, editor in (
        ("Limits year by year", yearly_editor),
        ("Committed works, no-dig years", committed_editor),
    ):
        popover: Any = st.popover(label, width="stretch", key=editor.__name__, on_change="rerun")
        if popover.open:
            with popover:
                editor(workspace)


def _solver(workspace: Workspace) -> None:
    mirror("ranking_scale", workspace.study.settings.ranking.scale)
    st.selectbox(
        "TOPSIS scale", list(_SCALES), format_func=_SCALES.__getitem__, key="ranking_scale", on_change=_take,
        args=(workspace, "ranking.scale"), disabled=workspace.study.settings.ranking.pinned is not None,
        help="Range suits networks where cables cause a small part of the outages. With Candidates, a plan's rank "
        "depends on which other plans were found.",
    )  # fmt: skip
    number(workspace, "limits.time_limit_s", "Solver time limit (s)", 5, low=1)
    number(workspace, "mcdp.alpha_steps", "MCDP: α steps", 1, low=1, high=64, whole=True,
           help="Reliability targets tried for each index. The paper uses 16.")  # fmt: skip
    number(workspace, "mcdp.keep", "MCDP: labels kept", 1, low=1, high=1000, whole=True,
           help="Partial plans kept at each node of the stage graph.")  # fmt: skip
