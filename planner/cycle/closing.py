"""Closing a year in the ledger: what became of each approved work, and what that does to the approved forecast."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.arrays import IntArray
from planner.cycle.done import due_works
from planner.cycle.network_works import DoneOnSwitchgear
from planner.cycle.updating.frames import lengths_km
from planner.cycle.updating.revision import Revision
from planner.optimize.approved import approved_codes, approved_network_works, possible_network_works
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from planner.reliability.prices import prices_of
from planner.study.actions import ACTION_NAMED, AUTOMATE, NETWORK_ACTION_NAMED, REPLACE, UPRATE, NetworkAction
from planner.study.ledger import (
    FORECAST_FIGURES,
    ApprovedNetworkWork,
    ApprovedWork,
    ClosedYear,
    WorkOutcome,
    YearFigures,
    sections_to,
    sections_with_two_works,
)
from planner.study.settings import KM_PER_UNIT
from planner.study.study import Study
from planner.study.switchgear import ids_for, prices_for


class _DoneSection(NamedTuple):
    id: str
    length_km: float
    actual_cost: float  # NaN where none was given


def close_the_year(
    revision: Revision, done: pd.DataFrame, parent: pd.Series, on_switchgear: DoneOnSwitchgear
) -> ClosedYear:
    """Enter the year in the ledger and return its entry. Only the approved works still to be done remain.

    `done` has an `action` and an `actual_cost` for each id. `parent` gives the id that the study had for each.
    """
    study, ledger = revision.before, revision.ledger
    year, length_km = study.settings.year_label(1), lengths_km(revision.sections).clip(lower=1e-9)
    done = done.assign(
        length_km=length_km.reindex(done.index),
        position=study.network.section_ids.get_indexer(parent.reindex(done.index)),
    )
    action_of, km_of = done["action"].to_dict(), length_km.to_dict()
    done_section = dict(zip(done.index, _sections_of(done), strict=True))
    outcomes, remaining, as_approved = [], [], set[str]()
    with_two_works = sections_with_two_works(revision.approved_works)
    replaced_next = sections_to(due_works(revision.approved_works, year + 1), REPLACE)

    def is_still_to_do(name: str, action: str) -> bool:
        if action == REPLACE.name:
            return name not in action_of or (name in with_two_works and action_of[name] != action)
        # An injection that was not done lapses once the replacement that it was to put off is due.
        return name not in action_of and name not in replaced_next

    for work in revision.approved_works:
        present = [name for name in work.sections if name in km_of]
        whole_km = sum(km_of[name] for name in present)
        names = [name for name in present if action_of.get(name) == work.action]
        if names or work.year <= year:
            share = sum(km_of[name] for name in names) / whole_km if names else 0
            sections = [done_section[name] for name in names]
            outcomes.append(_outcome(work.project, work.action, sections, work.price * share, year, work, share))
        as_approved.update(names)
        if undone := tuple(name for name in present if is_still_to_do(name, work.action)):
            share = sum(km_of[name] for name in undone) / whole_km
            remaining.append(
                work.model_copy(
                    update={"sections": undone, "price": work.price * share, "length_km": work.length_km * share}
                )
            )
    outcomes += _unapproved_outcomes(study, done.drop(list(as_approved)), year)
    revision.approved_works = remaining
    outcomes += _network_outcomes(revision, on_switchgear, year)

    forecasts = ledger.approvals[-1].forecast if ledger.approvals else ()
    closed = ClosedYear(
        year=year,
        forecast=next((forecast for forecast in forecasts if forecast.year == year), None),
        outcomes=tuple(outcomes),
    )
    in_force = ledger.in_force and ledger.in_force.model_copy(
        update={"deviations": _deviations(study, done, on_switchgear)}
    )
    revision.ledger = ledger.with_fields(closed_years=(*ledger.closed_years, closed), in_force=in_force)
    return closed


def _sections_of(done: pd.DataFrame) -> Iterator[_DoneSection]:
    return map(_DoneSection, done.index, done["length_km"].tolist(), done["actual_cost"].tolist())


def _outcome(
    project: str,
    action: str,
    done: Sequence[_DoneSection],
    expected_price: float,
    year: int,
    approved: ApprovedWork | ApprovedNetworkWork | None = None,
    share: float = 0,
) -> WorkOutcome:
    """Return one work's entry in the ledger. Sections with no actual cost count at their share of the price."""
    costed = [section for section in done if not math.isnan(section.actual_cost)]
    length_km, costed_km = (sum(section.length_km for section in sections) for sections in (done, costed))
    share_without_a_cost = 1 - costed_km / length_km if length_km else float(not costed)
    due = approved if approved and approved.year <= year else None
    return WorkOutcome.model_validate(
        {
            "project": project,
            "action": action,
            "approved_year": approved and approved.year,
            "approved_length_km": due.length_km if isinstance(due, ApprovedWork) else 0,
            "approved_price": due.price if due else 0,
            "sections_done": tuple(section.id for section in done),
            "share_done": float(share),
            "done_length_km": length_km,
            "expected_price": expected_price,
            "cash": sum(section.actual_cost for section in costed) + share_without_a_cost * expected_price,
            "has_actual_cost": bool(costed),
        }
    )


def _unapproved_outcomes(study: Study, done: pd.DataFrame, year: int) -> Iterator[WorkOutcome]:
    """Yield the outcomes of works that were not approved, at the study's prices. A new section has no price."""
    projects, cables = study.projects, study.cables
    is_known, prices = (done["position"] >= 0).to_numpy(), np.zeros(len(done))
    sections, actions = done["position"].to_numpy()[is_known], _action_numbers(done)[is_known]
    whole_km = cables.length[sections] * KM_PER_UNIT[study.settings.length_unit]
    parts = np.minimum(done["length_km"][is_known] / whole_km.clip(min=1e-9), 1)
    prices[is_known] = prices_of(cables, projects, study.settings).of_works(sections, actions, 0 * sections) * parts
    names = np.where(is_known, projects.names[projects.of_section[done["position"]]], done.index)
    rows_of, listed = defaultdict(list), list(_sections_of(done))
    for row, work in enumerate(zip(names, done["action"].tolist(), strict=True)):
        rows_of[work].append(row)
    for (project, action), rows in rows_of.items():
        yield _outcome(project, action, [listed[row] for row in rows], prices[rows].sum(), year)


def _network_outcomes(revision: Revision, done: DoneOnSwitchgear, year: int) -> list[WorkOutcome]:
    """Return the outcomes of the network works that were due or done, and keep the rest as approved."""
    study, outcomes = revision.before, []
    approved = {(NETWORK_ACTION_NAMED[work.action], work.place): work for work in revision.approved_network_works}
    for action, place in dict.fromkeys([*(key for key, work in approved.items() if work.year <= year), *done]):
        work, was_done = approved.get((action, place)), (action, place) in done
        price = work.price if work else _network_work_price(study, action, place)
        places = [_DoneSection(place, 0, done[action, place])] if was_done else []
        outcomes.append(_outcome(action.name_of(place), action.name, places, price * was_done, year, work, was_done))
    is_there = {AUTOMATE: revision.nodes.index, UPRATE: revision.sections.index}
    revision.approved_network_works = [
        work for key, work in approved.items() if key not in done and work.place in is_there[key[0]]
    ]
    return outcomes


def _network_work_price(study: Study, action: NetworkAction, place: str) -> float:
    prices = pd.Series(prices_for(action, study.network, study.settings), ids_for(action, study.network))
    return float(np.nan_to_num(prices.get(place, 0)))


def _with_the_real_network_works(study: Study, done: DoneOnSwitchgear) -> Study:
    """Return the study with the done network works in year 1, and the other approved ones from year 2 on."""
    settings = study.settings
    years = {
        (action := NETWORK_ACTION_NAMED[work["action"]], work[action.place]): max(work["year"], settings.year_label(2))
        for work in approved_network_works(study)
    }
    years |= dict.fromkeys(done, settings.year_label(1))
    works = [{action.place: place, "action": action.name, "year": year} for (action, place), year in years.items()]
    return study.with_given_network_works(possible_network_works(study, works))


def _action_numbers(done: pd.DataFrame) -> IntArray:
    return np.array([ACTION_NAMED[name].number for name in done["action"]], int)


def _deviations(study: Study, done: pd.DataFrame, on_switchgear: DoneOnSwitchgear) -> tuple[YearFigures, ...]:
    """Return, for each year to come, what the works of all closed years since the approval change in its forecast."""
    assert study.ledger.in_force is not None
    model, approved = model_of(study), approved_codes(study)
    done = done[done["position"] >= 0]
    done_km = done["length_km"].groupby(done["position"]).transform("sum")
    whole_km = study.cables.length[done["position"]] * KM_PER_UNIT[study.settings.length_unit]
    mostly_done = done[done_km.to_numpy() >= whole_km / 2]  # A section that was split may be done in part.
    renewed, done_actions = mostly_done["position"].to_numpy(), _action_numbers(mostly_done)
    sections, actions, year_indices = model.works(approved)
    is_second_work = pd.Index(sections).duplicated()
    is_left = ~np.isin(sections, renewed) | is_second_work
    real = model.codes_of(
        len(approved),
        np.append(sections[is_left], renewed),
        np.append(actions[is_left], done_actions),
        np.append(year_indices[is_left].clip(min=1), 0 * renewed),  # What was due and not done is due next year.
    )
    before = evaluation_of(study.with_given_network_works(approved_network_works(study)), approved).years
    after = evaluation_of(_with_the_real_network_works(study, on_switchgear), real).years
    figures = list(FORECAST_FIGURES)
    change = (after - before)[figures].set_axis(study.settings.year_labels)
    earlier = pd.DataFrame([year.model_dump() for year in study.ledger.in_force.deviations], columns=["year", *figures])
    total = change.add(earlier.set_index("year").astype(float), fill_value=0).loc[study.settings.year_label(2) :]
    return tuple(YearFigures.model_validate(row) for row in total.reset_index(names="year").to_dict("records"))
