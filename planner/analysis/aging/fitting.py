"""The aging curve, the clustering of faults and the external rate, from a utility's own log."""

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from planner.analysis.aging.likelihood import Estimate, Evidence, estimate_curve, estimate_rate
from planner.analysis.aging.logged import with_the_logged_years_recorded
from planner.arrays import BoolArray
from planner.errors import InputError
from planner.formats.load import FilePath, read_bytes, sheet_from
from planner.importing.lone_log import read_log, with_log
from planner.importing.recipe_file import read_recipe
from planner.optimize.run import Run
from planner.study.columns import FAULTS
from planner.study.families import FAMILIES
from planner.study.history import FaultLog, log_warnings
from planner.study.keys import Stated, join_key
from planner.study.questions import questions_before_any_figure, raise_if_unanswered
from planner.study.reach import aging_length_of_type
from planner.study.settings import KM_PER_UNIT, Aging
from planner.study.study import Study
from planner.text import count, listing

ENOUGH_FAULTS = 30
PARAMETERS = ("new_rate", "onset_age", "slope")
NO_CLUSTERING = Estimate(math.inf, math.inf, math.inf)
NO_LOG = "the study has no log of faults. Give one, or add the table faults to the study."
_NEW_RATE_IS_HELD = (
    "For {cables}, the log does not show the rate of new cable. It is held at that of the family modern, as far "
    "as the log allows."
)
SURVIVORS_ONLY = (
    "Cables that were already removed are missing from the data. They were probably the worst, "
    "so the true curve may rise faster. List them in the table removed."
)


@dataclass(frozen=True, eq=False)
class AgingFit:
    """A fitted aging curve: estimates with 95% intervals, per unit length of the study."""

    new_rate: Estimate
    onset_age: Estimate
    slope: Estimate
    faults: int
    observed: pd.DataFrame = field(repr=False)  # age, exposure in length-years, faults
    by_type: dict[str, "AgingFit"] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # The fitted new rate, if the study's rejuvenated rate was no lower than its new rate but is below this one.
    rejuvenated_rate: float | None = None
    prior_faults: Estimate = NO_CLUSTERING  # k
    external_rate: Estimate | None = None  # where there are external causes
    family_curves: Stated = field(default_factory=dict, repr=False)  # for the types with too few faults to fit

    def to_dict(self) -> dict[str, Any]:
        estimates = {name: asdict(getattr(self, name)) for name in PARAMETERS}
        types = {"by_type": {name: fit.to_dict() for name, fit in self.by_type.items()}} if self.by_type else {}
        prior_faults = {name: None if value == math.inf else value for name, value in asdict(self.prior_faults).items()}
        external = {"external_rate": asdict(self.external_rate)} if self.external_rate else {}
        return estimates | {"faults": self.faults, "prior_faults": prior_faults} | external | types

    def as_settings(self, also_for: Sequence[str] = ()) -> Stated:
        """Return the overrides that put the fitted curves into a study. k is then fitted again, on those curves.

        The cable types `also_for` get the curve of all cables.
        """
        fits: dict[tuple[str, ...], AgingFit] = {
            (): self,
            **{("cable_types", name): self for name in also_for},
            **{("cable_types", name): fit for name, fit in self.by_type.items()},
        }
        settings: Stated = {"history.prior_faults": None, "history.fitted": None, "aging.multiplier": None}
        settings |= self.family_curves
        if self.external_rate:
            settings["aging.external_rate"] = float(f"{self.external_rate.value:.4g}")
        for path, fit in fits.items():
            settings[join_key([*path, "aging", "curve"])] = "linear"
            for name in PARAMETERS:
                settings[join_key([*path, "aging", name])] = float(f"{getattr(fit, name).value:.4g}")
            if fit.rejuvenated_rate is not None:
                settings[join_key([*path, "aging", "rejuvenated_rate"])] = float(f"{fit.rejuvenated_rate:.4g}")
        return settings


def with_fault_log(
    study: Study,
    faults: FilePath | pd.DataFrame,
    first_year: int | None = None,
    last_year: int | None = None,
    *,
    recipe: FilePath | None = None,
) -> Study:
    """Return a copy with this log in place of its own. It is complete from `first_year` to `last_year` inclusive.

    Raises InputError where the log leaves a question open. `recipe` is a TOML file with the answers.
    """
    answers = {} if recipe is None else read_recipe(read_bytes(Path(recipe)), Path(recipe).name)
    log = read_log(study, sheet_from(faults, FAULTS), answers)
    logged = with_log(replace(study, reading_notes=()), log, _stated_years(first_year, last_year))
    return with_the_logged_years_recorded(logged)


def _stated_years(first_year: int | None, last_year: int | None) -> Stated:
    years = {"history.first_year": first_year, "history.last_year": last_year}
    return {key: year for key, year in years.items() if year is not None}


def fit_aging(
    study: Study,
    faults: FilePath | pd.DataFrame | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    *,
    run: Run | None = None,
) -> AgingFit:
    """Fit the aging curve to the study's own log, or to `faults` as `with_fault_log` takes it."""
    run, notes = run or Run(), list[str]()
    if faults is not None:
        study = with_fault_log(study, faults, first_year, last_year)
        notes += study.reading_notes
    study = study.with_settings(_stated_years(first_year, last_year))
    raise_if_unanswered(questions_before_any_figure(study))
    log, table = study.fault_log, study.tables.faults
    if log is None or table is None:
        raise InputError.of("faults", NO_LOG)
    cells = cells_to_fit(log)
    if not log.cable_faults[cells].any():
        objection = (
            f"no fault from {log.years[0]} to {log.years[-1]} is on a cable of known age, so nothing can be fitted."
        )
        raise InputError.of(table.file, f"{objection} Check the years and the section ids.")
    of_types = cells_by_type(log, cells)
    enough = {
        name: cells_of_type
        for name, cells_of_type in of_types.items()
        if log.cable_faults[cells_of_type].sum() >= ENOUGH_FAULTS
    }
    whole = _fit(study, log, cells, "", run.part(0, 0.5 if enough else 1, "Fitting all cables"))
    by_type = {
        name: _fit(study, log, cells_of_type, name, run.part(0.5, 1).step(number, len(enough), f"Fitting {name}"))
        for number, (name, cells_of_type) in enumerate(enough.items())
    }
    notes += log_warnings(table, log, study.settings)
    if injected := int(log.cable_faults[log.cables.is_rejuvenated].sum()):
        notes.append(f"{count(injected, 'fault')} left out: on injected cable, which follows another curve.")
    if undated := int(log.cable_faults[~cells].sum()) - injected:
        notes.append(f"{count(undated, 'fault')} left out: on a cable with no known age, or with no length.")
    if any(fit.rejuvenated_rate for fit in (whole, *by_type.values())):
        notes.append("The rate of rejuvenated cable is not fitted. Using the fit raises it to that of new cable.")
    if too_few_faults := [name for name in of_types if name not in by_type]:
        notes.append(f"Too few faults for a curve of their own: {listing(too_few_faults)}.")
    if study.tables.removed is None:
        notes.append(SURVIVORS_ONLY)
    fit_notes = [note for fit in (whole, *by_type.values()) for note in fit.notes]
    return replace(
        whole,
        by_type=by_type,
        notes=(*_doubts(whole), *fit_notes, *notes),
        external_rate=_external_rate(study, log),
        family_curves=_family_curves(study, fitted_types=by_type),
    )


def _family_curves(study: Study, fitted_types: Collection[str]) -> Stated:
    """Return the rates that each type takes from its family, as settings of its own.

    The fit of all cables becomes the study's curve and would override them, which is right only with a single family.
    """
    settings, is_a_cable = study.settings, np.isnan(study.cables.fixed_rate)
    in_the_ground = {settings.families[number] for number in np.unique(study.cables.type_number[is_a_cable])}
    curves: Stated = {}
    for name, cable_type in settings.cable_types.items():
        is_in_use = name == settings.replacement_type or aging_length_of_type(study, name)
        if not is_in_use or name in fitted_types or in_the_ground == {cable_type.family}:
            continue
        stated = study.stated.get("aging", {}) | study.stated.get("cable_types", {}).get(name, {}).get("aging", {})
        # A fit ends the study's scaling of all curves, so that goes into the rates.
        scale = settings.aging.multiplier
        for key, factor in {"new_rate": scale, "rejuvenated_rate": scale, "onset_age": 1, "slope": scale}.items():
            if key not in stated:
                value = getattr(cable_type.aging, key) * factor
                curves[join_key(["cable_types", name, "aging", key])] = float(f"{value:.10g}")
    return curves


def types_that_keep_their_curve(fitted: Study, fit: AgingFit) -> list[str]:
    """Return the cable types in use that follow no fitted curve in a study that has taken the fit."""

    def curve(aging: Aging) -> list[Any]:
        return [aging.curve, *(getattr(aging, name) for name in PARAMETERS)]

    types = fitted.settings.cable_types
    unfitted = [name for name in types if name not in fit.by_type and aging_length_of_type(fitted, name)]
    return [name for name in unfitted if curve(types[name].aging) != curve(fitted.settings.aging)]


def cells_to_fit(log: FaultLog) -> BoolArray:
    """Return where a cable of known age, and not injected, could have failed, as flags [cable, year of the log]."""
    cables = log.cables
    is_evidence = ~cables.age_is_default & ~cables.is_rejuvenated & (cables.length * cables.condition > 0)
    return np.asarray(log.is_observed & is_evidence[:, None])


def cells_by_type(log: FaultLog, cells: BoolArray) -> dict[str, BoolArray]:
    types = log.cables.type_name
    return {name: cells & (types == name)[:, None] for name in sorted(set(types[cells.any(axis=1)]) - {""})}


def evidence_in(log: FaultLog, cells: BoolArray, weights: np.ndarray) -> Evidence:
    """Sum the faults and exposure in these cells by age and pool. `weights` has each cable's exposure in a year."""
    cables, faults = np.nonzero(cells)[0], log.cable_faults[cells]
    ages, age_numbers = np.unique(log.ages[cells].round(), return_inverse=True)
    _, pools = np.unique(log.cables.pool[cables], return_inverse=True)
    exposure = sparse.csr_array((weights[cables], (pools, age_numbers)))
    return Evidence(ages, exposure, np.bincount(age_numbers, faults), np.bincount(pools, faults))


def _fit(study: Study, log: FaultLog, cells: BoolArray, cable_type: str, run: Run) -> AgingFit:
    evidence = evidence_in(log, cells, log.cables.length * log.cables.condition)
    settings = study.settings
    aging = settings.cable_types.get(cable_type, settings).aging
    usual_new_rate = FAMILIES["modern"].new_rate_per_km * KM_PER_UNIT[settings.length_unit]
    new_rate, onset_age, slope, prior_faults, is_held = estimate_curve(evidence, usual_new_rate, run)
    observed = {"age": evidence.ages, "exposure": evidence.exposure.sum(axis=0), "faults": evidence.faults_by_age}
    faults = int(evidence.faults_by_age.sum())
    notes = (_NEW_RATE_IS_HELD.format(cables=cable_type or "all cables"),) if is_held else ()
    fit = AgingFit(new_rate, onset_age, slope, faults, pd.DataFrame(observed), notes=notes, prior_faults=prior_faults)
    falls_below = aging.new_rate <= aging.rejuvenated_rate < new_rate.value
    return replace(fit, rejuvenated_rate=new_rate.value) if falls_below else fit


def _external_rate(study: Study, log: FaultLog) -> Estimate | None:
    """Estimate the rate of external faults, if any. Its likelihood shares no parameter with the curve's."""
    if not (log.is_external.any() or study.settings.history.external_causes):
        return None
    return estimate_rate(*log.external_evidence(np.ones(len(log.cables.id), bool)))


def _doubts(fit: AgingFit) -> list[str]:
    doubts = []
    if fit.faults < ENOUGH_FAULTS:
        doubts.append(f"Too few faults for a reliable fit: {fit.faults}, where about {ENOUGH_FAULTS} is the least.")
    if fit.slope.low <= 0:
        doubts.append("These faults do not show that the rate rises with age, so the onset age means little.")
    return doubts
