"""The ways to colour the diagram. Each sorts the sections into a few classes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from planner.analysis.comparing.sensitivity import NO_REGRET_SHARE
from planner.arrays import BoolArray, FloatArray, ratio
from planner.charts.style import ACTION_COLOURS, ACTION_SYMBOLS, GREY, RAMP
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.actions import ACTIONS
from planner.study.settings import INDICES
from planner.text import figure

COLOURINGS = {
    "action": "Action",
    "year": "Year of work",
    "age": "Age",
    "rate": "Failure rate",
    "loading": "Loading",
    "faults": "Logged faults",
    **{index: f"Share of {index.upper()}" for index in INDICES},
    "no_regret": "No-regret works",
}
_RAMP_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "star")


@dataclass(frozen=True, eq=False)
class SectionClass:
    name: str
    members: BoolArray
    colour: str
    symbol: str = "circle"
    width: float = 4.0


@dataclass(frozen=True, eq=False)
class SectionFacts:
    """Each section's work, age, faults and shares of the indices in one year of a plan."""

    action: FloatArray  # NaN without a work, and so is `work_year`
    work_year: FloatArray
    age: FloatArray  # on the aging curve, so an injection restarts it too
    faults: FloatArray
    shares: FloatArray  # [section, index]: of that year's index

    @classmethod
    def of(cls, plan: Evaluation, year: int) -> "SectionFacts":
        model = model_of(plan.study)
        action, work_year = np.full((2, len(plan.codes)), np.nan)
        sections, actions, year_indices = plan.ordered_works
        # Of two works, the first is shown until the second is done.
        for shown in (~pd.Index(sections).duplicated(), (year_indices < year) & pd.Index(sections).duplicated()):
            action[sections[shown]], work_year[sections[shown]] = actions[shown], year_indices[shown] + 1
        age = np.where(work_year <= year, year - work_year, model.cables.curve_age + year)
        faults = model.faults(plan.codes)[:, year - 1]
        amounts = faults[:, None] * model.impact[:, year - 1]
        return cls(action, work_year, age, faults, ratio(amounts, amounts.sum(axis=0)))


def classes_by(
    colouring: str, plan: Evaluation, year: int, facts: SectionFacts, works: pd.DataFrame | None = None
) -> list[SectionClass]:
    """Return classes that hold each section exactly once. "no_regret" needs `works`, from a Sensitivity."""
    settings, cables, model = plan.study.settings, plan.study.cables, model_of(plan.study)
    is_done, rest_name = facts.work_year <= year, "No work"
    if colouring == "action":
        classes = []
        for action in ACTIONS:
            members = is_done & (facts.action == action.number)
            classes.append(
                SectionClass(action.name.capitalize(), members, ACTION_COLOURS[action], ACTION_SYMBOLS[action], 5)
            )
        classes.append(SectionClass("Work still to come", facts.work_year > year, GREY, "diamond-open", 2.5))
    elif colouring == "year":
        spans = [span for span in np.array_split(np.array(settings.year_labels), len(RAMP)) if len(span)]
        labels, classes = facts.work_year + settings.year_label(0), []
        for span, colour, symbol in zip(spans, RAMP[::-1], _RAMP_SYMBOLS[::-1], strict=False):
            name = f"{'' if settings.first_year else 'Year '}{span[0]}" + f"–{span[-1]}" * (len(span) > 1)
            classes.append(SectionClass(name, is_done & np.isin(labels, span), colour, symbol))
        rest_name = "No work so far"
    elif colouring == "age":
        step = 5 * np.ceil((np.nanmax(cables.age, initial=0) + settings.years) / 25)
        classes, rest_name = _bands(facts.age, step * np.arange(1, 5), " years"), "Does not age"
    elif colouring == "rate":
        # The same bands in every year, with the plan or without, so that colours can be compared.
        top = ratio(model.idle_faults.max(axis=1), cables.length).max() or 1
        rates = np.where(cables.length > 0, ratio(facts.faults, cables.length), np.nan)
        classes = _bands(rates, top * np.array([0.05, 0.15, 0.35, 0.65]), f" faults/{settings.length_unit}/year")
        rest_name = "No length"
    elif colouring == "loading":
        network = plan.study.network
        percent = np.where(network.rating_kw < np.inf, 100 * network.loading(year - 1)[0], np.nan)
        classes, rest_name = _bands(percent, np.array([25, 50, 75, 100]), "% of the rating"), "No rating"
    elif colouring == "faults":
        logged = record_of(plan.study).faults.clip(max=3)
        styles = {1: ("1 fault", 0, 3), 2: ("2 faults", 2, 4), 3: ("3 or more", 4, 5)}
        classes = [
            SectionClass(name, logged == n, RAMP[at], _RAMP_SYMBOLS[at], width)
            for n, (name, at, width) in styles.items()
        ]
        rest_name = "No fault"
    elif colouring == "no_regret" and works is not None:
        share = works.set_index("section")["share"].reindex(plan.study.network.section_ids).fillna(0).to_numpy()
        classes = [
            SectionClass("No regret: renewed in nearly every case", share >= NO_REGRET_SHARE, RAMP[4], "star", 5),
            SectionClass("In most cases", (share >= 0.5) & (share < NO_REGRET_SHARE), RAMP[3], "diamond"),
            SectionClass("In some", (share > 0) & (share < 0.5), RAMP[0], "circle", 3),
        ]
        rest_name = "In none"
    else:
        even_share = 100 / len(cables.length)
        classes = _bands(
            100 * facts.shares[:, INDICES.index(colouring)], even_share * np.array([0.25, 0.75, 1.5, 3]), "%"
        )
    others = ~np.any([kind.members for kind in classes], axis=0)
    return [*classes, SectionClass(rest_name, others, GREY, width=1.5)]


def _bands(values: FloatArray, edges: FloatArray, unit: str) -> list[SectionClass]:
    """Return a class for each band of values, with the edges rounded to two digits. NaN is in none."""
    edges = np.array([float(f"{edge:.2g}") for edge in edges])
    texts = [f"{edge:g}" if edge >= 0.001 else figure(edge, 2) for edge in edges]
    names = [
        f"Under {texts[0]}{unit}",
        *(f"{low}–{high}" for low, high in pairwise(texts)),
        f"{texts[-1]} or more",
    ]
    band = np.where(np.isnan(values), -1, np.digitize(values, edges))
    return [SectionClass(names[n], band == n, RAMP[n], _RAMP_SYMBOLS[n], 2.5 + 0.7 * n) for n in range(len(RAMP))]
