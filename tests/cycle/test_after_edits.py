"""An approval and its closed years outlast whatever is changed later."""

import contextlib
import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import planner
from planner.cycle.done import list_to_fill_in
from planner.document import edits
from planner.document.document import Document, StudyOrigin
from planner.document.log_upload import log_so_far, take_log, upload_of_a_log
from planner.formats.sheet import sheet_of_frame
from planner.study.tables import Table
from planner.text import money
from tests.cycle.studies import any_works, approved, cells, layered_study, table
from tests.networks import tiny
from tests.seeds import seeds

SAVED = Path(__file__).parents[1] / "formats" / "saved"
CALENDAR = {"first_year": 2027, "years": 4}


def any_edit(study, draw):
    years = draw.randint(2, 9)
    return draw.choice(
        [
            {"years": years, "limits.yearly_budget": [90_000] * years, "targets": None},
            {"targets.saidi": [1000] * study.settings.years},
            {"hours.repair": draw.uniform(1, 9), "hours.locate": draw.uniform(0.3, 2)},
            {"inflation": 0.03, "discount_rate": 0.02},
            {"budget": 400_000},
            {"aging.multiplier": 1.7, "other_causes.saidi": 0.2},
            {"replacement_type": draw.choice([False, *study.sections["cable_type"].replace("", "modern")])},
            {"approval.years": 1},
            {"life": False},
        ]
    )


def edited(study, draw):
    for _ in range(3):
        with contextlib.suppress(planner.InputError):  # Only valid edits count.
            study = study.with_settings(any_edit(study, draw))
    return study


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_after_any_edits_a_study_rolls_and_reports_and_its_closed_years_stay(seed, tmp_path):
    draw = random.Random(seed)
    study = layered_study(seed).with_settings({"targets.saidi": [1000] * 7})
    study = planner.approve(any_works(study.with_settings({"limits.yearly_budget": 1e9}), seed))
    log = pd.DataFrame({"section": study.sections["section"][:3], "date": "2027-05-05"})
    study = planner.roll(study, as_planned=True, faults=log).study
    closed = planner.progress(study).years
    assert closed["faults_logged"].tolist() == [3]
    for _ in range(3):
        study = edited(study, draw)
        pd.testing.assert_frame_equal(planner.progress(study).years[:1], closed, check_dtype=False)
        study = planner.roll(study, as_planned=True).study
    planner.save_study(study, tmp_path / "again.zip")
    result = planner.progress(planner.load_study(tmp_path / "again.zip"))
    pd.testing.assert_frame_equal(result.years[:1], closed, check_dtype=False)
    if seed % 4 == 0:
        planner.write_report(result.plan, tmp_path / "paper.html")
        assert "2030" in (tmp_path / "paper.html").read_text("utf-8")


@pytest.mark.slow
def test_a_fault_that_is_logged_late_counts_for_its_closed_year(study):
    study = planner.roll(study, as_planned=True, faults=table("section,date / K2,2027-03-01")).study
    before = planner.progress(study).years.iloc[0]
    late = table("section,date / K2,2027-12-30 / K3,2028-02-01")
    after = planner.progress(planner.roll(study, as_planned=True, faults=late).study).years.iloc[0]
    assert (after["faults_logged"], after["saidi_logged"]) == (2, pytest.approx(2 * before["saidi_logged"]))


def test_a_list_of_targets_that_was_approved_does_not_bar_another_horizon():
    study = approved(tiny("S-A", {}, CALENDAR | {"targets": {"saidi": [90] * 4}}), ("SA", "replace", 2))
    longer = study.with_settings({"years": 6, "targets.saidi": [90] * 6})
    assert not planner.progress(longer, planner.approved_plan(longer)).bridge[1:-1].any(axis=None)


@pytest.mark.parametrize("described", [{}, {"cable_types": {"XLPE": {}}}])
def test_a_type_that_sections_have_can_be_laid_and_rolled_under_inflation(described):
    settings = CALENDAR | described | {"replacement_type": "XLPE", "inflation": 0.02}
    study = approved(tiny("S-A A-B", {"AB": {"cable_type": "XLPE"}}, settings), ("SA", "replace", 1))
    rolled = planner.roll(study, as_planned=True).study
    assert rolled.sections["cable_type"].tolist() == ["XLPE", "XLPE"]
    assert rolled.stated.get("cable_types") == described.get("cable_types")


@pytest.mark.slow
@pytest.mark.parametrize("inflation", [0, 0.04])
def test_a_total_budget_that_the_approval_uses_up_leaves_just_the_rest_of_it(inflation):
    study = tiny("S-A A-B", {}, CALENDAR | {"inflation": inflation})
    works = ("SA", "replace", 1), ("AB", "replace", 3)
    study = approved(study.with_settings({"budget": planner.evaluate(study, list(works)).cost}), *works)
    roll = planner.roll(study, as_planned=True)
    rolled = roll.study
    assert roll.summary[-1].startswith(f"Of the total budget, {money(rolled.settings.budget, 'USD')} is left.")
    rest = planner.approved_plan(rolled)
    assert rolled.settings.budget == pytest.approx(rest.cost, abs=0.011)
    assert planner.broken_limits(rest) == []
    overrun = planner.roll(study, table("section,action,actual_cost / SA,replace,9000000")).study
    assert overrun.settings.budget == 0


@pytest.mark.parametrize("saved", ["format3", "format4"])
@pytest.mark.parametrize("settings", [None, {"history": 5}, {"years": "x"}, {"other_causes": {"saidi": []}}])
def test_damaged_approvals_are_refused_with_a_remedy(saved, settings, tmp_path):
    file = shutil.copytree(SAVED / saved, tmp_path / "study") / "approvals.json"
    ledger = json.loads(file.read_text("utf-8"))
    ledger["in_force"]["settings"] |= settings or {}
    file.write_text(json.dumps(ledger) if settings else "")
    with pytest.raises(planner.InputError, match=r"(?s)approvals\.json.*damaged.*earlier copy"):
        planner.load_study(file.parent)


LATE_LOG = "section,date / K2,2027-03-01 / K3,2027-04-01"


def by_upload(study, export):
    upload = upload_of_a_log("faults.csv", LATE_LOG.replace(" / ", "\n").encode(), study)
    return take_log(log_so_far(upload, study)[1], adds=True).apply(Document.of(StudyOrigin(None, study))).study


def by_typing(study, export):
    sheet = sheet_of_frame("faults", pd.concat([study.faults, table(LATE_LOG)]).fillna(""))
    document = Document.of(StudyOrigin(None, study.with_settings({"history.last_year": 2027})))
    return edits.set_table("", "faults", sheet).apply(document).study


def with_an_export(study, export):
    (export / "faults.csv").write_text(LATE_LOG.replace(" / ", "\n"))
    return planner.import_study(export, study=study).study


def from_python(study, export):
    return planner.with_fault_log(study, table(LATE_LOG), 2027, 2027)


@pytest.mark.slow
@pytest.mark.parametrize("give_the_log", [by_upload, by_typing, with_an_export, from_python])
def test_a_log_that_comes_after_the_roll_is_priced_once(give_the_log, study, export):
    study = give_the_log(planner.roll(study, as_planned=True).study, export())
    closed = planner.progress(study).years
    assert closed["faults_logged"].tolist() == [2]
    later = study.with_settings({"hours.locate": 9, "hours.repair": 30})
    pd.testing.assert_frame_equal(planner.progress(later).years, closed)


@pytest.mark.slow
def test_a_closed_year_keeps_the_faults_of_a_section_that_is_deleted_later(study):
    study = planner.roll(study, as_planned=True, faults=table("section,date / K2,2027-03-01 / K5,2027-04-01")).study
    without = replace(study.tables, sections=Table.numbered("sections", study.sections[:-1]))
    pd.testing.assert_frame_equal(planner.progress(study.with_tables(without)).years, planner.progress(study).years)


def test_an_approved_injection_that_a_later_grade_bars_is_not_booked_unless_it_is_listed():
    study = tiny("S-A A-B", {}, CALENDAR | {"default_actions": "both"})
    study = approved(study, ("SA", "rejuvenate", 1), ("AB", "rejuvenate", 1))
    graded = study.with_section_columns({"test_grade": pd.array(["act", ""], "str"), "test_year": [2026.0, None]})
    rolled = planner.roll(graded, as_planned=True)
    assert cells(rolled.study, "rejuvenated_year") == {"AB": 2027}
    assert cells(rolled.study, "test_grade") == {"SA": "act"}
    assert "injection of SA counts as not done" in " ".join(rolled.summary)
    assert "proposed" not in " ".join(rolled.summary)
    assert list_to_fill_in(graded).set_index("project")["done"].to_dict() == {"SA": "no", "AB": "yes"}
    listed = planner.roll(graded, table("section,action / SA,rejuvenate")).study
    assert cells(listed, "rejuvenated_year") == {"SA": 2027}


@pytest.mark.parametrize("is_set_at_the_import", [False, True])
def test_a_types_year_to_retire_covers_the_types_that_the_import_derived(is_set_at_the_import, export):
    """Two of the five kilometres of XLPE are from before 1985."""
    at_first = {"cable_types.XLPE.retire_by": 2028} if is_set_at_the_import else {}
    settings = CALENDAR | at_first | {"costs.replace": 25_000, "costs.rejuvenate": 16_000}
    study = planner.import_study(export(), overrides=settings).study
    assert "XLPE, before 1985" in set(study.sections["cable_type"])
    study = study.with_settings({"cable_types.XLPE.retire_by": 2030})
    assert [(item.year, item.length) for item in study.retirements.values()] == [(2030, 5)]
    assert planner.plan(study).works["action"].tolist().count("replace") == 5
