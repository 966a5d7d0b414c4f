import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.reliability.record import record_of
from planner.study.catalogue import value_at
from planner.study.tables import Table

pytestmark = pytest.mark.slow
TOWN = planner.load_study("town")
EARLY_ONSET = {'cable_types."early XLPE".aging.onset_age': 10}
HOLDERS = ["aging", "cable_types.PILC.aging", 'cable_types."early XLPE".aging', "cable_types.TR-XLPE.aging"]


def k_of(study):
    return record_of(study).prior_faults


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    holder=st.sampled_from(HOLDERS),
    name=st.sampled_from(["new_rate", "onset_age", "slope", "multiplier"]),
    scale=st.floats(0.2, 3),
    worse_by=st.floats(1.05, 3),
)
def test_a_worse_curve_gives_a_worse_forecast(holder, name, scale, worse_by):
    key = f"{holder}.{name}"
    value = value_at(TOWN.settings, key) * (min(scale, 1) if name == "onset_age" else scale)
    better = TOWN.with_settings({key: value})
    worse = better.with_settings({key: value / worse_by if name == "onset_age" else value * worse_by})
    assert k_of(worse) == k_of(better) == k_of(TOWN)
    assert (planner.evaluate(worse).index_sums > planner.evaluate(better).index_sums).all()


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_k_is_held_through_saving_and_through_the_overrides_of_a_study_that_has_none_yet(tmp_path, suffix):
    planner.save_study(TOWN.with_settings(EARLY_ONSET), tmp_path / f"edited{suffix}")
    assert k_of(planner.load_study(tmp_path / f"edited{suffix}")) == k_of(TOWN)
    unfitted = planner.load_study("town", {"history.fitted": None} | EARLY_ONSET)
    assert k_of(unfitted) == pytest.approx(k_of(TOWN))


def test_k_is_fitted_again_when_the_log_changes_or_the_user_fits():
    edited = TOWN.with_settings(EARLY_ONSET)
    assert k_of(edited.with_section_columns({"length_km": edited.sections["length_km"].to_numpy() * 2})) == k_of(TOWN)
    afresh = edited.with_settings({"history.fitted": None})
    assert k_of(afresh) < 0.99 * k_of(TOWN)
    log = edited.tables.faults
    shorter = Table(log.file, log.rows[log.rows["section"] != "C146"])
    assert k_of(edited.with_faults(shorter)) == k_of(afresh.with_faults(shorter)) != k_of(TOWN)
    assert k_of(edited.with_settings(planner.fit_aging(edited).as_settings())) != k_of(TOWN)


def test_the_users_own_k_stays_when_the_log_changes():
    study = TOWN.with_settings({"history.prior_faults": 7})
    log = study.tables.faults
    assert k_of(study.with_faults(Table(log.file, log.rows[5:]))) == 7
