"""The chapters of a report, and their order. The HTML file, the slides and the workbook all render them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import planner
from planner.analysis.explaining import summary
from planner.analysis.explaining.retiring import retirement_cost
from planner.analysis.money.testing import has_test_prices
from planner.analysis.money.what_if import binding_basis
from planner.analysis.money.worth import appraise
from planner.cycle.progress import progress
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import asked_works
from planner.report import appendix, board, finance_chapters, outlook_chapters, progress_chapters
from planner.report.analyses import analyse
from planner.report.chapter import Chapter, Tile
from planner.report.first_works import first_works
from planner.report.retiring_chapter import retiring_chapter
from planner.report.switchgear_chapter import switchgear_chapter
from planner.study.shown import span_of_years

MOST_SLIDES_IN_THE_MAIN_PART = 10  # with the decision


@dataclass(frozen=True, eq=False)
class Report:
    plan: Plan
    decision: Chapter
    tiles: Sequence[Tile]
    board: Sequence[Chapter]  # in plain words
    appendix: Sequence[Chapter]

    @property
    def chapters(self) -> list[Chapter]:
        return [*self.board, *self.appendix]

    @property
    def title(self) -> str:
        return f"Cable renewal plan: {self.plan.study.settings.name}"

    @property
    def glossary(self) -> str:
        return " ".join(
            f"{index.upper()}: {meaning[0].lower()}{meaning[1:]}." for index, meaning in summary.INDEX_MEANINGS.items()
        )

    @property
    def stamp(self) -> str:
        return f"Cable Planner {planner.__version__} · study {self.plan.study.fingerprint} · {date.today().isoformat()}"


def build_report(plan: Plan, scenarios: Mapping[str, Plan], run: Run) -> Report:
    run = replace(run, explains=False)  # Of a case without a plan, a report says only that.
    found = analyse(plan, scenarios, run.part(0, 0.98))
    study, basis, asked = plan.study, binding_basis(plan), asked_works(plan)
    asked_worth = appraise(asked)

    def with_outlook_remark(chapter: Chapter | None) -> Chapter | None:
        """Mark a chapter whose figures include works that are not asked for."""
        if chapter is None or asked is plan:
            return chapter
        horizon = span_of_years(study.settings, study.settings.years)
        remark = f"These figures are for the whole plan of {horizon}, outlook included."
        return replace(chapter, paragraphs=[remark, *chapter.paragraphs], includes_the_outlook=True)

    outlook = outlook_chapters.holding(plan, found.level_budget)
    has_a_past = study.ledger.approvals or study.ledger.closed_years
    progress_so_far = progress(study, plan) if has_a_past else None
    considered = with_outlook_remark(board.options(plan, found.options, next(iter(found.rules), None)))
    risks = with_outlook_remark(board.risks(plan, found.cases))
    backlog_chapter = with_outlook_remark(finance_chapters.backlog_chapter(plan, found.a_year_late))
    for_the_board, left_over = _split_off_overflow(
        [
            progress_chapters.last_year(progress_so_far) if progress_so_far else None,
            finance_chapters.ask(plan),
            finance_chapters.case(plan, asked_worth),
            considered,
            with_outlook_remark(retiring_chapter(retirement_cost(plan, run=run.part(0.98, 0.98)))),
            with_outlook_remark(switchgear_chapter(plan)),
            finance_chapters.beside_the_log(plan),
            finance_chapters.targets(plan),
            with_outlook_remark(board.cut(plan, basis, found.what_ifs)),
            first_works(plan),
            outlook,
            backlog_chapter,
            risks,
        ],
        first_to_go=[backlog_chapter, risks, considered, outlook],
    )
    for_the_planner = [
        with_outlook_remark(outlook_chapters.ages(plan)),
        *left_over,
        with_outlook_remark(appendix.choice(plan, found.front, found.front_without_switchgear, found.rules)),
        progress_chapters.against_the_approval(plan, progress_so_far) if progress_so_far else None,
        appendix.scenarios(plan, scenarios, run.part(0.98, 0.99)) if scenarios else None,
        appendix.budget(plan, basis, found.what_ifs),
        appendix.sensitivity(plan, found.cases),
        appendix.bottlenecks_chapter(plan, run.part(0.99, 1)) if study.network.has_limited_ties else None,
        appendix.testing(plan) if has_test_prices(study) else None,
        appendix.indices(plan),
        appendix.for_construction(plan),
        appendix.works(plan),
        appendix.assumptions(plan),
    ]
    decision = board.decision(plan, asked_worth, found.wait)
    tiles = board.tiles_without_works(plan, found.wait) if found.wait else board.tiles(asked, asked_worth)
    return Report(plan, decision, tiles, for_the_board, list(filter(None, for_the_planner)))


def _split_off_overflow(
    chapters: Sequence[Chapter | None], first_to_go: Sequence[Chapter | None]
) -> tuple[list[Chapter], list[Chapter]]:
    """Return the chapters that fit in the main part, and those that move to the appendix."""
    present = list(filter(None, chapters))
    too_many = 1 + sum(chapter.on_a_slide for chapter in present) - MOST_SLIDES_IN_THE_MAIN_PART
    moved = list(filter(None, first_to_go))[: max(too_many, 0)]
    return [chapter for chapter in present if chapter not in moved], moved
