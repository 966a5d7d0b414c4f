"""What a report says. The HTML file, the slides and the workbook are three renderings of this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import planner
from planner.analysis.comparing.rules import rules_of_thumb
from planner.analysis.comparing.sensitivity import sensitivity
from planner.analysis.explaining import summary
from planner.analysis.money.what_if import binding_basis, budget_what_ifs
from planner.analysis.money.worth import appraise
from planner.cycle.progress import progress
from planner.optimize.exact.survey import front_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.report import appendix, board, progress_chapters
from planner.report.chapter import Chapter, Tile
from planner.report.switchgear_chapter import switchgear_chapter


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
    study, basis, valued = plan.study, binding_basis(plan), appraise(plan)
    rules = rules_of_thumb(plan, run=run.part(0, 0.15))
    front = front_of(study, run.part(0.15, 0.2))
    without_switchgear = front_of(study.without_network_works, run.part(0.2, 0.2)) if plan.network_works else None
    options = board.other_options(plan, rules[0], scenarios, run.part(0.2, 0.25))
    what_ifs = budget_what_ifs(plan, basis, run.part(0.25, 0.4))
    cases = sensitivity(plan, run=run.part(0.4, 0.98))
    has_a_past = study.ledger.approvals or study.ledger.closed_years
    so_far = progress(study, plan) if has_a_past else None
    for_the_board = [
        progress_chapters.last_year(so_far) if so_far else None,
        board.options(plan, options),
        switchgear_chapter(plan),
        board.spending(plan),
        board.worth(plan, valued),
        board.cut(plan, basis, what_ifs),
        board.first_works(plan),
        board.risks(plan, cases),
    ]
    for_the_planner = [
        appendix.choice(plan, front, without_switchgear, rules),
        progress_chapters.against_the_approval(plan, so_far) if so_far else None,
        appendix.scenarios(plan, scenarios, run.part(0.98, 0.98)) if scenarios else None,
        appendix.budget(plan, basis, what_ifs),
        appendix.sensitivity(plan, cases),
        appendix.ties(plan, run.part(0.98, 1)) if study.network.has_limited_ties else None,
        appendix.indices(plan),
        None if study.projects.are_single_sections else appendix.projects(plan),
        appendix.works(plan),
        appendix.assumptions(plan),
    ]
    decision, tiles = board.decision(plan, valued, rules[0]), board.tiles(plan, valued)
    return Report(plan, decision, tiles, list(filter(None, for_the_board)), list(filter(None, for_the_planner)))
