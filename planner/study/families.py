"""The three families of cable, and how each ages unless a study says otherwise.

The curves are our judgement. docs/method/aging.md lists the published fault rates that they are set to agree with.
"""

from dataclasses import dataclass
from typing import Literal

FamilyName = Literal["modern", "paper", "early_polymer"]

MODERN_SINCE = 1985
REJUVENATED_RATE_PER_KM = 0.015
EXTERNAL_RATE_PER_KM = 0.006


@dataclass(frozen=True)
class Family:
    new_rate_per_km: float
    onset_age: float
    slope_per_km: float
    can_be_injected: bool = False

    def aging(self, km_per_unit: float) -> dict[str, float]:
        """Return the family's values for the settings `aging`, with rates per length unit of `km_per_unit` km."""
        return {
            "new_rate": self.new_rate_per_km * km_per_unit,
            "rejuvenated_rate": REJUVENATED_RATE_PER_KM * km_per_unit,
            "onset_age": self.onset_age,
            "slope": self.slope_per_km * km_per_unit,
        }


FAMILIES: dict[str, Family] = {
    "modern": Family(0.012, 30, 0.0004),
    "paper": Family(0.02, 30, 0.002),
    "early_polymer": Family(0.012, 20, 0.008, can_be_injected=True),
}


def family_named(type_name: str) -> str | None:
    """Return the family that a type's name spells, or None. Letter case, spaces and hyphens do not matter."""
    name = "_".join(type_name.casefold().replace("-", " ").split())
    return name if name in FAMILIES else None


def name_covers(name: str, type_name: str, family: str) -> bool:
    """Return whether `name` refers to a type: by its own name, its family, or the type that it derives from."""
    return name == type_name or type_name.startswith(f"{name}, ") or family_named(name) == family
