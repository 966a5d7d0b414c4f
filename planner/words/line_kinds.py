"""What the name of a type says: cable or overhead line, and which insulation."""

from collections.abc import Iterable
from enum import StrEnum

from planner.words.concepts import designation_concepts, value_concepts, whole_value


class LineKind(StrEnum):
    CABLE = "cable"
    REPLACE_ONLY = "cable, replace only"
    OVERHEAD = "overhead line"
    LINK = "link"
    OUT_OF_USE = "out of use"


class Insulation(StrEnum):
    """An insulation, as a concept of words.toml. If a name has several the first wins, as PE may be only the sheath."""

    PAPER = "paper"
    EARLY = "early"
    MODERN = "modern"
    POLYMER = "polymer"
    POLYETHYLENE = "polyethylene"


def guess_insulation(texts: Iterable[str]) -> Insulation | None:
    """Return the insulation that the words and designations in these texts name, if they name one."""
    named = {concept for text in texts for concept in (*value_concepts(text), *designation_concepts(text))}
    return next((insulation for insulation in Insulation if insulation in named), None)


def guess_line_kind(texts: Iterable[str]) -> LineKind | None:
    """Guess a type's kind of line from its name, its other columns and its row in a look-up table. None if unclear."""
    texts = list(texts)
    in_words = set().union(*map(value_concepts, texts))
    in_designations = set().union(*map(designation_concepts, texts))
    is_overhead = "overhead" in in_words or "overhead" in in_designations
    if "link" in in_words:
        return LineKind.LINK
    if any("out_of_use" in whole_value(text) for text in texts):
        return LineKind.OUT_OF_USE
    if is_overhead:
        return None if "underground" in in_words else LineKind.OVERHEAD
    if "paper" in in_words | in_designations:
        return LineKind.REPLACE_ONLY
    return LineKind.CABLE if {"cable", "underground", *Insulation} & (in_words | in_designations) else None
