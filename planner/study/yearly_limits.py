"""The limits that hold year by year, each declared once for the optimisers, the pages and the reports."""

from dataclasses import dataclass

from planner.study.settings import INDICES, Settings


@dataclass(frozen=True)
class YearlyLimit:
    name: str  # its field in settings.Limits
    quantity: str  # the yearly figure of an Evaluation that it caps
    words: str  # in a sentence
    title_pattern: str  # over a box or a column

    @property
    def key(self) -> str:
        return f"limits.{self.name}"

    def value(self, settings: Settings) -> float | tuple[float, ...] | None:
        return getattr(settings.limits, self.name)

    def title(self, settings: Settings) -> str:
        """Its unit is that of `Settings.shown`."""
        unit = settings.index_unit(self.quantity) if self.quantity in INDICES else ""
        return self.title_pattern.format(currency=settings.currency, length_unit=settings.length_unit, unit=unit)


YEARLY_BUDGET = YearlyLimit("yearly_budget", "spend", "yearly budget", "Budget per year ({currency})")
YEARLY_LIMITS = (
    YEARLY_BUDGET,
    YearlyLimit("crew_length", "length", "crew limit", "Crews can do ({length_unit} a year)"),
    *(
        YearlyLimit(f"max_{index}", index, f"{name} ceiling", f"{name} ceiling ({{unit}})")
        for index, name in zip(INDICES, map(str.upper, INDICES), strict=True)
    ),
)
LIMIT_ON = {limit.quantity: limit for limit in YEARLY_LIMITS}
