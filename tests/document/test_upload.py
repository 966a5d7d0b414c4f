"""What an upload is named, and which files may join it."""

from pathlib import Path

import pytest

import planner
from planner.document.upload import Upload, import_so_far
from planner.formats.load import unzipped
from planner.formats.save import study_bytes
from planner.importing.opening import study_or_none
from tests.cycle.test_exports import NODES, SECTIONS

TUTORIAL = Path(__file__).parents[2] / "docs" / "synthetic-export"


@pytest.mark.parametrize(
    ("nodes", "sections", "name"),
    [
        ("North 2027_nodes.csv", "North 2027_sections.csv", "North 2027"),
        ("stations.csv", "sections.csv", "Network of S and T"),
        ("Export-nodes.csv", "Export-sections.csv", "Network of S and T"),
    ],
)
def test_an_import_is_named_after_its_files_or_else_its_sources(nodes, sections, name, teaching):
    upload = Upload(answers={("settings", "first_year"): 2027, ("network", "switches"): "at nodes with load"})
    upload = upload.with_files({nodes: NODES.encode(), sections: SECTIONS.encode()})
    assert import_so_far(upload, teaching).study.settings.name == name


@pytest.mark.parametrize("suffix", [".zip", ".xlsx"])
@pytest.mark.parametrize("first_file", ["cables.csv", "sections.csv"])
def test_a_saved_study_cannot_join_an_import(first_file, suffix, teaching):
    upload = Upload().with_files({first_file: SECTIONS.encode()})
    with pytest.raises(planner.InputError, match=rf"(?s)old\{suffix}.*saved study.*cancel the import"):
        upload.with_files({f"old{suffix}": study_bytes(teaching, suffix)})


def test_a_studys_loose_files_may_come_one_by_one(teaching):
    files = unzipped({"study.zip": study_bytes(teaching, ".zip")})
    upload = Upload().with_files({"nodes.csv": files.pop("nodes.csv")}).with_files(files)
    assert study_or_none(upload.contents, "").fingerprint == teaching.fingerprint


@pytest.mark.parametrize(("date_of_laying", "suggestion"), [("", None), ("K6;1999\n", "cable")])
def test_an_unknown_type_among_cables_is_suggested_as_one_only_if_it_was_laid(date_of_laying, suggestion, teaching):
    files = {file.name: file.read_bytes() for file in TUTORIAL.iterdir()}
    files["laying.csv"] += date_of_laying.encode()
    draft = import_so_far(Upload().with_files(files), teaching).draft
    assert draft.recipe.decisions["types", "F7"].value == suggestion
