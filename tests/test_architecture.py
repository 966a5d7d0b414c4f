import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    "words",
    "study",
    "formats",
    "synthetic",
    "reliability",
    "importing",
    "optimize",
    "analysis",
    "cycle",
    "charts",
    "report",
    "document",
    "ui",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_only_point_up_the_list_of_layers():
    for number, layer in enumerate(LAYERS):
        below = tuple(f"planner.{name}" for name in LAYERS[number + 1 :]) + ("streamlit",) * (
            layer not in ("ui", "cli")
        )
        assert [name for name in imports_under(layer) if name.startswith(below)] == [], layer


def test_no_two_files_import_each_other():
    """A longer ring of imports counts too, and so does an import inside a function."""
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "planner").rglob("*.py")}
    graph = nx.DiGraph()
    for module, path in files.items():
        for name in imports(path):
            graph.add_edges_from((module, target) for target in (name, name.rpartition(".")[0]) if target in files)
    assert graph.number_of_edges() > len(files)
    assert next(nx.simple_cycles(graph), None) is None


def imports_under(folder):
    files = list((ROOT / "planner" / folder).rglob("*.py"))
    assert files
    return {name for path in files for name in imports(path)}


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("optimize/exact", ("planner.optimize.mcdp", "planner.optimize.planning")),
        ("optimize/mcdp", ("planner.optimize.exact", "planner.optimize.planning")),
        ("reliability", ("planner.formats", "planner.importing", "planner.paths", "pathlib", "os", "io")),
    ],
)
def test_the_methods_are_apart_and_reliability_knows_no_file(folder, barred):
    assert [name for name in imports_under(folder) if name.startswith(barred)] == []


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "planner").rglob("*.py")]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def modules_after(code):
    printed = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, check=True
    )
    return set(printed.stdout.decode().split())


@pytest.mark.slow
def test_the_library_needs_no_streamlit_and_help_needs_no_numpy():
    assert "streamlit" not in modules_after("from planner import *")
    assert "numpy" not in modules_after("import planner.cli.main")
