"""A made-up town of any size, with projects, switchgear and faults. sample_networks/README.md explains its figures."""

from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray
from planner.formats.raw import RawStudy, build_study
from planner.formats.sheet import sheet_of_frame
from planner.study.families import EXTERNAL_RATE_PER_KM, FAMILIES
from planner.study.keys import Stated
from planner.study.study import Study
from planner.synthetic.streets import Streets, lay_out

FIRST_YEAR, YEARS = 2027, 15
PRICE_PER_KM = {"replace": 150_000, "rejuvenate": 50_000}
YEARS_TO_RENEW_ALL = 60  # the yearly budget would replace the network once in this time
YEARS_LOGGED, HIDDEN_PRIOR_FAULTS = 15, 1.0
_FAMILY_OF_TYPE = {"PILC": "paper", "early XLPE": "early_polymer", "TR-XLPE": "modern"}
_FIRST_LAID_IN = (1976, 1986)  # the second type and the third
_CUSTOMER_TYPES = ("residential", "commercial", "industrial")
_CUSTOMERS, _LOAD_KW, _GROWTH_PCT = (120, 18, 2), (170, 280, 750), (1.2, 0.8, 0.5)  # of a typical station of each
_STREET_WORDS = """Mill Oak Church Station Bridge Park Elm Market Castle Orchard Canal School Meadow Quarry Chapel
Willow Forge Abbey Harbour Heath Ash Spring Kiln Garden Brook Tower Birch Ferry Cedar Moor Well Maple"""
PRICE_OF_A_SITE, PRICE_OF_UPRATING = 12_000, 45_000
_STREET_NAMES = _STREET_WORDS.split()


def synthetic_town(sections: int, seed: int) -> Study:
    random = np.random.default_rng(seed)
    streets = lay_out(sections, random)
    nodes = _nodes(streets, random)
    cables = _sections(streets, nodes["node"].to_numpy(object), random)
    sheets = {"nodes": sheet_of_frame("nodes.csv", nodes), "sections": sheet_of_frame("sections.csv", cables)}
    stated = _settings(sections, seed, float(cables["length_km"].sum()))
    sheets["faults"] = sheet_of_frame("faults.csv", _faults(cables, random))
    return build_study(RawStudy(sheets, stated))


def _settings(sections: int, seed: int, length_km: float) -> Stated:
    yearly_budget = PRICE_PER_KM["replace"] * max(length_km / YEARS_TO_RENEW_ALL, 1)
    return {
        "name": f"Synthetic town, {sections:,} sections",
        "description": f"Synthetic: made by cable-planner generate --full --sections {sections} --seed {seed}.",
        "currency": "GBP",
        "length_unit": "km",
        "first_year": FIRST_YEAR,
        "years": YEARS,
        "discount_rate": 0.035,
        "street_works_share": 0.6,
        "replacement_type": "TR-XLPE",
        "weights": {"cost": 0.25, "saidi": 0.25, "saifi": 0.25, "asidi": 0.25},
        "history": {
            "first_year": FIRST_YEAR - YEARS_LOGGED,
            "last_year": FIRST_YEAR - 1,
            "external_causes": ["digging"],
        },
        "costs": PRICE_PER_KM | {"automate": PRICE_OF_A_SITE},
        "life": {"replace": 50, "rejuvenate": 20},
        "setup": {"replace": 10_000, "rejuvenate": 4_000},
        "projects": {"max_length": 0.8, "max_age_difference": 5},
        "hours": {"locate": 1.0, "restore": 0.5, "repair": 8.0, "remote": 0.05},
        "limits": {"yearly_budget": float(f"{yearly_budget:.2g}")},
        "money": {"repair_cost": 9_000, "per_interruption": 18.55, "per_customer_minute": 0.45},
        "targets": {"saidi": 0.75},
        "cable_types": {name: {"family": family} for name, family in _FAMILY_OF_TYPE.items()},
    }


def _street_name(number: int) -> str:
    repeat, position = divmod(number, len(_STREET_NAMES))
    return f"{_STREET_NAMES[position]} Rd" + (f" {chr(ord('A') + repeat)}" if repeat else "")


def _nodes(streets: Streets, random: np.random.Generator) -> pd.DataFrame:
    """Return the table of nodes. A station is named by its east-west street and a number. Industry is in the east."""
    east, north = (streets.cells - streets.cells.min(axis=0)).T
    names = np.array([f"{_street_name(row)} {column + 1}" for column, row in zip(east, north, strict=True)], object)
    names[streets.is_substation] = [f"Primary {number + 1}" for number in range(streets.is_substation.sum())]
    is_industrial = (east > 0.72 * east.max()) & (north < 0.5 * north.max())
    is_commercial = random.random(len(names)) < np.where(streets.from_centre < 0.3, 0.6, 0.1)
    kind = np.where(is_industrial, 2, is_commercial)
    size = random.lognormal(0, 0.45, len(names)) * ~streets.is_substation
    columns: dict[str, Any] = {
        "node": names,
        "source": streets.is_substation,
        "customers": np.ceil(np.take(_CUSTOMERS, kind) * size),
        "load_kw": (np.take(_LOAD_KW, kind) * size).round(),
        "load_growth_pct": np.take(_GROWTH_PCT, kind),
        "customer_type": np.where(streets.is_substation, "", np.take(_CUSTOMER_TYPES, kind)),
    }
    return pd.DataFrame(columns | {"x": streets.places_m[:, 0], "y": streets.places_m[:, 1]})


def _sections(streets: Streets, names: Any, random: np.random.Generator) -> pd.DataFrame:
    count, laid = len(streets.ends), _years_laid(streets, random)
    along_streets_m = np.abs(np.diff(streets.places_m[streets.ends], axis=1)).sum(axis=(1, 2))
    cable_type = np.take(list(_FAMILY_OF_TYPE), np.searchsorted(_FIRST_LAID_IN, laid, side="right"))
    street_works_year, project = _street_works(streets, random)
    columns = {
        "section": [f"C{number + 1}" for number in range(count)],
        "from_node": names[streets.ends[:, 0]],
        "to_node": names[streets.ends[:, 1]],
        "length_km": (along_streets_m / 1000 + 0.02).round(3),
        "install_year": laid,
        "normally_open": np.arange(count) >= count - streets.tie_count,
        "cable_type": cable_type,
        "project": np.where(cable_type == "PILC", project, ""),
        "street_works_year": street_works_year,
        **_switchgear(streets, cable_type),
    }
    return pd.DataFrame(columns)


def _switchgear(streets: Streets, cable_type: Any) -> dict[str, Any]:
    """Return the columns for remote switches and ties. A tie of paper cable carries less, and can be uprated."""
    numbers = np.arange(len(streets.ends))
    is_tie = numbers >= len(numbers) - streets.tie_count
    is_a_weak_tie = is_tie & (cable_type == "PILC")
    return {
        "uprate_cost": np.where(is_a_weak_tie, PRICE_OF_UPRATING, np.nan),
        "uprated_kw": np.where(is_a_weak_tie, 5000, np.nan),
        "remote": np.select([is_tie & (numbers % 2 == 0), ~is_tie & (numbers % 12 == 5)], ["to", "from"], ""),
        "transfer_kw": np.where(is_tie, np.where(cable_type == "PILC", 2000, 3500), np.nan),
    }


def _years_laid(streets: Streets, random: np.random.Generator) -> IntArray:
    """Return each section's year of laying. The town grew outward, cable was laid in runs, and some was relaid."""
    count = len(streets.ends)
    built_up = 1952 + 52 * streets.from_centre[streets.ends[:, 1]] ** 1.5 + random.normal(0, 7, count)
    laid = np.where(random.random(count) < 0.15, random.uniform(built_up.clip(max=FIRST_YEAR), FIRST_YEAR), built_up)
    years = laid.clip(1948, FIRST_YEAR - 2).astype(int).tolist()
    goes_on, feeding_year = (random.random(count) < 0.7).tolist(), dict[int, int]()
    for section, (upper, lower) in enumerate(streets.ends.tolist()):
        if goes_on[section]:
            years[section] = feeding_year.get(upper, years[section])
        feeding_year.setdefault(lower, years[section])
    return np.array(years)


def _street_works(streets: Streets, random: np.random.Generator) -> tuple[FloatArray, Any]:
    """Return each section's year and name of street works. Some east-west streets are rebuilt in four-block parts."""
    east, north = np.moveaxis(streets.cells[streets.ends] - streets.cells.min(axis=0), 2, 0)  # each [section, end]
    street, stretch = north[:, 0], east.min(axis=1) // 4
    shape = (street.max() + 1, stretch.max() + 1)
    is_rebuilt = (random.random(shape) < 0.15)[street, stretch] & (north[:, 0] == north[:, 1])
    years = random.integers(FIRST_YEAR, FIRST_YEAR + 10, shape)[street, stretch]
    names = [f"{_street_name(row)} works {part + 1}" for row, part in zip(street, stretch, strict=True)]
    return np.where(is_rebuilt, years, np.nan), np.where(is_rebuilt, names, "")


def _faults(cables: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Return a random log. A cable's rate is its family's curve times a hidden multiplier, plus the rate of digging."""
    years = np.arange(FIRST_YEAR - YEARS_LOGGED, FIRST_YEAR)
    ages = years - cables[["install_year"]].to_numpy()  # [section, year]
    curves = pd.DataFrame([FAMILIES[_FAMILY_OF_TYPE[name]].aging(km_per_unit=1) for name in cables["cable_type"]])
    new_rate, onset_age, slope = (curves[[name]].to_numpy() for name in ("new_rate", "onset_age", "slope"))
    hidden = random.gamma(HIDDEN_PRIOR_FAULTS, 1 / HIDDEN_PRIOR_FAULTS, (len(cables), 1))
    rates = {
        "insulation or joint": (new_rate + slope * np.maximum(ages - onset_age, 0)) * hidden,
        "digging": EXTERNAL_RATE_PER_KM,
    }
    rows = []
    for cause, rate in rates.items():
        counts = random.poisson(rate * cables[["length_km"]].to_numpy() * (ages >= 1))
        sections, year_numbers = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(years))
        new_years_days = (years[year_numbers] - 1970).astype("datetime64[Y]")
        days = new_years_days + random.integers(365, size=len(sections)).astype("timedelta64[D]")
        rows.append(
            pd.DataFrame({"section": cables["section"].to_numpy()[sections], "date": days.astype(str), "cause": cause})
        )
    return pd.concat(rows).sort_values("date", kind="stable")
