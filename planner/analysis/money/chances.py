"""The chance that a real year misses a target, and the cheapest plan found that keeps it low."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.analysis.money.budget import checked_index
from planner.arrays import FloatArray
from planner.errors import InputError, NoPlanError
from planner.optimize.exact.search import cheapest_plan, exact_plan
from planner.optimize.limits import limits_of
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.reliability.real_years import drawn_indices
from planner.study.settings import INDICES, Settings
from planner.study.shown import duration, span_of_years
from planner.study.study import Study
from planner.text import figure, percent

FAN_PERCENTILES = (10, 25, 75, 90)
MOST_TRIES = 8
_ROUNDING = 1e-6  # A year that is just at its level is not above it.
_UNDERSHOOT = 0.9  # Most guesses then fall on the safe side.
Level = float | Sequence[float] | FloatArray


@dataclass(frozen=True, eq=False)
class Chance:
    """The chance that an index is above a level. It is from 40,000 draws, and so is good to about 0.01."""

    by_year: FloatArray
    at_least_once: float  # within the approval period


def chance_above(plan: Evaluation, index: str, level: Level) -> Chance:
    """Return the chance that a year's real index is above the level: one number, or one for each year.

    Durations are in hours.
    """
    settings = plan.study.settings
    is_above = _draws_of(plan, index) > _levels(level, settings) * (1 + _ROUNDING)
    return Chance(is_above.mean(axis=0), float(is_above[:, : settings.approval_years].any(axis=1).mean()))


def fan(plan: Evaluation, index: str) -> FloatArray:
    """Return the `FAN_PERCENTILES` of an index, as [percentile, year]."""
    return np.asarray(np.percentile(_draws_of(plan, index), FAN_PERCENTILES, axis=0))


def _draws_of(plan: Evaluation, index: str) -> FloatArray:
    return drawn_indices(plan)[:, :, INDICES.index(checked_index(index))]


def _levels(level: Level, settings: Settings) -> FloatArray:
    try:
        levels = np.broadcast_to(np.asarray(level, float), settings.years)
    except (ValueError, TypeError):
        levels = np.array([np.nan])
    if not (levels >= 0).all():
        remedy = f"Give a number of 0 or more, or one for each of the {settings.years} years."
        raise InputError.of("level", f"{level} is no level of an index. {remedy}")
    return levels


def least_cost_for_chance(
    study: Study, index: str, chance: float, level: Level | None = None, *, run: Run | None = None
) -> Evaluation:
    """Return the cheapest plan found within the limits whose chance of passing the level is at most `chance` each year.

    The level is the study's target unless it is given. The search plans under ceilings on the expected index, and moves
    them by what the draws show. It proves nothing, and raises NoPlanError if it finds no such plan.
    """
    run, level = run or Run(), study.settings.targets_given.get(checked_index(index)) if level is None else level
    if level is None:
        raise InputError.of("settings", "is not set. Give the target, or a level.", f"targets.{index}")
    if not 1 / 1000 <= chance < 1:
        raise InputError.of("chance", f"{chance} is no chance that can be planned for. Give one from 0.001 to below 1.")
    levels = _levels(level, study.settings)

    def chances_of(plan: Evaluation) -> FloatArray:
        return chance_above(plan, index, levels).by_year

    def is_safe(plan: Evaluation) -> bool:
        return bool(chances_of(plan).max() <= chance)

    cheapest: Evaluation = cheapest_plan(study, None, run.part(0, 0.05))
    if is_safe(cheapest):
        return cheapest
    tried, caution = [cheapest, _most_reliable(study, index, run.part(0.05, 0.1))], 1.0
    for number in range(MOST_TRIES):
        expected, chances = (
            np.array([earlier.yearly[index] for earlier in tried]),
            np.array(list(map(chances_of, tried))),
        )
        ceilings = np.array(
            [_ceiling(*of_year, chance, caution) for of_year in zip(expected.T, chances.T, strict=True)]
        )
        plan = _cheapest_under(study, index, ceilings, run.part(0.1, 1).step(number, MOST_TRIES))
        if plan is None or any(np.array_equal(plan.codes, earlier.codes) for earlier in tried):
            caution /= 2
        else:
            tried.append(plan)
    if not (safe_plans := list(filter(is_safe, tried))):
        chances = min(map(chances_of, tried), key=np.max)
        nearest = f"{percent(chances.max())} in {study.settings.year_name(int(chances.argmax()) + 1)}"
        raise NoPlanError(
            f"No plan within the limits was found that keeps the chance at {percent(chance)} or less in every year. "
            f"The nearest one has {nearest}. Loosen a limit, the target or the chance.",
            proved=False,
        )
    return min(safe_plans, key=lambda plan: plan.net_cost)


def _most_reliable(study: Study, index: str, run: Run) -> Evaluation:
    weights = {f"weights.{name}": float(name == index) for name in ("cost", *INDICES)}
    return evaluation_of(study, exact_plan(study.with_settings(weights), run, quickly=True).codes)


def _ceiling(expected: FloatArray, chances: FloatArray, chance: float, caution: float) -> float:
    """Interpolate between the plans tried for the expected index at which a year's chance is just `chance`.

    As `caution` falls from 1 to 0, the result rises to the index of the most reliable plan that fails.
    """
    fails = chances > chance
    if not fails.any():
        return float(2 * expected.max())
    risky = np.where(fails, expected, np.inf).argmin()
    below = np.flatnonzero(expected < expected[risky])
    safe = below[expected[below].argmax()] if len(below) else None
    low, low_chance = (0.0, 0.0) if safe is None else (expected[safe], chances[safe])
    share = _UNDERSHOOT * (chance - low_chance) / (chances[risky] - low_chance)
    return float(low + share**caution * (expected[risky] - low))


def _cheapest_under(study: Study, index: str, ceilings: FloatArray, run: Run) -> Evaluation | None:
    held = study.with_settings({f"limits.max_{index}": np.minimum(ceilings, limits_of(study).cap(index))})
    try:
        return evaluation_of(study, cheapest_plan(held, None, run).codes)
    except NoPlanError:
        return None


def chance_finding(plan: Evaluation, index: str) -> str:
    settings, (with_plan, without) = plan.study.settings, _with_and_without(plan, index)
    period = span_of_years(settings, settings.approval_years)
    when = f"in {period}" if settings.approval_years == 1 else f"at least once in {period}"
    against = f", against {chance_text(without.at_least_once)} doing nothing" if plan.has_works else ""
    return f"The chance of missing the {index.upper()} target {when} is {chance_text(with_plan.at_least_once)}{against}"


def chance_details(plan: Evaluation, index: str) -> Iterator[str]:
    settings, (with_plan, without) = plan.study.settings, _with_and_without(plan, index)
    levels = _levels(settings.targets_given[index], settings)
    amounts = [
        duration(level, settings) if index == "saidi" else f"{figure(level)} interruptions" for level in levels[[0, -1]]
    ]
    target = f"is {amounts[0]}" if not np.ptp(levels) else f"goes from {amounts[0]} to {amounts[1]}"
    yield f"The {index.upper()} target {target} a year. It is judged on each real year, and faults are random."
    if settings.approval_years > 1:
        ranges = [_range_of(chance.by_year[: settings.approval_years]) for chance in (with_plan, without)]
        against = f", and {ranges[1]} doing nothing" if plan.has_works else ""
        yield f"In any one of those years, the chance of missing it is {ranges[0]}{against}."
    if getattr(settings.other_causes, index):
        yield "Other causes are taken to be the same in every year, so real years vary more."


def _with_and_without(plan: Evaluation, index: str) -> list[Chance]:
    target = plan.study.settings.targets_given[index]
    return [chance_above(works, index, target) for works in (plan, do_nothing(plan.study))]


def _range_of(chances: FloatArray) -> str:
    return " to ".join(dict.fromkeys(map(chance_text, (chances.min(), chances.max()))))


def chance_text(chance: float) -> str:
    """Return a chance in percent, but never as 0% or 100%: the draws cannot tell a very small chance from none."""
    return "under 1%" if chance < 0.005 else "over 99%" if chance > 0.995 else f"{chance:.0%}"
