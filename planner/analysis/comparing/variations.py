"""The inputs that the sensitivity analysis varies, and how."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.analysis.comparing.grouping import section_by_section
from planner.reliability.record import record_of
from planner.study.actions import REJUVENATE
from planner.study.clustering import LEAST_PRIOR_FAULTS
from planner.study.curves import curves_of
from planner.study.keys import flatten
from planner.study.study import Study

Change = Callable[[float], float]


class Variation(NamedTuple):
    input: str
    side: str  # "low" or "high"
    words: str
    applied_to: Callable[[Study], Study]
    is_a_risk: bool = True  # The other cases ask what an input is worth, not what could go wrong.


def variations(study: Study) -> Iterator[Variation]:
    settings, may_inject = study.settings, _may_inject(study)
    curves = {aging.curve for aging in curves_of(settings)}
    if "linear" in curves:
        yield from _scaled("Aging slope", "aging.slope", 0.3)
        yield from _shifted("Onset age", "aging.onset_age", 5, "5 years")
    if "weibull" in curves:
        yield from _shifted("Weibull shape", "aging.weibull_shape", 0.5, "0.5", lowest=1, highest=20)
        yield from _scaled("Weibull scale", "aging.weibull_scale", 0.15, lowest=1, highest=10_000)
    if may_inject or study.cables.is_rejuvenated.any():
        yield from _scaled("Rejuvenated rate", "aging.rejuvenated_rate", 0.5)
    yield from _scaled("Replacement price", "costs.replace", 0.2, "replace_cost")
    if may_inject:
        yield from _scaled("Rejuvenation price", "costs.rejuvenate", 0.2, "rejuvenate_cost")
    yield from _shifted("Discount rate", "discount_rate", 0.02, "2 points", highest=100)
    yield from _scaled("Repair time", "hours.repair", 0.5, "repair_h")
    yield from _work_variations(study)
    yield from _record_variations(study)
    yield from _restoration_variations(study)
    yield from _money_variations(study)


def _may_inject(study: Study) -> bool:
    return bool(study.cables.permitted[:, REJUVENATE.number].any())


def _work_variations(study: Study) -> Iterator[Variation]:
    settings = study.settings
    if settings.life:
        yield from _scaled("Life of a replacement", "life.replace", 0.25, lowest=1, highest=1000)
    if settings.life and _may_inject(study):
        yield from _scaled("Life of a rejuvenation", "life.rejuvenate", 0.25, lowest=1, highest=1000)
    if settings.setup.replace:
        yield from _scaled("Set-up of a replacement", "setup.replace", 0.5)
    if settings.setup.rejuvenate:
        yield from _scaled("Set-up of a rejuvenation", "setup.rejuvenate", 0.5)
    if settings.projects.max_length:
        yield from _scaled("Longest project", "projects.max_length", 0.5)
        yield from _shifted("Age difference in a project", "projects.max_age_difference", 3, "3 years")
    if not study.projects.are_single_sections:
        yield Variation("Grouping", "low", "left out", section_by_section)
    if not np.isnan(study.cables.street_works_year).all():
        yield from _shifted("Price share with street works", "street_works_share", 0.15, "15 points", highest=1)
        yield Variation("Year of street works", "high", "+1 year", _with_later_street_works)
    if settings.replacement_type is not None:
        like_for_like = partial(Study.with_settings, overrides={"replacement_type": False})
        yield Variation("Type of new cable", "low", "as before", like_for_like, is_a_risk=False)


def _record_variations(study: Study) -> Iterator[Variation]:
    if (k := record_of(study).prior_faults) < np.inf:
        for side, words, factor in (("low", "−50%", 0.5), ("high", "+50%", 1.5)):
            changed = {"history.prior_faults": max(k * factor, LEAST_PRIOR_FAULTS)}
            trusting = partial(Study.with_settings, overrides=changed)
            yield Variation("Trust in the age curve", side, words, trusting, is_a_risk=False)
        yield Variation("Log of faults", "low", "left out", partial(Study.with_faults, log=None), is_a_risk=False)
    if (study.cables.condition != 1).any():
        untested = partial(Study.with_section_columns, columns={"condition_factor": np.nan})
        yield Variation("Condition factors", "low", "left out", untested, is_a_risk=False)
    if study.cables.follows_its_grade.any():
        # The grades stay, so that the projects and their permitted works do too.
        factors = study.tables.sections.numbers("condition_factor")
        disregarded = partial(Study.with_section_columns, columns={"condition_factor": np.nan_to_num(factors, nan=1)})
        yield Variation("Factors from tests", "low", "left out", disregarded, is_a_risk=False)


def _restoration_variations(study: Study) -> Iterator[Variation]:
    has_sites = any(work.node for work in study.settings.limits.network_works)
    if has_sites and study.settings.costs.automate:
        yield from _scaled("Price of automating a site", "costs.automate", 0.2)
    if has_sites or study.network.has_remote_switches:
        yield from _scaled("Remote switching time", "hours.remote", 0.5)
    network = study.network
    if network.has_limited_ties and (network.transfer_kw < np.inf).any():
        yield from _scaled("Limits of ties", "transfer_kw", 0.25, "transfer_kw")
    if network.has_limited_ties and (network.rating_kw < np.inf).any():
        yield from _scaled("Ratings of cables", "rating_kw", 0.25, "rating_kw")


def _money_variations(study: Study) -> Iterator[Variation]:
    names = {
        "repair_cost": "Repair cost",
        "per_interruption": "Price of an interruption",
        "per_customer_minute": "Price of a customer minute",
    }
    for key, name in names.items():
        if getattr(study.settings.money, key):
            yield from _scaled(name, f"money.{key}", 0.5)


def _scaled(
    name: str, key: str, share: float, column: str | None = None, lowest: float = 0, highest: float = np.inf
) -> Iterator[Variation]:
    low, high = (lambda value: max(lowest, value * (1 - share))), (lambda value: min(highest, value * (1 + share)))
    yield Variation(name, "low", f"−{share:.0%}", partial(_changed, key, low, column))
    yield Variation(name, "high", f"+{share:.0%}", partial(_changed, key, high, column))


def _shifted(
    name: str, key: str, amount: float, words: str, lowest: float = 0, highest: float = np.inf
) -> Iterator[Variation]:
    low, high = (lambda value: min(value, max(lowest, value - amount))), (lambda value: min(highest, value + amount))
    yield Variation(name, "low", f"−{words}", partial(_changed, key, low, None))
    yield Variation(name, "high", f"+{words}", partial(_changed, key, high, None))


def _changed(key: str, change: Change, column: str | None, study: Study) -> Study:
    """Return the study with the setting changed, also in every cable type and in the sections' `column`, if any."""
    values = flatten(study.settings.model_dump(exclude={"scenarios"}))
    keys = [dotted for dotted, value in values.items() if f".{dotted}".endswith(f".{key}") and value is not None]
    study = study.with_settings({dotted: change(values[dotted]) for dotted in keys})
    if column is None or (cells := study.tables.sections.rows[column]).isna().all():
        return study
    return study.with_section_columns({column: cells.map(change, na_action="ignore")})


def _with_later_street_works(study: Study) -> Study:
    return study.with_section_columns({"street_works_year": study.tables.sections.rows["street_works_year"] + 1})
