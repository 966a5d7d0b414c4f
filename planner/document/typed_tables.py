"""Applying tables that were edited on screen to the study."""

from collections.abc import Mapping

from planner.analysis.aging.logged import with_the_logged_years_recorded
from planner.cycle.updating.following import with_other_ids
from planner.cycle.updating.lineage import pairs_with_unique_value
from planner.document.overhead import with_rescaled_overhead_rates
from planner.formats.cells import text_of
from planner.formats.raw import RawStudy, build_study
from planner.formats.save import frames_to_fill_in
from planner.formats.sheet import Sheet, sheet_of_frame
from planner.formats.texts import texts_of
from planner.formats.typed_numbers import with_typed_numbers
from planner.study.columns import SECTIONS, STUDY_SCHEMAS
from planner.study.keys import Stated, differences, override, without_none
from planner.study.study import Study

_ENDS = ("from_node", "to_node")


def with_sheets(study: Study, stated: Stated, sheets: Mapping[str, Sheet]) -> Study:
    """Return the study with these settings and tables. References to a renamed section are renamed too."""
    unchanged = _sheets_of(study)
    if SECTIONS.name in sheets and (new_ids := _new_ids(unchanged[SECTIONS.name], sheets[SECTIONS.name])):
        pending = differences(study.stated, stated)
        study = with_other_ids(study, new_ids)
        stated, unchanged = without_none(override(study.stated, pending)), _sheets_of(study)
    # The cells go through the reader of files, so that a pasted 23,4 never becomes 234.
    typed = {
        schema.name: with_typed_numbers(sheets[schema.name], schema)
        for schema in STUDY_SCHEMAS
        if schema.name in sheets
    }
    raw = RawStudy(unchanged | typed, stated, "settings", texts=texts_of(study))
    return with_the_logged_years_recorded(with_rescaled_overhead_rates(study, build_study(raw)))


def _sheets_of(study: Study) -> dict[str, Sheet]:
    return {name: sheet_of_frame(name, frame) for name, frame in frames_to_fill_in(study).items()}


def _new_ids(before: Sheet, after: Sheet) -> dict[str, str]:
    """Return the new id of each renamed section. It is known by its other cells, or else by its ends."""
    old, new = _cells_by_id(before), _cells_by_id(after)
    changed = {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}
    names = dict(
        pairs_with_unique_value(*({name: rows[name] for name in changed & rows.keys()} for rows in (old, new)))
    )
    gone = {name: old[name][: len(_ENDS)] for name in old.keys() - new.keys() - names.keys()}
    added = {name: new[name][: len(_ENDS)] for name in new.keys() - old.keys() - set(names.values())}
    names |= pairs_with_unique_value(gone, added)
    # An id that another section keeps is a mistake, which the reader will name.
    return names if (old.keys() - names.keys()).isdisjoint(names.values()) else {}


def _cells_by_id(sheet: Sheet) -> dict[str, tuple[str, ...]]:
    """Return each section's other cells, with its ends first."""
    header, *rows = sheet.rows
    positions = [header.index(name) for name in dict.fromkeys(("section", *_ENDS, *header))]
    cells = ([text_of(row[position]) for position in positions] for row in rows)
    return {name: tuple(others) for name, *others in cells if name}
