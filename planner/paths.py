"""Where the product's own files and the user's files live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parent
# A wheel carries the dashboard inside the package; a checkout has it beside the package.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
SAMPLES_FOLDER = APP_FOLDER / "sample_networks"


def cache_folder() -> Path:
    return Path(os.environ.get("CABLE_PLANNER_CACHE") or platformdirs.user_cache_dir("cable-planner"))


def studies_folder() -> Path:
    default = Path(platformdirs.user_data_dir("cable-planner")) / "studies"
    return Path(os.environ.get("CABLE_PLANNER_STUDIES") or default)
