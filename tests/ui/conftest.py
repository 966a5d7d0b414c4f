import sys

import pytest


@pytest.fixture(autouse=True)
def own_main_module():
    """AppTest leaves its script as __main__, which every process that a later test spawns would run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """We use none, and AppTest would read every installed package's metadata on each visit."""
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list, raising=False)


@pytest.fixture(autouse=True)
def no_waiting_for_a_browser(monkeypatch):
    monkeypatch.setattr("planner.ui.pages.plan_page.pause_for_painting", lambda plan: None)
    monkeypatch.setattr("planner.ui.jobs.HEAVY_DELAY_SECONDS", 0)
    monkeypatch.setattr("planner.ui.jobs.SECONDS_TO_LOAD_CHARTS", 0)
