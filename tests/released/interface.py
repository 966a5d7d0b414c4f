"""What programs can rely on, read from the running code.

`python -m tests.released.interface` prints it. At a release, save that as a new file beside the others.
"""

import dataclasses
import inspect
import json

import pandas as pd
import pydantic
import typer

import planner
from planner.cli.main import app
from planner.study.stated import setting_keys
from planner.ui.frame import PAGES

REQUIRED = "required"


def parameters(function):
    described = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        described[name] = {"default": REQUIRED if parameter.default is parameter.empty else repr(parameter.default)}
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            described[name]["position"] = position
    return described


def members(kind):
    """Fields, properties and methods that the class has from this package."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("planner")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if issubclass(kind, pydantic.BaseModel):
        names = (names | set(kind.model_fields)) - {"model_config"}
    public = {name: getattr(kind, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: {"parameters": parameters(it)} if callable(it) else {} for name, it in public.items()}


def public_name(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    bases = {base.__name__: {} for base in value.__mro__[1:] if base.__name__ in planner.__all__}
    described = {"bases": bases, "members": members(value)}
    if value.__name__ in ("Cache", "Run", "Problem", "Scenario", "InputError", "NoPlanError"):  # programs make these
        described["parameters"] = parameters(value)
    return described


def command(click_command):
    described = {}
    arguments = [parameter for parameter in click_command.params if parameter.param_type_name == "argument"]
    for parameter in click_command.params:
        names = [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else parameter.opts
        for name in names:
            described[name] = {
                "default": REQUIRED if parameter.required else repr(parameter.default),
                "repeatable": bool(parameter.multiple),
                "takes_a_value": not getattr(parameter, "is_flag", False),
            }
    return {"parameters": described}


def keys(document):
    """The keys of a JSON document or the columns of a table. A list is known by its first item."""
    if isinstance(document, pd.DataFrame):
        return {str(column): {} for column in document.columns}
    if isinstance(document, list):
        return keys(document[0]) if document else {}
    return {key: keys(value) for key, value in document.items()} if isinstance(document, dict) else {}


def results():
    study = planner.load_study("teaching")
    plan = planner.plan(study)
    city = planner.load_study("city2000")
    sections = city.sections.query("install_year < 1990")["section"].head(300)
    log = pd.DataFrame({"section": sections, "date": [2012 + number % 15 for number in range(len(sections))]})
    fitted = planner.fit_aging(city, log, 2012, 2026).to_dict()
    return {
        "plan": plan.to_dict(),
        "evaluate": planner.evaluate(study, plan.works).to_dict(),
        "fit": fitted | {"by_type": list(fitted["by_type"].values())},
        "plan_geojson": planner.plan_geojson(planner.plan(city)),
        "check.facts": planner.check(study).facts,
        "Study.nodes": study.nodes,
        "Study.sections": study.sections,
        "Study.changes": study.changes,
        "Plan.works": plan.works,
        "Plan.years": plan.years,
        "pareto_front": planner.pareto_front(study),
        "budget_curve": planner.budget_curve(study, "saidi"),
        "cost_of_delay": planner.cost_of_delay(plan),
        "compare_plans": planner.compare_plans({"one": plan}, "one"),
        "work_changes": planner.work_changes(plan, planner.evaluate(study)),
        "works_in_detail": planner.works_in_detail(plan),
        "fault_effect": planner.fault_effect(study, "A1", 1),
        "feeder_service": planner.feeder_service(plan, 1),
        "node_service": planner.node_service(plan, 1),
        "fault_band": planner.fault_band(plan),
    }


def describe():
    root = typer.main.get_command(app)
    return {
        "names": {name: public_name(getattr(planner, name)) for name in planner.__all__},
        "commands": {"": command(root)} | {name: command(own) for name, own in root.commands.items()},
        "results": keys(results()),
        "settings": {key: {} for key in setting_keys()},
        "samples": {name: {} for name in planner.samples()},
        "pages": {script: {} for script in PAGES.values()},  # Streamlit makes a page's address from its script
    }


def breaks(released, today, path=""):
    """Each way in which a program that was written against `released` could fail today."""
    if not isinstance(released, dict):
        if released not in (today, REQUIRED):
            yield f"{path} was {released} and is {today}"
        return
    for name, earlier in released.items():
        if name in today:
            yield from breaks(earlier, today[name], f"{path}/{name}")
        else:
            yield f"{path}/{name} is gone"
    if path.endswith("/parameters"):
        for name in today.keys() - released.keys():
            if today[name]["default"] == REQUIRED:
                yield f"{path}/{name} is new and has no default"


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
