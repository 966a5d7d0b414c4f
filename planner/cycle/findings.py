"""What `Progress` shows, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from planner.analysis.aging.logged import other_causes_in
from planner.cycle.approving import approval_sentence
from planner.cycle.bridge import APPROVED, NOW, STEPS
from planner.cycle.progress import Progress
from planner.cycle.sentences import steadiness_sentence, year_sentences
from planner.optimize.plan import Plan
from planner.study.history import FaultLog
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.topology import NOTHING
from planner.text import count, listing, years_in_words


def progress_sentences(result: Progress) -> Iterator[str]:
    study = result.plan.study
    if study.ledger.approvals:
        yield approval_sentence(study)
    for closed in study.ledger.closed_years[-1:]:
        yield from year_sentences(closed, study.settings)
    yield from log_sentences(result)
    if isinstance(result.plan, Plan) and result.plan.steadiness:
        yield steadiness_sentence(result.plan)


def log_sentences(result: Progress) -> Iterator[str]:
    """Yield sentences that compare the last closed year's logged SAIDI with its forecast."""
    if result.years.empty or np.isnan((last := result.years.iloc[-1])["saidi_forecast"]):
        return
    study, year = result.plan.study, int(last["year"])
    logged, forecast, low, high = (last[f"saidi_{side}"] for side in ("logged", "forecast", "low", "high"))
    if np.isnan(logged) or (log := study.fault_log) is None:
        yield f"The log of faults does not cover {year}, so that year's forecast cannot be checked."
        return
    place = "above" if logged > high * (1 + 1e-9) else "below" if logged < low * (1 - 1e-9) else "within"
    texts = [duration(hours, study.settings) for hours in (logged, forecast, low, high)]
    omissions = listing(_left_out_of(log, year, study))
    yield (
        f"By the {count(int(last['faults_logged']), 'fault')} logged in {year}, customers were without supply for "
        f"{'at least ' * bool(omissions)}{texts[0]}, against a forecast of {texts[1]}."
    )
    if hours := other_causes_in(study, year).saidi:
        yield f"Both figures include {duration(hours, study.settings)} from other causes, as forecast."
    if omissions and place != "above":
        yield f"That leaves out {omissions}, so it cannot be set against the range of chance, {texts[2]} to {texts[3]}."
    else:
        yield f"That is {place} the range of chance, {texts[2]} to {texts[3]}."


def _left_out_of(log: FaultLog, year: int, study: Study) -> Iterator[str]:
    """Name what the forecast of a year includes, and its logged indices do not."""
    if unplaced := int(((log.year == year) & (log.section == NOTHING)).sum()):
        yield f"{count(unplaced, 'fault')} on sections that the network does not have now"
    lines = np.flatnonzero(study.cables.fixed_rate > 0)
    if len(lines) and not np.isin(log.section, lines).any():
        yield "the lines with a fixed rate, of which the log has no fault at all"


def bridge_finding(result: Progress) -> str:
    """Describe how the forecast of SAIDI has moved and which step moves it most, without a final period."""
    settings, years = result.plan.study.settings, result.bridged_years
    if not years:
        return "No year of this plan has an approved forecast"
    yearly = result.bridge["saidi"] / len(years)
    span = years_in_words(years[0], years[-1])
    steps = yearly[list(STEPS)]
    if not steps.any():
        return f"For {span}, the forecast time without supply is as approved: {duration(yearly[NOW], settings)} a year"
    largest = steps.abs().idxmax()
    amount = f"{'+' if steps[largest] > 0 else '−'}{duration(abs(steps[largest]), settings, 2)}"
    return (
        f"For {span}, the forecast time without supply is {duration(yearly[NOW], settings)} a year, against "
        f"{duration(yearly[APPROVED], settings)} as approved. The largest step is {largest.lower()}, at {amount}"
    )
