"""Writing synthetic exports, and importing them."""

import io
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

import planner
from planner.formats.archive import write_zip
from planner.importing.importer import run_import
from planner.importing.recipe_file import flat_answers, read_recipe
from planner.importing.sources.export import read_export
from planner.study.keys import flatten
from planner.study.paper import papers_values

CASES = Path(__file__).parent / "cases"
CLEAN = {file.name: file.read_text() for file in (CASES / "tables/clean").iterdir()}
CLEAN_SAIDI = pytest.approx(5.90615, abs=1e-5)


def draft_of(files, answers=None, **tables):
    """`tables` are those of a recipe, as in network={"sources": ["A"]}."""
    data = {name: text.encode() if isinstance(text, str) else text for name, text in files.items() if text is not None}
    return run_import(read_export("export", data), (answers or {}) | dict(flat_answers(tables)))


def imported(files, answers=None, **tables):
    """The import, which must have no questions, an account that balances, and a recipe that can be read back."""
    result = draft_of(files, answers, **tables).result()
    assert result.questions == ()
    assert_balanced(result.account)
    again = draft_of(files, read_recipe(result.recipe.encode(), "recipe.toml")).result()
    assert again.study.sections.equals(result.study.sections)
    return result


def study_of(files, answers=None, **tables):
    return imported(files, answers, **tables).study


def asked(files, answers=None, **tables):
    result = draft_of(files, answers, **tables).result()
    assert result.study is None
    return {question.key: question.text for question in result.questions}


def suggestions(draft):
    return {decision.choice.key: decision.value for decision in draft.recipe.open}


def assert_balanced(account):
    came_in, left_out, assumed, reached = (
        np.array(list(vars(amounts).values())) for amounts in account.balance.values()
    )
    assert came_in - left_out + assumed == pytest.approx(reached, abs=1e-6)


def on_the_papers_values(study):
    """The expected figures were worked out with them. They make every family age alike, so only the network counts."""
    stated = flatten(study.stated)
    papers = papers_values(study.settings.length_unit)
    return study.with_settings({key: value for key, value in papers.items() if key not in stated})


def saidi(study):
    return planner.evaluate(on_the_papers_values(study)).saidi


def sections(study):
    return study.sections.set_index("section")


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def as_workbook(sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def line(*points, **properties):
    return shapely.LineString(points), properties


def point(x, y, **properties):
    return shapely.Point(x, y), properties


def as_geojson(features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    listed = [
        {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": properties}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **named})


def as_gis(layers, kind, crs):
    """Layers of (geometry, properties) as files of this kind: geojson, gpkg, shp or gdb."""
    if kind == "geojson":
        return {f"{name}.geojson": as_geojson(features, crs) for name, features in layers.items()}
    driver = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "gdb": "OpenFileGDB"}[kind]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of names that a Shapefile cuts short
        for name, features in layers.items():
            fields = list(dict.fromkeys(key for _, properties in features for key in properties))
            columns = [[properties.get(field) for _, properties in features] for field in fields]
            arrays = [
                np.array(column, object if any(isinstance(cell, str) for cell in column) else float)
                for column in columns
            ]
            shapes = [shape for shape, _ in features]
            path = Path(folder, f"{name if kind == 'shp' else 'network'}.{kind}")
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                arrays,
                fields,
                layer=name,
                driver=driver,
                geometry_type=shapes[0].geom_type,
                crs=crs,
                append=path.exists(),
            )
        files = {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
    return files if kind == "gpkg" else {"export.zip": write_zip(files)}
