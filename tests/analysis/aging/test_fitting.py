import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import planner
from planner.analysis.aging.likelihood import Evidence, estimate_curve
from tests.analysis.logs import TRUTH, multipliers, rate, simulated_log
from tests.networks import tiny

pytestmark = pytest.mark.slow
CASES = Path(__file__).parent.parent / "cases" / "faults"


def test_known_parameters_are_recovered_and_applied():
    city = planner.generate(12_000, seed=2)
    fit = planner.fit_aging(city, simulated_log(city, seed=1), 2007, 2026)
    assert {name: getattr(fit, name).value for name in TRUTH} == pytest.approx(TRUTH, rel=0.12)
    assert set(fit.by_type) == {"PILC", "XLPE", "TR-XLPE"}
    assert "already removed" in fit.notes[-1]
    applied = city.with_settings(fit.as_settings()).settings
    assert applied.cable_types["XLPE"].aging.slope == pytest.approx(fit.by_type["XLPE"].slope.value, rel=1e-3)


def drawn_evidence(seed, first_ages, k):
    """Fifteen years of cables that are a kilometre long."""
    random, ages = np.random.default_rng(seed), first_ages[:, None] + np.arange(15)
    counts = random.poisson(rate(ages) * multipliers(random, k, (len(ages), 1)))
    distinct, bins = np.unique(ages.ravel(), return_inverse=True)
    exposure = sparse.csr_array((np.ones(ages.size), (np.repeat(np.arange(len(ages)), 15), bins)))
    return Evidence(1.0 * distinct, exposure, np.bincount(bins, counts.ravel()), 1.0 * counts.sum(axis=1)), counts, ages


@pytest.mark.parametrize(
    ("first_ages", "k"),
    [(np.arange(200) % 40 + 1, None), (np.arange(400) % 40 + 1, 0.3), (np.full(300, 16), 0.15)],
    ids=["alike", "differing", "differing and of one age"],
)
def test_the_intervals_cover_at_about_the_stated_rate(first_ages, k):
    seeds, covered = 40, np.zeros(4)
    for seed in range(seeds):
        estimates = estimate_curve(drawn_evidence(seed, first_ages, k)[0], 0.012, planner.Run())[:4]
        covered += [e.low <= true <= e.high for e, true in zip(estimates, [*TRUTH.values(), k or np.inf], strict=True)]
    assert (covered >= 34).all()  # three standard errors below 95% of them


def test_the_fit_is_the_maximum_of_the_negative_binomial_likelihood():
    evidence, counts, ages = drawn_evidence(1, np.arange(400) % 40 + 1, 0.5)

    def likelihood(new_rate, onset_age, slope, k):
        rates = new_rate + slope * np.maximum(ages - onset_age, 0)
        totals = rates.sum(axis=1)
        in_all = stats.nbinom.logpmf(counts.sum(axis=1), k, k / (k + totals)).sum()
        return in_all + (counts * np.log(rates / totals[:, None])).sum()

    best = np.array([estimate.value for estimate in estimate_curve(evidence, 0.012, planner.Run())[:4]])
    nearby = best * np.random.default_rng(0).uniform(0.9, 1.1, (200, 4))
    assert max(likelihood(*point) for point in nearby) < likelihood(*best) + 0.02


@pytest.mark.parametrize(
    ("name", "settings", "times", "note"),
    [
        ("with-digs", {"history.external_causes": ["Third-party dig"]}, 1, ""),
        ("with-digs", {}, 1, ""),
        ("with-counts", {}, 3, ""),
        ("by-ends", {}, 1, ""),
        ("two-digit-years", {}, 1, ""),
        ("removed-cable", {}, 1, "1 fault left out: not on a section of the network"),
    ],
)
def test_logs_as_they_are_kept(teaching, name, settings, times, note):
    clean = planner.fit_aging(teaching, CASES / "clean.csv", 2012, 2026)
    fit = planner.fit_aging(teaching.with_settings(settings), CASES / f"{name}.csv", 2012, 2026)
    assert (clean.faults, fit.faults) == (30, 30 * times)
    assert fit.observed["faults"].tolist() == (times * clean.observed["faults"]).tolist()
    assert times > 1 or fit.slope == clean.slope
    assert note in " ".join(fit.notes)
    json.dumps(fit.to_dict(), allow_nan=False)


def test_causes_years_and_replaced_cables(teaching, tmp_path):
    none_external = teaching.with_settings({"history.external_causes": []})
    fit = planner.fit_aging(none_external, CASES / "with-digs.csv", 2012, 2026)
    assert fit.faults == 42 and "against their cables: third-party dig (12)" in " ".join(fit.notes)
    digs = planner.fit_aging(
        teaching.with_settings({"history.external_causes": ["third-party dig"]}), CASES / "with-digs.csv", 2012, 2026
    )
    assert digs.external_rate.value == pytest.approx(12 / digs.observed["exposure"].sum())
    with pytest.raises(planner.InputError, match="2135 has not come yet"):
        planner.fit_aging(teaching, CASES / "clean.csv", 2012, 2135)
    assert "no fault from 2000 to 201" in " ".join(planner.fit_aging(teaching, CASES / "clean.csv", 2000, 2026).notes)
    study = planner.load_study(CASES / "replaced-in-the-log")
    (recipe := tmp_path / "answers.toml").write_text('tables."replaced-in-the-log.csv".repeated_rows = "count each"')
    study = planner.with_fault_log(study, CASES / "replaced-in-the-log.csv", 2011, 2025, recipe=recipe)
    new_rate = planner.fit_aging(study).new_rate
    assert new_rate.low < 0.02 < new_rate.high


@pytest.mark.parametrize(
    ("k", "sections", "verdict"),
    [(0.3, 4000, "The record helps."), (None, 4000, "The record does not help."), (0.3, 30, "The log is too short")],
)
def test_the_forecast_is_tested_on_later_years_only(k, sections, verdict):
    city = planner.generate(sections, seed=2)
    log = simulated_log(city, seed=1, k=k)
    test = planner.forecast_test(planner.with_fault_log(city, log, 2007, 2026))
    assert test.verdict.startswith(verdict)
    if sections > 100:
        later = test.years.query("is_predicted")
        assert (later["year"].min(), test.years["seen"].sum()) == (2021, len(log))
        assert later["by_age"].sum() == pytest.approx(later["seen"].sum(), rel=0.2)
        doubled = pd.concat([log, log[log["date"].str[-4:] >= "2021"]])
        again = planner.forecast_test(planner.with_fault_log(city, doubled, 2007, 2026))
        pd.testing.assert_frame_equal(again.caught, test.caught)
        assert again.years["with_record"].tolist() == test.years["with_record"].tolist()


def test_the_indices_that_the_log_implies():
    study = tiny("S-A A-B", settings={"first_year": 2027, "history": {"reported_saifi": 4}})
    log = pd.DataFrame({"section": ["SA", "AB", "AB"], "date": [2025, 2026, 2026]})
    indices = planner.logged_indices(planner.with_fault_log(study, log))
    assert indices["implied"].tolist() == pytest.approx([(5 + 2 * 3) / 2, 1.5])
    assert indices.at["saifi", "share"] == 1.5 / 4


def test_thin_and_bad_logs():
    study = tiny("S-A A-B", {"AB": {"age": 2}}, {"first_year": 2027})
    log = pd.DataFrame({"section": ["SA", "SA", "AB"], "date": ["2020-03-01", "1999-01-01", "2016-01-01"]})
    fit = planner.fit_aging(study, log, 2015, 2026)
    assert (fit.faults, fit.observed["exposure"].sum()) == (1, 12 + 2)
    assert fit.notes[0].startswith("Too few faults")
    assert sum("1 fault left out" in note for note in fit.notes) == 2
    with pytest.raises(planner.InputError, match="nothing can be fitted"):
        planner.fit_aging(study, log, 2022, 2026)
    with pytest.raises(planner.InputError, match='No row of faults names a section of the study: its first has "SB"'):
        planner.fit_aging(study, log.assign(section="SB"), 2015, 2026)
    with pytest.raises(planner.InputError, match="soon: Row 3: it is neither a year nor a date"):
        planner.fit_aging(study, log.replace("1999-01-01", "soon"), 2015, 2026)
    with pytest.raises(planner.InputError, match="first_year: is not set"):
        planner.fit_aging(tiny("S-A"), log, 2015, 2026)


def test_a_fit_never_makes_rejuvenated_cable_better_than_new():
    study = tiny("S-A", {"SA": {"age": 12}}, {"first_year": 2027})
    log = pd.DataFrame({"section": "SA", "date": range(2017, 2027)})
    aging = study.with_settings(planner.fit_aging(study, log, 2017, 2026).as_settings()).settings.aging
    assert aging.rejuvenated_rate == aging.new_rate == pytest.approx(1, rel=0.1)


def test_a_cable_counts_until_it_is_retired():
    changes = [{"year": 2027, "section": "AT", "state": "retired"}, {"year": 2020, "section": "TA", "state": "retired"}]
    study = tiny("S-A A~T T~A", settings={"first_year": 2027}, changes=changes)
    fit = planner.fit_aging(study, pd.DataFrame({"section": ["AT"], "date": [2024]}), 2015, 2024)
    assert (fit.faults, fit.observed["exposure"].sum()) == (1, 10 + 10 + 5)


def test_a_fit_never_gives_new_cable_a_rate_of_0():
    random, ages = np.random.default_rng(0), (np.arange(120) % 50 + 1)[:, None] + np.arange(15)
    counts = random.poisson(0.004 * np.maximum(ages - 30, 0))
    distinct, bins = np.unique(ages.ravel(), return_inverse=True)
    exposure = sparse.csr_array((np.ones(ages.size), (np.repeat(np.arange(len(ages)), 15), bins)))
    evidence = Evidence(1.0 * distinct, exposure, np.bincount(bins, counts.ravel()), 1.0 * counts.sum(axis=1))
    fit = estimate_curve(evidence, 0.012, planner.Run())
    assert fit.new_rate_is_held
    assert fit.new_rate.low < 1e-6 < 1e-3 < fit.new_rate.value < fit.new_rate.high
    rates = fit.new_rate.value + fit.slope.value * np.maximum(ages - fit.onset_age.value, 0)
    assert rates.sum() == pytest.approx(counts.sum(), rel=0.05)


def test_the_fit_of_the_town_leaves_new_cable_faults_and_a_thin_family_its_curve():
    town = planner.load_study("town", {"aging.multiplier": 0.5})
    fit = planner.fit_aging(town)
    types = town.with_settings(fit.as_settings()).settings.cable_types
    assert all(types[name].aging.new_rate > 1e-3 for name in ("PILC", "early XLPE", "TR-XLPE"))
    assert fit.by_type["early XLPE"].new_rate.value == pytest.approx(0.012)  # The log has no young cable of it.
    assert "TR-XLPE" not in fit.by_type
    modern = types["TR-XLPE"].aging
    assert (modern.multiplier, modern.new_rate, modern.onset_age, modern.slope) == (1, 0.006, 30, 0.0002)
