"""What stands beside the ask is what the ask buys, and the rest of the board paper does not contradict it."""

import io
import re

import openpyxl
import pytest
from pptx import Presentation

import planner
from planner.analysis.explaining import summary
from planner.analysis.explaining.network_works import all_works
from planner.analysis.money.what_if import budget_what_ifs
from planner.analysis.money.worth import case_for, case_sentences
from planner.optimize.exact.search import given_works
from planner.reliability.evaluator import asked_works
from planner.report import board, finance_chapters
from planner.report.files import render
from planner.study.shown import duration
from planner.text import figure, money, percent
from tests.networks import tiny
from tests.report.reports import report_of

pytestmark = [pytest.mark.slow, pytest.mark.solver]
PRICED = {"first_year": 2027, "money.repair_cost": 9000, "money.per_customer_minute": 0.45, "mcdp.alpha_steps": 2}
SHORT_PERIOD = PRICED | {"years": 7, "approval.years": 2, "inflation": 0.03}


def small_town(changes):
    return planner.generate(40, 3, full=True).with_settings({"years": 6, "approval.years": 2} | changes)


def with_second_works(teaching):
    study = teaching.with_settings(SHORT_PERIOD | {"default_actions": "both"})
    first, second = study.network.section_ids[study.cables.permitted.all(axis=1)][:2]
    works = [(first, "rejuvenate", 1), (first, "replace", 6), (second, "rejuvenate", 1), (second, "replace", 2)]
    return given_works(study, planner.evaluate(study, works).codes, None, planner.Run())


def with_sites(_):
    study = small_town({})
    sites = [work for work in planner.plan(study, switchgear=True).network_works if work["action"] == "automate"]
    return planner.plan(study.with_network_works([sites[0] | {"year": 1}, sites[1] | {"year": 4}]))


def with_a_match(teaching):
    study = teaching.with_settings(SHORT_PERIOD | {"limits.yearly_budget": 90_000})
    return planner.plan(study, match=planner.plan(study).index_sums * 1.01)


def on_two_cables(_):
    settings = SHORT_PERIOD | {"limits.committed": [{"section": "SA", "action": "replace", "year": 1}]}
    settings["limits.committed"].append({"section": "AB", "action": "replace", "year": 5})
    return planner.plan(tiny("S-A A-B").with_settings(settings))


def planned(changes, **asked):
    return lambda teaching: planner.plan(teaching.with_settings(SHORT_PERIOD | changes), **asked)


CASES = {
    "exact, under a yearly budget": planned({"limits.yearly_budget": 90_000}),
    "exact, under a yearly length": planned({"limits.crew_length": 1.0}),
    "mcdp": planned({"limits.yearly_budget": 50_000, "weights.cost": 0, "approval.years": 1}, method="mcdp"),
    "best value": planned({"limits.yearly_budget": 90_000, "money.per_customer_minute": 5}, best_value=True),
    "match": with_a_match,
    "second works": with_second_works,
    "sites": with_sites,
    "two cables": on_two_cables,
    "nothing in the period": planned({"limits.start_year": 2030}),
    "whole horizon": planned({"approval.years": 7, "limits.yearly_budget": 90_000}),
}


def evaluated_alone(plan):
    works = all_works(plan)
    return planner.evaluate(plan.study, works[works["year"] <= plan.study.settings.approval_years])


@pytest.mark.parametrize("case", CASES)
def test_every_figure_of_the_first_slide_is_that_of_the_asked_works_alone(teaching, case):
    plan = CASES[case](teaching)
    settings, alone, idle = plan.study.settings, evaluated_alone(plan), planner.evaluate(plan.study)
    assert (alone.work_count < plan.work_count) == (case != "whole horizon")
    assert alone.has_works == (case != "nothing in the period")

    def cash(amount):
        return money(amount, settings.currency)

    def outage(works):
        return duration(works.years["saidi"].mean(), settings)

    asked, worth = asked_works(plan), planner.appraise(alone)
    slide, tiles = board.decision(plan, planner.appraise(asked), None), board.tiles(asked, planner.appraise(asked))
    values = [cash(alone.spend), cash(alone.years["spend"][0]), outage(alone), cash(worth.net_present_value)]
    assert [tile.value for tile in tiles] == values
    assert tiles[2].remark == f"{outage(idle)} doing nothing"
    if first_works := (all_works(alone)["year"] == 1).sum():
        assert tiles[1].remark.startswith(f"for {first_works} ")
    words = " ".join([slide.finding, *slide.paragraphs])
    of_the_ask, *of_the_outlook = re.split(r"(?:A further|The) (?=\S+ in \S+ is an outlook)", words)
    assert (f"Approve {cash(alone.spend)} for" if alone.spend else "No cash is asked for") in of_the_ask
    assert f"without supply {outage(alone)} a year" in of_the_ask
    assert f"{percent(abs(alone.average('saidi') / idle.years['saidi'][0] - 1))} " in of_the_ask
    for action, works in alone.works.groupby("action"):
        assert re.search(rf"{action} {len(works)} sections? \({figure(works['length'].sum(), 2)} ", of_the_ask)
    assert ("automate 1 site" in of_the_ask) == (case == "sites")
    assert ("with 1 replaced later" in of_the_ask) == (case == "second works")
    if alone.has_works:
        assert f"{percent(1 - alone.saidi / idle.saidi)} less than doing nothing" in of_the_ask
        assert f"{cash(abs(worth.net_present_value))} more than" in of_the_ask
        assert ("It pays" in of_the_ask) == (worth.net_present_value >= 0)
        amounts = [alone.spend, worth.net_present_value, worth.life_left, worth.repairs_saved, worth.incentive]
        said = re.findall(r"[€£$][\d,]*\d", of_the_ask)
        assert set(said) <= {cash(abs(amount)) for amount in amounts}
        row = slide.tables["Summary"].rows.iloc[0].tolist()
        assert (row[1], row[2], row[-1]) == pytest.approx((alone.spend, alone.cost, alone.work_count))
        assert row[-4:-1] == pytest.approx([alone.shown(index) for index in ("saidi", "saifi", "asidi")])
    lines = {line.name: list(line.y) for line in slide.figures[0].data}
    drawn = lines["The ask alone" if alone.has_works else "No works"]
    assert drawn == pytest.approx(list(settings.shown("saidi", alone.years["saidi"])))
    assert bool(of_the_outlook) == ("With the outlook" in lines) == (case != "whole horizon")
    for outlook in of_the_outlook:
        assert outlook.startswith(cash(plan.spend - alone.spend))
        assert f"would be {outage(plan)} a year" in outlook
        assert f"net present value {cash(planner.appraise(plan).net_present_value)}" in outlook


def test_each_form_of_the_report_has_the_worth_of_the_ask_and_marks_the_outlook(teaching):
    plan = CASES["exact, under a yearly budget"](teaching)
    alone, report = evaluated_alone(plan), report_of(plan)
    value = planner.appraise(alone).net_present_value
    shapes = Presentation(io.BytesIO(render(report, ".pptx"))).slides[0].shapes
    content = render(report, ".xlsx")
    formulas, book = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    forms = [
        " ".join(word for shape in shapes if shape.has_text_frame for word in shape.text_frame.text.split()),
        render(report, ".html").decode(),
        " ".join(str(cell) for row in book["Summary"].values for cell in row),
    ]
    bought = f"without supply {duration(alone.average('saidi'), plan.study.settings)} a year"
    assert all(bought in text and money(abs(value), "EUR")[1:] in text for text in forms)
    assert bought in summary.request(plan)
    assert bought in " ".join(summary.ask_sentences(plan))
    cost_cell = formulas["Case"]["B2"].value.split("!")[1]
    assert (book["Yearly totals"][cost_cell].value, book["Case"]["B"][-1].value) == pytest.approx((alone.cost, value))
    chapters = {chapter.topic: chapter for chapter in report.chapters}
    assert money(value, "EUR") in chapters["The case"].finding
    assert all("outlook included" in chapters[topic].paragraphs[0] for topic in ("Options", "A cut", "The choice"))


def test_a_total_budget_is_named_only_where_there_is_one(teaching):
    for budget in (None, 900_000):
        plan = planner.plan(teaching.with_settings(SHORT_PERIOD | {"budget": budget}))
        assert ("total budget" in " ".join(finance_chapters.ask(plan).paragraphs)) == bool(budget)


def test_the_incentive_is_the_company_s_and_lost_load_the_customers(teaching):
    lost_load = {"money.lost_load_per_kwh": 8, "money.load_factor": 0.5}
    plan = planner.plan(teaching.with_settings({"money": None} | PRICED | lost_load | {"money.per_interruption": 20}))

    def avoided(prices):
        study = plan.study.with_settings({"money": None}).with_settings(prices)
        return planner.appraise(planner.evaluate(study, plan.works)).avoided_cost

    case, incentive = case_for(plan, planner.appraise(plan)), avoided({"money.per_customer_minute": 0.45})
    incentive += avoided({"money.per_interruption": 20})
    assert case[["Regulator's incentive", "Value to customers"]].tolist() == pytest.approx(
        [incentive, avoided(lost_load)]
    )
    assert f"the company earns {money(incentive, 'EUR')}" in " ".join(case_sentences(plan, planner.appraise(plan)))


def test_an_option_that_takes_less_cash_but_no_less_net_cost_says_why_it_is_not_chosen():
    study = tiny("S-A A-B").with_settings({"years": 10, "life.replace": 50})
    late = planner.evaluate(study, [("SA", "replace", 9), ("AB", "replace", 9)])
    early = planner.evaluate(study, [("SA", "replace", 1)])
    costs = " against ".join(money(works.net_cost, study.settings.currency) for works in (early, late))
    assert costs in summary.methods_remark(late, early)
    assert costs in board.options(late, {"Oldest first": early}, None).paragraphs[0]
    assert "ranked" not in board.options(early, {"Oldest first": late}, None).paragraphs[0]


def test_the_worst_served_are_chosen_both_without_the_plan_and_with_it(urban94):
    plan = planner.plan(urban94.with_settings({"first_year": 2027, "years": 5, "approval.years": 3}))
    nodes, settings = planner.node_service(plan, 3).query("customers > 0"), plan.study.settings
    without, with_it = next(finance_chapters._worst_served(plan)).split("After the works")
    assert without.startswith("In 2029 ")  # the last year of the approval period
    for sentence, column in ((without, "hours_without"), (with_it, "hours")):
        customers = int(re.search(r"are (\d+) customers", sentence)[1])
        each = nodes.loc[nodes.index.repeat(nodes["customers"].astype(int))].nlargest(customers, column)
        assert f": {duration(each['hours'].mean(), settings)} with the plan" in sentence
        assert customers >= 0.01 * nodes["customers"].sum()


def test_the_slide_on_a_cut_names_places(urban94):
    plan = planner.plan(urban94.with_settings({"years": 3}))
    what_ifs = budget_what_ifs(plan, "spending", planner.Run())
    dropped = next(text for text in board.cut(plan, "spending", what_ifs).paragraphs if text.startswith("Dropped"))
    projects = planner.project_list(plan)
    gone = projects[~projects["project"].isin(what_ifs.answers[-0.25].works["project"])]
    named = [place for place in dropped.split(": ")[1].rstrip(".").split("; ") if not place.endswith(" more")]
    assert len(named) == min(len(gone), 5) > 0
    assert set(named) <= set(gone["place"])


@pytest.mark.parametrize("limit", [{"limits.yearly_budget": 60_000}, {"limits.crew_length": 1.5}])
def test_each_swap_that_the_reserve_offers_keeps_to_the_money_and_the_limits(urban94, limit):
    plan = planner.plan(urban94.with_settings({"years": 5} | limit))
    reserve = planner.reserve_list(plan)
    assert len(reserve)
    for spare in reserve.itertuples():
        for fallen in spare.stands_in_for:
            kept = plan.works[~plan.works["project"].isin([fallen, spare.project])][["section", "action", "year"]]
            swapped = planner.evaluate(
                plan.study, [*kept.to_dict("records"), (spare.project, spare.action, spare.year)]
            )
            assert planner.broken_limits(swapped) == []
            assert (swapped.years["spend"] <= plan.years["spend"] + 1e-6).all()
