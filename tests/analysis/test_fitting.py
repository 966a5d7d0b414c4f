import numpy as np
import pandas as pd
import pytest

import planner
from planner.analysis.likelihood import estimate_curve
from tests.networks import tiny

TRUTH = {"new_rate": 0.01, "onset_age": 22.0, "slope": 0.004}


def rate(ages):
    return TRUTH["new_rate"] + TRUTH["slope"] * np.maximum(0, ages - TRUTH["onset_age"])


def simulated_log(study, seed, years=range(2007, 2027)):
    """Synthetic."""
    random, rows = np.random.default_rng(seed), []
    for year in years:
        ages = year - study.sections["install_year"]
        counts = random.poisson(rate(ages) * study.sections["length_km"] * (ages >= 0))
        rows += [(section, f"15/06/{year}") for section in study.sections["section"].repeat(counts)]
    return pd.DataFrame(rows, columns=["section", "date"])


def test_known_parameters_are_recovered_and_applied():
    city = planner.generate(12_000, seed=2)
    fit = planner.fit_aging(city, simulated_log(city, seed=1), 2007, 2026)
    assert {name: getattr(fit, name).value for name in TRUTH} == pytest.approx(TRUTH, rel=0.12)
    assert set(fit.by_type) == {"PILC", "XLPE", "TR-XLPE"}
    assert "already removed" in fit.notes[-1]
    applied = city.with_settings(fit.as_settings()).settings
    assert applied.cable_types["XLPE"].aging.slope == pytest.approx(fit.by_type["XLPE"].slope.value, rel=1e-3)


@pytest.mark.parametrize("length_years_per_age", [60, 1000])
def test_the_intervals_cover_at_about_the_stated_rate(length_years_per_age):
    ages, exposure, seeds = np.arange(46.0), np.full(46, float(length_years_per_age)), 200
    covered = np.zeros(3)
    for seed in range(seeds):
        estimates = estimate_curve(
            ages, exposure, np.random.default_rng(seed).poisson(rate(ages) * exposure).astype(float)
        )
        covered += [e.low <= true <= e.high for e, true in zip(estimates, TRUTH.values(), strict=True)]
    # Three standard errors of 95% over this many seeds.
    assert covered / seeds == pytest.approx([0.95] * 3, abs=0.046)


def test_thin_and_bad_logs():
    study = tiny("S-A A-B", {"AB": {"age": 2}}, {"first_year": 2027})
    log = pd.DataFrame({"section": ["SA", "SA", "AB"], "date": ["2020-03-01", "1999-01-01", "2016-01-01"]})
    fit = planner.fit_aging(study, log, 2015, 2026)
    assert (fit.faults, fit.observed["exposure"].sum()) == (1, 12 + 3)
    assert fit.notes[0].startswith("Too few faults")
    assert sum("1 fault left out" in note for note in fit.notes) == 2
    with pytest.raises(planner.InputError, match="nothing can be fitted"):
        planner.fit_aging(study, log, 2022, 2026)
    with pytest.raises(planner.InputError, match='row 2, section: "SB" is not in'):
        planner.fit_aging(study, log.replace("SA", "SB"), 2015, 2026)
    with pytest.raises(planner.InputError, match="no first_year"):
        planner.fit_aging(tiny("S-A"), log, 2015, 2026)


def test_a_fit_never_makes_rejuvenated_cable_better_than_new():
    study = tiny("S-A", settings={"first_year": 2027})
    log = pd.DataFrame({"section": "SA", "date": range(2017, 2027)})
    aging = study.with_settings(planner.fit_aging(study, log, 2017, 2026).as_settings()).settings.aging
    assert aging.rejuvenated_rate == aging.new_rate == pytest.approx(1, rel=0.1)


def test_a_cable_counts_until_it_is_retired():
    changes = [{"year": 2027, "section": "AT", "state": "retired"}, {"year": 2020, "section": "TA", "state": "retired"}]
    study = tiny("S-A A~T T~A", settings={"first_year": 2027}, changes=changes)
    fit = planner.fit_aging(study, pd.DataFrame({"section": ["AT"], "date": [2024]}), 2015, 2024)
    assert (fit.faults, fit.observed["exposure"].sum()) == (1, 10 + 10 + 5)
