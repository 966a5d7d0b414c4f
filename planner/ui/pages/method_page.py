"""The pieces of the Method page."""

import numpy as np
import pandas as pd
import streamlit as st

from planner.analysis.comparing.compare import beside_published
from planner.analysis.comparing.published import LIMITS_OF_THE_PAPER_COMPARISON, published_plans
from planner.charts import style
from planner.charts.front import Group, front_group, pareto_chart, published_group
from planner.charts.stages import stage_graph_chart, states_chart
from planner.document import edits
from planner.document.workspace import Workspace
from planner.optimize.mcdp.method import McdpRun
from planner.optimize.planning import mcdp
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.report.result_table import CHANGE, SCORE, THOUSANDTHS, WHOLE, ResultTable
from planner.report.tables import criteria_columns
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import current_front, heuristic_run
from planner.ui.widgets import caption, chart, index_choice, plain, table

KEEPS = (1, 10, 100)
BEST_PLANS_SHOWN = 10
DESCRIPTION = """
**The model.** A cable's failure rate is flat until the onset age and then rises. What one fault does to SAIDI,
SAIFI and ASIDI depends on the network and never on the plan, so each criterion is a sum over sections.

**MILP + MCDP** is the method of Kovački, Popović and Milošević. For every combination of α steps, a chain of yearly
MILPs finds the least spending that holds each index within α of the way from its lowest value to doing nothing.
The sets of works that the chains pass through become the states of a stage graph. Dynamic programming carries the
non-dominated partial plans (*labels*) through the graph, keeping the best few at each state.

**The exact method** sorts every section's options by benefit for the money, which gives thousands of
Pareto-optimal plans at once. A search over the whole horizon fills the gaps between them and carries the yearly limits.

**TOPSIS** ranks the plans by *closeness*: the distance from the worst values, as a share of that plus the distance
from the best. The scale comes from a fixed set of reference plans, so both methods' scores can be compared.

**What is proved.** *Optimal* means that no plan within the limits is as reliable on all three indices and more than
0.1% cheaper. The *gap* is how much cheaper one could be at most. The highest closeness is searched for, not proved.
"""


def description() -> None:
    st.markdown(DESCRIPTION, width=800)


def workings(workspace: Workspace) -> None:
    study = workspace.study
    if workspace.question.method != "mcdp" or workspace.view.chosen:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("This is the run of MILP + MCDP for your weights. The other pages show another plan.")
            use = edits.ask("Show its plan on every page", Question(Aim.BEST_RANK, "mcdp"))
            button(use.name, "use_mcdp", use, type="tertiary")
    if (result := heuristic_run(study)) is None:
        return
    fill = result.fill
    counts = {
        "Yearly models": (fill.total("chains"), "One for each chain and year that it reaches."),
        "MILPs needed": (
            fill.total("solves"),
            f"This run answered {fill.solved_now:,}, those for the lowest indices included; the cache had the rest.",
        ),
        "Solves skipped": (
            fill.total("met already") + fill.total("shared"),
            "The state met the targets, or a looser target's answer served.",
        ),
        "States": (len(fill.states), "Distinct sets of works."),
        "Final plans": (len(result.criteria), "Non-dominated paths through the whole graph."),
    }
    for column, (name, (number, meaning)) in zip(st.columns(len(counts)), counts.items(), strict=True):
        column.metric(name, f"{number:,}", help=meaning, border=True)
    for note in result.plan.notes:
        st.warning(plain(note))
    by_year, graph = st.columns(2, gap="medium")
    with by_year:
        st.subheader("Solves and states by year", anchor=False)
        chart(states_chart(result), "states")
    with graph:
        st.subheader("The stage graph", anchor=False)
        chart(stage_graph_chart(result), "stage_graph")
    st.subheader("TOPSIS table of the best plans", anchor=False)
    _topsis_table(result)
    st.subheader("The effect of the labels kept", anchor=False)
    _labels_kept_table(study)


def _topsis_table(result: McdpRun) -> None:
    settings, best = result.plan.study.settings, result.criteria[:BEST_PLANS_SHOWN]
    ranker = Ranker(result.plan.scale, settings.weights.as_tuple())
    to_ideal, to_anti_ideal = ranker.distances(best)
    columns = {
        "Rank": (np.arange(1, len(best) + 1), WHOLE),
        **criteria_columns(settings, best),
        "To ideal": (to_ideal, SCORE),
        "To anti-ideal": (to_anti_ideal, SCORE),
        "Closeness": (ranker.closeness(best), SCORE),
    }
    table(ResultTable.of(columns))


def _labels_kept_table(study: Study) -> None:
    def work(run: Run) -> list[McdpRun]:
        return [
            mcdp(study.with_settings({"mcdp.keep": keep}), run=run.step(n, len(KEEPS), f"keep = {keep}"))
            for n, keep in enumerate(KEEPS)
        ]

    if results := jobs.background("keeps", study.fingerprint, work, "Running MCDP with", heavy=True):
        ranker = Ranker(results[-1].plan.scale, study.settings.weights.as_tuple())
        criteria = np.array([result.plan.criteria for result in results])
        columns = {
            "keep": (KEEPS, WHOLE),
            "Labels in all": ([result.labels_by_year.sum() for result in results], WHOLE),
            **criteria_columns(study.settings, criteria),
            "Closeness": (ranker.closeness(criteria), SCORE),
        }
        table(ResultTable.of(columns))


def beside_the_paper(study: Study) -> None:
    computed = jobs.background(
        "paper", study.fingerprint, lambda run: beside_published(study, run), "Solving", heavy=True
    )
    if computed is None:
        return
    published = published_plans()[list(CRITERIA)].astype(float)
    sources = {
        "Published": published,
        "MILP + MCDP, same settings": computed["mcdp"],
        "Exact, same settings": computed["exact"],
        "Cheapest as reliable": computed["match"],
    }
    rows = pd.concat(sources, names=["source", "plan"]).reset_index()
    rows = rows.sort_values("plan", kind="stable")
    difference = (rows["cost"] / rows["plan"].map(published["cost"]) - 1).where(
        rows["source"] == "Cheapest as reliable"
    )
    figures, drawing = st.columns([6, 5], gap="medium")
    with figures:
        columns = {
            "Plan": (rows["plan"], None),
            "From": (rows["source"], None),
            "Cost (USD)": (rows["cost"], WHOLE),
            **{f"Σ{index.upper()}": (rows[index], THOUSANDTHS) for index in INDICES},
            "Δ Cost": (difference, CHANGE),
        }
        table(ResultTable.of(columns), height=460)
    with drawing:
        index = index_choice("paper_index")
        matches = Group("Cheapest as reliable", computed["match"].dropna().to_numpy(), style.RED, "star", 12)
        if front := current_front(study):
            groups = [front_group(front), published_group(), matches]
            chart(pareto_chart(study.settings, groups, index, 400), "paper_front")
    steps = study.settings.mcdp.alpha_steps
    caption(
        f"Σ is the sum over all years, as in the paper's Table 2. Our plans are computed now, with {steps} α "
        f"steps; the paper uses 16. {LIMITS_OF_THE_PAPER_COMPARISON}"
    )
