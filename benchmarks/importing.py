"""Importing large synthetic cities, as a utility would export them."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

import planner
from benchmarks.measure import LAST_RELEASE, Row, command, source_of
from planner.study.settings import MAX_SECTIONS

PRICES = ("--set", "costs.replace=150000", "--set", "costs.rejuvenate=60000")
UTM_ORIGIN_M = np.array([400_000, 5_400_000])


def _present_network(sections: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    city = planner.generate(sections, seed=1)
    cables = city.sections.assign(install_year=city.sections["install_year"].clip(upper=2026))
    return city.nodes, cables


def write_tables(sections: int, folder: Path) -> None:
    """In German, with semicolons and decimal commas, and with the years in a table of their own."""
    nodes, cables = _present_network(sections)
    tables = {
        "Kabel": {
            "Kabelnummer": cables["section"],
            "Von": cables["from_node"],
            "Nach": cables["to_node"],
            "Länge (m)": (1000 * cables["length_km"]).round(),
            "Kabeltyp": cables["cable_type"],
            "Schaltzustand": np.where(cables["normally_open"], "offen", "geschlossen"),
        },
        "Baujahre": {"Kabelnummer": cables["section"], "Baujahr": cables["install_year"].astype(int)},
        "Stationen": {
            "Station": nodes["node"],
            "Einspeisung": np.where(nodes["source"], "ja", "nein"),
            "Kunden": nodes["customers"].astype(int),
            "Last (MW)": nodes["load_kw"] / 1000,
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", sep=";", decimal=",", index=False)


def write_geopackage(sections: int, folder: Path) -> None:
    """The lines have neither ends nor lengths, so both come from the geometry."""
    nodes, cables = _present_network(sections)
    places = nodes.set_index("node")[["x", "y"]] + UTM_ORIGIN_M
    # A few stations of the synthetic city stand at one place, where geometry could not tell them apart.
    places["x"] += 0.1 * places.groupby(["x", "y"]).cumcount()
    start, end = (places.loc[cables[name]].to_numpy() for name in ("from_node", "to_node"))
    layers = {
        "cables": (
            shapely.linestrings(np.stack([start, (start + end) / 2 + 3, end], axis=1)),
            cables[["section", "install_year", "cable_type", "normally_open"]],
        ),
        "stations": (shapely.points(places.to_numpy()), nodes[["node", "source", "customers", "load_kw"]]),
    }
    path = folder / "city.gpkg"
    for name, (shapes, fields) in layers.items():
        columns = [fields[field].to_numpy() for field in fields]
        about = {"layer": name, "geometry_type": shapes[0].geom_type, "crs": "EPSG:25832", "append": path.exists()}
        pyogrio.raw.write(str(path), shapely.to_wkb(shapes), columns, list(fields), **about)


def _measure(write: Callable[[int, Path], None], sections: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as export, tempfile.TemporaryDirectory() as study:
        write(sections, Path(export))
        seconds, megabytes, _ = command("convert", export, study, "--set", "first_year=2027", *PRICES)
        if len(planner.load_study(study).sections) != sections:
            raise RuntimeError("The import changed the number of sections.")
    return seconds, megabytes


def large_exports() -> Iterator[Row]:
    for form, write in (("three CSV tables", write_tables), ("a GeoPackage, joined by geometry", write_geopackage)):
        (small_s, _), (seconds, megabytes) = (_measure(write, sections) for sections in (10_000, 100_000))
        yield Row(
            f"Importing 100,000 sections from {form}",
            f"{seconds:.1f} s and {megabytes:,.0f} MB; 10,000 sections {small_s:.1f} s: "
            f"{seconds / small_s:.1f} times the time",
            "At most 13 times; about 30 s",
            seconds / small_s <= 13 and seconds <= 30,
        )


def too_many_sections() -> Iterator[Row]:
    """The tables are a chain of cables, since the generator makes no city of that size."""
    numbers = np.arange(MAX_SECTIONS + 1)
    ends = {"from_node": [f"N{0 if n % 50 == 0 else n}" for n in numbers], "to_node": [f"N{n + 1}" for n in numbers]}
    cables = {"section": [f"K{n}" for n in numbers], **ends, "length_m": 100 + numbers % 377, "age": numbers % 50}
    stations = {"node": ["N0", *ends["to_node"]], "source": [1, *[0] * len(numbers)], "customers": 40, "load_kw": 60}
    with tempfile.TemporaryDirectory() as export, source_of(LAST_RELEASE) as release:
        pd.DataFrame(cables).to_csv(Path(export, "cables.csv"), index=False)
        pd.DataFrame(stations).to_csv(Path(export, "stations.csv"), index=False)
        arguments = ("convert", export, f"{export}/study", "--set", "first_year=2027", *PRICES)
        now, then = (command(*arguments, source=source, exit_code=2) for source in (None, release))
    yield Row(
        f"Refusing an export of {len(numbers):,} sections",
        f"{now[0]:.1f} s and {now[1]:,.0f} MB; release {LAST_RELEASE} {then[0]:.1f} s and {then[1]:,.0f} MB: "
        f"{now[0] / then[0]:.2f} times the time",
        "At most a fifth of the time",
        now[0] <= then[0] / 5,
    )
