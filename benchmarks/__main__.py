"""Run all benchmarks, or those named, and print each figure beside its target."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks import (
    genetic,
    history,
    importing,
    on_screen,
    paper_method,
    planning_year,
    real_studies,
    restoration,
    scale,
    switchgear,
    yearly_budgets,
)

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        paper_method.paper_run,
        paper_method.weight_change,
        real_studies.reports,
        real_studies.reports_on_other_towns,
        real_studies.tight_limits,
        real_studies.other_horizons_and_budgets,
        real_studies.large_report,
        real_studies.gaps,
        genetic.exact_front,
        scale.whole_city,
        scale.everything_on,
        importing.large_exports,
        importing.too_many_sections,
        scale.yearly_budget,
        yearly_budgets.final_plans,
        yearly_budgets.first_plans,
        yearly_budgets.what_ifs,
        yearly_budgets.second_works,
        history.worth_of_the_record,
        history.large_log,
        restoration.large_city,
        restoration.long_feeder,
        restoration.ratings,
        planning_year.large_roll,
        planning_year.steady_plans,
        switchgear.switchgear_search,
        on_screen.sliders,
        on_screen.sliders_beside_the_release,
        on_screen.sliders_under_a_yearly_budget,
        on_screen.budget_checks,
        on_screen.compare_page,
        on_screen.starting,
        on_screen.sensitivity_page,
        on_screen.pages_of_a_real_study,
        on_screen.five_sessions,
    )
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
libraries = ", ".join(f"{name} {version(name)}" for name in ("pulp", "highspy", "numpy", "streamlit", "pymoo"))
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}\n")
print("| Work | Measured | Target | Result |\n|---|---|---|---|")
for name in sys.argv[1:] or BENCHMARKS:
    for row in BENCHMARKS[name]():
        print(f"| {row.work} | {row.measured} | {row.target} | {'met' if row.met else '**missed**'} |", flush=True)
