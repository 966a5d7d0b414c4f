"""Two tabs edit, undo, save, reset, reload and import, beside a plain model of what each should hold."""

import os
import tempfile
from dataclasses import dataclass, field, replace
from itertools import count
from unittest import mock

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from planner.document import drafts, edits, import_edits, library
from planner.document.upload import Upload, import_so_far
from planner.document.workspace import Workspace
from planner.errors import PlannerError
from planner.formats.sheet import Sheet
from planner.memo import MEMORY
from planner.study.settings import Scenario
from tests.importing.exports import CLEAN
from tests.seeds import seeds

pytestmark = pytest.mark.slow
EXPORT = {name: text.replace("length_km", "Length").encode() for name, text in CLEAN.items()}
EXPORT["study.toml"] = b'name = "North"\nfirst_year = 2027'
UNIT = ("tables", "sections.csv", "units", "Length")
TABS = st.sampled_from([0, 1])
FAMILIES = count()


@dataclass(frozen=True)
class Content:
    """What a file holds."""

    name: str
    sections: int
    customers: str  # of the last node, as typed
    budget: float | None
    scenarios: tuple[str, ...] = ()


@dataclass(frozen=True)
class Screen:
    content: Content
    family: int  # Screens that go back to one opening of a study share it.
    upload: str | None = None  # "asking" or "ready"


@dataclass
class PlainTab:
    screen: Screen
    origins: dict  # by family: the name of the file that it was read from or saved to, and its content then
    past: list = field(default_factory=list)
    future: list = field(default_factory=list)

    def step(self, screen, always=False):
        if always or screen != self.screen:
            self.past, self.future, self.screen = [*self.past, self.screen], [], screen

    def edit(self, always=False, **changes):
        self.step(replace(self.screen, content=replace(self.screen.content, **changes)), always)

    def open(self, file, content):
        self.origins[family := next(FAMILIES)] = (file, content)
        self.step(Screen(content, family))

    @property
    def is_unsaved(self):
        file, content = self.origins[self.screen.family]
        return file is None or self.screen.upload is not None or content != self.screen.content


def content_of(study, customers=None):
    scenarios = tuple(scenario.name for scenario in study.settings.scenarios)
    customers = customers or f"{study.nodes['customers'].iloc[-1]:g}"
    return Content(study.settings.name, len(study.sections), customers, study.settings.budget, scenarios)


def on_screen(document):
    nodes = document.sheets.get("nodes")
    return content_of(document.study, nodes and nodes.rows[-1][nodes.rows[0].index("customers")])


class TwoTabs(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.environment = mock.patch.dict(os.environ, CABLE_PLANNER_STUDIES=self.folder.name)
        self.environment.start()
        self.tabs = [Workspace.from_address({"study": "teaching"}) for _ in range(2)]
        sample, family = content_of(self.tabs[0].study), next(FAMILIES)
        self.plain = [PlainTab(Screen(sample, family), {family: ("a sample", sample)}) for _ in self.tabs]
        self.edits_made = 0
        self.files = {}  # by name: every content that it has had
        self.rename(0, "North")
        self.save(0, agrees=False)
        self.open_saved(1, "North")

    def teardown(self):
        self.environment.stop()
        self.folder.cleanup()

    @rule(tab=TABS, budget=st.sampled_from([None, 5, 300_000]))
    def set_the_budget(self, tab, budget):
        assert self.tabs[tab].do(edits.set_setting("budget", budget, str(budget)))
        self.plain[tab].edit(budget=budget)

    @rule(tab=TABS, name=st.sampled_from(["North", "South"]))
    def rename(self, tab, name):
        assert self.tabs[tab].do(edits.set_setting("name", name, name))
        self.plain[tab].edit(name=name)

    @rule(tab=TABS, names=st.sampled_from([(), ("A",), ("A", "B")]))
    def keep_scenarios(self, tab, names):
        assert self.tabs[tab].do(edits.set_scenarios("Keep", [Scenario(name=name) for name in names]))
        self.plain[tab].edit(scenarios=names)

    @rule(tab=TABS, typed=st.sampled_from(["7", "8", "many"]))
    def edit_a_cell(self, tab, typed):
        sheet = self.tabs[tab].document.sheet("nodes")
        rows = [list(row) for row in sheet.rows]
        rows[-1][rows[0].index("customers")] = typed
        assert self.tabs[tab].do(edits.set_table("Edit", "nodes", Sheet("nodes", rows, sheet.row_numbers)))
        self.plain[tab].edit(always=True, customers=typed)

    @rule(tab=TABS)
    def undo(self, tab):
        self.tabs[tab].undo()
        if (plain := self.plain[tab]).past:
            plain.future.append(plain.screen)
            plain.screen = plain.past.pop()

    @rule(tab=TABS)
    def redo(self, tab):
        self.tabs[tab].redo()
        if (plain := self.plain[tab]).future:
            plain.past.append(plain.screen)
            plain.screen = plain.future.pop()

    @rule(tab=TABS)
    def reset(self, tab):
        plain = self.plain[tab]
        _, content = plain.origins[plain.screen.family]
        if content != plain.screen.content:
            assert self.tabs[tab].do(edits.reset())
            plain.step(replace(plain.screen, content=content))

    @rule(tab=TABS, agrees=st.booleans())
    def save(self, tab, agrees):
        workspace, plain = self.tabs[tab], self.plain[tab]
        content = plain.screen.content
        versions = self.files.get(content.name, [])
        if content.customers == "many":
            with pytest.raises(PlannerError, match="Nothing was saved"):
                workspace.save()
            return
        if versions and plain.origins[plain.screen.family] != (content.name, versions[-1]):
            with pytest.raises(library.SaveConflictError) as conflict:
                workspace.save()
            if not agrees:
                return
            workspace.save(conflict.value.file_fingerprint)
        else:
            workspace.save()
        self.files[content.name] = [*versions, content]
        plain.origins[plain.screen.family] = (content.name, content)

    @rule(tab=TABS, name=st.sampled_from(["North", "South"]))
    def open_saved(self, tab, name):
        assert self.tabs[tab].do(edits.open_study(f"saved:{name}")) == (name in self.files)
        if name in self.files:
            self.plain[tab].open(name, self.files[name][-1])

    @rule(tab=TABS, restarts=st.booleans())
    def reload(self, tab, restarts):
        if restarts:
            MEMORY.clear()
        self.tabs[tab], plain = Workspace.from_address(self.tabs[tab].address()), self.plain[tab]
        file, content = plain.origins[plain.screen.family]
        if not plain.is_unsaved and file in self.files and self.files[file][-1] != content:
            plain.open(file, self.files[file][-1])

    @rule(tab=TABS)
    def duplicate_the_tab(self, tab):
        plain = self.plain[tab]
        self.tabs[1 - tab] = self.tabs[tab]
        self.plain[1 - tab] = PlainTab(plain.screen, dict(plain.origins), list(plain.past), list(plain.future))
        self.reload(1 - tab, restarts=False)

    @rule(tab=TABS)
    def go_on_importing(self, tab):
        workspace, plain = self.tabs[tab], self.plain[tab]
        if plain.screen.upload is None:
            workspace.do(import_edits.set_upload("Upload", replace(Upload().with_files(EXPORT), uses_a_recipe=False)))
            plain.step(replace(plain.screen, upload="asking"))
            return
        study = import_so_far(workspace.document.upload, workspace.study).draft.study
        assert (study is None) == (plain.screen.upload == "asking")
        if study is None:
            workspace.do(import_edits.answer_import({UNIT: "km"}, frozenset([UNIT])))
            plain.step(replace(plain.screen, upload="ready"))
        else:
            workspace.do(edits.open_new(study))
            plain.open(None, Content("North", sections=5, customers="200", budget=None))

    @invariant()
    def each_tab_holds_what_its_model_does(self):
        for workspace, plain in zip(self.tabs, self.plain, strict=True):
            document, timeline = workspace.document, workspace.timeline
            assert (on_screen(document), bool(document.upload)) == (plain.screen.content, bool(plain.screen.upload))
            assert (timeline.position, len(timeline.moments)) == (len(plain.past), len(plain.past + plain.future) + 1)
            assert document.is_unsaved == plain.is_unsaved

    @rule()
    def every_version_that_was_saved_can_be_opened(self):
        for name, versions in self.files.items():
            reference = f"saved:{name.replace(' ', '-')}"
            references = [reference, *library.earlier_versions(reference)]
            assert [content_of(library.open_study(reference)) for reference in references] == versions[::-1]

    @rule(tab=TABS)
    def close_the_tab_after_an_edit_and_go_on_from_the_list(self, tab):
        self.edits_made += 1
        self.set_the_budget(tab, budget=1000 + self.edits_made)
        self.tabs[tab] = Workspace.from_address({"study": "teaching"})
        (work,) = [
            work for work in drafts.unsaved_work() if work.last_edit == f"Total budget: {1000 + self.edits_made}"
        ]
        self.tabs[tab].resume(work.draft)


TestTwoTabs = TwoTabs.TestCase
# Shrinking a failure would take minutes, and forty steps can be read as they are.
TestTwoTabs.settings = settings(
    max_examples=len(seeds(8)), stateful_step_count=40, derandomize=True, deadline=None, phases=[Phase.generate]
)
