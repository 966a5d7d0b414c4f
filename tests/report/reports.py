"""Reports that the tests share, since each takes a second or two to build."""

from cachetools import cached

import planner
from planner.report.content import build_report


@cached({}, key=lambda plan: (plan.key, plan.question))
def report_of(plan):
    return build_report(plan, {}, planner.Run())


def chapters_of(plan):
    report = report_of(plan)
    return {chapter.topic: chapter for chapter in (report.decision, *report.chapters)}
