"""The search for sites and ties, and planning around those that were adopted."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import planner
from benchmarks.measure import Row, cold_run, timed

URBAN94 = Path(__file__).parent.parent / "tests" / "reliability" / "cases" / "urban94_switchgear"


def switchgear_search() -> Iterator[Row]:
    planner.plan(planner.load_study("town"))  # This loads the compiled loops.
    study = planner.load_study(URBAN94)
    seconds, plan = timed(partial(planner.plan, study, match=(0.978, 0.538, 2.062), switchgear=True, run=cold_run()))
    measured = f"{plan.net_cost:,.0f} in {seconds:.1f} s"
    yield Row("The match on urban94 with switchgear", measured, "At most 271,428", plan.net_cost <= 271_428)
    times = {}
    for sections, most_s in ((320, 15), (2500, 120), (10_000, 120)):
        study = planner.generate(sections, seed=1, full=True)
        times[sections], plan = timed(partial(planner.plan, study, switchgear=True, run=cold_run()))
        assert plan.cables_alone is not None
        measured = f"{times[sections]:.1f} s; summed SAIDI {plan.saidi:.2f} against {plan.cables_alone.saidi:.2f}"
        yield Row(
            f"The search on a town of {sections:,} sections", measured, f"At most {most_s} s", times[sections] <= most_s
        )
        with_s, without_s = (timed(partial(planner.plan, either, run=cold_run()))[0] for either in (plan.study, study))
        measured = f"{with_s:.2f} s against {without_s:.2f} s"
        yield Row("A plan around its network works", measured, "At most 1.5 times", with_s <= 1.5 * without_s)
    growth = times[10_000] / times[2500]
    yield Row("Four times the sections", f"{growth:.1f} times the time", "At most 5.5 times", growth <= 5.5)
