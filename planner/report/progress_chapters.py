"""The chapters of a study with an approval: one page for the board, and its tables for the planner."""

from planner.charts.progress import bridge_chart, track_chart
from planner.cycle.findings import bridge_finding, log_sentences
from planner.cycle.progress import Progress
from planner.cycle.sentences import steadiness_sentence, year_details, year_finding
from planner.optimize.plan import Plan
from planner.report import progress_tables
from planner.report.chapter import Chapter
from planner.text import count


def last_year(result: Progress) -> Chapter | None:
    study = result.plan.study
    if not study.ledger.closed_years:
        return None
    closed = study.ledger.closed_years[-1]
    paragraphs = [*year_details(closed, study.settings), *log_sentences(result), f"{bridge_finding(result)}."]
    figure = bridge_chart(result, "saidi") if result.bridged_years else track_chart(result, "spend")
    table = {"Progress": progress_tables.years_table(result)}
    return Chapter("Progress", year_finding(closed, study.settings), paragraphs, [figure], table)


def against_the_approval(plan: Plan, result: Progress) -> Chapter | None:
    if not plan.study.ledger.approvals:
        return None
    finding = f"{count(len(result.changes), 'project')} changed or overdue since the approval"
    tables = {
        "Changes": progress_tables.changes_table(result.changes),
        "Bridge": progress_tables.bridge_table(result),
        "Done": progress_tables.works_table(result),
    }
    filled = {name: table for name, table in tables.items() if len(table.rows)}
    paragraphs = [steadiness_sentence(plan)] if plan.steadiness else []
    return Chapter("Against the approval", finding, paragraphs, (), filled, on_a_slide=False)
