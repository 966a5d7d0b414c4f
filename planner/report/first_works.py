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
    first_year_plan = works_up_to(plan, year)
    projects, cash = tables.projects(first_year_plan), money(first_year_plan.spend, settings.currency)
    finding = (
        f"In {settings.year_name(year)}, {count(len(projects.rows), 'project')} "
        f"{'renews' if len(projects.rows) == 1 else 'renew'} {figure(first_year_plan.yearly['length'].sum(), 2)} "
        f"{settings.length_unit} of cable for {cash}"
    )
    if first_year_plan.network_works:
        finding = f"In {settings.year_name(year)}: {summary.works_sentence(first_year_plan).lower()}, for {cash}"
        projects = projects.followed_by(tables.network_works_as_projects(first_year_plan))
    map_figure, shows_whole_network = works_map(first_year_plan, MOST_PROJECTS_ON_A_SLIDE)
    paragraphs = (
        []
        if shows_whole_network
        else ["The map shows only the feeders of the listed works, with a panel for each substation."]
    )
    if year > settings.approval_years:
        paragraphs.append("These works are in the outlook, and are not asked for now.")
    if len(projects.rows) > MOST_PROJECTS_ON_A_SLIDE:
        which = (
            f"first {MOST_PROJECTS_ON_A_SLIDE}"
            if first_year_plan.network_works
            else f"{MOST_PROJECTS_ON_A_SLIDE} that save most"
        )
        paragraphs.append(f"The {which} are listed.")
    shown = projects.head(MOST_PROJECTS_ON_A_SLIDE).numbered()
    short = shown.only("No.", "Place", "Action", "Price")
    return Chapter("First works", finding, paragraphs, [map_figure], {"First works": shown}, slide_table=short)
