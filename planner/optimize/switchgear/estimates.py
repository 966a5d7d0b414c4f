"""What network works would add to a plan's measures and to its value, if its cable works stayed as they are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.limits import limits_of
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.optimize.switchgear.trials import FAULT_COST, Trial, Trials
from planner.reliability.criteria import COST, INDEX_PART, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation
from planner.reliability.faults import fault_tree
from planner.reliability.model import model_of
from planner.reliability.prices import charged_shares, price_levels
from planner.reliability.slipping import closed_because, scheduled_switchgear
from planner.study.actions import NETWORK_ACTIONS, UPRATE
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.study.switchgear import Upgrade, is_candidate, prices_for
from planner.study.yearly_limits import CASH_SO_FAR

LEAST_PERIODS, SECTIONS_AND_PERIODS = 3, 1500  # A small network is tried in every year.


class Candidates:
    """The sites and ties that the search may choose from. The study's adopted works stay, and are not among them."""

    def __init__(self, study: Study, counts_fault_costs: bool, run: Run) -> None:
        self.study, self.counts_fault_costs = study, counts_fault_costs
        network, settings = study.network, study.settings
        self.trials, self.kept = Trials(study, _periods_for(study), run), dict(scheduled_switchgear(study).schedule)
        self._prices = {action: prices_for(action, network, settings) for action in NETWORK_ACTIONS}
        offered = [
            Upgrade(action, place)
            for action in NETWORK_ACTIONS
            for place in np.flatnonzero(is_candidate(action, network, settings)).tolist()
        ]
        self.touched = {upgrade: self.trials.districts.touched_by(upgrade) for upgrade in (*offered, *self.kept)}
        self.open_years = {upgrade: self._open_years(upgrade) for upgrade in offered if upgrade not in self.kept}
        self.all = [upgrade for upgrade, years in self.open_years.items() if years.any() and self.touched[upgrade]]
        self.in_district = self.by_district(self.all)

    def by_district(self, upgrades: Iterable[Upgrade]) -> dict[int, list[Upgrade]]:
        grouped = defaultdict(list)
        for upgrade in upgrades:
            for district in self.touched[upgrade]:
                grouped[district].append(upgrade)
        return grouped

    def price(self, upgrade: Upgrade) -> float:
        return float(self._prices[upgrade.action][upgrade.place])

    def position(self, upgrade: Upgrade) -> int:
        """Return the upgrade's place in the tree's preorder. Near positions lie near each other on a feeder."""
        return int(
            self._preorder[upgrade.place + (len(self.study.network.is_source) if upgrade.action is UPRATE else 0)]
        )

    @cached_property
    def _preorder(self) -> IntArray:
        return fault_tree(self.study.network, self.study.network.topologies[-1]).first

    def _open_years(self, upgrade: Upgrade) -> BoolArray:
        """Mark the years in which the upgrade may be done and fits the yearly budget."""
        is_open = [not closed_because(self.study, upgrade, year_index) for year_index in range(len(self._budget))]
        return np.asarray(is_open & (self.price(upgrade) <= self._budget))

    @cached_property
    def _budget(self) -> FloatArray:
        """The budget of each year, in the money of year 1."""
        return limits_of(self.study).cap("spend") / price_levels(self.study.settings)


def _periods_for(study: Study) -> int:
    return max(LEAST_PERIODS, min(study.settings.years, SECTIONS_AND_PERIODS // len(study.network.ends)))


class Estimates:
    """Linear estimates around one plan. `coefficients` [measure] is the value of one more unit of each measure."""

    def __init__(self, candidates: Candidates, plan: Evaluation, options: Options, coefficients: FloatArray) -> None:
        self.candidates, self.faults = candidates, model_of(plan.study).faults(plan.codes)
        self.coefficients = coefficients
        years, discount = plan.study.settings.years, model_of(plan.study).discount
        every_year = np.arange(years)
        # [year, figure, measure]: what one unit of a district's figure in that year adds to each measure
        self.of_figures = np.zeros((years, FAULT_COST + 1, len(options.base)))
        self.of_figures[:, :FAULT_COST, INDEX_PART] = np.eye(len(INDICES))
        self.of_figures[:, FAULT_COST, COST] = discount * candidates.counts_fault_costs
        for number, index in enumerate(INDICES):
            if index in options.capped:
                self.of_figures[every_year, number, options.measures_of(index)] = 1
        # By action, [year, measure]: the same for one unit of a price
        self.of_prices = {action: np.zeros((years, len(options.base))) for action in NETWORK_ACTIONS}
        shares, levels = charged_shares(plan.study.settings, NETWORK_ACTIONS), price_levels(plan.study.settings)
        for measures, share in zip(self.of_prices.values(), shares, strict=True):
            measures[:, COST], measures[:, PRESENT_VALUE] = share * discount, discount
            if "spend" in options.capped:
                measures[every_year, options.measures_of("spend")] = levels
            if CASH_SO_FAR in options.capped:
                measures[:, options.measures_of(CASH_SO_FAR)] = np.triu(np.ones((years, years))) * levels[:, None]
        self.figure_values = np.einsum("tfm,m->tf", self.of_figures, coefficients)
        self.price_values = {
            action: np.einsum("tm,m->t", per_price, coefficients) for action, per_price in self.of_prices.items()
        }

    def figures(self, trials: Iterable[Trial]) -> dict[Trial, FloatArray]:
        """Return what each district's faults add to the indices and cost, as [year, figure]."""
        figures, sections = dict[Trial, FloatArray](), self.candidates.trials.districts.sections
        for of_district, impacts in self.candidates.trials.impacts(trials):
            faults = self.faults[sections.of(of_district[0].district)]
            figures |= zip(of_district, np.einsum("st,nstf->ntf", faults, impacts), strict=True)
        return figures

    def value_of(self, figures: FloatArray) -> FloatArray:
        """Return what these figures [..., year, figure] add to the objective, as [..., year]."""
        return np.asarray((figures * self.figure_values).sum(axis=-1))

    def price_value(self, upgrade: Upgrade) -> FloatArray:
        """Return what the upgrade's price adds to the objective, for each year in which it could be done."""
        return self.candidates.price(upgrade) * self.price_values[upgrade.action]

    def measures_by_year(self, upgrades: Sequence[Upgrade], change: FloatArray) -> FloatArray:
        """Return their effects [year of the works, measure]. `change` [year, figure] counts from that year on."""
        from_then_on = np.einsum("tf,tfm->tm", change, self.of_figures)[::-1].cumsum(axis=0)[::-1]
        prices = sum(self.candidates.price(upgrade) * self.of_prices[upgrade.action] for upgrade in upgrades)
        return np.asarray(from_then_on + prices)
