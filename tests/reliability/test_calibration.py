import random
from pathlib import Path

import numpy as np
import pytest

import planner
from planner.reliability.calibration import calibration_of, reported_figures, year_one
from planner.reliability.outage_cost import net_present_value
from planner.reliability.real_years import drawn_indices
from tests.networks import switchgear_records, tiny

FIVE_CABLES = Path(__file__).parent / "cases" / "five_cables"


def reporting(study, **figures):
    return study.with_settings({f"history.reported_{name}": value for name, value in figures.items()})


@pytest.fixture(scope="module")
def five_cables():
    return planner.load_study(FIVE_CABLES)


def test_the_reference_values(five_cables):
    calibrated = planner.calibrate(reporting(five_cables, faults=0.2, saifi=0.35, saidi=0.4))
    settings, year_1 = calibrated.settings, planner.evaluate(calibrated).years.iloc[0]
    assert year_1[["faults", "saifi", "saidi", "asidi"]].tolist() == pytest.approx([0.2, 0.35, 0.4, 0.4])
    written = (settings.aging.multiplier, settings.other_causes.saidi, settings.other_causes.saifi)
    assert written == pytest.approx((0.49073, 0.29036, 0.23333), abs=5e-6)
    quick = planner.calibrate(reporting(five_cables, faults=0.2, saifi=0.35, saidi=0.06)).settings
    times = np.array([quick.hours.locate, quick.hours.restore, quick.hours.repair]) / [0.75, 0.25, 5]
    assert (times.tolist(), quick.other_causes.saidi) == (pytest.approx([0.54722] * 3, abs=5e-6), 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_year_1_agrees_or_a_note_says_why_and_calibrating_twice_changes_nothing(seed):
    draw = random.Random(seed)
    own_values = {"cable_types.paper.aging.multiplier": 2, "cable_types.paper.aging.external_rate": 0.02}
    study = switchgear_records(seed).study({"default_external_rate": None} | own_values)
    before, scale = year_one(study), draw.uniform(0.3, 2)
    names = draw.sample(sorted(before), draw.randint(1, 3))
    reported = {name: before[name] * scale * (1 if name == "faults" else draw.uniform(0.7, 2)) for name in names}
    calibrated = planner.calibrate(reporting(study, **reported))
    after, notes = year_one(calibrated), " ".join(calibrated.reading_notes)
    for name, figure in reported.items():
        is_said_to_be_high = f"{name.upper()} in year 1 is still" in notes
        assert (after[name] > figure * 1.000001) if is_said_to_be_high else after[name] == pytest.approx(figure)
    assert calibration_of(calibrated).changes == {}
    assert calibrated.tables is study.tables


def test_without_the_faults_the_cables_are_blamed_for_everything(five_cables):
    calibrated = planner.calibrate(reporting(five_cables, saifi=0.1, saidi=0.3))
    assert year_one(calibrated)["faults"] == pytest.approx(0.40756 * 0.1 / 0.237744)
    assert calibrated.settings.other_causes.saifi == 0
    assert "blames the cables for all of SAIFI" in " ".join(calibrated.reading_notes)


def test_a_saifi_that_is_too_high_is_put_down_to_missing_protection(five_cables):
    calibrated = planner.calibrate(reporting(five_cables, faults=0.4, saifi=0.1))
    assert "lacks breakers, fuses or remote switches" in calibrated.reading_notes[-1]
    assert year_one(calibrated)["faults"] == pytest.approx(0.4)


def test_the_faults_of_overhead_lines_are_neither_counted_nor_scaled():
    study = tiny("S-A A-B", {"AB": {"fixed_faults_per_year": 3}})
    assert planner.evaluate(planner.calibrate(reporting(study, faults=0.5))).years["faults"][0] == pytest.approx(3.5)


@pytest.mark.slow
def test_the_logs_average_is_the_default_and_k_is_held():
    town = planner.load_study("town")
    calibrated = planner.calibrate(town)
    assert year_one(calibrated)["faults"] == pytest.approx(len(town.faults) / 15) == reported_figures(town)["faults"]
    assert calibrated.settings.history.fitted == town.settings.history.fitted
    assert calibration_of(calibrated).changes == {}


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"saidi": 22, "saifi": 0.35}, "Is it 22 minutes, which are 0.3667 hours"),
        ({"saidi": 12, "faults": 1}, "Is it 12 minutes"),
        ({"saidi": 0.4 / 60, "saifi": 0.35}, "Is it 0.4 hours"),
        ({}, "nothing is reported"),
    ],
)
def test_what_cannot_be_meant_is_asked_about(five_cables, figures, message):
    with pytest.raises(planner.InputError, match=message):
        planner.calibrate(reporting(five_cables, **figures))


def test_no_work_changes_other_causes_and_no_money_is_counted_for_them(five_cables):
    prices = {"costs.replace": 150_000, "costs.rejuvenate": 50_000, "money.per_customer_minute": 2}
    study = five_cables.with_settings(prices)
    with_others = study.with_settings({"other_causes.saidi": 0.3, "other_causes.saifi": 0.2})
    plain, other = planner.best_value_plan(study), planner.best_value_plan(with_others)
    assert plain.has_works
    assert other.index_sums - plain.index_sums == pytest.approx([4.5, 3, 4.5])
    assert net_present_value(other) == pytest.approx(net_present_value(plain))
    assert drawn_indices(other).min(axis=(0, 1)) == pytest.approx([0.3, 0.2, 0.3])


@pytest.mark.parametrize("method", ["exact", "mcdp"])
def test_a_ceiling_counts_other_causes(five_cables, method):
    changes = {"costs.replace": 150_000, "costs.rejuvenate": 50_000, "years": 4, "weights.cost": 100}
    study = five_cables.with_settings(changes | {"other_causes.saidi": 0.3, "limits.max_saidi": 0.45})
    plan = planner.plan(study, method)
    assert plan.has_works
    assert 0.3 < plan.years["saidi"].max() <= 0.45


@pytest.mark.parametrize("saidi", [0.1, 0.4])
def test_a_typo_that_is_corrected_leaves_no_trace_in_the_default_times(five_cables, saidi):
    mistyped = planner.calibrate(reporting(five_cables, faults=2, saidi=0.3))
    corrected, direct = (planner.calibrate(reporting(it, faults=0.2, saidi=saidi)) for it in (mistyped, five_cables))
    assert mistyped.settings.hours.repair < 2 < corrected.settings.hours.repair
    assert corrected.settings.hours.model_dump() == pytest.approx(direct.settings.hours.model_dump())
    assert corrected.settings.other_causes.saidi == pytest.approx(direct.settings.other_causes.saidi)
