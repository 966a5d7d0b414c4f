"""The edits that commit, exclude, release or regroup projects, and adopt network works."""

from collections.abc import Mapping, Sequence

from planner.analysis.comparing.grouping import regrouped
from planner.document.document import Document
from planner.document.edits import change, set_table, with_settings
from planner.document.timeline import Edit
from planner.errors import PlannerError
from planner.formats.save import frames_to_fill_in
from planner.formats.sheet import sheet_of_frame
from planner.reliability.evaluator import Evaluation
from planner.study.columns import SECTIONS
from planner.study.keys import Stated


def _with_project_limits(
    document: Document, sections: Sequence[str], committed: list[Stated], no_dig: list[Stated]
) -> Document:
    """Return the document with these committed works and no-dig entries in place of the sections' old ones."""
    limits = document.study.settings.limits
    other_works = [work.model_dump() for work in limits.committed if work.section not in sections]
    other_years = [entry.model_dump(exclude_none=True) for entry in limits.no_dig if entry.section not in sections]
    changes = {"limits.committed": other_works + committed or None, "limits.no_dig": other_years + no_dig or None}
    document.study.with_settings(changes)  # It raises if the work cannot be done then.
    return with_settings(document, changes)


def _no_dig_of(document: Document, sections: Sequence[str]) -> list[Stated]:
    """Return the sections' no-dig entries that name years, and so not those that exclude a section altogether."""
    entries = document.study.settings.limits.no_dig
    return [entry.model_dump() for entry in entries if entry.section in sections and entry.years is not None]


def commit_project(project: str, sections: Sequence[str], action: str, year: int) -> Edit:
    """Return the edit that commits a project, through its first section. `year` is as the pages write it."""

    def apply(document: Document) -> Document:
        work = {"section": sections[0], "action": action, "year": year}
        return _with_project_limits(document, sections, [work], _no_dig_of(document, sections))

    return Edit(f"Commit {project} for {year}", apply)


def exclude_project(project: str, sections: Sequence[str]) -> Edit:
    def apply(document: Document) -> Document:
        no_dig = [{"section": section} for section in sections]
        return _with_project_limits(document, sections, [], [*_no_dig_of(document, sections), *no_dig])

    return Edit(f"Exclude {project}", apply)


def release_project(project: str, sections: Sequence[str]) -> Edit:
    return Edit(
        f"Release {project}",
        lambda document: _with_project_limits(document, sections, [], _no_dig_of(document, sections)),
    )


def adopt(plan: Evaluation) -> Edit:
    """Return the edit that replaces the study's network works with the plan's."""
    settings = plan.study.settings
    works = [work | {"year": settings.year_label(work["year"])} for work in plan.network_works]
    return change("Adopt the network works", {"limits.network_works": works or None})


def regroup(projects: Mapping[str, str]) -> Edit:
    """Return the edit that moves each section in `projects` to the project that it maps to."""

    def apply(document: Document) -> Document:
        if document.sheets:
            raise PlannerError("Nothing was regrouped, because a table is not valid yet. Correct that first.")
        sections = frames_to_fill_in(regrouped(document.study, projects))[SECTIONS.name]
        return set_table("", SECTIONS.name, sheet_of_frame(SECTIONS.name, sections)).apply(document)

    return Edit("Regroup the projects", apply)
