import io
import shutil
import tempfile
import unicodedata
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.formats import archive, folder, save, writing
from planner.formats.archive import write_zip
from planner.memo import MEMORY
from planner.study import validate
from tests.networks import from_files, random_records, real_records

AWKWARD = st.sampled_from(
    [
        "=1+1",
        "'=x",
        "007",
        "1e3",
        "<b>x</b>",
        "Врачар",
        "a,b;c",
        'say "hi"',
        "-5",
        "@a",
        "NA",
        "true",
        "two\nlines",
        "1,250",
        "_x0041_",
    ]
)
LETTERS = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)
TEXT = AWKWARD | LETTERS.map(lambda text: unicodedata.normalize("NFC", text))  # as every cell is read


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx"])
@settings(max_examples=40, derandomize=True, deadline=None)
@given(seed=st.integers(0, 99), text=TEXT, number=st.floats(1e-9, 1e9))
def test_save_then_open_is_the_identity(suffix, seed, text, number):
    records = random_records(seed, size=5)
    records.sections[0] |= {"section": f"{text}", "length_km": number, "Note": text, "cable_type": text}
    records.nodes[-1] |= {"customer_type": text, "x": -number}
    study = records.study({
        "name": text, "budget": number, "limits.yearly_budget": [number] * 4, "money.lost_load_by_type": {text: 2.5},
        "limits.no_dig": [{"section": "c1", "years": [1, 2]}], "cable_types": {text: {"costs": {"replace": 3}}},
        "scenarios": [{"name": text, "method": "mcdp", "settings": {"weights": {"cost": number}}}, {"name": "other"}],
    })  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        planner.save_study(study, Path(folder, f"study{suffix}"))
        opened = planner.load_study(Path(folder, f"study{suffix}"))
    assert opened.settings == study.settings
    assert opened.stated == {"format": 4, **study.stated}
    for name in ("nodes", "sections", "changes"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(study, name), check_exact=True)
    assert opened.fingerprint == study.fingerprint


@pytest.mark.slow
@pytest.mark.parametrize("name", ["study", "study.zip", "study.xlsx"])
def test_saving_never_overwrites_unasked_and_a_failure_leaves_the_old_study(
    name, teaching, urban94, tmp_path, monkeypatch
):
    planner.save_study(teaching, tmp_path / name)
    with pytest.raises(planner.InputError, match="exists already"):
        planner.save_study(urban94, tmp_path / name)

    def full_disk(path, data, permissions):
        path.write_bytes(data[:10])
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        for module in (writing, folder):
            patch.setattr(module, "write_and_sync", full_disk)
        with pytest.raises(planner.InputError, match="No space left"):
            planner.save_study(urban94, tmp_path / name, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert planner.load_study(tmp_path / name).fingerprint == teaching.fingerprint
    planner.save_study(urban94, tmp_path / name, overwrite=True)
    assert planner.load_study(tmp_path / name).fingerprint == urban94.fingerprint


@pytest.mark.slow
@pytest.mark.parametrize("locked", ["study.toml", "Sections.csv", "changes.csv"])
def test_a_file_that_is_open_elsewhere_leaves_the_folder_as_it_was(locked, teaching, urban94, tmp_path, monkeypatch):
    """Windows refuses to rename or replace a file that Excel has open."""
    folder, rename = tmp_path / "study", Path.replace
    planner.save_study(teaching, folder)
    (folder / "sections.csv").rename(folder / "Sections.csv")
    (folder / "notes.txt").write_text("mine")
    before = {file.name: file.read_bytes() for file in folder.iterdir()}

    def refuse(source, target):
        if folder / locked in (source, target):
            raise PermissionError(13, "Permission denied")
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        with pytest.raises(planner.InputError, match="Close it if it is open"):
            planner.save_study(urban94, folder, overwrite=True)
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before
    planner.save_study(urban94, folder, overwrite=True)
    assert {file.name for file in folder.iterdir()} == {name.lower() for name in before}
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["study", "study.zip", "study.xlsx"])
@pytest.mark.parametrize("permissions", [0o600, 0o664])
def test_saving_over_a_study_keeps_its_permissions(name, permissions, teaching, tmp_path):
    def files():
        return [file for file in tmp_path.rglob("*") if file.is_file()]

    planner.save_study(teaching, tmp_path / name)
    for file in files():
        file.chmod(permissions)
    approved = planner.approve(planner.evaluate(teaching.with_settings({"first_year": 2027})))
    planner.save_study(approved, tmp_path / name, overwrite=True)  # In a folder, this adds a file.
    assert {file.stat().st_mode & 0o777 for file in files()} == {permissions}


def test_a_zip_writes_nothing_to_disk(teaching, tmp_path):
    members = archive.read_zip(save.study_bytes(teaching, ".zip"), "")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/a.zip").write_bytes(
        write_zip({f"../{name}": data for name, data in members.items()} | {"../x.txt": b""})
    )
    assert planner.load_study(tmp_path / "inner/a.zip").fingerprint == teaching.fingerprint
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "inner"]


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (archive, "MAX_UNPACKED_BYTES", "unpacked, it is larger"),
        (archive, "MAX_FILE_BYTES", "the limit is"),
        (validate, "MAX_SECTIONS", "sections are more than 5"),
    ],
)
def test_stated_limits(module, limit, message, monkeypatch):
    data = save.study_bytes(planner.generate(10, seed=len(limit)), ".zip")
    MEMORY.clear()
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(planner.InputError, match=message):
        from_files({"big.zip": data})


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(buffer)
    with pytest.raises(planner.InputError, match="reaches to cell XFD1048576"):
        from_files({"mine.xlsx": buffer.getvalue()})


def test_saved_csv_runs_no_formula():
    records = random_records(0)
    records.sections[0]["section"] = "=1+1"
    with zipfile.ZipFile(io.BytesIO(save.study_bytes(records.study(), ".zip"))) as saved:
        assert saved.read("sections.csv").splitlines()[1].startswith(b"'=1+1,")


def test_a_file_is_whole_when_it_is_synced(teaching, tmp_path, monkeypatch):
    sizes = []
    monkeypatch.setattr(writing.os, "fsync", lambda descriptor: sizes.append(writing.os.fstat(descriptor).st_size))
    planner.save_study(teaching, tmp_path / "study")
    assert sorted(sizes) == sorted(file.stat().st_size for file in (tmp_path / "study").iterdir())


def test_a_sheet_of_repeated_rows_is_refused_before_it_fills_the_memory():
    content = (
        '<d xmlns:t="t" xmlns:o="o"><t:table t:name="a"><t:table-row t:number-rows-repeated="900000">'
        '<t:table-cell t:number-columns-repeated="900" o:value-type="percentage"/></t:table-row></t:table></d>'
    )
    with pytest.raises(planner.InputError, match="reaches to row 900,000"):
        from_files({"mine.ods": write_zip({"content.xml": content.encode()})})


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx"])
def test_every_input_of_a_real_plan_is_saved(suffix, tmp_path):
    records = real_records(1000)
    study = records.study({"scenarios": [{"name": "Value", "best_value": True, "settings": records.study().stated}]})
    planner.save_study(study, tmp_path / f"study{suffix}")
    opened = planner.load_study(tmp_path / f"study{suffix}")
    assert (opened.settings, opened.fingerprint) == (study.settings, study.fingerprint)
    assert (
        planner.solve_scenario(opened, opened.settings.scenarios[0]).to_dict()["works"]
        == (planner.best_value_plan(study).to_dict()["works"])
    )


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx"])
def test_the_log_of_faults_is_saved_with_its_dates_and_its_own_columns(suffix, teaching, tmp_path):
    log = pd.DataFrame(
        {"section": ["A1", "gone"], "date": ["31.05.2019.", "2020"], "cause": ["=dig", ""], "Crew": "007"}
    )
    study = planner.with_fault_log(teaching, log)
    planner.save_study(study, tmp_path / f"study{suffix}")
    opened = planner.load_study(tmp_path / f"study{suffix}")
    assert opened.faults.to_dict("list") == log.to_dict("list")
    assert opened.fingerprint == study.fingerprint != teaching.fingerprint


def test_an_empty_log_is_mentioned_only_where_the_study_expects_one(teaching, tmp_path):
    for name, stated in {"without": {}, "with": {"history.first_year": 2012}}.items():
        planner.save_study(teaching.with_settings(stated), tmp_path / name)
        warnings = " ".join(planner.check(planner.load_study(tmp_path / name)).warnings)
        assert ("faults.csv lists no fault" in warnings) == bool(stated)


@pytest.mark.parametrize("file", ["sections.csv", "removed.csv"])
def test_the_column_that_pools_cables_may_be_in_another_letter_case(file, tmp_path):
    saved = Path(__file__).parent / "saved" / "format3"
    shutil.copytree(saved, tmp_path / "study")
    (tmp_path / "study" / file).write_bytes((saved / file).read_bytes().replace(b"whole cable", b"Whole Cable"))
    assert planner.load_study(tmp_path / "study").fingerprint == planner.load_study(saved).fingerprint


@pytest.mark.parametrize("others", [None, 800])
@pytest.mark.parametrize("x", [1.375, -1.375])
def test_a_saved_number_is_never_taken_for_thousands(x, others, tmp_path):
    records = random_records(0, size=5)
    for node in records.nodes[1:]:
        node["x"] = others
    records.nodes[-1]["x"] = x
    planner.save_study(study := records.study(), tmp_path / "study")
    assert planner.load_study(tmp_path / "study").nodes["x"].equals(study.nodes["x"])
