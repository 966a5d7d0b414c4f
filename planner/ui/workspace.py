"""What one browser tab is working on. This object is the truth; widgets and the address only mirror it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.errors import InputError
from planner.formats.sheet import Sheet
from planner.memo import fingerprint
from planner.study.keys import (
    Stated,
    differences,
    format_value,
    override,
    parse_value,
    split_key,
    without_none,
)
from planner.study.settings import YEARLY_LIMITS, Method, Scenario, Settings
from planner.study.study import Study, make_study
from planner.study.tables import Tables
from planner.ui import library


@dataclass
class Workspace:
    reference: str  # of the sample or saved study that this began as
    version: str  # that study's fingerprint
    base: Study  # with its unsaved edits to tables and scenarios
    draft: str | None = None  # where `base` is found among the drafts, if it has such edits
    overrides: Stated = field(default_factory=dict)  # from the controls
    method: Method = "exact"
    # A plan that is shown in place of the recommendation: "front:N", "mcdp:N", "match:A,B,C" or "works:ID".
    shown: str = ""
    notices: list[str] = field(default_factory=list)
    compared: list[str] | None = None  # the names chosen on the Compare page

    def __post_init__(self) -> None:
        self.study = self.base
        self.error: InputError | None = None
        self._apply()

    @classmethod
    def from_address(cls, address: Mapping[str, str]) -> "Workspace":
        reference, notices = address.get("study", library.start_reference()), []
        draft = library.DRAFTS.get(address.get("draft", ""))
        try:
            base = library.open_study(reference)
        except InputError as error:
            reference, base = library.DEFAULT_SAMPLE, library.open_study(library.DEFAULT_SAMPLE)
            if draft is None:
                notice = (
                    f"The study of this address is missing or cannot be read, so a sample is shown instead.\n{error}"
                )
                return cls(reference, base.fingerprint, base, notices=[notice])
        if "draft" in address and draft is None:
            notices.append("The unsaved upload or edits behind this address are gone. This is the study as last saved.")
        elif draft is None and address.get("v", base.fingerprint) != base.fingerprint:
            notices.append("The study has changed since this address was made, so the plan may differ.")
        overrides = {
            key: parse_value(text) for key, text in address.items() if split_key(key)[0] in Settings.model_fields
        }
        method: Method = "mcdp" if address.get("method") == "mcdp" else "exact"
        shown = "" if notices else address.get("show", "")
        draft_id = address["draft"] if isinstance(draft, Study) else None
        compared = parse_value(address.get("compare", ""))
        names = list(map(str, compared)) if isinstance(compared, list) else None
        version, base = base.fingerprint, draft if draft_id else base
        return cls(reference, version, base, draft_id, overrides, method, shown, notices, names)

    def address(self) -> dict[str, str]:
        optional: dict[str, Any] = {
            "draft": self.draft,
            "method": self.method != "exact" and self.method,
            "show": self.shown,
        }
        optional["compare"] = self.compared is not None and format_value(self.compared)
        overrides = {key: format_value(value) for key, value in self.overrides.items()}
        return {"study": self.reference, "v": self.version} | {k: v for k, v in optional.items() if v} | overrides

    @property
    def unsaved(self) -> bool:
        return bool(self.draft or self.overrides)

    def value(self, key: str) -> Any:
        """A setting as the controls have it, even while they hold a combination that is refused."""
        if self.error and self.overrides.get(key) is not None:
            return self.overrides[key]
        value: Any = self.study.settings
        for part in split_key(key):
            value = getattr(value, part)
        return value

    def change(self, overrides: Mapping[str, Any]) -> None:
        overrides = dict(overrides)
        if years := overrides.get("years"):
            for key in (f"limits.{name}" for name in YEARLY_LIMITS):
                if isinstance(values := self.value(key), tuple | list):  # the last year's limit goes on
                    overrides.setdefault(key, [*values, *[values[-1]] * years][:years])
        self.adopt(override(override(self.base.stated, self.overrides), overrides))

    def adopt(self, stated: Mapping[str, Any]) -> None:
        """Take on a whole set of settings, leaving the saved scenarios as they are."""
        before, after = (
            {k: v for k, v in without_none(s).items() if k != "scenarios"} for s in (self.base.stated, stated)
        )
        earlier, self.overrides = self.overrides, differences(before, after)
        changed = {key for key in earlier | self.overrides if earlier.get(key, ...) != self.overrides.get(key, ...)}
        # Money values price a plan without choosing it, and a list of works is the user's own.
        if not self.shown.startswith("works:") and not (changed and all(key.startswith("money") for key in changed)):
            self.shown = ""
        self.notices = []
        self._apply()

    def restore(self, scenario: Scenario) -> None:
        self.adopt(scenario.settings)
        self.method, self.shown = scenario.method, ""
        if scenario.match:
            self.show_match(scenario.match)

    def reset(self) -> None:
        self.adopt(self.base.stated)
        self.method, self.shown = "exact", ""

    def show_match(self, indices: Sequence[float]) -> None:
        self.shown = "match:" + ",".join(repr(float(value)) for value in indices)

    def show_works(self, works: Sheet) -> None:
        key = fingerprint(works.file, works.rows)[:12]
        library.DRAFTS.put(key, works)
        self.shown = f"works:{key}"

    def open(self, reference: str) -> None:
        self.base = library.open_study(reference)
        self.reference, self.version, self.draft = reference, self.base.fingerprint, None
        self.study = self.base
        self.reset()

    def open_unsaved(self, study: Study) -> None:
        self._edit(study)
        self.study = study
        self.reset()

    def edit_tables(self, tables: Tables) -> None:
        """The controls' settings become the base's, as the new tables may be valid only with them."""
        self._edit(make_study(self.study.stated, tables, "settings", record=self.study.record))
        self.adopt(self.base.stated)

    def edit_scenarios(self, scenarios: Sequence[Scenario]) -> None:
        stated = [scenario.model_dump(exclude_none=True) for scenario in scenarios]
        self._edit(self.base.with_settings({"scenarios": stated or None}))
        self._apply()

    def save(self, name: str, overwrite: bool) -> None:
        method, shown = self.method, self.shown
        self.open(library.save(self.study.with_settings({"name": name}), name, overwrite))
        self.method, self.shown = method, shown

    def _edit(self, base: Study) -> None:
        self.base, self.draft = base, fingerprint(base.fingerprint, base.settings.scenarios, base.record)[:12]
        library.DRAFTS.put(self.draft, base)

    def _apply(self) -> None:
        """On an error, `study` stays the last good one."""
        try:
            self.study, self.error = self.base.with_settings(self.overrides), None
        except InputError as error:
            self.error = error
