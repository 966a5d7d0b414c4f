"""What `Progress` shows, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from planner.cycle.approving import approval_sentence
from planner.cycle.bridge import APPROVED, NOW, STEPS
from planner.cycle.progress import Progress
from planner.cycle.sentences import steadiness_sentence, year_sentences
from planner.optimize.plan import Plan
from planner.study.shown import duration
from planner.study.topology import NOTHING
from planner.text import count, years_in_words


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
    """Say how the last closed year's SAIDI stands to its forecast."""
    if result.years.empty or np.isnan((last := result.years.iloc[-1])["saidi_forecast"]):
        return
    study, year = result.plan.study, int(last["year"])
    logged, forecast, low, high = (last[f"saidi_{side}"] for side in ("logged", "forecast", "low", "high"))
    if np.isnan(logged) or (log := study.fault_log) is None:
        yield f"The log of faults does not cover {year}, so that year's forecast cannot be checked."
        return
    place = "above" if logged > high * (1 + 1e-9) else "below" if logged < low * (1 - 1e-9) else "within"
    texts = [duration(hours, study.settings) for hours in (logged, forecast, low, high)]
    yield (
        f"By the {count(int(last['faults_logged']), 'fault')} logged in {year}, customers were without supply for "
        f"{texts[0]}, against a forecast of {texts[1]}. That is {place} the range of chance, {texts[2]} to {texts[3]}."
    )
    if unplaced := int(((log.year == year) & (log.section == NOTHING)).sum()):
        yield f"That leaves out {count(unplaced, 'fault')} on sections that the network does not have now."
    if np.nansum(study.cables.fixed_rate):
        yield "The forecast includes the faults of lines with a fixed rate, which the log may lack."


def bridge_finding(result: Progress) -> str:
    """Say how the forecast of SAIDI has moved, and which step moves it most. With no full stop."""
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
