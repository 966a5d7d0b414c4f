"""Why this cable, and why in this year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.analysis.explaining.fault_story import fault_effect
from planner.analysis.explaining.network_works import network_work_stories
from planner.analysis.explaining.retiring import retiring_phrases
from planner.analysis.explaining.service import section_position
from planner.analysis.explaining.track_record import TrackRecords
from planner.arrays import FloatArray, IntArray, ratio
from planner.errors import InputError, did_you_mean
from planner.optimize.limits import budget_of, limit_phrase, limits_of, within
from planner.optimize.open_options import yearly_effects
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.optimize.topsis import Ranker
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import INDEX_PART
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault, net_present_value
from planner.study.actions import ACTION_NAMED, ACTION_NAMES, ACTIONS, REPLACE, UPRATE
from planner.study.settings import INDICES
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.switchgear import ids_for
from planner.text import count, figure, money

_SAIDI_IMPACT, _SAIFI_IMPACT = INDICES.index("saidi"), INDICES.index("saifi")
_SMALLEST_GAIN = 1e-9
_SCORE_WORDS = {False: ("score", "score higher"), True: ("net present value", "be worth more")}


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a plan treats one section as it does, with the section's figures and its project's options."""

    section: str
    sentence: str
    # What a fault interrupts, in the year of the work or else the section's first.
    customers: float
    load_kw: float
    # By plan year: faults per year without and with the plan, and the customers interrupted.
    years: pd.DataFrame
    # Each action and year that its project may take: price, cost, net cost, and what it saves over the horizon.
    # An injection with a second work has the year of that as `replaced_in`, and the figures of both works.
    options: pd.DataFrame
    project: str = ""


class Found(NamedTuple):
    """The section or network work that a name refers to. An uprated tie is both."""

    section: str | None = None
    network_work: str | None = None


def look_up(study: Study, name: str) -> Found:
    """Return the section, project, site or tie of this name, in any letter case. A project gives its first section."""
    ids, projects = study.network.section_ids, study.projects
    first_sections = ids[np.unique(projects.of_section, return_index=True)[1]]
    known = {str(project): Found(section) for project, section in zip(projects.names, first_sections, strict=True)}
    known |= {section: Found(section) for section in ids}
    for (action, position), _ in study.adopted.schedule:
        place = ids_for(action, study.network)[position]
        work = Found(place if action is UPRATE else None, action.name_of(place))
        known[action.name_of(place)] = work
        if action is UPRATE or place not in known:  # A node may have the id of a section.
            known[place] = work
    if match := known.get(name) or {key.casefold(): value for key, value in known.items()}.get(name.casefold()):
        return match
    if name in study.network.node_ids:
        raise InputError.of("name", f'"{name}" is a node with no adopted work. Name a section, project, site or tie.')
    hint = did_you_mean(name, known) or " Correct the name."
    raise InputError.of("name", f'"{name}" is no section, project, site or tie.{hint}')


def _savings(study: Study, sections: IntArray, fault_changes: FloatArray) -> dict[str, FloatArray]:
    """Return what these changes in the sections' faults save over the horizon."""
    avoided = -fault_changes
    by_year = avoided[:, :, None] * model_of(study).impact[sections]
    return {
        "faults_avoided": avoided.sum(axis=1),
        **{f"{index}_saved": saved for index, saved in zip(INDICES, by_year.sum(axis=1).T, strict=True)},
        "customer_hours_saved": by_year[:, :, _SAIDI_IMPACT] @ study.network.customers.sum(axis=1),
    }


def _with_costs(savings: dict[str, FloatArray], cost: FloatArray, net_cost: FloatArray) -> dict[str, FloatArray]:
    hours_per_1000 = 1000 * ratio(savings["customer_hours_saved"], net_cost)
    return {"cost": cost, "net_cost": net_cost, **savings, "hours_per_1000": hours_per_1000}


def works_in_detail(plan: Evaluation) -> pd.DataFrame:
    """Return `plan.works` with each cable's ends and age, the customers its fault interrupts, and the work's savings.

    `hours_per_1000` is customer hours saved for each 1,000 of net cost.
    """
    study, (sections, _, year_indices) = plan.study, plan.ordered_works
    network, discount = study.network, model_of(study).cash_discount[year_indices]
    savings = _savings(study, sections, plan.fault_changes)
    interrupted = (
        model_of(study).impact[sections, year_indices, _SAIFI_IMPACT] * network.customers.sum(axis=1)[year_indices]
    )
    return plan.works.assign(
        from_node=network.node_ids[network.ends[sections, 0]],
        to_node=network.node_ids[network.ends[sections, 1]],
        age=study.cables.age[sections] + year_indices + 1,
        age_is_default=study.cables.age_is_default[sections],
        customers_protected=interrupted.round(),
        **_with_costs(savings, plan.prices * discount, plan.net_prices * discount),
    )


def most_valuable_section(plan: Evaluation) -> str:
    """Return the section whose work saves the most customer hours. The plan must have a cable work."""
    detail = works_in_detail(plan)
    return str(detail.at[detail["customer_hours_saved"].idxmax(), "section"])


def _options_of(plan: Plan, sections: IntArray) -> pd.DataFrame:
    """Return the options open to these sections, by code. `avoided_cost` is discounted, or 0 with no fault price."""
    study, model = plan.study, model_of(plan.study)
    planned = plan.codes[sections[0]]
    codes = np.unique([*range(1, 1 + len(ACTIONS) * model.years), *model.second_work_codes, planned or 1])
    positions, actions, year_indices = model.works(codes)
    is_possible = model.cables.permitted[sections][:, actions] & model.in_service[sections][:, year_indices]
    codes = np.delete(codes, positions[~is_possible.all(axis=0)])
    each_section = np.repeat(sections, len(codes))
    fault_changes = model.fault_change_of(each_section, np.tile(codes, len(sections)))
    by_section = _savings(study, each_section, fault_changes)
    by_section["avoided_cost"] = -(fault_changes * cost_of_a_fault(study)[each_section]) @ model.discount
    savings = {name: values.reshape(len(sections), -1).sum(axis=0) for name, values in by_section.items()}

    positions, actions, year_indices = model.works(codes)
    prices = (model.prices.of_section[sections].sum(axis=0) + model.prices.setup)[actions, year_indices]
    costs = prices * model.cash_discount[year_indices]
    by_work = (prices, costs, costs * model.prices.charged_share[actions, year_indices])
    price, cost, net_cost = (np.bincount(positions, amounts, len(codes)).astype(float) for amounts in by_work)
    second_years = model.second_year(codes)
    columns = {
        "action": np.array(ACTION_NAMES)[actions[: len(codes)]],
        "year": year_indices[: len(codes)] + 1,
        "price": price,
        **_with_costs(savings, cost, net_cost),
        "chosen": codes == planned,
        "replaced_in": np.where(second_years < model.years, second_years + 1, np.nan),
    }
    return pd.DataFrame(columns, codes)


def explain_section(plan: Plan, section: str) -> Explanation:
    """Explain why the plan renews a section or not. Its whole project is judged, unless the plan splits that."""
    study, position = plan.study, section_position(plan.study, section)
    network, model, projects = study.network, model_of(study), study.projects
    project = projects.of_section[position]
    sections = projects.sections_of(project)
    tie_story = network_work_stories(plan).get(UPRATE.name_of(section))
    subject = f"{UPRATE.name_of(section)} {tie_story}. Its cable" if tie_story else f"Section {section}"
    if np.ptp(plan.codes[sections]):
        sections = np.array([position])
    elif len(sections) > 1:
        subject += f" is one of the {len(sections):,} sections of project {projects.names[project]}, which"
    by_code = _options_of(plan, sections)
    options = by_code.reset_index(drop=True)
    columns = {
        "year": np.arange(1, model.years + 1),
        "faults_without": model.idle_faults[position],
        "faults": model.faults(plan.codes)[position],
        "customers": (model.impact[position, :, _SAIFI_IMPACT] * network.customers.sum(axis=1)).round(),
    }
    years = pd.DataFrame(columns)
    year = int(options["year"][options["chosen"]].sum() or model.in_service[position].argmax() + 1)
    interrupted = fault_effect(study, section, year).query("not is_momentary")
    reasons = _Reasons(plan, sections, options, by_code.index.to_numpy())
    sentence = f"{subject} {reasons.sentence('is not renewed' if tie_story else 'is left alone')}."
    if record := TrackRecords(study).phrase(sections):
        sentence += f" Its record: {record}."
    customers, load_kw = interrupted["customers"].sum(), interrupted["load_kw"].sum()
    return Explanation(section, sentence, customers, load_kw, years, options, projects.names[project])


class _Reasons:
    """Words the reason for a project's option. Each claim is checked by swapping only that option in the plan."""

    def __init__(self, plan: Plan, sections: IntArray, options: pd.DataFrame, codes: IntArray) -> None:
        self.plan, self.sections, self.options, self.model = plan, sections, options, model_of(plan.study)
        self.settings, self.limits = plan.study.settings, limits_of(plan.study)
        self.project = self.model.projects.of_section[sections[0]]
        self.chosen = options["chosen"].to_numpy()
        self.saves = (options[[f"{index}_saved" for index in INDICES]] > 0).any(axis=1).to_numpy()
        if plan.question.aim is Aim.BEST_VALUE:
            self.saves = self.saves | (options["avoided_cost"] > 0).to_numpy()
        # From here on each array has one more entry, for no work.
        self.no_work, self.codes = len(options), np.append(codes, NO_WORK)
        index_sums = [getattr(plan, index) - self._change(f"{index}_saved") for index in INDICES]
        self.swapped = np.column_stack([plan.net_cost + self._change("net_cost"), *index_sums])
        if plan.question.aim is Aim.BEST_VALUE:
            self.gain = (self._change("avoided_cost") - self._change("net_cost")) / (abs(net_present_value(plan)) or 1)
        else:
            self.gain = Ranker(plan.scale, self.settings.weights.as_tuple()).closeness(self.swapped) - plan.closeness
        self.score, self.scores_higher = _SCORE_WORDS[plan.question.aim is Aim.BEST_VALUE]

    def _change(self, column: str) -> FloatArray:
        """Return, for each option, how swapping it in changes the plan's total of a column."""
        values = self.options[column].to_numpy()
        return np.asarray(np.append(values, 0.0) - values[self.chosen].sum())

    def sentence(self, has_no_work: str) -> str:
        """Return the reason, to follow the section's name. `has_no_work` is the wording for a section left alone."""
        if self.chosen.any():
            return self._why_chosen()
        if not np.isnan(self.model.cables.fixed_rate[self.sections]).all():
            return "has a fixed fault rate, so no work can improve it"
        if self.options.empty:
            return f"{has_no_work}: the study permits no work on it within the horizon"
        if not self.saves.any():
            reason = "it does not start to wear out within the horizon"
            return f"{has_no_work}: {reason if self._stays_as_new() else 'no work on it would lower an index'}"
        best = int(np.argmax(np.where(self.saves, self.gain[:-1], -np.inf)))
        if self.plan.question.aim in (Aim.BEST_RANK, Aim.BEST_VALUE) and self.gain[best] > _SMALLEST_GAIN:
            return f"is left out, though {self._work(best)} would raise the plan's {self.score}: {self._obstacle(best)}"
        best = int(np.argmax(np.where(self.saves, self.options["hours_per_1000"], -np.inf)))
        verdict = {
            Aim.BEST_RANK: ", too little at these weights",
            Aim.CHEAPEST: ", but the target is met without it",
            Aim.BEST_VALUE: ", and no work on it avoids more than it costs",
            Aim.GIVEN_WORKS: "",
        }[self.plan.question.aim]
        return f"{has_no_work}: {self._work(best)} {self._savings_phrase(best, 'would save')}{verdict}"

    def _stays_as_new(self) -> bool:
        """Return whether the sections' fault rates stay at those of new cable throughout the horizon."""
        new_rates = self.model.renewed_rate[self.model.cables.type_number[self.sections], REPLACE.number, 0]
        lengths = self.model.cables.length[self.sections]
        faults = self.model.idle_faults[self.sections]
        is_like_for_like = self.settings.replacement_type is None  # otherwise that rate is another cable's
        return bool(is_like_for_like and lengths.any() and within(faults, (new_rates * lengths)[:, None]).all())

    def _why_chosen(self) -> str:
        chosen = int(self.chosen.argmax())
        action, year = self.options.loc[chosen, ["action", "year"]]
        ages = dict.fromkeys(f"{age + year:.0f}" for age in np.sort(self.model.cables.age[self.sections])[[0, -1]])
        done = f"is {ACTION_NAMED[action].done} in {self.settings.year_name(year)}, at age {' to '.join(ages)}"
        if self.limits.committed[self.sections[0]] == self.codes[chosen]:
            return f"{done}, because that work is already committed"
        done += ", when the street is open anyway" if self._joins_street_works(action, year) else ""
        done += (second_work := self._second_work_phrase(chosen, ", and replaced in"))
        if policy := ", ".join(filter(None, dict.fromkeys(retiring_phrases(self.plan)[self.sections]))):
            done += f", as part of {policy}"
        shares = self.model.impact[self.sections, year - 1, _SAIFI_IMPACT]
        interrupted = (shares * self.plan.study.network.customers[year - 1].sum()).round()
        customers = ("up to " if np.ptp(interrupted) else "") + count(int(interrupted.max()), "customer")
        value = self._savings_phrase(chosen, "both works save" if second_work else "the work saves")
        why = f"{done}: a fault on it interrupts {customers}, {value}"
        if self.plan.question.aim is Aim.GIVEN_WORKS:
            return why
        if self.plan.question.aim is Aim.CHEAPEST:
            return why + (", and the target would be missed without it" if self._is_needed() else "")
        best = int(self.gain.argmax())
        if self.gain[best] <= _SMALLEST_GAIN:
            is_better = "is worth more" if self.plan.question.aim is Aim.BEST_VALUE else "scores higher"
            return f"{why}, and no other year or action {is_better} with the rest of the plan as it is"
        if self.gain[self.no_work] > _SMALLEST_GAIN and (limit := self._broken_limit(self.no_work)):
            return f"{why}, and the {limit} forces it: without the work the plan would {self.scores_higher}"
        other = "leaving it alone" if best == self.no_work else self._work(best)
        return f"{why}, and {other} would {self.scores_higher}, but {self._obstacle(best)}"

    def _joins_street_works(self, action: str, year: int) -> bool:
        is_cheaper = action == REPLACE.name and self.settings.street_works_share < 1
        return is_cheaper and bool((self.model.cables.street_works_year[self.sections] == year).any())

    def _is_needed(self) -> bool:
        """Return whether the plan would miss its target or break a limit without this work."""
        sums = self.plan.question.index_sums
        misses_the_sums = sums is not None and not within(self.swapped[self.no_work, INDEX_PART], np.array(sums)).all()
        return misses_the_sums or self._broken_limit(self.no_work) is not None

    def _work(self, option: int) -> str:
        """Return a phrase such as "replacing it in 2028"."""
        action, year = self.options.loc[option, ["action", "year"]]
        second_work = self._second_work_phrase(option, " and replacing it in")
        return f"{action[:-1]}ing it in {self.settings.year_name(year)}{second_work}"

    def _second_work_phrase(self, option: int, words: str) -> str:
        year = self.options.at[option, "replaced_in"]
        return "" if np.isnan(year) else f"{words} {self.settings.year_name(int(year))}"

    def _savings_phrase(self, option: int, verb: str) -> str:
        row, years = self.options.loc[option], self.settings.years
        saved = f"{figure(row['customer_hours_saved'])} customer hours"
        if row["asidi_saved"] > 2 * row["saidi_saved"]:
            saved += f" and {duration(row['asidi_saved'] / years, self.settings, 2)} a year of ASIDI"
        if self.plan.question.aim is Aim.BEST_VALUE:
            saved += f" and {money(row['avoided_cost'], self.settings.currency)} in outages"
        price = ("a net cost of " if self.settings.life else "") + money(row["net_cost"], self.settings.currency)
        return f"{verb} {saved} for {price}"

    def _broken_limit(self, option: int) -> str | None:
        """Return the name of the first limit, other than the total budget, that swapping in this option would break."""
        quantities = tuple(self.limits.caps)
        codes = np.array([self.codes[option], self.plan.codes[self.sections[0]]])
        new, old = yearly_effects(self.plan.study, np.full(2, self.project), codes, quantities)
        for quantity, change in zip(quantities, (new - old).reshape(-1, self.settings.years), strict=True):
            if not within(self.plan.by_year(quantity) + change, self.limits.caps[quantity]).all():
                return limit_phrase(self.plan.study, quantity)
        return None

    def _obstacle(self, option: int) -> str:
        """Return why the plan does not take an option that would score higher."""
        if not self.limits.open_for_work[self.project, self.model.works(self.codes[[option]])[2]].all():
            return "it cannot be dug up then"
        if not within(self.plan.cost + self._change("cost")[option], budget_of(self.plan.study)):
            return "the budget has no room for that"
        if limit := self._broken_limit(option):
            return f"the {limit} has no room for that"
        if self.plan.gives_way_to_the_approval:
            return "the plan keeps to the approved works"
        if self.gain[option] < 1e-4:
            return "the difference is too small to matter"
        return (
            "MILP + MCDP did not find that" if self.plan.question.method == "mcdp" else "the search did not find that"
        )
