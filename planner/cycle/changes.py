"""How a plan differs from the approved one, project by project and in calendar years, and why."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.analysis.explaining.network_works import network_work_list
from planner.arrays import IntArray
from planner.cycle.approving import NOT_APPROVED
from planner.errors import InputError
from planner.optimize.approved import approved_codes, changed_projects, overdue_sections, possible_part
from planner.optimize.exact.steady import criteria_allowed
from planner.optimize.limits import budget_of, limit_phrase, limits_of, within
from planner.optimize.open_options import yearly_effects
from planner.optimize.plan import Plan
from planner.reliability.codes import NO_WORK
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMES
from planner.study.settings import CRITERIA, INDICES
from planner.study.yearly_limits import CASH_SO_FAR
from planner.text import change, count, listing

OVERDUE = "overdue"
COLUMNS = ["project", "change", "approved_action", "approved_year", "action", "year", "reason"]
_SMALLEST_PRICE_CHANGE = 0.005


def approved_changes(plan: Evaluation) -> pd.DataFrame:
    """Return the projects that differ from the approved plan in the approval period, and those that are overdue.

    Each has its `change`, its approved and its planned action and calendar year, and the `reason`.
    """
    if not plan.study.ledger.in_force:
        raise InputError.of(plan.study.settings.name, NOT_APPROVED)
    table = pd.DataFrame([*_Changes(plan).rows(), *network_changes(plan, with_the_overdue=True)], columns=COLUMNS)
    table = table.astype({"approved_year": "Int64", "year": "Int64"})
    return table.iloc[np.argsort(table[["approved_year", "year"]].min(axis=1), kind="stable")].reset_index(drop=True)


def network_changes(plan: Evaluation, with_the_overdue: bool = False) -> list[tuple]:
    """Return rows of `COLUMNS` for the network works that differ from the approved ones, or have slipped."""
    study, switchgear, rows = plan.study, plan.switchgear, []
    settings, in_force = study.settings, study.ledger.in_force
    first, last = settings.year_label(1), settings.year_label(settings.approval_years)
    approved = {work.name: work for work in (in_force.network_works if in_force else ())}
    planned = {work.name: work for work in network_work_list(plan).itertuples()}
    obstacles = {switchgear.name_of(upgrade): obstacle for upgrade, obstacle in switchgear.obstacles.items()}
    for name in approved | planned:
        old, new = approved.get(name), planned.get(name)
        due, year = max(old.year, first) if old else None, settings.year_label(new.year) if new else None
        reasons = [f"it was not done in {old.year}"] if old and old.year < first else []
        if due == year:
            kind = OVERDUE if reasons and with_the_overdue else None
        else:
            kind = "comes in" if due is None else "drops out" if year is None else "slips" if year > due else "moves up"
            is_held_up = name in obstacles and kind in ("slips", "drops out")
            reasons.append(obstacles[name] if is_held_up else "the adopted network works were changed")
        if kind and min(filter(None, (due, year))) <= last:
            before, after = (old and old.action, old and old.year), (new and new.action, year)
            rows.append((name, kind, *before, *after, "; ".join(reasons)))
    return rows


class _Changes:
    """Builds the rows for the cable works. A reason is what goes wrong if only the approved work is put back."""

    def __init__(self, plan: Evaluation) -> None:
        study = plan.study
        assert study.ledger.in_force is not None
        self.plan, self.study, self.settings = plan, study, study.settings
        self.model, self.limits, self.approved = model_of(study), limits_of(study), approved_codes(study)
        self.is_possible = possible_part(study, self.approved) == self.approved
        self.work_on = {section: work for work in study.ledger.in_force.works[::-1] for section in work.sections}
        self.new_faults = np.zeros(len(plan.codes))
        if log := study.fault_log:
            logged_until = study.ledger.in_force.settings.get("history", {}).get("last_year", 0)
            self.new_faults = log.cable_faults[: len(plan.codes), log.years > logged_until].sum(axis=1)

    def rows(self) -> Iterator[tuple]:
        """Yield a row of `COLUMNS` for each project that is changed or overdue."""
        projects, ids = self.study.projects, self.study.network.section_ids
        is_changed = changed_projects(self.study, self.plan.codes)
        is_overdue = projects.of_all(ids.isin(overdue_sections(self.study)), np.logical_or)
        for project in np.flatnonzero(is_changed | is_overdue).tolist():
            sections = projects.sections_of(project)
            approved, planned = self.approved[sections], self.plan.codes[sections]
            shown = int(np.argmax(2 * (approved != planned) + (approved != NO_WORK)))
            work = self.work_on.get(ids[sections[shown]])
            action, year = self._action_and_year(planned[shown])
            reasons = [f"it was not done in {work.year}"] if work and is_overdue[project] else []
            kind = OVERDUE
            if is_changed[project]:
                kind = self._kind_of_change(approved[shown], planned[shown])
                reasons += [*self._events_since_approval(sections), self._obstacle(project, sections)]
            before = (work.action, work.year) if work else (None, None)
            yield projects.names[project], kind, *before, action, year, "; ".join(reasons)

    def _action_and_year(self, code: int) -> tuple[str | None, int | None]:
        action, year_index = self.model.decode(code)
        return (ACTION_NAMES[action], self.settings.year_label(int(year_index) + 1)) if code else (None, None)

    def _kind_of_change(self, approved: int, planned: int) -> str:
        if NO_WORK in (approved, planned):
            return "comes in" if approved == NO_WORK else "drops out"
        (_, before), (_, after) = self.model.decode(approved), self.model.decode(planned)
        if before == after and self.model.decode(approved)[0] == self.model.decode(planned)[0]:
            return "changes its second work"
        return "slips" if after > before else "moves up" if after < before else "changes action"

    def _events_since_approval(self, sections: IntArray) -> Iterator[str]:
        """Yield what has happened to these sections since the approval: new faults, and a change of price."""
        if faults := int(self.new_faults[sections].sum()):
            yield f"it has had {count(faults, 'new fault')}"
        ids, code = self.study.network.section_ids[sections], self.approved[sections[0]]
        work = self.work_on.get(ids[0])
        if work and code and set(work.sections) == set(ids):
            price = self.model.prices.of_project[
                (self.study.projects.of_section[sections[0]], *self.model.decode(code))
            ]
            if abs(price - work.price) > _SMALLEST_PRICE_CHANGE * work.price:
                yield f"its price is {change(price, work.price)} on the approved one"

    def _obstacle(self, project: int, sections: IntArray) -> str:
        """Return the reason why the plan does not keep the project's approved work."""
        approved, planned = self.approved[sections], self.plan.codes[sections]
        if np.ptp(approved):
            return "its sections were regrouped, and were not approved together"
        if self.limits.committed[sections[0]] and np.array_equal(self.limits.committed[sections], planned):
            return "it is committed"
        if not self.is_possible[sections].all():
            return "the approved work is no longer permitted, or the cable is out of service then"
        for year_index in self.model.works(approved[:1])[2].tolist():
            if not self.limits.open_for_work[project, year_index]:
                return f"it cannot be dug up in {self.settings.year_label(year_index + 1)}"
        if not (isinstance(self.plan, Plan) and self.plan.steadiness) or np.ptp(planned):
            return "this plan was not asked to keep to the approved works"
        return self._what_keeping_breaks(self.plan, project, np.array([approved[0], planned[0]]))

    def _what_keeping_breaks(self, plan: Plan, project: int, codes: IntArray) -> str:
        """Name the limit or tolerance that the approved work, `codes[0]`, would break in place of `codes[1]`."""
        quantities, model = tuple(dict.fromkeys(["spend", *INDICES, *self.limits.caps])), self.model
        effects = yearly_effects(self.study, np.full(2, project), codes, quantities).reshape(2, len(quantities), -1)
        yearly_if_kept = {
            name: plan.by_year(name) + shift for name, shift in zip(quantities, effects[0] - effects[1], strict=True)
        }
        for quantity, caps in self.limits.caps.items():
            if len(over := np.flatnonzero(~within(yearly_if_kept[quantity], caps))):
                if quantity == CASH_SO_FAR:
                    return "the cash for the approval period has no room for it"
                if quantity in self.study.retirements:
                    return f"as approved, the {limit_phrase(self.study, quantity)} would fall behind"
                limit = f"the {limit_phrase(self.study, quantity)} of {self.settings.year_label(int(over[0]) + 1)}"
                return f"as approved, {limit} would be passed" if quantity in INDICES else f"{limit} has no room for it"
        if not within(yearly_if_kept["spend"] @ model.cash_discount, budget_of(self.study)):
            return "the total budget has no room for it"
        positions, actions, year_indices = model.works(codes)
        net_prices = effects[positions, 0, year_indices] * model.prices.charged_share[actions, year_indices]
        charged = np.bincount(positions, net_prices * model.cash_discount[year_indices], 2)
        criteria = np.array(
            [plan.net_cost + charged[0] - charged[1], *(yearly_if_kept[index].sum() for index in INDICES)]
        )
        is_exceeded = ~within(criteria, criteria_allowed(plan.afresh))
        tolerance = self.settings.approval.tolerance
        if not is_exceeded.any():
            return "the search did not find a way to keep it"
        if not len(worse := np.flatnonzero(~within(criteria, plan.afresh.criteria * (1 + tolerance)))):
            return "as approved, the target would be missed"
        names = listing(
            self.settings.cost_words if CRITERIA[number] == "cost" else CRITERIA[number].upper() for number in worse
        )
        return f"as approved, {names} would be over {100 * tolerance:.4g}% above the fresh plan's"
