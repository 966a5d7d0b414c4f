"""Approving a plan, and pricing the approved works again."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from planner.analysis.comparing.sensitivity import fault_band
from planner.analysis.explaining.network_works import network_work_list
from planner.errors import InputError
from planner.optimize.approved import approved_codes, approved_network_works, overdue_names, possible_part
from planner.optimize.plan import Plan
from planner.optimize.question import Aim, Question
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.study.keys import Stated, override
from planner.study.ledger import FORECAST_FIGURES, Approval, ApprovedNetworkWork, ApprovedWork, InForce, YearForecast
from planner.study.log_years import as_settings
from planner.study.settings import KM_PER_UNIT
from planner.study.study import Study
from planner.text import count, listing, money, years_in_words

NOT_APPROVED = "it has no approved plan. Approve one first."


def approve(plan: Evaluation) -> Study:
    """Return the plan's study with this plan as its approved one. Earlier approvals are kept."""
    return with_approval(plan.study, plan)


def check_calendar_years(study: Study) -> None:
    if study.settings.first_year is None:
        objection = "is not set, but approvals and closed years are kept in calendar years."
        raise InputError.of("settings", f"{objection} Set it to the calendar year of plan year 1.", "first_year")


def with_approval(study: Study, plan: Evaluation) -> Study:
    """Return the study with the plan approved. It is the plan's study, apart from any scale pinned for the plan."""
    if study.adopted.schedule != plan.switchgear.schedule:  # They may have slipped, or come from a list of works.
        works = [work | {"year": study.settings.year_label(work["year"])} for work in plan.network_works]
        study = study.with_network_works(works)
    settings, ledger, log = study.settings, study.ledger, study.fault_log
    check_calendar_years(study)
    question = plan.question if isinstance(plan, Plan) else Question(Aim.GIVEN_WORKS)
    stated = {key: value for key, value in study.stated.items() if key not in ("scenarios", "format", "question")}
    if log:
        stated = override(stated, as_settings(log.years))
    approval = Approval.model_validate(
        {
            "approved_on": date.today(),
            "last_year_of_the_period": settings.year_label(settings.approval_years),
            "aim": question.aim.key,
            "method": question.method,
            "match": question.index_sums,
            "settings": stated,
            "logged_faults": int((log.year <= log.years[-1]).sum()) if log else 0,
            "forecast": _forecast_of(plan),
            "works": list(_works_of(plan)),
            "network_works": list(_network_works_of(plan)),
        }
    )
    in_force = InForce(
        works=approval.works,
        network_works=approval.network_works,
        settings={key: value for key, value in stated.items() if key != "limits"},
    )
    ledger = ledger.with_fields(approvals=(*ledger.approvals, approval), in_force=in_force)
    # From now on the study asks the approval's question.
    return replace(study.with_stated(_with_dated_scenarios(study) | {"question": None}), ledger=ledger)


def _with_dated_scenarios(study: Study) -> Stated:
    """Return the settings with a first year in each scenario, which needs one to be planned beside an approval."""
    stated = copy.deepcopy(study.stated)
    for scenario in stated.get("scenarios", ()):
        scenario.setdefault("settings", {}).setdefault("first_year", study.settings.first_year)
    return stated


def _forecast_of(plan: Evaluation) -> list[YearForecast]:
    table = fault_band(plan).assign(year=plan.study.settings.year_labels)
    table = table.assign(**{name: plan.yearly[name] for name in FORECAST_FIGURES})
    return [YearForecast.model_validate(row) for row in table.to_dict("records")]


def _works_of(plan: Evaluation) -> Iterator[ApprovedWork]:
    settings, works = plan.study.settings, plan.works
    ids, prices = works["section"].to_numpy(object), works["price"].to_numpy()
    lengths_km = works["length"].to_numpy() * KM_PER_UNIT[settings.length_unit]
    for (year, project, action), rows in works.groupby(["year", "project", "action"], sort=False).indices.items():
        yield ApprovedWork(
            project=project,
            action=action,
            year=settings.year_label(int(year)),
            price=float(prices[rows].sum()),
            length_km=float(lengths_km[rows].sum()),
            sections=tuple(ids[rows]),
        )


def _network_works_of(plan: Evaluation) -> Iterator[ApprovedNetworkWork]:
    for work in network_work_list(plan).itertuples():
        year = plan.study.settings.year_label(work.year)
        yield ApprovedNetworkWork(action=work.action, place=work.place, year=year, price=work.price)


def approved_plan(study: Study) -> Evaluation:
    """Price the approved works that are still to be done, on the study as it is now. Overdue ones fall in year 1."""
    if not study.ledger.in_force:
        raise InputError.of(study.settings.name, NOT_APPROVED)
    study = study.with_given_network_works(approved_network_works(study))
    return evaluation_of(study, possible_part(study, approved_codes(study)))


def is_approved(plan: Evaluation) -> bool:
    """Return whether the latest approval is of this year, and has this very plan's works, cash and indices."""
    study = plan.study
    if not study.ledger.approvals or not np.array_equal(plan.codes, approved_codes(study)):
        return False
    approval, settings = study.ledger.approvals[-1], study.settings
    has_the_years = [year.year for year in approval.forecast] == list(settings.year_labels)
    has_the_period = approval.last_year_of_the_period == settings.year_label(settings.approval_years)
    return (
        has_the_years
        and has_the_period
        and all(
            np.allclose([getattr(year, name) for year in approval.forecast], plan.yearly[name], rtol=1e-9, atol=0)
            for name in FORECAST_FIGURES
        )
    )


def remarks_on_the_approved(plan: Evaluation) -> Iterator[str]:
    """Yield sentences on which works of an `approved_plan` are overdue, and which it leaves out."""
    study = plan.study
    assert study.ledger.in_force is not None
    if overdue := overdue_names(study):
        yield f"Overdue, and counted in {study.settings.first_year}: {listing(overdue)}."
    priced = set(zip(plan.works["section"], plan.works["action"], strict=True))
    works = study.ledger.in_force.works
    if left_out := [work.project for work in works if any((name, work.action) not in priced for name in work.sections)]:
        yield f"Left out, as they are after the horizon or can no longer be done: {listing(dict.fromkeys(left_out))}."


def approval_sentence(study: Study) -> str:
    approval, currency = study.ledger.approvals[-1], study.settings.currency
    first, last = approval.first_year, approval.last_year_of_the_period
    projects = {work.project for work in approval.works if work.year <= last}
    projects |= {work.name for work in approval.network_works if work.year <= last}
    cash = sum(year.spend for year in approval.forecast if year.year <= last)
    span = years_in_words(first, last)
    sentence = (
        f"Approved on {approval.approved_on}: {count(len(projects), 'project')} for {money(cash, currency)} in {span}."
    )
    outlook = sum(year.spend for year in approval.forecast if year.year > last)
    return (
        f"{sentence} A further {money(outlook, currency)} up to {approval.forecast[-1].year} is an outlook."
        if outlook
        else sentence
    )
