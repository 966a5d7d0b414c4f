"""What one browser tab is working on. This object is the truth; widgets and the address only mirror it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from planner.errors import InputError
from planner.formats.sheet import Sheet
from planner.memo import fingerprint
from planner.optimize.run import Run
from planner.optimize.scales import given_scale
from planner.study.keys import (
    Stated,
    differences,
    format_value,
    override,
    parse_value,
    split_key,
    without_none,
)
from planner.study.settings import FORMAT_VERSION, MAX_YEARS, Method, Scenario, Settings
from planner.study.stand_ins import stand_ins
from planner.study.study import Study, make_study
from planner.study.tables import Tables
from planner.study.yearly_limits import YEARLY_LIMITS
from planner.ui import library
from planner.ui.chosen import PLAN_IS_GONE, Chosen, ListOfWorks, MatchingPlan, as_address, from_address

_STUDY_IS_GONE = "The study of this address is missing or cannot be read, so a sample is shown instead."
_DRAFT_IS_GONE = "The unsaved upload or edits behind this address are gone. This is the study as last saved."
_STUDY_HAS_CHANGED = "The study has changed since this address was made, so the plan may differ."


@dataclass
class Workspace:
    reference: str  # of the sample or saved study that this began as
    version: str  # that study's fingerprint
    base: Study  # with its unsaved edits to tables and scenarios
    draft: str | None = None  # where `base` is found among the drafts, if it has such edits
    overrides: Stated = field(default_factory=dict)  # from the controls
    method: Method = "exact"
    chosen: Chosen | None = None  # in place of the recommendation
    notices: list[str] = field(default_factory=list)
    compared: list[str] | None = None  # the names chosen on the Compare page
    by_value: bool = False  # the recommendation is the plan of best value, and not that of the weights
    holds_the_scale: bool = False  # while the controls have other prices or aging than `base`

    def __post_init__(self) -> None:
        self.own = self.base  # with the controls' settings
        self.study = self.base  # that, on the base's scale if it is a what-if. This is what is planned
        self.error: InputError | None = None
        self.resets = 0  # by this, widgets know when to drop what was typed and not taken
        self.set_aside: Stated = {}  # values that a control has switched off or cut short, for when it is turned back
        self._preset_budget: dict[float | None, float | None] = {}  # that of the last preset, and the user's before it
        self._apply()

    @classmethod
    def from_address(cls, address: Mapping[str, str]) -> "Workspace":
        reference, draft = address.get("study", library.start_reference()), address.get("draft")
        edited = library.DRAFTS.get(draft or "")
        try:
            saved = library.open_study(reference)
        except InputError as error:
            reference, saved = library.DEFAULT_SAMPLE, library.open_study(library.DEFAULT_SAMPLE)
            if edited is None:
                return cls(reference, saved.fingerprint, saved, notices=[f"{_STUDY_IS_GONE}\n{error}"])
        overrides = {key: parse_value(text) for key, text in address.items() if _is_a_setting(key)}
        if isinstance(edited, Study):
            workspace = cls(reference, saved.fingerprint, edited, draft, overrides)
        else:
            workspace = cls(reference, saved.fingerprint, saved, None, overrides)
            if draft is not None:
                workspace.notices.append(_DRAFT_IS_GONE)
            elif address.get("v", saved.fingerprint) != saved.fingerprint:
                workspace.notices.append(_STUDY_HAS_CHANGED)
        workspace._take_view_from(address)
        return workspace

    def _take_view_from(self, address: Mapping[str, str]) -> None:
        if address.get("method") == "mcdp":
            self.method = "mcdp"
        self.by_value, self.holds_the_scale = address.get("goal") == "value", address.get("scale") == "held"
        self._apply()
        if isinstance(compared := parse_value(address.get("compare", "")), list):
            self.compared = list(map(str, compared))
        if address.get("show") and not self.notices:  # on another study it would be another plan
            try:
                self.chosen = from_address(address["show"])
            except ValueError:
                self.notices.append(f"{PLAN_IS_GONE} This is the recommendation.")

    def address(self) -> dict[str, str]:
        parts = {
            "study": self.reference,
            "v": self.version,
            "draft": self.draft or "",
            "method": "" if self.method == "exact" else self.method,
            "goal": "value" * self.by_value,
            "scale": "held" * self.is_a_what_if,
            "show": self.shown,
            "compare": "" if self.compared is None else format_value(self.compared),
        }
        overrides = {key: format_value(value) for key, value in self.overrides.items()}
        return {name: text for name, text in parts.items() if text} | overrides

    @property
    def shown(self) -> str:
        """`chosen`, as the address has it."""
        return as_address(self.chosen) if self.chosen else ""

    @property
    def is_by_mcdp(self) -> bool:
        return self.method == "mcdp" and not self.by_value

    @property
    def is_a_what_if(self) -> bool:
        return self.study is not self.own

    @property
    def unsaved(self) -> bool:
        return bool(self.draft or self.overrides)

    @property
    def own_budget(self) -> float | None:
        """The user's total budget, also while a preset or style has put another in its place."""
        budget = self.study.settings.budget
        return self._preset_budget.get(budget, budget)

    @contextmanager
    def loading_a_preset(self) -> Iterator[None]:
        own_budget = self.own_budget
        yield
        self._preset_budget = {self.study.settings.budget: own_budget}

    def value(self, key: str) -> Any:
        """A setting as the controls have it, even while they hold a combination that is refused."""
        if self.error and self.overrides.get(key) is not None:
            return self.overrides[key]
        value: Any = self.study.settings
        for part in split_key(key):
            value = value and getattr(value, part)
        return value

    def change(self, overrides: Mapping[str, Any]) -> None:
        if (years := overrides.get("years")) and type(years) is int and years <= MAX_YEARS:
            overrides = self._yearly_limits_over(years) | dict(overrides)
        as_now = override(self.base.stated, self.overrides)
        self.adopt(override(as_now, overrides), self.holds_the_scale or any(map(_shapes_the_scale, overrides)))

    def change_if_valid(self, overrides: Mapping[str, Any]) -> None:
        """A typed value that is refused changes nothing."""
        before = (override(self.base.stated, self.overrides), self.holds_the_scale, self.chosen, self.error)
        self.change(overrides)
        if (error := self.error) and not before[-1]:
            self.adopt(*before[:2])
            self.chosen, self.notices = before[2], [f"That value was not taken. {error}"]

    def make_own(self, more: Mapping[str, Any] = {}) -> None:
        """The controls' prices and aging, and these settings too, become the base's."""
        stated = override(self.own.stated, more)
        of_the_model = {key: value for key, value in self.overrides.items() if _shapes_the_scale(key)}
        self._edit(self.base.with_settings(of_the_model | dict(more)))
        self.adopt(stated)

    def change_keeping_a_match(self, overrides: Mapping[str, Any]) -> None:
        chosen = self.chosen
        self.change(overrides)
        self.chosen = chosen if isinstance(chosen, MatchingPlan) else None

    def _yearly_limits_over(self, years: int) -> Stated:
        """Those that are set year by year, cut or lengthened. The last year's limit goes on."""
        resized = {}
        for limit in YEARLY_LIMITS:
            if isinstance(values := self.value(limit.key), tuple | list):
                longest = self.set_aside.get(limit.key, [])
                if longest[: len(values)] != list(values):
                    longest = self.set_aside[limit.key] = list(values)
                resized[limit.key] = [*longest, *[longest[-1]] * years][:years]
        return resized

    def adopt(self, stated: Mapping[str, Any], holds_the_scale: bool = False) -> None:
        """Take on a whole set of settings, leaving the saved scenarios as they are."""
        earlier, self.holds_the_scale = self.overrides, holds_the_scale
        self.overrides = differences(_without_scenarios(self.base.stated), _without_scenarios(stated))
        changed = [key for key in earlier | self.overrides if earlier.get(key, ...) != self.overrides.get(key, ...)]
        # Money values put a worth on a plan without choosing it, and a list of works is the user's own.
        keeps_the_plan = bool(changed) and all(key.startswith(("money", "duration_unit")) for key in changed)
        if not (keeps_the_plan or isinstance(self.chosen, ListOfWorks)):
            self.chosen = None
        self.notices = []
        self._apply()

    def restore(self, scenario: Scenario) -> None:
        self.adopt(scenario.settings)
        self.method, self.by_value = scenario.method, bool(scenario.best_value)
        self.chosen = MatchingPlan(scenario.match) if scenario.match else None

    def reset(self) -> None:
        self.resets, self.set_aside, self._preset_budget = self.resets + 1, {}, {}
        self.adopt(self.base.stated)
        self.show_the_recommendation()

    def show_the_recommendation(self) -> None:
        self.method, self.chosen, self.by_value = "exact", None, False

    def show_match(self, index_sums: Sequence[float]) -> None:
        self.chosen = MatchingPlan(tuple(map(float, index_sums)))

    def show_works(self, works: Sheet) -> None:
        self.chosen = ListOfWorks(draft := fingerprint(works.file, works.rows)[:12])
        library.DRAFTS.put(draft, works)

    def open(self, reference: str) -> None:
        self.base = library.open_study(reference)
        self.reference, self.version, self.draft = reference, self.base.fingerprint, None
        self.study = self.own = self.base
        self.reset()

    def open_unsaved(self, study: Study) -> None:
        self._edit(study)
        self.study = self.own = study
        self.reset()

    def edit_tables(self, tables: Tables) -> None:
        """The controls' settings become the base's only where the new tables are not valid without them."""
        in_format_2 = {"format": FORMAT_VERSION}
        stated = self.own.stated | in_format_2
        try:
            self._edit(make_study(self.base.stated | in_format_2, tables, "settings", record=self.base.record))
        except InputError:
            self._edit(make_study(stated, tables, "settings", record=self.base.record))
        self.adopt(stated, self.holds_the_scale)

    def edit_scenarios(self, scenarios: Sequence[Scenario]) -> None:
        stated = [scenario.model_dump(exclude_none=True) for scenario in scenarios]
        self._edit(self.base.with_settings({"scenarios": stated or None}))
        self._apply()

    def save(self, name: str, overwrite: bool) -> None:
        view = (self.method, self.chosen, self.by_value)
        self.open(library.save(self.own.with_settings({"name": name}), name, overwrite))
        self.method, self.chosen, self.by_value = view

    def _edit(self, base: Study) -> None:
        self.base = base
        self.draft = fingerprint(base.fingerprint, base.settings.scenarios, base.record)[:12]
        library.DRAFTS.put(self.draft, base)

    def _apply(self) -> None:
        """On an error, `study` stays the last good one."""
        try:
            self.own, self.error = self.base.with_settings(self.overrides), None
        except InputError as error:
            self.error = error
        else:
            self.study = self._on_the_held_scale() if self.holds_the_scale else self.own

    def _on_the_held_scale(self) -> Study:
        """A scale that is built on the paper's figures in place of the user's is worth nothing, so it is not held."""
        others = {key: value for key, value in self.overrides.items() if not _shapes_the_scale(key)}
        if others == self.overrides or self.own.settings.ranking.pinned:
            return self.own
        try:
            before = self.base.with_settings(others)
        except InputError:
            return self.own
        scale = None if any(stand_ins(before)) else given_scale(before, Run())
        return self.own.with_settings({"ranking.pinned": scale.as_setting()}) if scale else self.own


def _shapes_the_scale(key: str) -> bool:
    return split_key(key)[0] in ("aging", "costs", "discount_rate", "life", "setup", "projects", "street_works_share")


def _is_a_setting(key: str) -> bool:
    return split_key(key)[0] in Settings.model_fields


def _without_scenarios(stated: Mapping[str, Any]) -> Stated:
    return {key: value for key, value in without_none(stated).items() if key != "scenarios"}
