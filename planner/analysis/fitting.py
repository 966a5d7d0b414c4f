"""The aging curve from a utility's own log of faults."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.likelihood import Estimate, estimate_curve
from planner.arrays import BoolArray, IntArray
from planner.errors import InputError
from planner.formats.load import FilePath, sheet_from
from planner.formats.sheet import Sheet
from planner.formats.table import read_table
from planner.study.columns import FAULTS
from planner.study.keys import Stated, join_key
from planner.study.network import plan_years
from planner.study.study import Study, one_per_cell
from planner.study.topology import ABSENT
from planner.study.validate import unknown_ids
from planner.text import count, listing

ENOUGH_FAULTS = 30
MOST_YEARS = 150
PARAMETERS = ("new_rate", "onset_age", "slope")
SURVIVORS_ONLY = (
    "Cables that were already removed are missing from the data. They were probably the worst, "
    "so the true curve may rise faster."
)


@dataclass(frozen=True, eq=False)
class AgingFit:
    """Estimates with 95% intervals, per unit length of the study."""

    new_rate: Estimate
    onset_age: Estimate
    slope: Estimate
    faults: int
    observed: pd.DataFrame = field(repr=False)  # age, exposure in length-years, faults
    by_type: dict[str, "AgingFit"] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # Set where the study's own would make rejuvenated cable better than the fitted new cable.
    rejuvenated_rate: float | None = None

    def to_dict(self) -> dict[str, Any]:
        estimates = {name: asdict(getattr(self, name)) for name in PARAMETERS}
        types = {"by_type": {name: fit.to_dict() for name, fit in self.by_type.items()}} if self.by_type else {}
        return estimates | {"faults": self.faults} | types

    def as_settings(self) -> Stated:
        """The overrides that put the fitted curves into a study."""
        fits: dict[tuple[str, ...], AgingFit] = {
            (): self,
            **{("cable_types", name): fit for name, fit in self.by_type.items()},
        }
        settings: Stated = {}
        for path, fit in fits.items():
            settings[join_key([*path, "aging", "curve"])] = "linear"
            for name in PARAMETERS:
                settings[join_key([*path, "aging", name])] = float(f"{getattr(fit, name).value:.4g}")
            if fit.rejuvenated_rate is not None:
                settings[join_key([*path, "aging", "rejuvenated_rate"])] = float(f"{fit.rejuvenated_rate:.4g}")
        return settings


def fit_aging(study: Study, faults: FilePath | pd.DataFrame | Sheet, first_year: int, last_year: int) -> AgingFit:
    """`faults` has the columns section and date, and is complete from `first_year` to `last_year` inclusive."""
    if not (1800 <= first_year <= last_year < first_year + MOST_YEARS):
        raise InputError.of(
            "years",
            f"{first_year} to {last_year} is not a span of calendar years. Give the first, then the last.",
        )
    plan_start = study.settings.first_year
    if plan_start is None:
        remedy = "Set first_year, the calendar year of plan year 1, so that each fault can be given an age."
        raise InputError.of("settings", f"the study has no first_year. {remedy}")
    file, sections, years = _read_log(study, sheet_from(faults, FAULTS))
    cables, network = study.cables, study.network
    years_of_log = np.arange(first_year, last_year + 1) - plan_start + 1
    ages = cables.age[:, None] + years_of_log  # [section, year of the log]
    observed = (ages >= 0) & _in_service(study, years_of_log) & (~cables.age_is_default & (cables.length > 0))[:, None]
    in_span = (first_year <= years) & (years <= last_year)
    counts = np.zeros(ages.shape)
    np.add.at(counts, (sections[in_span], years[in_span] - first_year), 1)
    if not counts[observed].any():
        fault = f"no fault from {first_year} to {last_year} is on a cable of known age, so nothing can be fitted."
        raise InputError.of(file, f"{fault} Check the years and the section ids.")

    def fit(cells: BoolArray, cable_type: str = "") -> AgingFit:
        distinct, bins = np.unique(ages[cells].round(), return_inverse=True)
        exposure = np.bincount(bins, np.broadcast_to(cables.length[:, None], ages.shape)[cells])
        seen = np.bincount(bins, counts[cells]).astype(float)
        table = pd.DataFrame({"age": distinct, "exposure": exposure, "faults": seen})
        result = AgingFit(*estimate_curve(distinct, exposure.astype(float), seen), int(seen.sum()), table)
        aging, new_rate = study.settings.cable_types.get(cable_type, study.settings).aging, result.new_rate.value
        falls_below = aging.new_rate <= aging.rejuvenated_rate < new_rate
        return replace(result, rejuvenated_rate=new_rate) if falls_below else result

    whole, types = fit(observed), network.sections.texts("cable_type")
    cells_by_type = {
        name: observed & (types == name)[:, None] for name in sorted(set(types[observed.any(axis=1)]) - {""})
    }
    by_type = {name: fit(cells, name) for name, cells in cells_by_type.items() if counts[cells].sum() >= ENOUGH_FAULTS}
    left_out = {
        f"outside {first_year} to {last_year}": int((~in_span).sum()),
        "on a section with a fixed rate or no known age, or in a year when the present cable was not in service": int(
            counts[~observed].sum()
        ),
    }
    notes = [f"{count(number, 'fault')} left out: {reason}." for reason, number in left_out.items() if number]
    if any(own.rejuvenated_rate for own in (whole, *by_type.values())):
        notes.append("The rate of rejuvenated cable is not fitted. Using the fit raises it to that of new cable.")
    if thin := [name for name in cells_by_type if name not in by_type]:
        notes.append(f"Too few faults for a curve of their own: {listing(thin)}.")
    return replace(whole, by_type=by_type, notes=(*_doubts(whole), *notes, SURVIVORS_ONLY))


def _in_service(study: Study, years: IntArray) -> BoolArray:
    """[section, year], for plan years that may lie before the plan."""
    network = study.network
    retirements = study.changes.query("state == 'retired'").groupby("section")["year"].min()
    retired = plan_years(retirements.reindex(network.section_ids).to_numpy(float), study.settings.first_year)
    before_the_plan = ~(network.section_from_year > 1)[:, None] & ~(retired[:, None] <= years)
    return np.where(years < 1, before_the_plan, network.states.T[:, (years - 1).clip(0, network.years - 1)] != ABSENT)


def _read_log(study: Study, sheet: Sheet) -> tuple[str, IntArray, IntArray]:
    reading = read_table(sheet, FAULTS)
    log = reading.table
    problems = [*reading.problems, *unknown_ids(log, "section", study.tables.sections, "section")]
    problems += log.problems(log.rows["section"] == "", "section", "is empty. Name the section that failed.")
    problems += log.problems(~(log.numbers("date") > 1000), "date", "has no calendar year. Write it as 2019-05-31.")
    if problems:
        raise InputError(one_per_cell(problems))
    return (
        log.file,
        study.network.section_ids.get_indexer(log.texts("section")),
        log.numbers("date").astype(int),
    )


def _doubts(fit: AgingFit) -> list[str]:
    doubts = []
    if fit.faults < ENOUGH_FAULTS:
        doubts.append(f"Too few faults for a reliable fit: {fit.faults}, where about {ENOUGH_FAULTS} is the least.")
    if fit.slope.low <= 0:
        doubts.append("These faults do not show that the rate rises with age, so the onset age means little.")
    return doubts
