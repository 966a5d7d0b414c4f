"""The figures of the published paper's example. They describe no other network."""

from planner.study.keys import Stated
from planner.study.settings import KM_PER_UNIT

_PER_MILE = {
    "aging.new_rate": 0.008,
    "aging.rejuvenated_rate": 0.01,
    "aging.slope": 0.02,
    "costs.replace": 40_000.0,
    "costs.rejuvenate": 26_000.0,
}
_IN_ANY_UNIT = {
    "aging.onset_age": 20,
    "hours.locate": 1.25,
    "hours.restore": 0.75,
    "hours.repair": 2.0,
    "hours.remote": 0.1,  # The paper has no remote switches. This went with its other times.
    # The paper has no families, no digging and no lives, and an injected or replaced cable ages as a new one.
    "default_actions": "both",
    "default_external_rate": 0,
    "life": False,
    "aging.rejuvenated_onset_age": False,
    "replacement_type": False,
}


def papers_values(length_unit: str) -> Stated:
    """Return the paper's values by dotted key, with the rates and prices in this unit of length."""
    miles_per_unit = 1.0 if length_unit == "mi" else 1 / KM_PER_UNIT["mi"]
    return {key: value * miles_per_unit for key, value in _PER_MILE.items()} | _IN_ANY_UNIT
