"""Why a work, a network work or a no-dig year does not fit the network."""

from collections.abc import Iterator

import numpy as np

from planner.errors import did_you_mean
from planner.study.actions import ACTION_NAMED, AUTOMATE, NETWORK_ACTION_NAMED, REJUVENATE
from planner.study.cables import Cables, cables_of
from planner.study.grades import ACT
from planner.study.network import Network
from planner.study.projects import projects_of
from planner.study.settings import CommittedWork, NetworkWork, Settings
from planner.study.switchgear import Upgrade, exists_in, ids_for, is_ever_a_tie, prices_for, switch_ends
from planner.study.topology import ABSENT
from planner.study.validate import NEEDS_FIRST_YEAR


def section_objection(network: Network, section: str, suggest: bool = True) -> str | None:
    if section in network.section_ids:
        return None
    hint = did_you_mean(section, network.section_ids if suggest else ()) or " Correct the id."
    return f'"{section}" is not in {network.sections.file}.{hint}'


def year_objection(settings: Settings, year: int) -> str | None:
    if year > 1000 and settings.first_year is None:
        return f"{year} {NEEDS_FIRST_YEAR}"
    if not 1 <= settings.plan_year(year) <= settings.years:
        first, last = settings.year_label(1), settings.year_label(settings.years)
        return f"{year} is outside the plan. Give a year from {first} to {last}, or lengthen the horizon."
    return None


def work_objections(
    network: Network,
    settings: Settings,
    cables: Cables,
    section: str,
    action: str,
    year: int,
    suggest: bool = True,
) -> Iterator[tuple[str, str]]:
    """Yield the column and the reason for each way in which a work cannot be done."""
    if no_section := section_objection(network, section, suggest):
        yield "section", no_section
    if no_year := year_objection(settings, year):
        yield "year", no_year
    if no_section:
        return
    position = network.section_ids.get_loc(section)
    if not np.isnan(cables.fixed_rate[position]):
        yield "section", f'"{section}" has a fixed fault rate, so it takes no works. Remove the work.'
    elif action == REJUVENATE.name and cables.is_rejuvenated[position]:
        yield "action", f'section "{section}" was injected before, and cannot be again. Replace it, or remove the work.'
    elif not cables.permitted[position, ACTION_NAMED[action].number]:
        remedy = "Choose another work, or write both in its column actions."
        by_default = network.sections.texts("actions")[position] == ""
        reason = "its family or default_actions rules that out" if by_default else "its column actions rules that out"
        if by_default and action == REJUVENATE.name and cables.grade[position] == ACT:
            reason = "its test_grade is act"
        yield "action", f'section "{section}" cannot take "{action}": {reason}. {remedy}'
    if not no_year and network.states[settings.plan_year(year) - 1, position] == ABSENT:
        when = settings.year_name(settings.plan_year(year))
        yield "year", f'section "{section}" is not in service in {when}. Choose another year.'


def network_work_objections(network: Network, settings: Settings, work: NetworkWork) -> Iterator[tuple[str, str]]:
    action = NETWORK_ACTION_NAMED[work.action]
    (other,) = {"node", "section"} - {action.place}
    if getattr(work, other) or not work.place:
        yield (
            action.place,
            f'a work to {action.name} names a {action.place}, and no {other}. Give "{action.place}" alone.',
        )
        return
    if no_year := year_objection(settings, work.year):
        yield "year", no_year
    ids, table = ids_for(action, network), network.nodes if action is AUTOMATE else network.sections
    if work.place not in ids:
        yield (
            action.place,
            f'"{work.place}" is not in {table.file}.{did_you_mean(work.place, ids) or " Correct the id."}',
        )
        return
    place = ids.get_loc(work.place)
    objection = _site_objection if action is AUTOMATE else _tie_objection
    if reason := objection(network, place, prices_for(action, network, settings)[place]):
        yield action.place, f'"{work.place}" {reason}'
    elif not no_year and not exists_in(network, Upgrade(action, place))[settings.plan_year(work.year) - 1]:
        when = settings.year_name(settings.plan_year(work.year))
        yield "year", f'{action.place} "{work.place}" is not in service in {when}. Choose another year.'


def _site_objection(network: Network, node: int, price: float) -> str | None:
    if not switch_ends(network, is_ever_a_tie(network))[network.ends == node].any():
        return "has no switch, so there is nothing to automate. Remove the work, or mark a switch there."
    if np.isnan(price):
        return "has no price for automating it. Set costs.automate, or give the node an automate_cost."
    return None


def _tie_objection(network: Network, section: int, price: float) -> str | None:
    if not is_ever_a_tie(network)[section]:
        return "is never open, so it is no tie. Remove the work."
    if network.transfer_kw[section] == np.inf:
        return "has no limit to lift. Remove the work, or give the tie its transfer_kw."
    if np.isnan(price):
        return "has no price for lifting its limit. Give the tie an uprate_cost."
    return None


def _adopted_objections(network: Network, settings: Settings) -> Iterator[tuple[str, str]]:
    seen = set()
    for number, work in enumerate(settings.limits.network_works, 1):
        key = f"limits.network_works.{number}"
        yield from ((f"{key}.{column}", reason) for column, reason in network_work_objections(network, settings, work))
        if (work.action, work.place) in seen:
            yield key, f'"{work.place}" is {NETWORK_ACTION_NAMED[work.action].done} twice. Keep one of the works.'
        seen.add((work.action, work.place))


def limit_objections(network: Network, settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield the key and the reason for each committed work, no-dig year or network work that does not fit."""
    limits, cables = settings.limits, cables_of(network, settings)
    if (limits.start_year or 1) > 1000 and settings.first_year is None:
        yield "limits.start_year", f"{limits.start_year} {NEEDS_FIRST_YEAR}"
    no_dig = settings.no_dig_years
    for number, entry in enumerate(limits.no_dig, 1):
        if objection := section_objection(network, entry.section):
            yield f"limits.no_dig.{number}.section", objection
        if settings.first_year is None and entry.years and max(entry.years) > 1000:
            yield f"limits.no_dig.{number}.years", f"{max(entry.years)} {NEEDS_FIRST_YEAR}"
    seen, valid_works = set(), []
    for number, work in enumerate(limits.committed, 1):
        key = f"limits.committed.{number}"
        objections = list(work_objections(network, settings, cables, work.section, work.action, work.year))
        for column, objection in objections:
            yield f"{key}.{column}", objection
        if work.section in seen:
            yield key, f'section "{work.section}" is committed twice, but only one work can be. Keep one.'
        elif (work.section, settings.plan_year(work.year)) in no_dig:
            yield key, f'section "{work.section}" is committed in one of its no_dig years. Move one of them.'
        elif not objections:
            valid_works.append((key, work))
        seen.add(work.section)
    yield from _project_objections(network, settings, valid_works, no_dig)
    yield from _adopted_objections(network, settings)


def _project_objections(
    network: Network, settings: Settings, committed: list[tuple[str, CommittedWork]], no_dig: set[tuple[str, int]]
) -> Iterator[tuple[str, str]]:
    """Yield the key and the reason for each committed work that the rest of its project cannot share."""
    first_work_by_project: dict[int, CommittedWork] = {}
    for key, work in committed:
        projects, cables = projects_of(network, settings), cables_of(network, settings)
        project = int(projects.of_section[network.section_ids.get_loc(work.section)])
        commits = f'section "{work.section}" commits the whole project "{projects.names[project]}", but'
        first, year = first_work_by_project.setdefault(project, work), settings.plan_year(work.year)
        if (first.action, settings.plan_year(first.year)) != (work.action, year):
            yield key, f'{commits} section "{first.section}" is committed to another work. Make them agree.'
        for section in network.section_ids[projects.sections_of(project)] if first is work else ():
            for _, objection in work_objections(network, settings, cables, section, work.action, work.year):
                yield key, f"{commits} {objection}"
            if (section, year) in no_dig:
                yield key, f'{commits} that is a no_dig year of section "{section}". Move one of them.'
