"""The one evaluator. Every figure that a user sees for a plan comes from `evaluation_of`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray
from planner.memo import fingerprint
from planner.reliability.model import model_of
from planner.study.settings import ACTIONS, INDICES
from planner.study.study import Study


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A list of works with its figures. `cost` is a present value; the three indices are sums over all years."""

    cost: float
    saidi: float
    saifi: float
    asidi: float
    study: Study = field(repr=False)
    codes: IntArray = field(repr=False)
    yearly: dict[str, FloatArray] = field(repr=False)

    @property
    def criteria(self) -> FloatArray:
        return np.array([self.cost, self.saidi, self.saifi, self.asidi])

    @property
    def index_sums(self) -> FloatArray:
        return np.array([self.saidi, self.saifi, self.asidi])

    @property
    def years(self) -> pd.DataFrame:
        """For each plan year: undiscounted spending, the indices, faults, and the length worked on."""
        return pd.DataFrame({"year": np.arange(1, self.study.settings.years + 1), **self.yearly})

    @property
    def works(self) -> pd.DataFrame:
        """Section, action, plan year, length and undiscounted price of each work, in order of year."""
        sections, actions, year_indices = self.ordered_works
        cables = self.study.cables
        columns = {
            "section": pd.array(self.study.network.section_ids[sections], dtype="str"),
            "action": pd.array(np.array(ACTIONS)[actions], dtype="str"),
            "year": year_indices + 1,
            "length": cables.length[sections],
            "price": cables.price[sections, actions],
        }
        return pd.DataFrame(columns)

    @cached_property
    def ordered_works(self) -> tuple[IntArray, IntArray, IntArray]:
        """Positions of sections, numbers of actions and years from 0, in the order of `works`."""
        sections, actions, year_indices = model_of(self.study).works(self.codes)
        order = np.argsort(year_indices, kind="stable")
        return sections[order], actions[order], year_indices[order]

    @cached_property
    def key(self) -> str:
        """The same for the same works on the same study."""
        return fingerprint(self.study.fingerprint, self.codes)

    def average(self, index: str) -> float:
        """An index as a yearly average."""
        return float(getattr(self, index)) / self.study.settings.years

    def to_dict(self) -> dict[str, Any]:
        """The JSON of the command line."""
        return {
            "cost": self.cost,
            "saidi": self.saidi,
            "saifi": self.saifi,
            "asidi": self.asidi,
            "works": self.works[["section", "action", "year"]].to_dict("records"),
            "years": self.years[["year", "spend", *INDICES]].to_dict("records"),
        }


def evaluation_of(study: Study, codes: IntArray) -> Evaluation:
    model = model_of(study)
    sections, actions, year_indices = model.works(codes)
    faults = model.faults(codes)
    indices = np.einsum("st,sti->it", faults, model.impact)

    def by_year(amounts: FloatArray) -> FloatArray:
        return np.bincount(year_indices, amounts, model.years).astype(float)

    spend = by_year(model.cables.price[sections, actions])
    yearly = {"spend": spend, **dict(zip(INDICES, indices, strict=True))}
    yearly |= {"faults": faults.sum(axis=0), "length": by_year(model.cables.length[sections])}
    saidi, saifi, asidi = indices.sum(axis=1).tolist()
    return Evaluation(float(spend @ model.discount), saidi, saifi, asidi, study, codes, yearly)


def do_nothing(study: Study) -> Evaluation:
    return evaluation_of(study, model_of(study).no_works())
