"""A made-up city of any size, the same for the same seed."""

import math
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.formats.raw import RawStudy, build_study
from planner.formats.sheet import sheet_of_records
from planner.study.settings import MAX_SECTIONS
from planner.study.study import Study
from planner.synthetic.town import synthetic_town

FEWEST_SECTIONS = 3
FIRST_YEAR = 2027
RINGS_PER_SUBSTATION = 6
SUBSTATION_SPACING_M = 5200
PRICE_PER_KM = {"replace": 120_000, "rejuvenate": 55_000}
# Well below what the worn cables could absorb, so that the budget binds.
BUDGET_SHARE_OF_NETWORK_VALUE = 0.08
_CUSTOMER_TYPES = ("residential", "commercial", "industrial")


def generate(sections: int, seed: int = 0, *, full: bool = False) -> Study:
    """Return a synthetic study with exactly this many sections: ring feeders that are open in the middle, and spurs.

    `full` gives a town on streets instead, with lives, projects, street works, money values and a yearly budget.
    """
    if not FEWEST_SECTIONS <= sections <= MAX_SECTIONS or seed < 0:
        objection = f"give {FEWEST_SECTIONS} to {MAX_SECTIONS:,} sections and a seed of 0 or more."
        raise InputError.of("generate", f"{sections:,} sections with seed {seed}: {objection}")
    if full:
        return synthetic_town(sections, seed)
    city = _City(np.random.default_rng(seed), math.ceil(math.sqrt(sections / (RINGS_PER_SUBSTATION * 40))))
    while (left := sections - len(city.sections)) > 0:
        size = int(city.random.integers(30, 52))
        city.add_ring(size if left - size >= 10 else left)
    value = PRICE_PER_KM["replace"] * sum(section["length_km"] for section in city.sections)
    stated = {
        "name": f"Synthetic city, {sections:,} sections",
        "description": f"Synthetic: made by cable-planner generate --sections {sections} --seed {seed}.",
        "currency": "EUR",
        "length_unit": "km",
        "first_year": FIRST_YEAR,
        "years": 15,
        "discount_rate": 0.05,
        "budget": float(f"{value * BUDGET_SHARE_OF_NETWORK_VALUE:.2g}"),
        "default_external_rate": 0,
        "life": False,
        "replacement_type": False,
        "weights": {"cost": 0.25, "saidi": 0.25, "saifi": 0.25, "asidi": 0.25},
        "aging": {"new_rate": 0.005, "rejuvenated_rate": 0.007, "onset_age": 25, "slope": 0.003},
        "costs": PRICE_PER_KM,
        "hours": {"locate": 1.0, "restore": 0.5, "repair": 6.0},
        "cable_types": {
            "PILC": {"family": "paper", "aging": {"onset_age": 40, "slope": 0.002}, "costs": {"replace": 135_000}},
            "XLPE": {"family": "early_polymer", "aging": {"onset_age": 22, "slope": 0.005}},
            "TR-XLPE": {"family": "modern", "aging": {"onset_age": 30, "slope": 0.002}},
        },
    }
    sheets = {
        "nodes": sheet_of_records("nodes.csv", city.nodes),
        "sections": sheet_of_records("sections.csv", city.sections),
    }
    return build_study(RawStudy(sheets, stated))


class _City:
    def __init__(self, random: np.random.Generator, substations_per_row: int) -> None:
        self.random, self.substations_per_row = random, substations_per_row
        self.nodes: list[dict[str, Any]] = []
        self.sections: list[dict[str, Any]] = []
        self.rings = 0
        self.substation: dict[str, Any] = {}

    def add_ring(self, size: int) -> None:
        """Add a petal-shaped ring, laid in one period, that has `size` sections including its spurs."""
        number, petal = divmod(self.rings, RINGS_PER_SUBSTATION)
        self.rings += 1
        if petal == 0:
            row, column = divmod(number, self.substations_per_row)
            place = {"x": column * SUBSTATION_SPACING_M, "y": row * SUBSTATION_SPACING_M}
            self.substation = {
                "node": f"SS{number + 1}",
                "source": True,
                "customers": 0,
                "load_kw": 0,
                **place,
            }
            self.nodes.append(self.substation)
        laid = int(self.random.triangular(1962, 1988, 2020))
        spur_sections = size // 4
        stations = size - spur_sections - 1
        heading = 2 * math.pi * (petal + self.random.uniform(-0.05, 0.05)) / RINGS_PER_SUBSTATION
        reach_m = self.random.uniform(1900, 2450)
        ring = []
        for step in range(1, stations + 1):
            along = step / (stations + 1)
            radius_m = reach_m * (1 - abs(2 * along - 1) ** 1.3)
            angle = heading + 0.42 * math.sin(math.pi * (along - 0.5))
            ring.append(self._add_station(self.substation, radius_m, angle))
        middle = stations // 2
        for feeder in (ring[:middle], ring[: middle - 1 : -1]):
            for upper, lower in zip([self.substation, *feeder], feeder, strict=False):
                self._add_section(upper, lower, laid)
        self._add_section(ring[middle - 1], ring[middle], laid, normally_open=True)
        self._add_spurs(ring, spur_sections, laid)

    def _add_spurs(self, ring: list[dict[str, Any]], sections: int, laid: int) -> None:
        while sections:
            upper = ring[self.random.integers(len(ring))]
            angle = self.random.uniform(0, 2 * math.pi)
            built = FIRST_YEAR + int(self.random.integers(1, 12)) if self.random.random() < 0.12 else None
            for _ in range(min(sections, int(self.random.integers(1, 4)))):
                lower = self._add_station(upper, self.random.uniform(70, 130), angle)
                lower["from_year"] = built
                self._add_section(upper, lower, min(laid + 8, FIRST_YEAR - 1), from_year=built)
                upper, sections = lower, sections - 1

    def _add_station(self, origin: dict[str, Any], distance_m: float, angle: float) -> dict[str, Any]:
        kind = int(np.searchsorted((0.72, 0.93), self.random.random()))
        size = self.random.lognormal(0, 0.6)
        node = {
            "node": f"N{len(self.nodes)}",
            "source": False,
            "customers": max(1, round((110, 12, 1)[kind] * size)),
            "load_kw": round((170, 260, 620)[kind] * size),
            "load_growth_pct": (1.0, 0.8, 0.5)[kind],
            "customer_type": _CUSTOMER_TYPES[kind],
            "x": round(origin["x"] + distance_m * math.cos(angle) + self.random.normal(0, 14)),
            "y": round(origin["y"] + distance_m * math.sin(angle) + self.random.normal(0, 14)),
        }
        self.nodes.append(node)
        return node

    def _add_section(self, upper: dict[str, Any], lower: dict[str, Any], laid: int, **more: Any) -> None:
        if self.random.random() < 0.15:  # relaid since, after faults or road works
            laid = int(self.random.integers(laid, FIRST_YEAR))
        laid = more.get("from_year") or min(laid + int(self.random.integers(-2, 3)), FIRST_YEAR - 1)
        straight_km = math.dist((upper["x"], upper["y"]), (lower["x"], lower["y"])) / 1000
        kind = "PILC" if laid < 1978 else "XLPE" if laid < 2000 else "TR-XLPE"
        self.sections.append(
            {
                "section": f"C{len(self.sections) + 1}",
                "from_node": upper["node"],
                "to_node": lower["node"],
                "length_km": round(0.03 + straight_km * self.random.uniform(1.1, 1.6), 3),
                "install_year": laid,
                "cable_type": kind,
                "actions": "both" if kind == "XLPE" else "replace",
                **more,
            }
        )
