"""Cable Planner: which underground cables to replace or rejuvenate, and in which year.

    import planner

    study = planner.load_study("urban94", {"limits.yearly_budget": 100_000})
    plan = planner.plan(study, weights=(3, 1, 1, 1))
    print(plan.cost, plan.works)

What `__all__` lists is public; the rest is not.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Each name is imported at first use, so that `cable-planner --help` need not wait for NumPy and pandas.
_NAMES_BY_MODULE = {
    "errors": ("InputError", "NoPlanError", "PlannerError", "Problem", "StoppedError"),
    "study.settings": ("Scenario", "Settings"),
    "study.study": ("Study",),
    "study.review": ("Review", "check"),
    "formats.load": ("samples",),
    "formats.save": ("save_study",),
    "synthetic.city": ("generate",),
    "importing.opening": ("load_study",),
    "cycle.importing": ("import_study",),
    "importing.importer": ("Import",),
    "importing.account": ("Account",),
    "importing.recipe_file": ("ImportQuestion",),
    "reliability.evaluator": ("Evaluation",),
    "analysis.works": ("evaluate",),
    "analysis.last_look": ("KeyFigure", "last_look"),
    "optimize.cache": ("Cache",),
    "optimize.run": ("Run",),
    "optimize.plan": ("Plan", "Steadiness"),
    "optimize.limits": ("broken_limits",),
    "optimize.exact.survey": ("pareto_front",),
    "optimize.mcdp.method": ("McdpRun",),
    "optimize.planning": ("mcdp", "pin_scale", "plan"),
    "analysis.money.budget": ("Margin", "budget_curve", "least_cost_to_hold", "next_money"),
    "analysis.money.chances": ("Chance", "chance_above", "least_cost_for_chance"),
    "analysis.aging.reconciling": ("Reconciliation", "reconcile"),
    "analysis.explaining.reserve": ("reserve_list",),
    "analysis.money.what_if": ("budget_what_if", "cost_of_delay"),
    "analysis.comparing.compare": ("compare_plans", "preset", "solve_scenario", "work_changes"),
    "analysis.explaining.fault_story": ("fault_effect",),
    "analysis.explaining.ties": ("limiting_ties",),
    "analysis.explaining.network_works": ("backlog", "momentary_interruptions", "network_work_list", "restored_sooner"),
    "analysis.explaining.service": ("feeder_service", "node_service", "often_interrupted"),
    "analysis.explaining.explain": ("Explanation", "explain_section", "works_in_detail"),
    "analysis.explaining.project_list": ("project_list",),
    "analysis.comparing.grouping": ("regrouped", "section_by_section"),
    "analysis.comparing.finding_weights": ("FoundWeights", "weights_for"),
    "analysis.comparing.rules": ("RuleResult", "rules_of_thumb"),
    "analysis.money.worth": ("Worth", "appraise", "best_value_plan"),
    "analysis.comparing.sensitivity": ("Sensitivity", "fault_band", "sensitivity"),
    "analysis.aging.likelihood": ("Estimate",),
    "analysis.aging.fitting": ("AgingFit", "fit_aging", "with_fault_log"),
    "analysis.aging.forecast": ("ForecastTest", "forecast_test", "logged_indices"),
    "analysis.batch.runner": ("run_batch",),
    "cycle.approving": ("approve", "approved_plan"),
    "cycle.rolling": ("Roll", "roll"),
    "cycle.changes": ("approved_changes",),
    "cycle.progress": ("Progress", "progress"),
    "report.files": ("write_report",),
    "report.gis": ("plan_geojson",),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'planner' has no attribute '{name}'")
    return getattr(import_module(f"planner.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
