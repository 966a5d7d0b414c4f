"""The years in which the adopted network works are done. One that the limits have no room for slips, or drops out.

Every model is built on this schedule, so each question, cut, scenario and report has it.
"""

from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, dot, ratio
from planner.memo import MEMORY, cached_per_object, fingerprint
from planner.reliability.impact import impact_key, outages_of
from planner.reliability.prices import price_levels, prices_of
from planner.reliability.record import idle_faults_of
from planner.reliability.restoration import yearly_restorations
from planner.study.actions import ACTION_NAMED, UPRATE
from planner.study.study import Study
from planner.study.switchgear import Switchgear, Upgrade, exists_in, prices_for, schedule_of

_ROUNDING = 1e-10  # the share by which cash may exceed a limit
_OVER_THE_TOTAL = "the total budget has no room for it"


@cached_per_object
def scheduled_switchgear(study: Study) -> Switchgear:
    """Return the adopted works in the years that the limits leave them, with the reason for each that had to move.

    Committed and fixed works have the first call on the money, and the other cables the last.
    """
    adopted = study.adopted
    movable = {upgrade: year_index for upgrade, year_index in adopted.schedule if upgrade not in adopted.fixed}
    if study.given_schedule is not None:
        moved = [upgrade for upgrade, _ in set(adopted.schedule) - set(study.given_schedule)]
        obstacles = dict.fromkeys(sorted(moved), "a plan without it in that year is better")
        return replace(adopted, schedule=study.given_schedule, obstacles=obstacles)
    if not movable or not _Calendar(study, movable).obstacles:
        return adopted
    calendar = _Calendar(
        study, {upgrade: movable[upgrade] for upgrade in _most_benefit_per_price_first(study, list(movable))}
    )
    for upgrade in calendar.obstacles:
        if calendar.exceeds_the_total_budget(upgrade, movable[upgrade]):  # No work waits for the discount alone.
            calendar.obstacles[upgrade] = _OVER_THE_TOTAL
            continue
        later_years = range(movable[upgrade] + 1, study.settings.years)
        year_index = next((later for later in later_years if not calendar.obstacle(upgrade, later)), None)
        if year_index is not None:
            calendar.book(upgrade, year_index)
    return replace(adopted, schedule=schedule_of(calendar.year_indices), obstacles=calendar.obstacles)


def closed_because(study: Study, upgrade: Upgrade, year_index: int) -> str | None:
    """Return why the work cannot be done in that year whatever the budget, or None if it can."""
    settings, year = study.settings, year_index + 1
    start = settings.plan_year(settings.limits.start_year or 1)
    if year < start:
        return f"no work may start before {settings.year_name(start)}"
    if not exists_in(study.network, upgrade)[year_index]:
        return f"it is out of service in {settings.year_name(year)}"
    if upgrade.action is UPRATE and (study.network.section_ids[upgrade.place], year) in settings.no_dig_years:
        return f"it cannot be dug up in {settings.year_name(year)}"
    return None


def with_the_schedule_of(study: Study, other: Study) -> Study:
    """Return the study with its network works in the other's years, if both adopted the same and those years are open.

    Otherwise return it as it is. Whether the money suffices is left to the check of the limits.
    """
    adopted, schedule = study.adopted, scheduled_switchgear(other).schedule
    has_adopted_the_same = (adopted.schedule, adopted.fixed) == (other.adopted.schedule, other.adopted.fixed)
    if not has_adopted_the_same or schedule == scheduled_switchgear(study).schedule:
        return study
    if any(closed_because(study, upgrade, year) for upgrade, year in schedule if upgrade not in adopted.fixed):
        return study
    return replace(study, given_schedule=schedule)


class _Calendar:
    """The fixed works, and as many of the `wanted` ones as fit in their own years, taken in their order."""

    def __init__(self, study: Study, wanted: dict[Upgrade, int]) -> None:
        self.study, self.levels = study, price_levels(study.settings)
        self.cash = _committed_cash(study)
        self.year_indices: dict[Upgrade, int] = {}
        self.obstacles: dict[Upgrade, str] = {}
        for upgrade, year_index in study.adopted.schedule:
            if upgrade not in wanted:
                self.book(upgrade, year_index)
        for upgrade, year_index in wanted.items():
            if obstacle := self.obstacle(upgrade, year_index):
                self.obstacles[upgrade] = obstacle
            else:
                self.book(upgrade, year_index)

    def book(self, upgrade: Upgrade, year_index: int) -> None:
        self.cash = self._cash_with(upgrade, year_index)
        self.year_indices[upgrade] = year_index

    def obstacle(self, upgrade: Upgrade, year_index: int) -> str | None:
        """Return why the work cannot be done in that year beside those that are booked, or None if it can."""
        if closed := closed_because(self.study, upgrade, year_index):
            return closed
        settings, cash = self.study.settings, self._cash_with(upgrade, year_index) * (1 - _ROUNDING)
        yearly_budget, approval_cash = settings.limits.yearly_budget, settings.limits.approval_cash
        if yearly_budget is not None and (cash > np.asarray(yearly_budget))[year_index]:
            return f"the yearly budget of {settings.year_name(year_index + 1)} has no room for it"
        is_in_the_period = year_index < settings.approval_years
        if approval_cash is not None and is_in_the_period and cash[: settings.approval_years].sum() > approval_cash:
            return "the cash for the approval period has no room for it"
        return _OVER_THE_TOTAL if self.exceeds_the_total_budget(upgrade, year_index) else None

    def exceeds_the_total_budget(self, upgrade: Upgrade, year_index: int) -> bool:
        settings, cash = self.study.settings, self._cash_with(upgrade, year_index) * (1 - _ROUNDING)
        discount = (1 + settings.discount_rate) ** -np.arange(1.0, settings.years + 1)
        return settings.budget is not None and bool(dot(cash / self.levels, discount) > settings.budget)

    def _cash_with(self, upgrade: Upgrade, year_index: int) -> FloatArray:
        cash = self.cash.copy()
        cash[year_index] += _price(self.study, upgrade) * self.levels[year_index]
        return cash


def _price(study: Study, upgrade: Upgrade) -> float:
    return float(prices_for(upgrade.action, study.network, study.settings)[upgrade.place])


def _committed_cash(study: Study) -> FloatArray:
    """Return the cash of the committed cable works in each year."""
    settings, projects, cash = study.settings, study.projects, np.zeros(study.settings.years)
    works = {projects.of_section[study.network.section_ids.get_loc(w.section)]: w for w in settings.limits.committed}
    prices = prices_of(study.cables, projects, settings).of_project
    for project, work in works.items():
        year_index = settings.plan_year(work.year) - 1
        cash[year_index] += prices[project, ACTION_NAMED[work.action].number, year_index]
    return cash


def _most_benefit_per_price_first(study: Study, upgrades: list[Upgrade]) -> list[Upgrade]:
    """Sort by the customer hours that each saves for its price, beside all the others and with no cable renewed."""
    adopted, network = study.adopted, study.network
    year_index = adopted.schedule[-1][1]
    counted_hours = outages_of(network, study.settings).counted_hours

    def hours_of_a_fault(left_out: Upgrade | None) -> FloatArray:
        others = Switchgear(network, tuple(work for work in adopted.schedule if work[0] != left_out))
        restoration = next(yearly_restorations(others, [year_index]))
        return np.asarray((restoration.weights(network.customers[year_index]) * counted_hours).sum(axis=0))

    def hours_saved() -> FloatArray:
        return np.asarray([hours_of_a_fault(upgrade) for upgrade, _ in adopted.schedule] - hours_of_a_fault(None))

    by_fault = MEMORY.remember(fingerprint("hours saved", impact_key(adopted, study.settings)), hours_saved)
    saved = dict(zip(dict(adopted.schedule), dot(by_fault, idle_faults_of(study)[:, year_index]), strict=True))
    return sorted(upgrades, key=lambda upgrade: -float(ratio(saved[upgrade], _price(study, upgrade))))
