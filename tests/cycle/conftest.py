"""A small export, and the study that was made of it and approved."""

import pytest

import planner
from tests.cycle.studies import approved, table
from tests.cycle.test_exports import LOG, NODES, PRICES, SECTIONS


@pytest.fixture(scope="session")
def export(tmp_path_factory):
    def written(changes=None):
        folder = tmp_path_factory.mktemp("export")
        texts = {"nodes.csv": NODES, "sections.csv": SECTIONS}
        for old, new in (changes or {}).items():
            assert old in "".join(texts.values())
            texts = {name: text.replace(old, new) for name, text in texts.items()}
        for name, text in texts.items():
            (folder / name).write_text(text)
        return folder

    return written


@pytest.fixture(scope="session")
def study(export):
    settings = PRICES | {"first_year": 2027, "years": 5, "setup.replace": 500}
    imported = planner.import_study(export(), overrides=settings).study
    logged = planner.with_fault_log(imported, table(LOG), 2015, 2026).with_settings({"history.prior_faults": 1})
    return approved(logged, ("K1", "replace", 1), ("K2", "replace", 3), ("K4", "rejuvenate", 4))
