"""Print the lowest version of each dependency that pyproject.toml allows. PuLP is left to the caller."""

import re
import tomllib
from pathlib import Path

for requirement in tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
    if not requirement.startswith("pulp"):
        print(re.sub(r">=([\d.]+),.*", r"==\1", requirement))
