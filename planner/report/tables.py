"""One plan's results as tables for people, with units in the headers. The pages and the reports show these."""

from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.explaining.explain import works_in_detail
from planner.analysis.explaining.network_works import network_work_list
from planner.analysis.explaining.project_list import project_list
from planner.analysis.explaining.reserve import reserve_list
from planner.analysis.explaining.service import often_interrupted
from planner.analysis.explaining.track_record import TrackRecords
from planner.analysis.money.chances import chance_above
from planner.analysis.money.testing import UNTESTED
from planner.analysis.money.worth import Worth, case_for
from planner.charts.style import index_title
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.reliability.outage_cost import has_money_values
from planner.report.result_table import (
    SCORE,
    SHARE,
    TENTHS,
    THOUSANDTHS,
    WHOLE,
    YEAR,
    Columns,
    ResultTable,
    Style,
    index_column,
)
from planner.study.actions import ACTIONS, AUTOMATE
from planner.study.grades import GRADES
from planner.study.settings import INDICES, Settings
from planner.study.study import Study
from planner.text import change, figure, listing, money, percent

MOST_PROJECTS_NAMED = 15


def criteria_columns(settings: Settings, criteria: Any, years: int | None = None) -> Columns:
    """Return the columns of cost and of the indices' yearly averages, from [plan, criterion] sums."""
    cost, *sums = np.asarray(criteria, float).reshape(-1, 4).T
    averages = {
        index_title(settings, index): index_column(settings.shown(index, values) / (years or settings.years))
        for index, values in zip(INDICES, sums, strict=True)
    }
    return {cost_header(settings): (cost, WHOLE), **averages}


def cost_header(settings: Settings) -> str:
    return f"{'Net cost' if settings.life else 'Present value'} ({settings.currency})"


def benefit_columns(settings: Settings, works: pd.DataFrame) -> Columns:
    return {
        "Customer hours saved": (works["customer_hours_saved"], TENTHS),
        cost_header(settings): (works["net_cost"], WHOLE),
        f"Hours per 1,000 of {'net cost' if settings.life else 'present value'}": (works["hours_per_1000"], TENTHS),
    }


def works(plan: Evaluation) -> ResultTable:
    """Return a row for each cable work, by year. Within a year, those that save most come first."""
    settings = plan.study.settings
    detail = works_in_detail(plan).sort_values(["year", "customer_hours_saved"], ascending=[True, False], kind="stable")
    defaulted = {"Age is the default": (np.where(detail["age_is_default"], "yes", ""), None)}
    records, sections = TrackRecords(plan.study), plan.study.network.section_ids.get_indexer(detail["section"])
    tests = [records.test_phrase(section) for section in sections[:, None]]
    columns = {
        "Year": (settings.year_label(detail["year"]), YEAR),
        **({} if plan.study.projects.are_single_sections else {"Project": (detail["project"], None)}),
        "Section": (detail["section"], None),
        "Action": (detail["action"], None),
        "From": (detail["from_node"], None),
        "To": (detail["to_node"], None),
        f"Length ({settings.length_unit})": (detail["length"], THOUSANDTHS),
        "Age (years)": (detail["age"], WHOLE),
        **(defaulted if detail["age_is_default"].any() else {}),
        **({"Test": (tests, None)} if any(tests) else {}),
        f"Price ({settings.currency})": (detail["price"], WHOLE),
        "Customers protected": (detail["customers_protected"], WHOLE),
        **benefit_columns(settings, detail),
    }
    return ResultTable.of(columns)


def network_works(plan: Evaluation) -> ResultTable:
    settings, listed = plan.study.settings, network_work_list(plan)
    is_a_site = listed["action"] == AUTOMATE.name
    columns = {
        "Year": (settings.year_label(listed["year"]), YEAR),
        "Node": (listed["place"].where(is_a_site, ""), None),
        "Section": (listed["place"].mask(is_a_site, ""), None),
        "Action": (listed["action"], None),
        f"Price ({settings.currency})": (listed["price"], WHOLE),
    }
    return ResultTable.of(columns)


def network_works_as_projects(plan: Evaluation) -> ResultTable:
    settings, listed = plan.study.settings, network_work_list(plan)
    columns = {
        "Year": (settings.year_label(listed["year"]), YEAR),
        "Project": (listed["name"], None),
        "Place": (listed["place"], None),
        "Action": (listed["action"], None),
        f"Price ({settings.currency})": (listed["price"], WHOLE),
    }
    return ResultTable.of(columns)


def works_of_both_kinds(plan: Evaluation) -> ResultTable:
    """Return both kinds of work in one table, which can be read back as a list of works."""
    return works(plan).followed_by(network_works(plan)) if plan.network_works else works(plan)


def projects(plan: Evaluation) -> ResultTable:
    settings, listed = plan.study.settings, project_list(plan)
    columns = {
        "Year": (settings.year_label(listed["year"]), YEAR),
        "Project": (listed["project"], None),
        "Feeder": (listed["feeder"], None),
        "Place": (listed["place"], None),
        "Action": (listed["action"], None),
        **({"Cable type": (listed["cable_type"], None)} if listed["cable_type"].any() else {}),
        "Sections": (listed["sections"].map(len), WHOLE),
        f"Length ({settings.length_unit})": (listed["length"], Style(2)),
        f"Price ({settings.currency})": (listed["price"], WHOLE),
        **({"Benefit over cost": (listed["benefit_cost_ratio"], TENTHS)} if has_money_values(plan.study) else {}),
        "Reason": (listed["reason"], None),
    }
    return ResultTable.of(columns)


def reserve(plan: Evaluation) -> ResultTable:
    settings, listed = plan.study.settings, reserve_list(plan)
    columns = {
        "In reserve for": (settings.year_label(listed["year"]), YEAR),
        "Project": (listed["project"], None),
        "Action": (listed["action"], None),
        "Now planned for": (settings.year_label(listed["planned_year"]), YEAR),
        f"Price ({settings.currency})": (listed["price"], WHOLE),
        "Customer hours gained": (listed["customer_hours"], WHOLE),
        "Fits the money of": ([listing(names, MOST_PROJECTS_NAMED, "or") for names in listed["stands_in_for"]], None),
    }
    return ResultTable.of(columns)


def case(plan: Evaluation, appraisal: Worth) -> ResultTable:
    steps = case_for(plan, appraisal)
    return ResultTable.of(
        {"Step": (steps.index, None), f"Present value ({plan.study.settings.currency})": (steps, WHOLE)}
    )


def chances(plan: Evaluation) -> ResultTable:
    settings, idle = plan.study.settings, do_nothing(plan.study)
    columns: Columns = {"Year": (settings.year_labels, YEAR)}
    for index, target in settings.targets_given.items():
        levels = settings.shown(index, np.broadcast_to(np.array(target, float), settings.years))
        columns[f"{index.upper()} target ({settings.index_unit(index)})"] = index_column(levels)
        columns[f"Chance of missing {index.upper()}"] = (chance_above(plan, index, target).by_year, SHARE)
        if plan.has_works:
            columns[f"{index.upper()}, doing nothing"] = (chance_above(idle, index, target).by_year, SHARE)
    return ResultTable.of(columns)


def projects_with_their_sections(plan: Evaluation) -> ResultTable:
    """Return each project's row, then its sections' rows. Only the first has a price, so sums still hold."""
    project_table, detail, unit = projects(plan), works(plan), plan.study.settings.length_unit
    key_columns = ["Year", "Project", "Action"]
    numbered = project_table.rows[key_columns].reset_index(names="position")
    section_rows = detail.rows.merge(numbered, on=key_columns).set_index("position")
    section_rows = section_rows[[*key_columns, "Section"]].assign(
        Place=section_rows["From"] + " to " + section_rows["To"],
        **{f"Section's length ({unit})": section_rows[f"Length ({unit})"]},
    )
    rows = pd.concat([project_table.rows.assign(Section=""), section_rows]).sort_index(kind="stable", ignore_index=True)
    return ResultTable(rows, {**project_table.styles, f"Section's length ({unit})": THOUSANDTHS})


def yearly_totals(plan: Evaluation) -> ResultTable:
    settings, (_, actions, year_indices) = plan.study.settings, plan.ordered_works
    spend, model = plan.yearly["spend"], model_of(plan.study)
    counted = {f"Sections to {action.name}": year_indices[actions == action.number] for action in ACTIONS}
    if len(model.network_prices.year_index):
        counted["Network works"] = model.network_prices.year_index
    is_asked_for = np.arange(settings.years) < settings.approval_years
    columns = {
        "Year": (settings.year_labels, YEAR),
        "Status": (np.where(is_asked_for, "to approve", "outlook"), None),
        **{header: (np.bincount(years, minlength=settings.years), WHOLE) for header, years in counted.items()},
        f"Length ({settings.length_unit})": (plan.yearly["length"], Style(2)),
        f"Spending ({settings.currency})": (spend, WHOLE),
        "Discount factor": (model.cash_discount, SCORE),
        f"Present value ({settings.currency})": (spend * model.cash_discount, WHOLE),
    }
    return ResultTable.of(columns)


def yearly_indices(plan: Evaluation) -> ResultTable:
    settings, idle = plan.study.settings, do_nothing(plan.study)
    columns: Columns = {"Year": (settings.year_labels, YEAR)}
    for index in INDICES:
        columns[index_title(settings, index)] = index_column(settings.shown(index, plan.yearly[index]))
        without = f"{index.upper()}, doing nothing ({settings.index_unit(index)})"
        if plan.has_works:
            columns[without] = index_column(settings.shown(index, idle.yearly[index]))
    return ResultTable.of(columns)


def worth(plan: Evaluation, appraisal: Worth) -> ResultTable:
    settings = plan.study.settings
    rows = {
        "Faults avoided": figure(appraisal.faults_avoided),
        "Customer hours without supply avoided": figure(appraisal.customer_hours_avoided),
    }

    def add(name: str, unit: str, with_it: float | None, without: float | None) -> None:
        if with_it is not None and without is not None:
            rows[name] = (
                f"{figure(with_it)} {unit} ({change(with_it, without)} on {figure(without)} {unit} doing nothing)"
            )

    caidis = (hours and settings.shown("hours", hours) for hours in (appraisal.caidi_h, appraisal.caidi_without_h))
    add("CAIDI, the length of an interruption", settings.duration_sign, *caidis)
    add("Energy not supplied", "MWh", appraisal.energy_not_supplied_mwh, appraisal.energy_not_supplied_without_mwh)
    often, often_without = often_interrupted(plan, settings.years)
    rows[f"Customers with three or more interruptions in {settings.year_name(settings.years)}"] = (
        f"{percent(often)} ({percent(often_without)} doing nothing)"
    )
    if appraisal.avoided_cost is not None and appraisal.net_present_value is not None:
        rows |= {step: money(amount, settings.currency) for step, amount in case_for(plan, appraisal).items()}
    if appraisal.benefit_cost_ratio is not None:
        rows["Benefit-cost ratio"] = f"{appraisal.benefit_cost_ratio:.2f}"
        rows["Benefits cover the cash"] = (
            f"in {settings.year_name(appraisal.payback_year)}" if appraisal.payback_year else "not within the horizon"
        )
    return ResultTable.of({"Over the horizon": (rows, None), "Value": (rows.values(), None)})


def paying_tests(study: Study, paying: pd.DataFrame) -> ResultTable:
    settings, projects, ids = study.settings, study.projects, study.network.section_ids.to_numpy()
    sections = [
        ", ".join(ids[projects.sections_of(n)]) for n in pd.Index(projects.names).get_indexer(paying["project"])
    ]

    def in_words(action: str, year: float, second_year: float) -> str:
        first = f"{action} in {settings.year_name(int(year))}" if action else "no work"
        return first if np.isnan(second_year) else f"{first}, replace in {settings.year_name(int(second_year))}"

    columns: Columns = {
        "Project": (paying["project"], None),
        f"Value of a test, at most ({settings.currency})": (paying["value"], WHOLE),
    }
    for case in (UNTESTED, *GRADES):
        works = map(in_words, *(paying[f"{case}_{part}"] for part in ("action", "year", "second_year")))
        columns["Without a test" if case == UNTESTED else f"If graded {case}"] = (works, None)
    return ResultTable.of(columns | ({} if projects.are_single_sections else {"Sections": (sections, None)}))


def bottlenecks(plan: Evaluation, limiting: pd.DataFrame) -> ResultTable:
    columns = {
        "Limit of": (limiting["kind"].str.capitalize() + " " + limiting["id"], None),
        "Limit (kW)": (limiting["limit_kw"], WHOLE),
        "Binds from": (plan.study.settings.year_label(limiting["first_year"]), YEAR),
        "Customer hours that lifting it saves": (limiting["customer_hours"], WHOLE),
        "Load × hours that it saves (MWh)": (limiting["load_mwh"], TENTHS),
    }
    return ResultTable.of(columns)
