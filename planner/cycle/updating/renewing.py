"""Works that were done, and cables that are gone, written into a study's tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from planner.arrays import is_among
from planner.cycle.updating.change_list import MOST_IDS_NAMED
from planner.cycle.updating.frames import (
    AGE_COLUMNS,
    YEARS_OF_LAG,
    by_id,
    cells_of,
    differ,
    empty_like,
    is_filled,
    length_column,
    lengths_km,
    numbers_of,
    stacked,
    texts_of,
    with_lengths_in,
    years_laid,
)
from planner.cycle.updating.merging import Sides
from planner.cycle.updating.revision import Revision, with_pools
from planner.formats.table import empty_table
from planner.study.actions import REJUVENATE, REPLACE
from planner.study.columns import LENGTH_COLUMNS, REMOVED
from planner.study.grades import TEST_COLUMNS
from planner.study.ledger import sections_with_two_works
from planner.study.tables import NO_VALUE
from planner.text import listing


def renewals_shown(sides: Sides, first_year: int | None) -> pd.DataFrame:
    """Return the `action` and `year` of each recent work that the export newly shows, and the study does not."""
    former, exported = sides.mine, sides.exported
    if first_year is None:
        return pd.DataFrame(columns=["action", "year"])
    is_aging, recently = former["fixed_faults_per_year"].isna(), first_year - YEARS_OF_LAG
    laid, injected = years_laid(exported, first_year), numbers_of(exported, "rejuvenated_year")
    was_laid = years_laid(former, first_year).fillna(former["from_year"])
    is_replaced = is_aging & (laid >= recently) & ~(was_laid >= laid - YEARS_OF_LAG)
    is_replaced &= sides.has_changed[AGE_COLUMNS].any(axis=1)
    is_injected = is_aging & (injected >= recently) & numbers_of(former, "rejuvenated_year").isna()
    is_injected &= sides.has_changed.get("rejuvenated_year", False)
    actions = np.where(is_replaced, REPLACE.name, REJUVENATE.name)
    works = pd.DataFrame({"action": actions, "year": laid.where(is_replaced, injected).round()}, former.index)
    return works[is_replaced | is_injected]


def replacements_not_shown(revision: Revision, former: pd.DataFrame, exported: pd.DataFrame) -> pd.Index:
    """Return the ids of the sections that were replaced, and that the export still has with their old cable."""
    if revision.first_year is None:
        return former.index[:0]
    laid, exported_laid = (years_laid(rows, revision.first_year) for rows in (former, exported))
    removed = _last_removal(revision, former.index)
    return former.index[(laid >= removed) & (exported_laid < removed - YEARS_OF_LAG)]


def works_already_in(revision: Revision, sections: pd.DataFrame, works: pd.DataFrame) -> pd.Series:
    """Return for each work whether these rows show it, as they do after an export from the middle of the year."""
    assert revision.first_year is not None
    rows = sections.loc[works.index]
    known = [name for old in revision.before.network.section_ids for name in revision.ids_now(old)]
    was_first_laid = is_among(works.index, known) & ~(_last_removal(revision, works.index) >= works["year"])
    is_replaced = (years_laid(rows, revision.first_year) >= works["year"]) & ~was_first_laid
    return is_replaced.where(works["action"] == REPLACE.name, numbers_of(rows, "rejuvenated_year").notna())


def _last_removal(revision: Revision, ids: pd.Index) -> pd.Series:
    if revision.removed is None:
        return pd.Series(np.nan, ids)
    return revision.removed.groupby("section")["removed_year"].max().reindex(ids).set_axis(ids)


def renew(revision: Revision, works: pd.DataFrame, former: pd.DataFrame) -> None:
    """Write the works, which have an `action` and a `year` for each id, into the sections.

    `former` has their rows as they were before the export. A cell that the export changed is the new cable's.
    """
    if revision.first_year is None or (works := works[~works_already_in(revision, former, works)]).empty:
        return
    year, pool = works["year"], revision.pool_column()
    former = with_pools(former.loc[works.index], pool)
    is_replaced = works["action"] == REPLACE.name
    in_a_pool = ~texts_of(former, pool or "").str.strip().str.lower().isin(NO_VALUE)
    # The row of an injected cable still tells of its earlier years, but for its pool and its condition then.
    is_past = is_replaced | in_a_pool | numbers_of(former, "condition_factor").notna()
    add_removed(revision, former[is_past], year[is_past])

    def write(column: str, values: pd.Series) -> None:
        cells = cells_of(revision.sections, column, values).copy()
        is_as_before = ~differ(cells.loc[values.index], cells_of(former, column, values).loc[values.index])
        cells.loc[values.index[is_as_before]] = values[is_as_before]
        revision.sections[column] = cells
        if column in revision.edited.get("sections", ()):
            edited = revision.edited["sections"]
            edited.loc[edited.index.intersection(values.index), column] = False

    replaced, nothing = works.index[is_replaced], pd.Series(np.nan, works.index)
    not_shown = works.index[
        is_replaced & ~(years_laid(revision.sections.loc[works.index], revision.first_year) >= year)
    ]
    revision.sections.loc[not_shown, "install_year"] = year[not_shown]
    revision.sections.loc[not_shown, "age"] = np.nan
    write("rejuvenated_year", year.mask(is_replaced))
    write("condition_factor", nothing)
    _clear_tests(revision, year)
    if (new_type := revision.before.settings.replacement_type) is not None:
        write("cable_type", pd.Series(new_type, replaced, "str"))
    # A project stays whole until its approved replacement, which follows the injection.
    still_to_replace = list(sections_with_two_works(revision.approved_works))
    keeps_its_project = ~is_replaced & is_among(works.index, still_to_replace)
    write("project", pd.Series("", works.index[~keeps_its_project], "str"))
    if pool:
        write(pool, pd.Series("", works.index, "str"))


def _clear_tests(revision: Revision, year_of_the_work: pd.Series) -> None:
    """Clear the tests of renewed cables. Only a test of a later year is known to be of the renewed cable, and stays."""
    sections, edited = revision.sections, revision.edited.get("sections", pd.DataFrame())
    ids = year_of_the_work.index[~(numbers_of(sections, "test_year").loc[year_of_the_work.index] > year_of_the_work)]
    for column in sections.columns.intersection(TEST_COLUMNS):
        sections.loc[ids, column] = empty_like(sections[column])
        if column in edited:
            edited.loc[edited.index.intersection(ids), column] = False


def add_removed(revision: Revision, sections: pd.DataFrame, last_years: pd.Series | int) -> None:
    """Add these sections to the removed cables, except lines with a fixed rate, which are no evidence of aging."""
    if revision.first_year is None or sections.empty:  # Only a study in calendar years has a past.
        return
    pool = revision.pool_column()
    cables = with_pools(sections, pool).assign(removed_year=last_years)
    laid = years_laid(cables, revision.first_year).fillna(cables["from_year"])
    has_served = cables["fixed_faults_per_year"].isna() & ~(laid > cables["removed_year"])
    is_a_whole_year = laid == laid.round()
    cables = cables.assign(install_year=laid.where(is_a_whole_year), age=cables["age"].mask(is_a_whole_year))
    headers = [*(column.name for column in REMOVED.columns), pool]
    rows = cables.loc[has_served, [header for header in dict.fromkeys(headers) if header in cables]]
    join_removed(revision, rows.astype({"removed_year": float}))


def join_removed(revision: Revision, rows: pd.DataFrame) -> None:
    """Append rows to the table of removed cables, in its unit of length and without duplicates."""
    if rows.empty:
        return
    earlier = revision.removed
    if earlier is None:
        earlier = empty_table(REMOVED).rows.rename(columns={LENGTH_COLUMNS[0]: length_column(rows)})
    revision.removed = stacked(earlier, with_lengths_in(length_column(earlier), rows)).drop_duplicates(
        ignore_index=True
    )


def take_removed(revision: Revision, exported: pd.DataFrame) -> None:
    """Add an export's removed cables, except those that the study has under about the same year."""
    if exported.empty:
        return
    exported = with_pools(exported, revision.pool_column()).reset_index(drop=True)
    known = revision.removed if revision.removed is not None else exported.head(0)
    both = exported.reset_index().merge(known[["section", "removed_year"]], on="section")
    repeated = both["index"][(both["removed_year_x"] - both["removed_year_y"]).abs() <= YEARS_OF_LAG]
    join_removed(revision, exported.drop(repeated))


def bring_back_removed(revision: Revision, new_ids: pd.Index) -> None:
    """Restore each removed cable, with its record, that a new section matches in id, length and year of laying."""
    first_year = revision.first_year
    if revision.removed is None or first_year is None:
        return
    removed = revision.removed.reset_index(drop=True)
    past = removed[is_among(removed["section"], new_ids)].sort_values("removed_year", kind="stable")
    new = revision.sections.loc[past["section"].to_numpy(object)].set_axis(past.index)
    laid = years_laid(new, first_year).fillna(new["from_year"])
    is_alike = ~differ(lengths_km(past), lengths_km(new)) & ~differ(years_laid(past, first_year), laid)
    # The earlier rows of an id tell of works that were done on it, and stay.
    is_back = past["section"].isin(past["section"][is_alike]) & ~past["section"].duplicated(keep="last")
    if not is_back.any():
        return
    revision.removed = removed.drop(past.index[is_back])
    back = by_id(past[is_back], "sections")
    replaced = back.index[~is_alike[is_back]]  # The export still shows the cable that lay there before.
    pool = revision.pool_column()
    for column in back.columns.intersection([*AGE_COLUMNS, "cable_type", "rejuvenated_year", "condition_factor", pool]):
        cells = cells_of(revision.sections, column, back[column]).copy()
        unstated = back.index[~is_filled(cells.loc[back.index])]
        restored = replaced if column in AGE_COLUMNS else replaced.union(unstated)
        cells.loc[restored] = back.loc[restored, column]
        revision.sections[column] = cells
    names = listing(back.index, MOST_IDS_NAMED)
    revision.notes.append(f"Back in the network, with the faults on record, and no longer removed: {names}.")


def forget_sections(revision: Revision, ids: Collection[str]) -> None:
    """Delete these sections from the tables of sections and of changes, and from the limits."""
    revision.tables["sections"] = revision.sections.drop(list(ids), errors="ignore")
    revision.changes = revision.changes[~revision.changes["section"].isin(ids)]
    drop_limits(revision, "no_dig", ids)
    if dropped := drop_limits(revision, "committed", ids):
        revision.notes.append(f"The committed work on {listing(dropped)} is dropped, as the section is gone.")
    if dropped := drop_limits(revision, "network_works", ids):
        revision.notes.append(f"The work on the tie {listing(dropped)} is dropped, as that is gone.")


def drop_limits(revision: Revision, name: str, ids: Collection[str], place: str = "section") -> list[str]:
    """Drop these ids' entries from a list of limits, in all settings. Return those that the study's own had."""
    dropped_ids = set(ids)
    in_the_study = [str(entry.get(place)) for entry in revision.stated.get("limits", {}).get(name, ())]
    for stated in revision.all_settings():
        limits = stated.get("limits", {})
        if kept := [
            entry for entry in limits.pop(name, ()) if place not in entry or str(entry[place]) not in dropped_ids
        ]:
            limits[name] = kept
    return [listed for listed in in_the_study if listed in dropped_ids]
