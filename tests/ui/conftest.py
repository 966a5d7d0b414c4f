import sys

import pytest


@pytest.fixture(autouse=True)
def own_main_module():
    """AppTest leaves its script as __main__, which every process that a later test spawns would run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main
