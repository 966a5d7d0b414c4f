import re
from pathlib import Path

import planner
from planner.study.stated import setting_keys
from tests.manual import generated_pages

ROOT = Path(__file__).resolve().parent.parent
DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [*DOCS, ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "sample_networks/README.md"]


def prose_of(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def links_of(page):
    """Return the file and the anchor of each link and image on a page."""
    targets = (link.partition("#") for link in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)))
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in targets]


def anchors_of(page):
    """Return the anchors that GitHub gives the headings of a page."""
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_all_links_and_anchors_resolve():
    links = [(page.name, file, anchor) for page in PAGES for file, anchor in links_of(page)]
    assert len(links) > 100
    assert [(page, file) for page, file, _ in links if not file.exists()] == []
    assert [(page, file, anchor) for page, file, anchor in links if anchor and anchor not in anchors_of(file)] == []


def test_the_readme_lists_every_page():
    assert set(DOCS) - {file for file, _ in links_of(ROOT / "README.md")} == set()


def test_the_pages_that_the_code_points_to_exist():
    sources = [path for folder in ("planner", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    pointers = {pointer for path in sources for pointer in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert pointers
    assert [pointer for pointer in pointers if not (ROOT / pointer).exists()] == []


def test_the_files_and_functions_that_the_docs_point_to_exist():
    sources = {path.relative_to(ROOT).as_posix(): path for path in ROOT.glob("[!.]*/**/*.py")}
    sources["dashboard.py"] = ROOT / "dashboard.py"
    manual = "".join(path.read_text("utf-8") for path in PAGES)
    pointers = re.findall(r"`([\w/]+\.py)(?:: (?:\w+\.)?(\w+))?`", manual)
    assert len(pointers) > 40

    def exists(file, name):
        named = [path for relative, path in sources.items() if f"/{relative}".endswith(f"/{file}")]
        return any(re.search(rf"\b{name}\b", path.read_text("utf-8")) for path in named)

    assert [pointer for pointer in pointers if not exists(*pointer)] == []


def test_the_public_names_are_documented():
    manual = (ROOT / "docs/reference/python.md").read_text("utf-8")
    assert [name for name in planner.__all__ if f"`{name}" not in manual] == []


def test_the_generated_tables_are_up_to_date():
    outdated = [page.name for page, text in generated_pages().items() if page.read_text("utf-8") != text]
    assert outdated == [], "Run python -m tests.manual."


def test_every_setting_is_documented():
    manual = (ROOT / "docs/reference/settings.md").read_text("utf-8")
    assert [key for key in setting_keys() if not re.search(rf"\b{key.split('.')[-1]}\b", manual)] == []
