"""The declared settings by their dotted keys, and what follows from each declaration."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from planner.errors import InputError
from planner.study.declaring import About, Panel, Stage, Trait
from planner.study.keys import split_key
from planner.study.settings import LARGEST_NUMBER, CableType, Settings


@dataclass(frozen=True, eq=False)
class Setting:
    key: str
    about: About
    field: FieldInfo

    @cached_property
    def path(self) -> list[str]:
        return self.key.split(".")

    @property
    def phrase(self) -> str:
        """The label as it is written inside a sentence."""
        first_word = self.about.label.split()[0]
        keeps_its_capital = first_word.isupper() or first_word == "Weibull"
        return self.about.label if keeps_its_capital else self.about.label[0].lower() + self.about.label[1:]

    def has(self, trait: Trait) -> bool:
        return trait in self.about.traits

    def value(self, settings: Settings | CableType) -> Any:
        """Return the setting's value, or None if its whole group is absent."""
        value: Any = settings
        for name in self.path:
            value = None if value is None else getattr(value, name)
        return value

    def stored_unit(self, currency: str, length_unit: str) -> str:
        """Return the unit that the value has in files and in Python."""
        if self.about.unit.is_fraction:
            return "fraction"
        return self.about.unit.pattern.format(currency=currency, length=length_unit, duration="h")

    def shown_unit(self, settings: Settings) -> str:
        """Return the unit that the value has on a page."""
        if self.about.unit.is_fraction:
            return "%"
        pattern = self.about.unit.pattern
        return pattern.format(currency=settings.currency, length=settings.length_unit, duration=settings.duration_sign)

    def shown_factor(self, settings: Settings) -> float:
        """Return what the stored value is multiplied by on a page."""
        if self.about.unit.is_fraction:
            return 100
        return settings.shown("hours", 1) if "{duration}" in self.about.unit.pattern else 1

    def title(self, unit: str) -> str:
        return f"{self.about.label} ({unit})" if unit else self.about.label

    def shown_title(self, settings: Settings) -> str:
        return self.title(self.shown_unit(settings))

    @property
    def options(self) -> list[str]:
        """The words that the setting allows. Empty if it is not a choice between words."""
        return [part for part in self._parts() if isinstance(part, str)]

    @property
    def may_be_empty(self) -> bool:
        return self.accepts(None)

    def accepts(self, value: Any) -> bool:
        """Return whether the value has the right type and is within the bounds, regardless of other settings."""
        try:
            self._adapter.validate_python(value)
        except ValidationError:
            return False
        return True

    def doubt_about(self, value: Any, settings: Settings) -> str | None:
        """Return a warning if the stored value is allowed but outside the usual range, or else None."""
        lowest, highest = self.about.usual or (0, 0)
        if not self.about.usual or not isinstance(value, int | float) or value == 0 or lowest <= value <= highest:
            return None
        unit = self.shown_unit(settings)
        amount = f"{value * self.shown_factor(settings):,.10g}{unit if unit == '%' else ' ' + unit}".strip()
        return f"{amount} is unusually {'low' if value < lowest else 'high'}. {self.about.if_unusual}".strip()

    def bounds_text(self, factor: float = 1) -> str:
        """Return the bounds of a number in words, as in "a whole number from 1 to 60"."""
        parts = list(self._parts())
        kind = "a whole number" if int in parts else "a number"
        bounds = {name: getattr(part, name) for part in parts for name in ("ge", "gt", "le") if hasattr(part, name)}
        texts = {name: f"{bound * factor:.10g}" for name, bound in bounds.items() if bound != LARGEST_NUMBER}
        if "ge" in texts:
            span = f"from {texts['ge']} to {texts['le']}" if "le" in texts else f"of {texts['ge']} or more"
            return f"{kind} {span}"
        above = f"{kind} above {texts['gt']}"
        return f"{above} and at most {texts['le']}" if "le" in texts else above

    @cached_property
    def _adapter(self) -> TypeAdapter:
        return TypeAdapter(Annotated[self.field.annotation, *self.field.metadata])  # type: ignore[arg-type]

    def _parts(self) -> Iterator[Any]:
        """Yield every type, bound and option that the field's annotation is made of."""
        waiting = [self.field.annotation, *self.field.metadata]
        while waiting:
            yield (part := waiting.pop(0))
            waiting += part.metadata if isinstance(part, FieldInfo) else get_args(part)


def group_in(annotation: Any) -> type[BaseModel] | None:
    """Return the group of settings that a field holds, alone or in a list, or None if it holds plain values."""
    for option in (annotation, *get_args(annotation)):
        if isinstance(option, type) and issubclass(option, BaseModel):
            return option
    return None


def _declared_in(group: type[BaseModel], prefix: str = "") -> Iterator[Setting]:
    for name, field in group.model_fields.items():
        if about := next((item for item in field.metadata if isinstance(item, About)), None):
            yield Setting(prefix + name, about, field)
        elif inner := group_in(field.annotation):
            yield from _declared_in(inner, f"{prefix}{name}.")
        else:
            raise TypeError(f"The setting {prefix}{name} has no About.")


SETTINGS = {setting.key: setting for setting in _declared_in(Settings)}
_TYPE_SETTINGS = {setting.key: setting for setting in _declared_in(CableType)}
_STUDY_SETTINGS_BY_STAGE = {
    stage: [setting for setting in SETTINGS.values() if setting.about.stage is stage and setting.key != "cable_types"]
    for stage in Stage
}
_TYPE_SETTINGS_BY_STAGE = {
    stage: [setting for setting in _TYPE_SETTINGS.values() if setting.about.stage is stage] for stage in Stage
}


def settings_with(trait: Trait) -> list[Setting]:
    return [setting for setting in SETTINGS.values() if setting.has(trait)]


def settings_in(panel: Panel) -> list[Setting]:
    return [setting for setting in SETTINGS.values() if setting.about.panel is panel]


def value_at(settings: Settings, key: str) -> Any:
    """Return the value of any dotted key, also of one within a table such as the cable types, or None."""
    value: Any = settings
    for name in split_key(key):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return value


def setting_at(key: str) -> Setting | None:
    """Return the setting that a dotted key names or lies within, as `limits.committed.2.year` does.

    A cable type's value has the declaration of the study's value that it overrides, or else its own.
    """
    path = split_key(key)
    if path[0] == "cable_types" and (within := ".".join(path[2:])) in _TYPE_SETTINGS:
        return SETTINGS.get(within, _TYPE_SETTINGS[within])
    enclosing_keys = (".".join(path[:length]) for length in range(1, len(path) + 1))
    return next((SETTINGS[enclosing] for enclosing in enclosing_keys if enclosing in SETTINGS), None)


def in_words(error: InputError, most: int = 8) -> list[str]:
    """Return a line for each problem, for a page. It names a setting by its label instead of its key."""
    lines = []
    for problem in error.problems[:most]:
        if problem.row is None and problem.column and (setting := setting_at(problem.column)):
            within = [part for part in split_key(problem.column) if part not in (*setting.path, "cable_types")]
            lines.append(f"{', '.join([setting.about.label, *within])}: {problem.message}")
        else:
            lines.append(str(problem))
    return lines if len(error.problems) <= most else [*lines, f"… and {len(error.problems) - most:,} more."]


def read_at(settings: Settings, *stages: Stage) -> list[Any]:
    """Return the values of the settings that these stages are the first to read, for use in a cache key."""
    values = []
    for stage in stages:
        values += [setting.value(settings) for setting in _STUDY_SETTINGS_BY_STAGE[stage]]
        for name, cable_type in settings.cable_types.items() if _TYPE_SETTINGS_BY_STAGE[stage] else ():
            values += [name, *(setting.value(cable_type) for setting in _TYPE_SETTINGS_BY_STAGE[stage])]
    return values


def read_up_to(settings: Settings, last: Stage) -> list[Any]:
    return read_at(settings, *(stage for stage in Stage if stage <= last))
