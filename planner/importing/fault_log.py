"""From the export's logs of faults to the study's, once the network stands."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd

from planner.importing.cells import Row
from planner.importing.layout import Layout
from planner.importing.network.assemble import ReadTables
from planner.importing.network.grid import Grid, Line
from planner.importing.recipe import Choice, Form, Recipe, Step
from planner.importing.study_tables import FIRST_ROW
from planner.study.columns import NOT_USED
from planner.study.history import NO_CAUSE, YEAR_IN_A_DATE
from planner.study.keys import Stated, flatten
from planner.study.tables import Table
from planner.text import count

OF_THE_CABLE, EXTERNAL = "the cable's own", "external"
WHOLE_CABLE = "whole cable"  # a column of sections, for cables in several pieces


def import_faults(logs: ReadTables, grid: Grid, stated: Stated, recipe: Recipe) -> tuple[Table | None, Stated]:
    """The log, and the settings that go with it."""
    pieces_of = _pieces_by_name_and_by_ends(grid.lines)
    records, pooled = [], dict[str, list[Line]]()
    for layout, rows in logs:
        for row, written_date in zip(rows, layout.texts("date"), strict=True):
            pieces = pieces_of.get(row.values.get("section") or _ends_of(row.values))
            if pieces is None or row.values.get("date", 0) < 1000:
                reason = "it names no section of the study" if pieces is None else "it has no date"
                grid.account.leave_out("row", f"of {layout.table.file}, as {reason}", str(row.origin.row))
                continue
            pooled |= {pieces[0].cable: pieces} if len(pieces) > 1 else {}
            records += [_record(row, pieces, written_date)] * int(row.values.get("count", 1))
    if not records:
        return None, {}
    table = pd.DataFrame([record for record, _ in records], dtype="str").fillna("")
    table.index += FIRST_ROW
    given = flatten(stated)
    settings = _span([year for _, year in records], given, recipe) | _external_causes(logs, given, recipe)
    if pooled and "history.pool_by" not in given:
        for cable, pieces in pooled.items():
            for line in pieces:
                line.kept = line.kept | {WHOLE_CABLE: cable}
        settings["history.pool_by"] = WHOLE_CABLE
        grid.account.notes.append(
            f"Faults on {count(len(pooled), 'cable')} in several pieces are put on the longest piece. The pieces share "
            "one record, by history.pool_by."
        )
    grid.account.contents.append(f"{count(len(table), 'logged fault')}")
    return Table("faults", table), settings


def _ends_of(values: dict) -> frozenset[str | None]:
    return frozenset(values.get(end) for end in ("from_node", "to_node"))


def _pieces_by_name_and_by_ends(lines: Sequence[Line]) -> dict[object, list[Line]]:
    """Ends that two cables lie between name neither."""
    by_name, by_ends = defaultdict[object, list[Line]](list), defaultdict[object, list[Line]](list)
    for line in (line for line in lines if not line.is_link):
        by_name[line.values.get("section", line.id)].append(line)
        by_ends[_ends_of(line.values) if "from_node" in line.values else frozenset(line.ends)].append(line)
    of_one_cable = {ends: own for ends, own in by_ends.items() if len({line.cable for line in own}) == 1}
    return {line.id: [line] for line in lines} | of_one_cable | by_name


def _record(row: Row, pieces: Sequence[Line], written_date: str) -> tuple[dict[str, str], int]:
    """With its year. The date stays as written where that plainly shows the year."""
    year = int(row.values["date"])
    is_plain = re.findall(YEAR_IN_A_DATE, written_date)[:1] == [str(year)]
    own = {
        "section": max(pieces, key=lambda line: line.length_km or 0).id,
        "date": written_date.removesuffix(" 00:00:00") if is_plain else str(year),
        "cause": row.values.get("cause", ""),
    }
    return own | {f"{header}{NOT_USED}": text for header, text in row.kept.items()}, year


def _span(years: Sequence[int], given: Stated, recipe: Recipe) -> Stated:
    """Kept as a default and not as an answer, so that next year's export brings its further year."""
    span = {}
    for name, end, year in (("first_year", "first", min(years)), ("last_year", "last", max(years))):
        about = f"The {end} year that the log of faults covers. Years without a fault count as evidence too."
        choice = Choice(Step.FIGURES, ("settings", "history", name), about, form=Form.WHOLE)
        span[f"history.{name}"] = recipe.offer(choice, given.get(f"history.{name}", year))
    return span


def _external_causes(logs: Sequence[tuple[Layout, list[Row]]], given: Stated, recipe: Recipe) -> Stated:
    if "history.external_causes" in given:
        return {}
    external = []
    for layout, rows in (own for own in logs if "cause" in own[0].columns):
        header = layout.columns["cause"]
        topic = f'Each cause in "{header}" of {layout.table.file}: "{EXTERNAL}" if renewal does not cure it.'
        for cause, number in Counter(row.values.get("cause", NO_CAUSE) for row in rows).items():
            key = layout.key("causes", cause)
            choice = Choice(Step.VALUES, key, count(number, "row"), (OF_THE_CABLE, EXTERNAL), topic=topic)
            external += [cause] * (recipe.ask(choice) == EXTERNAL)
    has_causes = any("cause" in layout.columns for layout, _ in logs)
    return {"history.external_causes": list(dict.fromkeys(external))} if has_causes else {}
