"""What can be done to a cable or the switchgear. Arrays hold an action as its number, and files as its name."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Action:
    number: int
    name: str
    noun: str
    done: str  # as in "section 12 is replaced"
    synonyms: tuple[str, ...] = ()  # other words for it in a user's table, beside its noun


REPLACE = Action(0, "replace", "replacement", "replaced")
REJUVENATE = Action(1, "rejuvenate", "rejuvenation", "rejuvenated", synonyms=("inject", "injection", "injected"))

ACTIONS = (REPLACE, REJUVENATE)
ACTION_NAMED = {action.name: action for action in ACTIONS}
ACTION_NAMES = tuple(ACTION_NAMED)


class NetworkAction(NamedTuple):
    """An action on the switchgear. It prevents no fault, but restores supply sooner."""

    name: str
    place: str  # the column that names where it is done
    place_word: str  # as in "site 18"
    done: str

    def name_of(self, place: str) -> str:
        """Return what the work is called in a list of projects."""
        return f"{self.place_word.capitalize()} {place}"


AUTOMATE = NetworkAction("automate", "node", "site", "automated")
UPRATE = NetworkAction("uprate", "section", "tie", "uprated")

NETWORK_ACTIONS = (AUTOMATE, UPRATE)
NETWORK_ACTION_NAMED = {action.name: action for action in NETWORK_ACTIONS}
