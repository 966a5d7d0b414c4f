"""Whether the name of a type says cable, paper cable or overhead line."""

from collections.abc import Iterable
from enum import StrEnum

from planner.words.concepts import designated, value_concepts, whole_value


class LineKind(StrEnum):
    CABLE = "cable"
    REPLACE_ONLY = "cable, replace only"
    OVERHEAD = "overhead line"
    LINK = "link"
    OUT_OF_USE = "out of use"


def guess_line_kind(texts: Iterable[str]) -> LineKind | None:
    """From all that is said of one type: its name, its other columns, and its row in a look-up table."""
    texts = list(texts)
    said = set().union(*map(value_concepts, texts))
    coded = set().union(*map(designated, texts))
    is_overhead = "overhead" in said or "overhead" in coded
    if "link" in said:
        return LineKind.LINK
    if any("out_of_use" in whole_value(text) for text in texts):
        return LineKind.OUT_OF_USE
    if is_overhead:
        return None if "underground" in said else LineKind.OVERHEAD
    if "paper" in said | coded:
        return LineKind.REPLACE_ONLY
    return LineKind.CABLE if {"cable", "underground"} & (said | coded) else None
