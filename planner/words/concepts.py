"""Splitting headers and cells into words, and looking up their concepts in words.toml."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

from anyascii import anyascii

LONGEST_TEXT = 120  # a longer one is a remark, not a name
SHAPEFILE_NAME_LENGTH = 10
_LONGEST_PHRASE = 4
_SHORTEST_RELIABLE_PART = 6
_SHORTEST_TRUNCATED_WORD = 4
_LINKING_LETTERS = ("", "s", "n", "en")  # as in Leitung-s-länge
# Serbian Cyrillic must come out as its Latin spelling does, where anyascii would write чвор as "chvor".
_SERBIAN_LETTERS = str.maketrans(dict(zip("ђжхцчшџ", ["d", "z", "h", "c", "c", "s", "dz"], strict=True)))
_SIGNS = str.maketrans({"€": " eur ", "$": " usd ", "£": " gbp ", "#": " nr ", "°": "o"})


@dataclass(frozen=True)
class Word:
    text: str
    concepts: frozenset[str]  # none for a word that is not known


def fold(text: str) -> str:
    """Return the text in lower case and in Latin letters without accents. Signs stay, since ✗ is no x."""
    lower = unicodedata.normalize("NFC", text.lower()).translate(_SERBIAN_LETTERS)
    return lower if lower.isascii() else re.sub(r"[^\W\d_]+", lambda letters: anyascii(letters[0]).lower(), lower)


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|✓", fold(text))


@cache
def _data() -> dict[str, dict]:
    return tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))


def _index(tables: Iterable[Mapping[str, str]]) -> dict[str, frozenset[str]]:
    """Return the concepts of each word, from tables that list the words of each concept."""
    concepts = defaultdict(set)
    for table in tables:
        for concept, words in table.items():
            for word in words.split(","):
                concepts["".join(_tokens(word))].add(concept)
    return {word: frozenset(names) for word, names in concepts.items()}


@cache
def _vocabulary(part: str) -> dict[str, frozenset[str]]:
    tables = [language[part] for language in _data().values() if part in language]
    if part == "headers":
        tables += [{f"{quantity}_unit": ",".join(units.values())} for quantity, units in _data()["units"].items()]
    return _index(tables)


def words_for(concept: str) -> list[str]:
    """Return the words that cells have for a concept, in every language and in lower case."""
    lists = (language.get("values", {}).get(concept) for language in _data().values())
    return [word.strip().lower() for words in filter(None, lists) for word in words.split(",")]


@cache
def units_of(quantity: str) -> dict[str, str]:
    """Return the unit of this quantity that each word stands for."""
    return {word: next(iter(units)) for word, units in _index([_data()["units"][quantity]]).items()}


@lru_cache(maxsize=20_000)
def header_words(header: str) -> tuple[Word, ...]:
    """Split a header or a table's name into words with their concepts, even if they are joined or truncated."""
    vocabulary = _vocabulary("headers")
    text = header[:LONGEST_TEXT].translate(_SIGNS).replace("/", " per ")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    readings = [_split(_join_phrases(_tokens(variant), "headers")) for variant in (spaced, text)]
    texts = min(readings, key=lambda texts: (sum(text not in vocabulary for text in texts), len(texts)))
    if len(header) == SHAPEFILE_NAME_LENGTH and texts and texts[-1] not in vocabulary:
        texts = [*texts[:-1], *_split_truncated(texts[-1], vocabulary)]
    words = [Word(text, vocabulary.get(text, frozenset())) for text in texts]
    if len(header) == SHAPEFILE_NAME_LENGTH and words and not words[-1].concepts:
        completions = [concepts for word, concepts in vocabulary.items() if word.startswith(texts[-1])]
        words[-1] = Word(texts[-1], frozenset().union(*completions))
    return tuple(words)


def header_concepts(header: str) -> set[str]:
    return {concept for word in header_words(header) for concept in word.concepts}


@cache
def _known_phrases(part: str) -> set[tuple[str, ...]]:
    """Return each entry of the vocabulary as its tokens, to recognise phrases of several words."""
    tables = [language[part] for language in _data().values() if part in language]
    return {tuple(_tokens(word)) for table in tables for words in table.values() for word in words.split(",")}


def _join_phrases(tokens: list[str], part: str) -> list[str]:
    """Join runs of tokens that form a known word or phrase, the longest first. But "per m" is not "perm"."""
    vocabulary = _vocabulary(part)

    def belong_together(run: list[str]) -> bool:
        has_unknown = any(token not in vocabulary for token in run)
        return "".join(run) in vocabulary and (has_unknown or tuple(run) in _known_phrases(part))

    words, start = [], 0
    while start < len(tokens):
        stops = range(min(len(tokens), start + _LONGEST_PHRASE), start, -1)
        stop = next((stop for stop in stops if belong_together(tokens[start:stop])), start + 1)
        words.append("".join(tokens[start:stop]))
        start = stop
    return words


def _split(words: list[str]) -> list[str]:
    vocabulary = _vocabulary("headers")
    return [part for word in words for part in _parts_of(word, vocabulary) or _known_part_and_rest(word, vocabulary)]


def _known_part_and_rest(compound: str, vocabulary: Mapping[str, object]) -> list[str]:
    """Split a compound at its longest known beginning or ending, if that is too long to match by chance."""
    for length in range(len(compound) - 2, _SHORTEST_RELIABLE_PART - 1, -1):
        for cut, part in ((length, compound[:length]), (-length, compound[-length:])):
            if part in vocabulary:
                return [compound[:cut], compound[cut:]]
    return [compound]


def _split_truncated(compound: str, vocabulary: Mapping[str, object]) -> list[str]:
    """Split a compound whose second word a Shapefile has truncated, such as DATEINSTAL into DATE and INSTAL."""
    for cut in range(_SHORTEST_TRUNCATED_WORD, len(compound) - _SHORTEST_TRUNCATED_WORD + 1):
        if compound[:cut] in vocabulary and any(word.startswith(compound[cut:]) for word in vocabulary):
            return [compound[:cut], compound[cut:]]
    return [compound]


def _parts_of(compound: str, vocabulary: Mapping[str, object]) -> list[str] | None:
    """Return the fewest known words that spell a compound, or None. Many short words could spell anything."""
    fewest: dict[int, list[str]] = {0: []}
    for start in range(len(compound)):
        for stop in range(start + 1, len(compound) + 1) if start in fewest else ():
            part = compound[start:stop]
            is_at_an_end = start == 0 or stop == len(compound)
            if part not in vocabulary or (len(part) < 3 and not is_at_an_end):
                continue
            for letters in _LINKING_LETTERS:
                after = stop + len(letters)
                if compound.startswith(letters, stop) and (not letters or (len(part) > 3 and after < len(compound))):
                    parts = [*fewest[start], part]
                    fewest[after] = min(fewest.get(after, parts), parts, key=len)
    words = fewest.get(len(compound))
    return words if words and (len(words) == 1 or sum(map(len, words)) >= 2 * len(words)) else None


@lru_cache(maxsize=20_000)
def whole_value(text: str) -> frozenset[str]:
    """Return the concepts of a cell that is exactly one known word or phrase."""
    return _vocabulary("values").get("".join(_tokens(text[:LONGEST_TEXT])), frozenset())


@lru_cache(maxsize=20_000)
def value_concepts(text: str) -> frozenset[str]:
    """Return the concepts of all words in a cell. Among other words, a single letter or digit is ignored."""
    vocabulary = _vocabulary("values")
    words = _join_phrases(_tokens(text[:LONGEST_TEXT]), "values")
    return whole_value(text).union(*(vocabulary.get(word, ()) for word in words if len(word) > 1))


@lru_cache(maxsize=20_000)
def designation_concepts(text: str) -> frozenset[str]:
    """Return the concepts of the type designations in a text, such as NA2XS2Y or ACSR."""
    folded = fold(text[:LONGEST_TEXT]).replace("_", " ")
    designations = _data()["designations"]
    return frozenset(kind for kind, patterns in designations.items() if re.search("|".join(patterns), folded))
