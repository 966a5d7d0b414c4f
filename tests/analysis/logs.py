"""Synthetic logs of faults, drawn from a known truth."""

import numpy as np
import pandas as pd

TRUTH = {"new_rate": 0.01, "onset_age": 22.0, "slope": 0.004}


def rate(ages):
    return TRUTH["new_rate"] + TRUTH["slope"] * np.maximum(0, ages - TRUTH["onset_age"])


def multipliers(random, k, size):
    return np.ones(size) if k is None else random.gamma(k, 1 / k, size)


def simulated_log(study, seed, years=range(2007, 2027), k=None):
    random, rows = np.random.default_rng(seed), []
    hidden = multipliers(random, k, len(study.sections))
    for year in years:
        ages = year - study.sections["install_year"]
        counts = random.poisson(rate(ages) * hidden * study.sections["length_km"] * (ages >= 1))
        rows += [(section, str(year)) for section in study.sections["section"].repeat(counts)]
    return pd.DataFrame(rows, columns=["section", "date"])
