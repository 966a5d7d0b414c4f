"""The paper's own network and plans."""

from functools import cache

import pandas as pd

from planner.importing.opening import load_study
from planner.paths import SAMPLES_FOLDER
from planner.study.study import Study

PAPER_SAMPLE = "urban94"
LIMITS_OF_THE_PAPER_COMPARISON = (
    "This model's do-nothing indices are 0.5–1% above the paper's, and P1 lies about 1% above the best SAIDI "
    "within reach, where that offset is expensive. The paper's weights do not select the paper's plans here on any "
    "of the three scales: its choice depends on a set of candidates that it does not list. With P6's weights the "
    "exact plan stays below P6's budget. P5's weights (2, 1, 1, 0) are our reading: the paper says only that it is "
    "P4 without ASIDI."
)


@cache
def published_plans() -> pd.DataFrame:
    """Return the paper's Table 2, by plan."""
    return pd.read_csv(SAMPLES_FOLDER / PAPER_SAMPLE / "published.csv", index_col="plan")


@cache
def paper_study() -> Study:
    return load_study(PAPER_SAMPLE)


def is_paper_network(study: Study) -> bool:
    """Return whether the tables of nodes and sections are the paper's, in any order of rows."""
    network, paper = study.network, paper_study().network
    if network.ends.shape != paper.ends.shape:
        return False
    return (network.nodes.fingerprint, network.sections.fingerprint) == (
        paper.nodes.fingerprint,
        paper.sections.fingerprint,
    )


def has_paper_model(study: Study) -> bool:
    """Return whether the published figures are comparable: the paper's network, prices, aging and horizon."""
    names: tuple[str, ...] = ("years", "discount_rate", "length_unit", "aging", "costs", "hours")
    names += ("life", "setup", "projects", "replacement_type", "default_external_rate", "other_causes")
    same = all(getattr(study.settings, name) == getattr(paper_study().settings, name) for name in names)
    is_alike = same and is_paper_network(study) and study.changes.empty and study.tables.faults is None
    return is_alike and study.cables.permitted.sum() == paper_study().cables.permitted.sum()
