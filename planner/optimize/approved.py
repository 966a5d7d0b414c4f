"""The approved works that are still to be done, as a plan's codes, and what counts as a change to them."""

from typing import Any

import numpy as np

from planner.arrays import BoolArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMED, NETWORK_ACTION_NAMED
from planner.study.ledger import ApprovedWork
from planner.study.objections import network_work_objections
from planner.study.settings import NetworkWork
from planner.study.study import Study


def approved_codes(study: Study) -> IntArray:
    """Return the approved works that are still to be done, as codes.

    An overdue work falls in year 1. Works after the horizon, and on ids that the study lacks, are left out.
    """
    model, in_force = model_of(study), study.ledger.in_force

    def build() -> IntArray:
        works = in_force.works if in_force else ()
        sizes = [len(work.sections) for work in works]
        sections = study.network.section_ids.get_indexer([section for work in works for section in work.sections])
        actions = np.repeat([ACTION_NAMED[work.action].number for work in works], sizes)
        year_indices = np.repeat([max(study.settings.plan_year(work.year) - 1, 0) for work in works], sizes)
        fits = (sections >= 0) & (year_indices < model.years)
        return model.codes_of(len(study.network.ends), sections[fits], actions[fits], year_indices[fits])

    return MEMORY.remember(fingerprint("approved", study.network.key, study.ledger.key), build)


def approved_network_works(study: Study, within_the_period: bool = False) -> list[dict[str, Any]]:
    """Return the approved network works that are still to do and possible, as `limits.network_works` has them."""
    in_force, settings = study.ledger.in_force, study.settings
    last_year = settings.year_label(settings.approval_years if within_the_period else settings.years)
    works = [
        {NETWORK_ACTION_NAMED[work.action].place: work.place, "action": work.action, "year": year}
        for work in (in_force.network_works if in_force else ())
        if (year := max(work.year, settings.year_label(1))) <= last_year
    ]
    return possible_network_works(study, works)


def possible_network_works(study: Study, works: list[dict[str, Any]]) -> list[dict[str, Any]]:
    network, settings = study.network, study.settings
    return [work for work in works if not any(network_work_objections(network, settings, NetworkWork(**work)))]


def overdue_works(study: Study) -> list[ApprovedWork]:
    """Return the approved works of closed years that were not done."""
    in_force = study.ledger.in_force
    return [work for work in in_force.works if work.year < study.settings.year_label(1)] if in_force else []


def overdue_names(study: Study) -> list[str]:
    in_force, first_year = study.ledger.in_force, study.settings.year_label(1)
    on_switchgear = [work for work in in_force.network_works if work.year < first_year] if in_force else []
    return list(
        dict.fromkeys([*(work.project for work in overdue_works(study)), *(work.name for work in on_switchgear)])
    )


def overdue_sections(study: Study) -> list[str]:
    return [section for work in overdue_works(study) for section in work.sections]


def possible_part(study: Study, codes: IntArray) -> IntArray:
    """Return the codes without those works that their sections cannot take, whatever the limits."""
    model = model_of(study)
    sections, actions, year_indices = model.works(codes)
    is_possible = model.cables.permitted[sections, actions] & model.in_service[sections, year_indices]
    return model.codes_of(len(codes), sections[is_possible], actions[is_possible], year_indices[is_possible])


def changed_projects(study: Study, codes: IntArray) -> BoolArray:
    """Return for each project whether a plan's `codes` [section] differ from the approved ones in their period."""
    differs = _in_the_period(study, codes) != _in_the_period(study, approved_codes(study))
    return np.asarray(study.projects.of_all(differs, np.logical_or))


def is_a_change(study: Study, projects: IntArray, codes: IntArray) -> BoolArray:
    """Return for each option whether, in the approval period, it differs from what any of its sections has approved.

    `projects` and `codes` are both [option].
    """
    approved, codes = _in_the_period(study, approved_codes(study)), _in_the_period(study, codes)
    lowest, highest = (study.projects.of_all(approved, how)[projects] for how in (np.minimum, np.maximum))
    return np.asarray((codes != lowest) | (codes != highest))


def _in_the_period(study: Study, codes: IntArray) -> IntArray:
    return model_of(study).before(study.settings.approval_years, codes)
