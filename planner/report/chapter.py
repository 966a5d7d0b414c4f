"""The parts of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import plotly.graph_objects as go

from planner.report.result_table import ResultTable

THIS_PLAN = "This plan"


@dataclass(frozen=True, eq=False)
class Chapter:
    topic: str
    finding: str  # the title
    paragraphs: Sequence[str] = ()
    figures: Sequence[go.Figure] = ()  # a slide has the first
    tables: Mapping[str, ResultTable] = field(default_factory=dict)  # by the name of their sheet in the workbook
    on_a_slide: bool = True
    slide_table: ResultTable | None = None  # a short one, beside the picture
    in_the_workbook: Mapping[str, ResultTable] = field(default_factory=dict)  # further sheets
    is_a_row_of_figures: bool = False  # A slide then has them all, side by side.
    includes_the_outlook: bool = False  # Its figures count works that are not asked for.


@dataclass(frozen=True)
class Tile:
    """A headline figure on the first page."""

    name: str
    value: str
    remark: str
