"""Cable Planner: which underground cables to replace or rejuvenate, and in which year.

    import planner

    study = planner.load_study("urban94", {"limits.yearly_budget": 100_000})
    plan = planner.plan(study, weights=(3, 1, 1, 1))
    print(plan.cost, plan.works)

The public names are those of __init__.pyi, which `__all__` lists too.
"""

import lazy_loader

__version__ = "1.0.0"

# Each name is imported at first use, so that `cable-planner --help` need not wait for NumPy and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
