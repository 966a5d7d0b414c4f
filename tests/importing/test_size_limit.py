"""An export with more sections than a study may have is refused before its network is built. All synthetic."""

import pytest

from planner.importing import importer
from planner.importing.mapping import size_limit
from tests.importing.exports import CLEAN, draft_of

HEADER, *ROWS = CLEAN["sections.csv"].splitlines()


def refusal(sections, monkeypatch, limit):
    monkeypatch.setattr(size_limit, "MAX_SECTIONS", limit)
    monkeypatch.setattr(importer, "_read_and_build", lambda *_: None)
    return draft_of(CLEAN | {"sections.csv": "\n".join(sections)}).error


def test_one_too_many_is_refused_with_the_file_and_the_count(monkeypatch):
    assert refusal([HEADER, *ROWS], monkeypatch, len(ROWS)) is None
    (problem,) = refusal([HEADER, *ROWS], monkeypatch, len(ROWS) - 1).problems
    assert problem.file == "sections.csv"
    assert problem.message.startswith(f"{len(ROWS)} sections are more than")


def test_the_pieces_of_one_cable_count_once(monkeypatch):
    assert refusal([HEADER, *ROWS, ROWS[0]], monkeypatch, len(ROWS)) is None


@pytest.mark.parametrize(("of_the_first", "is_refused"), [(20, False), (0.4, True)])
def test_low_voltage_does_not_count_beside_a_higher_one(of_the_first, is_refused, monkeypatch):
    rows = [f"{HEADER},voltage_kv", f"{ROWS[0]},{of_the_first}", *(f"{row},0.4" for row in ROWS[1:])]
    assert bool(refusal(rows, monkeypatch, 2)) is is_refused


def test_a_long_table_is_refused_from_a_sample_of_its_rows_and_counted_whole(monkeypatch):
    monkeypatch.setattr(size_limit, "_ROWS_SAMPLED", 20)
    monkeypatch.setattr(importer, "lay_out", None)  # Laying out the whole tables would fail.
    rows = ["section,from_node,to_node,length_km,age", *(f"C{n},N{n},N{n + 1},0.2,30" for n in range(300))]
    (problem,) = refusal(rows, monkeypatch, 299).problems
    assert problem.message.startswith("300 sections are more than")


def test_two_tables_of_cables_count_together(monkeypatch):
    def cables(numbers):
        return "\n".join(["section,from_node,to_node,length_km,age", *(f"C{n},N{n},N{n + 1},0.2,30" for n in numbers)])

    monkeypatch.setattr(size_limit, "MAX_SECTIONS", 39)
    (problem,) = draft_of(
        {"cables north.csv": cables(range(20)), "cables south.csv": cables(range(20, 40))}
    ).error.problems
    assert problem.file == "cables north.csv and cables south.csv"
    assert problem.message.startswith("40 sections are more than")
