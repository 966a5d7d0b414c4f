"""Guessing what one value of a column means. Where a guess among a meaning's choices is None, the user is asked."""

from planner.importing.mapping import meanings
from planner.importing.mapping.meanings import CLOSED, IN_USE, OPEN, OUT_OF_USE, SOURCE, STATION
from planner.importing.mapping.source_column import SourceColumn
from planner.study.columns import SECTIONS
from planner.study.grades import GRADES
from planner.study.tables import NO_VALUE
from planner.words.concepts import header_concepts, value_concepts, whole_value

_MATPOWER_BUS_TYPES = {"1": STATION, "2": STATION, "3": SOURCE, "4": OUT_OF_USE}
_VOLTAGE_LEVELS_KV = {"low_voltage": 0.4, "medium_voltage": 20.0, "high_voltage": 110.0}
_SYNONYMS = next(column.synonyms for column in SECTIONS.columns if column.name == "actions")
# What yes and no mean under a header with each concept.
_STATES_BY_FLAG = {
    "open": (OPEN, CLOSED),
    "closed": (CLOSED, OPEN),
    "in_service": (CLOSED, OUT_OF_USE),
    "disused": (OUT_OF_USE, CLOSED),
}
_STATES_BY_WORD = {"out_of_use": OUT_OF_USE, "open": OPEN, "closed": CLOSED, "in_use": CLOSED}


def _by_flag(value: str, if_yes: str | None, if_no: str | None) -> str | None:
    concepts = whole_value(value)
    return if_yes if "yes" in concepts else if_no if "no" in concepts or value == "-" else None


def as_in_a_study(value: str, _: SourceColumn) -> str:
    return _by_flag(value, None, "none") or _SYNONYMS.get(value.lower(), value.lower())


def state(value: str, column: SourceColumn) -> str | None:
    """Return OPEN, CLOSED, OUT_OF_USE or None. NO means "normally open" beside NC, but "no" beside YES."""
    topic = next((topic for topic in _STATES_BY_FLAG if topic in column.topics), None)
    if "normally_open" in whole_value(value):
        if "yes" not in column.concepts and (column.concepts & {"closed", "open"} or (value.isupper() and not topic)):
            return OPEN
        if value.isupper() and set(column.texts) == {value, ""}:
            return None  # Among empty cells it can mark the open ones.
    if topic == "open" and value.upper() == "O" and "no" in column.concepts:  # It is the French yes.
        return OPEN
    # Under "Status", a 0 can be open or out of use, and then a 1 can be open too.
    if flag := _by_flag(value, *_STATES_BY_FLAG.get(topic or "", (None if "no" in column.concepts else CLOSED, None))):
        return flag
    concepts = whole_value(value) & _STATES_BY_WORD.keys()
    is_certain = len(concepts) == 1 and (len(value) > 1 or {"open", "closed"} <= column.concepts)
    return _STATES_BY_WORD[min(concepts)] if is_certain else None


def status(value: str, column: SourceColumn) -> str | None:
    guess = state(value, column)
    return IN_USE if guess == CLOSED else guess


def source(value: str, _: SourceColumn) -> str | None:
    return _by_flag(value, SOURCE, STATION) or (SOURCE if "source" in whole_value(value) else None)


def control(value: str, _: SourceColumn) -> str | None:
    concepts = value_concepts(value)
    by_word = meanings.BY_HAND if "by_hand" in concepts else meanings.REMOTE if "remote" in concepts else None
    return _by_flag(value, meanings.REMOTE, meanings.BY_HAND) or by_word


def grade(value: str, _: SourceColumn) -> str | None:
    """Return the test grade that the whole cell names. One more word can turn "action required" into its opposite."""
    concepts = whole_value(value)
    if "untested" in concepts or value.lower() in NO_VALUE - {"none"}:  # "None" may be the action that is needed.
        return meanings.NO_GRADE
    return next(filter(concepts.__contains__, GRADES), None)


def direction(value: str, _: SourceColumn) -> str:
    return meanings.GENERATION if "generation" in value_concepts(value) else meanings.LOAD


def planned(value: str, column: SourceColumn) -> str | None:
    opposites = {"planned": (meanings.PLANNED, meanings.UNPLANNED), "unplanned": (meanings.UNPLANNED, meanings.PLANNED)}
    topics, concepts = column.topics & opposites.keys(), value_concepts(value) & opposites.keys()
    if len(topics) == 1 and (flag := _by_flag(value, *opposites[topics.pop()])):
        return flag
    return opposites[min(concepts)][0] if len(concepts) == 1 else None


def node_kind(value: str, column: SourceColumn) -> str:
    """Return the node's kind, without ever asking: a source that is missed here shows up as load without supply."""
    if "node" in column.topics and {"1", "3"} <= column.counts.keys() <= _MATPOWER_BUS_TYPES.keys():
        return _MATPOWER_BUS_TYPES[value]
    concepts = value_concepts(value)
    return SOURCE if "source" in concepts else meanings.JOINT if "joint" in concepts else STATION


def device(value: str, column: SourceColumn) -> str | None:
    if "breaker" in column.topics and (flag := _by_flag(value, meanings.BREAKER, meanings.SWITCH)):
        return flag
    concepts = value_concepts(value)
    if "earthing" in concepts:  # With further words, it may be a switch that can earth too.
        return meanings.EARTHING if "earthing" in whole_value(value) else None
    return meanings.BREAKER if "breaker" in concepts else meanings.SWITCH if "switch" in concepts else None


def device_at_a_point(value: str, column: SourceColumn) -> str:
    guess = device(value, column)
    return guess if guess and guess != meanings.EARTHING else meanings.NO_DEVICE


def flag_as_kind(value: str, header: str) -> str:
    """Return "overhead" or "underground" for a yes or no under such a header, and any other value unchanged."""
    topics = header_concepts(header) & {"overhead", "underground"}
    if len(topics) != 1:
        return value
    (topic,), (other,) = topics, {"overhead", "underground"} - topics
    return _by_flag(value, topic, other) or value


def voltage_level_kv(value: str) -> float | None:
    """Return a typical voltage for a level such as LV, or None for any other value."""
    return next((kv for level, kv in _VOLTAGE_LEVELS_KV.items() if level in whole_value(value)), None)
