"""From the settings that a user stated to complete, checked settings."""

import codecs
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from planner.errors import InputError, Problem, did_you_mean
from planner.study.catalogue import group_in, settings_with
from planner.study.declaring import Trait
from planner.study.families import EXTERNAL_RATE_PER_KM, FAMILIES, family_named, name_covers
from planner.study.keys import Stated, flatten, format_value, join_key, without_none
from planner.study.settings import FORMAT_VERSION, KM_PER_UNIT, Costs, Life, Settings
from planner.study.validate import NEEDS_FIRST_YEAR
from planner.study.yearly_limits import YEARLY_SETTINGS

_INHERITED_FROM = {"family": "default_family", "rejuvenated_onset_age": "life.rejuvenate"}


def complete_settings(stated: Mapping[str, Any], file: str, default_unit: str = "km") -> Settings:
    """Fill in the defaults and check everything. Raises InputError with every problem."""
    version = stated.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = (
            f"format {version} is newer than this Cable Planner reads (format {FORMAT_VERSION}). "
            "Install a newer release to open this study."
        )
        raise InputError.of(file, message)
    problems = [Problem(file, message, column=key) for key, message in _unknown_keys(stated, Settings, ())]
    try:
        settings = Settings.model_validate(_with_defaults(without_none(stated), default_unit))
    except ValidationError as error:
        raise InputError(problems + _problems_from(error, file)) from None
    problems += [Problem(file, message, column=key) for key, message in _contradictions(settings)]
    if problems:
        raise InputError(problems)
    return settings


def assumed_settings(stated: Mapping[str, Any], settings: Settings) -> Stated:
    """Return the defaults that bear on the result, for the settings that the user did not state."""
    stated_keys = flatten(stated)
    return {
        setting.key: setting.value(settings)
        for setting in settings_with(Trait.ASSUMED)
        if setting.key not in stated_keys
    }


def setting_keys() -> list[str]:
    """Return every dotted key, except those inside a cable type or a scenario."""
    return list(_all_keys(Settings, ()))


def _with_defaults(stated: Stated, default_unit: str) -> Stated:
    """Add the defaults that depend on other settings. A value of the wrong type stays, for validation to name."""
    full: Stated = {"length_unit": default_unit, "life": {}, "replacement_type": "modern", "costs": {}} | stated
    km_per_unit = KM_PER_UNIT["mi"] if full["length_unit"] == "mi" else 1.0
    full.setdefault("default_external_rate", EXTERNAL_RATE_PER_KM * km_per_unit)
    full |= {key: None for key in ("life", "replacement_type") if full[key] is False}
    lives = _merged(Life().model_dump(), full["life"])
    injection_life = lives["rejuvenate"] if full["life"] is not None and isinstance(lives, dict) else None
    default_family = full.get("default_family", Settings.model_fields["default_family"].default)

    def curve(family: Any, type_aging: Any = None) -> Any:
        """Return the aging settings. For each key, the type overrides the study, and the study the family."""
        defaults = FAMILIES.get(str(family), FAMILIES["modern"]).aging(km_per_unit)
        aging = _merged(_merged(defaults | {"rejuvenated_onset_age": injection_life}, stated.get("aging")), type_aging)
        is_switched_off = isinstance(aging, dict) and aging.get("rejuvenated_onset_age") is False
        return aging | {"rejuvenated_onset_age": None} if is_switched_off else aging

    def completed_type(name: str, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        family = table.get("family", family_named(name) or default_family)
        prices = full["costs"] if isinstance(full["costs"], dict) else {}
        costs = _merged({key: price for key, price in prices.items() if key in Costs.model_fields}, table.get("costs"))
        return table | {"family": family, "aging": curve(family, table.get("aging")), "costs": costs}

    full["aging"] = curve(default_family)
    if isinstance(types := full.get("cable_types", {}), dict):
        new_types = [full["replacement_type"]] if isinstance(full["replacement_type"], str) else []
        types = types | {name: {} for name in (*FAMILIES, *new_types) if name not in types}
        full["cable_types"] = {name: completed_type(name, table) for name, table in types.items()}
    return full


def _merged(defaults: Any, stated: Any) -> Any:
    """Return the defaults overridden by what is stated, key by key if both are tables."""
    if stated is None:
        return defaults
    return defaults | stated if isinstance(defaults, dict) and isinstance(stated, dict) else stated


def _all_keys(model: type[BaseModel], path: tuple[str, ...]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield join_key((*path, name))
        if (inner := group_in(field.annotation)) and name not in ("cable_types", "scenarios"):
            yield from _all_keys(inner, (*path, name))


def _unknown_keys(table: Any, model: type[BaseModel], path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if not isinstance(table, Mapping):
        return
    for name, value in table.items():
        if name not in model.model_fields:
            key = next(iter(flatten({name: value}, path)))
            known = list(_all_keys(model, path))
            elsewhere = [other for other in setting_keys() if other.split(".")[-1] == name]
            hint = f' Did you mean "{elsewhere[0]}"?' if elsewhere else did_you_mean(key, known)
            yield key, "is not a setting." + (hint or f" Known here: {', '.join(model.model_fields)}.")
        elif inner := group_in(model.model_fields[name].annotation):
            if isinstance(value, list):
                for number, item in enumerate(value, 1):
                    yield from _unknown_keys(item, inner, (*path, name, str(number)))
            elif name == "cable_types" and isinstance(value, Mapping):
                for type_name, item in value.items():
                    yield from _unknown_keys(item, inner, (*path, name, type_name))
            else:
                yield from _unknown_keys(value, inner, (*path, name))


def _problems_from(error: ValidationError, file: str) -> list[Problem]:
    problems: dict[str, Problem] = {}
    for detail in error.errors():
        # Pydantic names the members of a union in the path, and reports on each of them.
        members = [part for part in detail["loc"] if isinstance(part, str) and "[" in part]
        wrong_member = members and detail["type"] in ("tuple_type", "float_type")
        if detail["type"] == "extra_forbidden" or (wrong_member and not isinstance(detail["input"], dict)):
            continue
        path = [str(part + 1) if isinstance(part, int) else part for part in detail["loc"] if part not in members]
        rule = detail["msg"].removeprefix("Input ").removeprefix("Value error, ").split(", unable")[0]
        if detail["type"] == "missing":
            message = "is missing. Add it."
        elif detail["type"] in ("model_type", "dict_type"):
            message = f"{format_value(detail['input'])} should be a table of keys."
        else:
            rule = rule.replace("Tuple ", "").replace("a valid tuple", "a list in [brackets]")
            message = f"{format_value(detail['input'])} {rule.split(' after validation')[0]}."
        # A wrong value is named once, and not again for each setting that inherits it.
        sources = {_INHERITED_FROM.get(path[-1]), join_key(path[2:]) if path[0] == "cable_types" else None}
        if not sources & problems.keys():
            problems.setdefault(join_key(path), Problem(file, message, column=join_key(path)))
    return list(problems.values())


def _contradictions(settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield the key and the reason for each setting that has a valid type, but cannot be used as it is."""
    if not any(settings.weights.as_tuple()):
        yield "weights", "all four are zero, so no plan can be ranked. Give at least one a positive weight."
    for limit in YEARLY_SETTINGS:
        value = limit.value(settings)
        if isinstance(value, tuple) and len(value) != settings.years:
            remedy = f"Give one number, or one for each of the {settings.years} years."
            yield limit.key, f"the list has {len(value)} values. {remedy}"
    curves = {"aging": settings.aging}
    curves |= {
        join_key(["cable_types", name, "aging"]): cable_type.aging for name, cable_type in settings.cable_types.items()
    }
    for key, aging in curves.items():
        if aging.curve == "weibull" and None in (aging.weibull_shape, aging.weibull_scale):
            yield key, 'curve = "weibull" needs weibull_shape and weibull_scale. Give both.'
            break
    new_type = settings.replacement_type
    for name, year in settings.retire_by.items():
        key = join_key(["cable_types", name, "retire_by"])
        if settings.first_year is None:
            yield key, f"{year} {NEEDS_FIRST_YEAR}"
        if new_type in settings.cable_types and name_covers(name, new_type, settings.cable_types[new_type].family):
            yield (
                key,
                f'a replacement lays such cable ("{new_type}"), so none can retire it. Set another replacement_type.',
            )
    scenarios = {f"scenarios.{number}": scenario.question for number, scenario in enumerate(settings.scenarios, 1)}
    for key, question in {"question": settings.question, **scenarios}.items():
        if question.best_value and (question.match or question.method == "mcdp"):
            yield f"{key}.best_value", "goes with neither a match nor mcdp. Keep one of them."
        if question.match and question.method == "mcdp":
            yield f"{key}.match", "only the exact method can match given indices. Leave out the method."
    pinned = settings.ranking.pinned
    if pinned and any(best > worst for best, worst in zip(pinned.ideal, pinned.anti_ideal, strict=True)):
        yield "ranking.pinned", "an ideal value is above its anti_ideal. Swap them, or remove the table."
    if pinned and any(0 < norm < 1e-12 for norm in pinned.norm):
        yield "ranking.pinned.norm", "a value is too small to divide by. Write 0 to leave that criterion out."
    names = [scenario.name for scenario in settings.scenarios]
    for name in sorted({name for name in names if names.count(name) > 1}):
        yield "scenarios", f'two are named "{name}". Rename one.'
    if settings.encoding:
        try:
            b"a".decode(codecs.lookup(settings.encoding).name, errors="ignore")
        except (LookupError, ValueError):
            yield "encoding", f'"{settings.encoding}" is unknown. Use a name such as "windows-1250".'
