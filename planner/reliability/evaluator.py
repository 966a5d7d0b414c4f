"""The one evaluator. Every figure that a user sees for a plan comes from `evaluation_of`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray, dot
from planner.memo import fingerprint
from planner.reliability.model import model_of
from planner.reliability.prices import life_years
from planner.reliability.slipping import scheduled_switchgear
from planner.study.actions import ACTION_NAMES, ACTIONS
from planner.study.questions import missing_prices, raise_if_unanswered
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.study.switchgear import Switchgear, has_switchgear_prices
from planner.study.yearly_limits import CASH_SO_FAR
from planner.text import count


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A list of works with its figures. The three indices are sums over all years.

    `spend` is the cash of all years, and `cost` its real present value. `net_cost` is the part of that which the
    horizon uses up. It is the cost criterion, and equals `cost` in a study without lives. All figures include the
    network works that its study has adopted, in the years that the limits leave them.
    """

    cost: float
    saidi: float
    saifi: float
    asidi: float
    study: Study = field(repr=False)
    codes: IntArray = field(repr=False)
    yearly: dict[str, FloatArray] = field(repr=False)

    @cached_property
    def net_cost(self) -> float:
        if self.study.settings.life is None:
            return self.cost
        model, (_, _, year_indices) = model_of(self.study), self.ordered_works
        of_switchgear = dot(model.network_prices.net_price, model.cash_discount[model.network_prices.year_index])
        return float(dot(self.net_prices, model.cash_discount[year_indices]) + of_switchgear)

    @property
    def switchgear(self) -> Switchgear:
        return scheduled_switchgear(self.study)

    def has_the_works_of(self, other: "Evaluation") -> bool:
        return np.array_equal(self.codes, other.codes) and self.switchgear.schedule == other.switchgear.schedule

    @property
    def work_count(self) -> int:
        """The number of works, on cables and on the switchgear."""
        return len(self.ordered_works[0]) + len(self.switchgear.schedule)

    @property
    def has_works(self) -> bool:
        return self.work_count > 0

    @property
    def network_works(self) -> list[dict[str, Any]]:
        """The network works in the form of `limits.network_works`, with plan years, in order of year."""
        return self.switchgear.as_settings()

    @property
    def spend(self) -> float:
        return float(self.yearly["spend"].sum())

    @property
    def approval_cash(self) -> float:
        """The cash of the approval period. The rest is an outlook."""
        return float(self.yearly["spend"][: self.study.settings.approval_years].sum())

    def by_year(self, quantity: str) -> FloatArray:
        """Return a figure that can have a limit, as [year]. A retirement's is the length left when due, and else 0."""
        if retirement := self.study.retirements.get(quantity):
            model = model_of(self.study)
            return np.eye(model.years)[retirement.due_index] * retirement.left(model.replacement_year(self.codes))
        return self.yearly["spend"].cumsum() if quantity == CASH_SO_FAR else self.yearly[quantity]

    @property
    def prices(self) -> FloatArray:
        """The undiscounted price of each of the `works`, with its share of its project's set-up."""
        return model_of(self.study).prices.of_works(*self.ordered_works)

    @property
    def net_prices(self) -> FloatArray:
        """The part of each work's price that the horizon uses up."""
        _, actions, year_indices = self.ordered_works
        return np.asarray(self.prices * model_of(self.study).prices.charged_share[actions, year_indices])

    @property
    def criteria(self) -> FloatArray:
        return np.array([self.net_cost, self.saidi, self.saifi, self.asidi])

    @property
    def index_sums(self) -> FloatArray:
        return np.array([self.saidi, self.saifi, self.asidi])

    @property
    def years(self) -> pd.DataFrame:
        """For each plan year: undiscounted spending, the indices, faults, and the length worked on."""
        return pd.DataFrame({"year": np.arange(1, self.study.settings.years + 1), **self.yearly})

    @property
    def works(self) -> pd.DataFrame:
        """Section, action, plan year, length, undiscounted price and project of each work, in order of year.

        A section that is injected and later replaced has two rows.
        """
        sections, actions, year_indices = self.ordered_works
        cables, projects = self.study.cables, self.study.projects
        columns = {
            "section": pd.array(self.study.network.section_ids[sections], dtype="str"),
            "action": pd.array(np.array(ACTION_NAMES)[actions], dtype="str"),
            "year": year_indices + 1,
            "length": cables.length[sections],
            "price": self.prices,
            "project": pd.array(projects.names[projects.of_section[sections]], dtype="str"),
        }
        return pd.DataFrame(columns)

    @cached_property
    def ordered_works(self) -> tuple[IntArray, IntArray, IntArray]:
        """Each work's section position, action number and year from 0, in the order of `works`."""
        sections, actions, year_indices = model_of(self.study).works(self.codes)
        order = np.argsort(year_indices, kind="stable")
        return sections[order], actions[order], year_indices[order]

    @property
    def fault_changes(self) -> FloatArray:
        """The change in faults per year that each of the `works` brings, as [work, year]."""
        model = model_of(self.study)
        return np.asarray(model.fault_change_by_work(self.codes)[np.argsort(model.works(self.codes)[2], kind="stable")])

    @cached_property
    def key(self) -> str:
        return fingerprint(self.study.fingerprint, self.codes)

    def average(self, index: str) -> float:
        return float(getattr(self, index)) / self.study.settings.years

    def shown(self, index: str) -> float:
        """Return an index as a yearly average, in the unit of pages and reports."""
        return float(self.study.settings.shown(index, self.average(index)))

    def to_dict(self) -> dict[str, Any]:
        """Return the figures and works, as the command line's JSON has them."""
        is_priced = has_switchgear_prices(self.study.network, self.study.settings)
        return {
            "cost": self.cost,
            "net_cost": self.net_cost,
            "saidi": self.saidi,
            "saifi": self.saifi,
            "asidi": self.asidi,
            "works": self.works[["section", "action", "year", "project"]].to_dict("records"),
            **({"network_works": self.network_works} if is_priced else {}),
            "years": self.years[["year", "spend", *INDICES]].to_dict("records"),
        }


def evaluation_of(study: Study, codes: IntArray) -> Evaluation:
    model = model_of(study)
    sections, actions, year_indices = model.works(codes)
    faults = model.faults(codes)
    indices = np.einsum("st,sti->it", faults, model.impact) + model.other_causes[:, None]

    def by_year(amounts: FloatArray) -> FloatArray:
        return np.bincount(year_indices, amounts, model.years).astype(float)

    spend = by_year(model.prices.of_works(sections, actions, year_indices))
    if np.isnan(spend).any():
        raise_if_unanswered(missing_prices(study))
    spend += np.bincount(model.network_prices.year_index, model.network_prices.price, model.years)
    yearly = {"spend": spend, **dict(zip(INDICES, indices, strict=True))}
    yearly |= {"faults": faults.sum(axis=0), "length": by_year(model.cables.length[sections])}
    saidi, saifi, asidi = indices.sum(axis=1).tolist()
    return Evaluation(float(dot(spend, model.cash_discount)), saidi, saifi, asidi, study, codes, yearly)


def do_nothing(study: Study) -> Evaluation:
    """Evaluate the study with no work on a cable, and none of the adopted network works."""
    return no_cable_works(study.without_network_works)


def no_cable_works(study: Study) -> Evaluation:
    return evaluation_of(study, model_of(study).no_works())


def works_up_to(plan: Evaluation, year: int) -> Evaluation:
    """Evaluate, over the whole horizon, only the works up to this plan year. If none is later, return `plan` itself."""
    study, codes = plan.study, model_of(plan.study).before(year, plan.codes)
    network_works = [work for work in plan.network_works if work["year"] <= year]
    if network_works != plan.network_works:
        return evaluation_of(study.with_given_network_works(network_works), codes)
    return plan if np.array_equal(codes, plan.codes) else evaluation_of(study, codes)


def asked_works(plan: Evaluation) -> Evaluation:
    """Return what the board is asked for: the works of the approval period alone. The others are the outlook."""
    return works_up_to(plan, plan.study.settings.approval_years)


def lives_that_end(plan: Evaluation) -> list[str]:
    """Return a warning if the life of some work ends inside the horizon, and no second work follows it."""
    settings, (sections, actions, year_indices) = plan.study.settings, plan.ordered_works
    if settings.life is None:
        return []
    years_served = year_indices + np.array([settings.life.of(action) for action in ACTIONS])[actions]
    years_served = years_served[~pd.Index(sections).duplicated(keep="last")]
    of_switchgear = [year + life_years(settings.life, action) for (action, _), year in plan.switchgear.schedule]
    years_served = np.append(years_served, of_switchgear)
    ending = years_served[years_served < settings.years]
    if not len(ending):
        return []
    return [
        f"The life of {count(len(ending), 'work')} ends inside the horizon, from "
        f"{settings.year_name(int(ending.min()) + 1)} on, and no further work is planned there."
    ]
