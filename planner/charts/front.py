"""The Pareto front: cost against one index, or against all three."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import plotly.graph_objects as go

from planner.analysis.comparing.published import published_plans
from planner.analysis.comparing.rules import RuleResult
from planner.arrays import FloatArray, IntArray, ratio
from planner.charts import style
from planner.charts.style import GREY, RED, Trace, axis, cost_axis, figure, index_title, label, line, points
from planner.optimize.exact.front import Front
from planner.optimize.exact.survey import front_of
from planner.optimize.run import Run
from planner.reliability.criteria import ASIDI, COST, SAIDI
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.study.settings import CRITERIA, INDICES, Settings
from planner.text import figure as number
from planner.text import money

_LARGE_PX, _ROOM_PX, _SMALLEST_PLOT_PX = 9, 9, np.array([380, 190])


@dataclass(frozen=True, eq=False)
class Group:
    """Plans that are drawn alike. A click on one reports the group's name and the plan's row."""

    name: str
    criteria: FloatArray  # [plan, criterion]
    colour: str
    symbol: str = "circle"
    size: int = 13
    names: Sequence[str] = ()  # one for each plan, written beside it
    sides: Sequence[str] = ()  # the text position of each name
    cells: int = 45  # across the grid on which a large group is thinned

    @classmethod
    def single(cls, name: str, criteria: FloatArray, colour: str, symbol: str, size: int = 13) -> "Group":
        return cls(name, criteria[None], colour, symbol, size)


def front_group(front: Front) -> Group:
    return Group("Pareto front", front.criteria, style.BLUE, size=4)


def other_front_group(front: Front, has_switchgear: bool) -> Group:
    name, colour = ("With switchgear", style.SWITCHGEAR_COLOUR) if has_switchgear else ("Cables alone", GREY)
    return Group(name, front.criteria, colour, size=4)


def published_group() -> Group:
    """Return the paper's plans. P3 is the same plan as P2."""
    plans = published_plans().drop(["P3", "do nothing"])
    names = plans.index.str.replace("P2", "P2, P3").tolist()
    sides = ["top right", "top left", "top right", "bottom left", "top right"]  # clear of one another
    return Group("Published", plans[list(CRITERIA)].to_numpy(float), style.PINK, "square", 9, names, sides)


def rule_groups(results: Sequence[RuleResult]) -> list[Group]:
    styles = ((style.PINK, "triangle-up"), (style.SKY, "triangle-down"), (style.GREEN, "square"), (GREY, "cross"))
    return [
        Group.single(result.name, result.plan.criteria, colour, symbol, 11)
        for result, (colour, symbol) in zip(results, styles, strict=False)
        if result.plan
    ]


def do_nothing_group(criteria: FloatArray) -> Group:
    return Group.single("Do nothing", criteria, GREY, "x", size=11)


def chosen_group(name: str, criteria: FloatArray) -> Group:
    return Group.single(name, criteria, RED, "star", size=19)


def thin(coordinates: FloatArray, cells: int) -> IntArray:
    """Return the rows to draw: the extremes of the first axis, and each grid cell's lowest on the last axis."""
    if len(coordinates) <= cells:
        return np.arange(len(coordinates))
    grid = (ratio(coordinates - coordinates.min(axis=0), np.ptp(coordinates, axis=0)) * cells).astype(int)
    order = np.argsort(coordinates[:, -1], kind="stable")
    _, first = np.unique(grid[order] @ (cells + 1) ** np.arange(grid.shape[1]), return_index=True)
    return np.union1d(order[first], [coordinates[:, 0].argmin(), coordinates[:, 0].argmax()])


def _hover(settings: Settings, group: Group, rows: IntArray) -> Trace:
    titles = [index_title(settings, index) for index in INDICES]

    def text(row: int) -> str:
        cost, *averages = map(partial(_criterion_text, settings), CRITERIA, group.criteria[row].tolist())
        name = label(group.names[row] if group.names else group.name)
        indices = [f"{title}: {value}" for title, value in zip(titles, averages, strict=True)]
        return "<br>".join([f"<b>{name}</b>", cost + " net cost" * bool(settings.life), *indices])

    return style.hovering(list(map(text, rows))) | {"customdata": [[group.name, row] for row in rows.tolist()]}


def pareto_chart(
    settings: Settings, groups: Sequence[Group], index: str, height: int = 380, joined: bool = False
) -> go.Figure:
    """Draw the groups' cost against one index. With `joined`, the first group is drawn as a line."""
    column, traces = CRITERIA.index(index), []
    groups = [group for group in groups if len(group.criteria) or group is groups[0]]
    thinned = [thin(group.criteria[:, [COST, column]], group.cells) for group in groups]
    if not joined:
        thinned = _clear_of_large_markers(groups, thinned, column)
    for group, shown in zip(groups, thinned, strict=True):
        if not len(shown):
            continue
        cost, value = group.criteria[shown, COST], settings.shown(index, group.criteria[shown, column]) / settings.years
        if joined and group is groups[0]:
            traces.append(line(group.name, cost, value, group.colour, **_hover(settings, group, shown)))
            continue
        size = max(group.size, 8) if len(shown) < 40 else group.size
        trace = points(group.name, cost, value, group.colour, group.symbol, size, **_hover(settings, group, shown))
        if group.names:
            trace |= style.named([label(group.names[n]) for n in shown], [group.sides[n] for n in shown])
            trace["textfont"] = {"weight": "bold", "shadow": "auto"}
        traces.append(trace | {"cliponaxis": False, "unselected": {"marker": {"opacity": 1}}})
    top = max((max(trace["y"]) for trace in traces), default=1)
    highest_cost = max((max(trace["x"]) for trace in traces), default=0)
    # With lives the budget limits another figure than that of this axis.
    if settings.budget is not None and not settings.life and 0 < settings.budget <= 1.3 * highest_cost:
        traces.insert(
            0, line("Budget", [settings.budget] * 2, [0, top], GREY, "dash", hoverinfo="skip", legendrank=2000)
        )
    y_axis = axis(index_title(settings, index, average=True), rangemode="tozero")
    return figure(traces, cost_axis(settings), y_axis, height, hovermode="closest", dragmode="zoom")


def _clear_of_large_markers(groups: Sequence[Group], shown: list[IntArray], column: int) -> list[IntArray]:
    """Return the rows to draw, without the small markers that are close to large ones.

    Plotly gives a click to the smallest marker under the pointer, and on a slide small ones could hide a large one.
    """
    places = [group.criteria[rows][:, [COST, column]] for group, rows in zip(groups, shown, strict=True)]
    large = [spots for group, spots in zip(groups, places, strict=True) if group.size >= _LARGE_PX]
    if not large:
        return shown
    per_pixel = np.vstack(places).max(axis=0) / _SMALLEST_PLOT_PX
    kept = []
    for group, rows, spots in zip(groups, shown, places, strict=True):
        distances_px = np.linalg.norm(ratio(spots[:, None] - np.vstack(large), per_pixel), axis=2).min(axis=1)
        kept.append(rows if group.size >= _LARGE_PX else rows[distances_px > _ROOM_PX])
    return kept


def _criterion_text(settings: Settings, criterion: str, total: float) -> str:
    if criterion == "cost":
        return label(money(total, settings.currency))
    return number(settings.shown(criterion, total) / settings.years)


def four_criteria_chart(settings: Settings, groups: Sequence[Group], height: int = 380) -> go.Figure:
    """Draw parallel coordinates: each line is a plan, and each axis has its best value at the bottom."""
    groups = [group for group in groups if len(group.criteria)]
    everything = np.vstack([group.criteria for group in groups])
    low, high = everything.min(axis=0), everything.max(axis=0)
    traces = []
    for group in groups:
        shown = thin(group.criteria[:, [COST, SAIDI, ASIDI]], 14)
        heights = np.column_stack([ratio(group.criteria[shown] - low, high - low), np.full(len(shown), np.nan)])
        hover = _hover(settings, group, shown.repeat(5))  # A plan has four points and a gap.
        trace = line(group.name, [0, 1, 2, 3, None] * len(shown), heights.ravel(), group.colour, symbol=group.symbol)
        several = len(shown) > 6
        trace["line"]["width"], trace["marker"]["size"] = (1, 3) if several else (3, group.size - 2)
        traces.append(trace | hover | {"opacity": 0.45 if several else 1})
    ends = [
        {
            "x": x,
            "y": y,
            "yshift": 30 * y - 15,
            "showarrow": False,
            "text": _criterion_text(settings, CRITERIA[x], value),
        }
        for y, values in enumerate((low, high))
        for x, value in enumerate(values.tolist())
    ]
    titles = [style.cost_title(settings), *(index_title(settings, index).replace(" (", "<br>(") for index in INDICES)]
    x_axis: Trace = {"tickvals": [0, 1, 2, 3], "ticktext": titles, "range": [-0.3, 3.3]}
    x_axis |= {"showgrid": True, "automargin": True, "zeroline": False}
    return figure(traces, x_axis, {"visible": False, "range": [-0.13, 1.13]}, height, annotations=ends)


def scenarios_chart(plans: Mapping[str, Evaluation], base: str, index: str, run: Run) -> go.Figure:
    """Draw the plans in the base's currency over its front. Each index is averaged over the plan's horizon."""
    study = plans[base].study
    groups = [
        replace(front_group(front_of(study, run)), colour=GREY, size=3),
        do_nothing_group(do_nothing(study).criteria),
    ]
    for (name, plan), colour, symbol in zip(plans.items(), style.SERIES_COLOURS, style.SERIES_SYMBOLS, strict=False):
        stretch = study.settings.years / plan.study.settings.years
        if plan.study.settings.currency == study.settings.currency:
            groups.append(Group.single(name, plan.criteria * (1, stretch, stretch, stretch), colour, symbol))
    return pareto_chart(study.settings, groups, index)
