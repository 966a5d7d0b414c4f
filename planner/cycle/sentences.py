"""A closed year and a steady plan in plain sentences, the same on the page, in the terminal and in the reports."""

from collections.abc import Iterator

from planner.cycle.changes import network_changes
from planner.optimize.plan import Plan
from planner.study.ledger import ClosedYear, WorkOutcome
from planner.study.settings import INDICES, KM_PER_UNIT, Settings
from planner.text import change, count, figure, listing, money, percent

DONE, PARTLY_DONE, NOT_DONE, EARLY, ADDED = "done", "partly done", "not done", "done early", "added"
_SHARE_COUNTED_AS_WHOLE = 1 - 1e-6


def fate_of(outcome: WorkOutcome, year: int) -> str:
    if outcome.approved_year is None:
        return ADDED
    if outcome.approved_year > year:
        return EARLY
    if not outcome.sections_done:
        return NOT_DONE
    return DONE if outcome.share_done >= _SHARE_COUNTED_AS_WHOLE else PARTLY_DONE


def overrun_of(closed: ClosedYear) -> float:
    """Return by how much the approved works that were done cost more than was approved for them."""
    return sum(
        outcome.cash - outcome.expected_price for outcome in closed.outcomes if outcome.approved_year is not None
    )


def year_finding(closed: ClosedYear, settings: Settings) -> str:
    """Sum up the projects done and the cash spent in a closed year, without a final period."""
    fates = [fate_of(outcome, closed.year) for outcome in closed.outcomes]
    due, done = sum(fate in (DONE, PARTLY_DONE, NOT_DONE) for fate in fates), fates.count(DONE)
    cash = money(sum(outcome.cash for outcome in closed.outcomes), settings.currency)
    if not due:
        return f"In {closed.year}, no approved work was due, and {cash} was spent"
    approved = money(sum(outcome.approved_price for outcome in closed.outcomes), settings.currency)
    were_done = f"{done:,} of {count(due, 'approved project')} {'was' if done == 1 or due == 1 else 'were'} done"
    return f"In {closed.year}, {were_done}, and {cash} was spent against {approved} approved"


def year_sentences(closed: ClosedYear, settings: Settings) -> Iterator[str]:
    yield f"{year_finding(closed, settings)}."
    yield from year_details(closed, settings)


def year_details(closed: ClosedYear, settings: Settings) -> Iterator[str]:
    """Yield sentences on the length renewed, the projects that did not go as approved, and the overrun."""
    outcomes, unit = closed.outcomes, settings.length_unit
    done_km, approved_km = (
        sum(getattr(outcome, name) for outcome in outcomes) for name in ("done_length_km", "approved_length_km")
    )
    if approved_km:
        done, approved = (figure(length_km / KM_PER_UNIT[unit]) for length_km in (done_km, approved_km))
        yield f"{done} {unit} of cable were renewed, against {approved} {unit} approved."
    names = {
        fate: [outcome.project for outcome in outcomes if fate_of(outcome, closed.year) == fate]
        for fate in (PARTLY_DONE, NOT_DONE, EARLY, ADDED)
    }
    with_other_action = set(names[NOT_DONE]) & set(names[ADDED])
    for fate, projects in names.items():
        if projects := [name for name in projects if name not in with_other_action]:
            yield f"{fate.capitalize()}: {listing(projects, 6)}."
    if with_other_action:
        yield f"Done with another action than the approved one: {listing(sorted(with_other_action), 6)}."
    costed = [outcome for outcome in outcomes if outcome.has_actual_cost and outcome.approved_year is not None]
    if abs(overrun := overrun_of(closed)) >= 0.5:
        approved_price = sum(outcome.expected_price for outcome in costed)
        share = f" ({percent(abs(overrun) / approved_price)})" if approved_price else ""
        amount = f"{money(abs(overrun), settings.currency)}{share} {'more' if overrun > 0 else 'less'}"
        yield f"The approved works with an actual cost took {amount} than was approved for them."
    if uncosted := sum(bool(outcome.sections_done) and not outcome.has_actual_cost for outcome in outcomes):
        yield f"For {count(uncosted, 'project')} no actual cost is given, so the planned price is counted."


def steadiness_sentence(plan: Plan) -> str:
    """Describe how many approved projects the plan changes, and what keeping the rest costs. Empty with no approval."""
    if (steadiness := plan.steadiness) is None:
        return ""
    settings, fresh = plan.study.settings, steadiness.afresh
    up_to = f"up to {settings.year_label(settings.approval_years)}"
    differing = len(network_changes(plan))
    sentence = f"The plan keeps to all approved {'cable works' if differing else 'works'} {up_to}."
    if steadiness.changes:
        fewest = "the fewest possible" if steadiness.is_fewest else "the fewest found"
        sentence = (
            f"The plan differs from the approved one in {count(steadiness.changes, 'project')} {up_to}, {fewest}."
        )
    if differing:
        sentence += f" Its network works differ from the approved ones in {count(differing, 'place')}."
    if not plan.gives_way_to_the_approval:
        return f"{sentence} That costs nothing: it is also the plan made afresh."
    difference = plan.net_cost - fresh.net_cost
    cost = (
        f"{money(abs(difference), settings.currency)} {'more' if difference > 0 else 'less'} in {settings.cost_words}"
    )
    cost = cost if abs(difference) >= 0.5 else f"the same {settings.cost_words}"
    indices = listing(f"{index.upper()} {change(getattr(plan, index), getattr(fresh, index))}" for index in INDICES)
    afresh = f"a plan made afresh, which differs in {steadiness.changes_afresh:,}"
    return f"{sentence} Against {afresh}, it has {cost}, and {indices}."
