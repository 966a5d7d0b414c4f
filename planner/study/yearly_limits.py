"""The settings that limit a plan year by year. Each is one number, or a list with one number for each year."""

from planner.study.catalogue import SETTINGS

LIMIT_ON = {setting.about.caps: setting for setting in SETTINGS.values() if setting.about.caps}
YEARLY_LIMITS = tuple(LIMIT_ON.values())
YEARLY_BUDGET = LIMIT_ON["spend"]
