"""The chapter with the map and the list of the first works."""

from planner.analysis.explaining import summary
from planner.analysis.explaining.network_works import all_works
from planner.charts.works_map import works_map
from planner.optimize.plan import Plan
from planner.reliability.evaluator import works_up_to
from planner.report import tables
from planner.report.chapter import Chapter
from planner.text import count, figure, money

MOST_PROJECTS_ON_A_SLIDE = 10


def first_works(plan: Plan) -> Chapter | None:
    """Return the chapter on the works of the first year that has any."""
    if not plan.has_works:
        return None
    settings, year = plan.study.settings, int(all_works(plan)["year"].min())
    first = works_up_to(plan, year)
    listed, cash = tables.projects(first), money(first.spend, settings.currency)
    finding = (
        f"In {settings.year_name(year)}, {count(len(listed.rows), 'project')} "
        f"{'renews' if len(listed.rows) == 1 else 'renew'} {figure(first.yearly['length'].sum(), 2)} "
        f"{settings.length_unit} of cable for {cash}"
    )
    if first.network_works:
        finding = f"In {settings.year_name(year)}: {summary.works_sentence(first).lower()}, for {cash}"
        listed = listed.followed_by(tables.network_works_as_projects(first))
    drawn, is_whole = works_map(first, MOST_PROJECTS_ON_A_SLIDE)
    paragraphs = (
        [] if is_whole else ["The map shows only the feeders of the listed works, with a panel for each substation."]
    )
    if year > settings.approval_years:
        paragraphs.append("These works are in the outlook, and are not asked for now.")
    if len(listed.rows) > MOST_PROJECTS_ON_A_SLIDE:
        which = (
            f"first {MOST_PROJECTS_ON_A_SLIDE}" if first.network_works else f"{MOST_PROJECTS_ON_A_SLIDE} that save most"
        )
        paragraphs.append(f"The {which} are listed.")
    shown = listed.head(MOST_PROJECTS_ON_A_SLIDE).numbered()
    short = shown.only("No.", "Place", "Action", "Price")
    return Chapter("First works", finding, paragraphs, [drawn], {"First works": shown}, slide_table=short)
