import ast
import re
import subprocess
import sys
from pathlib import Path

import planner
from planner.study.columns import STUDY_SCHEMAS
from planner.study.stated import setting_keys

ROOT = Path(__file__).parent.parent
LAYERS = [
    "study",
    "formats",
    "importing",
    "reliability",
    "ranking",
    "optimize",
    "analysis",
    "charts",
    "report",
    "ui",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_imports_only_point_up_the_list_of_layers():
    for number, layer in enumerate(LAYERS):
        below = tuple(f"planner.{name}" for name in LAYERS[number + 1 :]) + ("streamlit",) * (
            layer not in ("ui", "cli")
        )
        files = list((ROOT / "planner" / layer).rglob("*.py"))
        assert files
        assert [(path.name, name) for path in files for name in imports(path) if name.startswith(below)] == []


def modules_after(code):
    printed = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, check=True
    )
    return set(printed.stdout.decode().split())


def test_the_library_needs_no_streamlit_and_help_needs_no_numpy():
    assert "streamlit" not in modules_after("from planner import *")
    assert "numpy" not in modules_after("import planner.cli.main")


def test_the_public_names_are_typed_and_documented():
    assert sorted(re.findall(r"import (\w+) as", (ROOT / "planner/__init__.pyi").read_text())) == planner.__all__
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in planner.__all__ if f"`{name}" not in manual] == []


def test_every_setting_and_column_is_documented():
    manual = (ROOT / "docs/files.md").read_text("utf-8")
    names = [key.split(".")[-1] for key in setting_keys()] + [
        c.name for schema in STUDY_SCHEMAS for c in schema.columns
    ]
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []
