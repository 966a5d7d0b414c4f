"""One row for each meaning that a column can have."""

from planner.importing.mapping.headers import matches
from planner.importing.mapping.meanings import ONLY_IF_CHOSEN, Holds, meanings_of

__all__ = ["ONLY_IF_CHOSEN", "meanings_named_by", "meanings_of"]


def meanings_named_by(header: str, holds: Holds) -> set[str]:
    """Return the meanings that the header's words fit."""
    return {match.meaning for match in matches([header], holds)}
