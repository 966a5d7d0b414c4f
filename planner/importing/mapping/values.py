"""What the distinct values of a column most likely mean. None stands for "not plain"."""

from collections.abc import Collection

from planner.importing.mapping.meanings import (
    BREAKER,
    BY_HAND,
    CLOSED,
    EARTHING,
    GENERATION,
    IN_USE,
    JOINT,
    LOAD,
    NO_DEVICE,
    OPEN,
    OUT_OF_USE,
    PLANNED,
    REMOTE,
    SOURCE,
    STATION,
    SWITCH,
    UNPLANNED,
    Meaning,
)
from planner.study.columns import SECTIONS
from planner.words.concepts import header_concepts, value_concepts, whole_value

_MATPOWER_BUS_TYPES = {"1": STATION, "2": STATION, "3": SOURCE, "4": OUT_OF_USE}
_VOLTAGE_LEVELS_KV = {"low_voltage": 0.4, "medium_voltage": 20.0, "high_voltage": 110.0}
_SYNONYMS = {word: choice for column in SECTIONS.columns for word, choice in column.synonyms.items()}


def guess_choices(meaning: Meaning, header: str, values: Collection[str]) -> dict[str, str | None]:
    """All values are guessed together, as NO means "normally open" beside NC, and "no" beside YES."""
    if meaning.name in ("state", "from_state", "status"):
        return {value: _as_offered(_state(value, header, values), meaning) for value in values}
    if meaning.name == "source":
        return {value: _by_flag(value, SOURCE, STATION) or _source_by_word(value) for value in values}
    if meaning.name == "kind":
        return {value: _node_kind(value, header, values) for value in values}
    if meaning.name == "device":
        otherwise = NO_DEVICE if NO_DEVICE in meaning.choices else None
        devices = {value: _device(value, header) for value in values}
        return {value: device if device in meaning.choices else otherwise for value, device in devices.items()}
    if meaning.name == "planned":
        return {value: _planned(value, header) for value in values}
    if meaning.name == "control":
        return {value: _by_flag(value, REMOTE, BY_HAND) or _control_by_word(value) for value in values}
    if meaning.name == "direction":
        return {value: GENERATION if "generation" in value_concepts(value) else LOAD for value in values}
    named = {value: _SYNONYMS.get(value.lower(), value.lower()) for value in values}
    return {value: name if name in meaning.choices else _by_flag(value, None, "none") for value, name in named.items()}


def _by_flag(value: str, if_yes: str | None, if_no: str | None) -> str | None:
    concepts = whole_value(value)
    return if_yes if "yes" in concepts else if_no if "no" in concepts or value == "-" else None


def _state(value: str, header: str, values: Collection[str]) -> str | None:
    topics = header_concepts(header)
    in_column = set().union(*map(whole_value, values))
    if "normally_open" in whole_value(value):
        is_no_flag = value.isupper() and not topics & {"open", "closed", "in_service", "disused"}
        if "yes" not in in_column and (in_column & {"closed", "open"} or is_no_flag):
            return OPEN
        if value.isupper() and set(values) == {value, ""}:
            return None  # among empty cells it can mark the open ones
    if "open" in topics:
        is_french_yes = value.upper() == "O" and "no" in in_column
        flag = OPEN if is_french_yes else _by_flag(value, OPEN, CLOSED)
    elif "closed" in topics:
        flag = _by_flag(value, CLOSED, OPEN)
    elif "in_service" in topics:
        flag = _by_flag(value, IN_USE, OUT_OF_USE)
    elif "disused" in topics:
        flag = _by_flag(value, OUT_OF_USE, IN_USE)
    else:  # under "Status", a 0 can be open or out of use, and then a 1 can be open too
        flag = _by_flag(value, IN_USE, None) if "no" not in in_column else None
    if flag:
        return flag
    concepts = whole_value(value) & {"out_of_use", "open", "closed", "in_use"}
    if len(concepts) != 1 or (len(value) == 1 and not {"open", "closed"} <= in_column):
        return None
    return next(iter(concepts)).replace("_", " ")


def _as_offered(state: str | None, meaning: Meaning) -> str | None:
    if state in (CLOSED, IN_USE):
        return meaning.choices[0]
    return state if state in meaning.choices else None


def _source_by_word(value: str) -> str | None:
    return SOURCE if "source" in whole_value(value) else None


def _control_by_word(value: str) -> str | None:
    concepts = value_concepts(value)
    return BY_HAND if "by_hand" in concepts else REMOTE if "remote" in concepts else None


def _planned(value: str, header: str) -> str | None:
    opposites = {"planned": (PLANNED, UNPLANNED), "unplanned": (UNPLANNED, PLANNED)}
    topics, concepts = header_concepts(header) & opposites.keys(), value_concepts(value) & opposites.keys()
    if len(topics) == 1 and (flag := _by_flag(value, *opposites[topics.pop()])):
        return flag
    return opposites[next(iter(concepts))][0] if len(concepts) == 1 else None


def _node_kind(value: str, header: str, values: Collection[str]) -> str:
    """Never a question: a source that is missed here shows up as load without supply."""
    if "node" in header_concepts(header) and {"1", "3"} <= set(values) <= _MATPOWER_BUS_TYPES.keys():
        return _MATPOWER_BUS_TYPES[value]
    concepts = value_concepts(value)
    return SOURCE if "source" in concepts else JOINT if "joint" in concepts else STATION


def _device(value: str, header: str) -> str | None:
    if "breaker" in header_concepts(header) and (flag := _by_flag(value, BREAKER, SWITCH)):
        return flag
    concepts = value_concepts(value)
    if "earthing" in concepts | whole_value(value):  # with further words, it may be a switch that can earth too
        return EARTHING if "earthing" in whole_value(value) else None
    return BREAKER if "breaker" in concepts else SWITCH if "switch" in concepts else None


def flag_as_kind(value: str, header: str) -> str:
    """Under a header such as "Overhead", yes and no become words that say as much by themselves."""
    topics = header_concepts(header) & {"overhead", "underground"}
    if len(topics) != 1:
        return value
    (topic,), (other,) = topics, {"overhead", "underground"} - topics
    return _by_flag(value, topic, other) or value


def voltage_level_kv(value: str) -> float | None:
    """A voltage that stands for a level such as LV."""
    return next((kv for level, kv in _VOLTAGE_LEVELS_KV.items() if level in whole_value(value)), None)
