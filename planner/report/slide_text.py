"""Text that fits its box on a slide.

A viewer does not shrink text when it opens a deck, and it cuts a word that is wider than its box. So every text is
measured here, and gets the largest size at which it fits with its words whole.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from planner.text import shorten

# Every viewer has this font, or one with the same widths.
FONT = "Arial"
LINE_HEIGHT = 1.2
POINTS_PER_INCH = 72
INK, QUIET = "#1C2430", "#5C6470"
MOST_LETTERS_IN_A_WORD = 40
# Arial's widths as shares of the font size, rounded up.
_LETTERS_BY_WIDTH = {
    0.28: " ,.:;!/'ijlftI[]|",
    0.34: "r()-·",
    0.5: "cksvxyzJ",
    0.56: "0123456789abdeghnopquL$£€–?#_",
    0.67: "ABEFKPSTVXYZ&+−=<>",
    0.78: "CDGHNOQRUw",
    0.95: "mMW%æœжмфшщыю",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_OTHER_LOWER_CASE, _ANY_OTHER, _BOLD_FACTOR = 0.65, 1.02, 1.12
_SAFETY_FACTOR = 1.02  # Viewers round widths in different ways.
# Viewers may end a line within −€5, so that a loss reads as a gain, and within 2027–2031.
_BREAKABLE_NUMBER = re.compile(r"[−+][$£€]|\d–\d")


@dataclass(frozen=True)
class Text:
    """One paragraph, at the size that it has where there is room."""

    words: str
    size_pt: float
    ink: str = INK
    bold: bool = False
    space_after: float = 0  # as a share of the size

    def scaled(self, factor: float) -> "Text":
        return replace(self, size_pt=int(2 * factor * self.size_pt) / 2)

    def width_in(self, words: str) -> float:
        return _SAFETY_FACTOR * _width_em(words) * (_BOLD_FACTOR if self.bold else 1) * self.size_pt / POINTS_PER_INCH

    def lines(self, width_in: float) -> list[str]:
        """Return the lines, broken at spaces. A very long word is cut short, and one too wide has a line to itself."""
        lines: list[str] = []
        for word in printable(self.words).split():
            word = shorten(word, MOST_LETTERS_IN_A_WORD)
            if lines and self.width_in(f"{lines[-1]} {word}") <= width_in:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines or [""]

    def widest_line_in(self, width_in: float) -> float:
        return max(map(self.width_in, self.lines(width_in)))

    def height_in(self, width_in: float) -> float:
        return (len(self.lines(width_in)) * LINE_HEIGHT + self.space_after) * self.size_pt / POINTS_PER_INCH

    def written(self, width_in: float) -> str:
        """Return the text with hard line breaks, as far as the last number that a viewer could split."""
        lines = self.lines(width_in)
        last = max((number for number, line in enumerate(lines) if _BREAKABLE_NUMBER.search(line)), default=0)
        return "\v".join([*lines[:last], " ".join(lines[last:])])


@lru_cache(maxsize=4096)  # Each text is measured at several sizes.
def _width_em(words: str) -> float:
    letters = (letter for letter in unicodedata.normalize("NFD", words) if not unicodedata.combining(letter))
    return sum(_WIDTHS.get(letter, _OTHER_LOWER_CASE if letter.islower() else _ANY_OTHER) for letter in letters)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def largest_factor(fits: Callable[[float], bool]) -> float:
    """Return the largest factor on the font sizes, from 1 down, at which the text fits."""
    factors = [percent / 100 for percent in range(100, 20, -4)]
    return next(filter(fits, factors), factors[-1])


def fitted(groups: Sequence[Sequence[Text]], width_in: float, height_in: float) -> list[list[Text]]:
    """Return the groups of paragraphs, all scaled alike, so that each fits a box of this size."""

    def scaled(factor: float) -> list[list[Text]]:
        return [[text.scaled(factor) for text in group] for group in groups]

    def fits(group: Sequence[Text]) -> bool:
        is_narrow_enough = all(text.widest_line_in(width_in) <= width_in for text in group)
        return is_narrow_enough and sum(text.height_in(width_in) for text in group) <= height_in

    return scaled(largest_factor(lambda factor: all(map(fits, scaled(factor)))))
