"""One tab's upload and the answers given so far. It outlives the uploader, which a page switch empties."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from planner.formats.load import read_toml, unzipped
from planner.importing.importer import Draft, run_import
from planner.importing.meanings import Holds
from planner.importing.opening import Arguments, answers_kept_with, open_files, states_its_format
from planner.importing.recipe import Key
from planner.importing.recipe_file import is_recipe, read_recipe
from planner.importing.renamed_tables import follow_renamed_tables
from planner.importing.sources.export import Export, read_export
from planner.memo import fingerprint
from planner.study.study import Study

_ENCODING = ("settings", "encoding")


class Picked(NamedTuple):
    """What was clicked in the drawing."""

    kind: str
    name: str


NOTHING_PICKED = Picked("", "")


@dataclass(eq=False)
class Upload:
    files: dict[str, bytes]
    answers: dict[Key, Any] = field(default_factory=dict)
    recipe_name: str = ""  # of the earlier recipe that the answers began with
    own_study: Study | None = None  # if the files are a study of ours, which needs no import
    asked: set[Key] = field(default_factory=set)  # so that a question keeps its place once it is answered
    opened: Study | None = None  # what was last opened from it
    opened_draft: str | None = None
    picked: Picked = NOTHING_PICKED
    _export: tuple[Any, Export] | None = None
    _draft: tuple[str, Draft] | None = None

    @classmethod
    def of(cls, files: dict[str, bytes], open_study: Study, earlier: "Upload | None") -> "Upload":
        """Starts from a recipe among the files, or from the answers for the `earlier` of them, or else from the open
        study's recipe if that is for the same tables."""
        if states_its_format(unzipped(files)):
            return cls(files, own_study=open_files(files, Path(next(iter(files))), Arguments()))
        recipes = [name for name in files if name.lower().endswith(".toml") and is_recipe(read_toml(files[name], name))]
        upload = cls({name: data for name, data in files.items() if name not in recipes})
        upload.opened_draft = earlier.opened_draft if earlier else None
        if recipes:
            upload.answers, upload.recipe_name = read_recipe(files[recipes[0]], recipes[0]), recipes[0]
        elif earlier:
            upload.answers, upload.recipe_name = earlier.answers, earlier.recipe_name
        elif open_study.record.recipe and upload._fits(kept := answers_kept_with(open_study)):
            upload.answers, upload.recipe_name = kept, f"the recipe of {open_study.settings.name}"
        upload.answers = follow_renamed_tables(upload.answers, upload.export.tables)
        return upload

    def _fits(self, answers: dict[Key, Any]) -> bool:
        answers = follow_renamed_tables(answers, self.export.tables)
        return any(answers.get(("tables", table.name, "holds")) == Holds.SECTIONS for table in self.export.tables)

    @property
    def export(self) -> Export:
        code_page = self.answers.get(_ENCODING)
        if self._export is None or self._export[0] != code_page:
            name = Path(next(iter(self.files))).stem if len(self.files) == 1 else "Imported network"
            self._export = code_page, read_export(name, self.files, code_page=code_page)
        return self._export[1]

    @property
    def draft(self) -> Draft:
        key = fingerprint(sorted(self.answers.items()))
        if self._draft is None or self._draft[0] != key:
            self._draft = key, run_import(self.export, self.answers)
            self.asked |= {decision.choice.key for decision in self._draft[1].recipe.open}
        return self._draft[1]

    def answer(self, key: Key, value: Any) -> None:
        """None takes the answer back."""
        if value is None:
            self.answers.pop(key, None)
        else:
            self.answers[key] = value

    def start_afresh(self) -> None:
        self.answers, self.recipe_name = {}, ""
