"""The limits that hold year by year, each declared once for the optimisers, the pages and the reports."""

from dataclasses import dataclass

from planner.study.settings import INDEX_UNITS, INDICES, Settings


@dataclass(frozen=True)
class YearlyLimit:
    name: str  # its field in settings.Limits
    quantity: str  # the yearly figure of an Evaluation that it caps
    words: str  # in a sentence
    title_pattern: str  # over a box or a column
    step: float  # of its box

    @property
    def key(self) -> str:
        return f"limits.{self.name}"

    def value(self, settings: Settings) -> float | tuple[float, ...] | None:
        return getattr(settings.limits, self.name)

    def title(self, settings: Settings) -> str:
        return self.title_pattern.format(currency=settings.currency, length_unit=settings.length_unit)


YEARLY_BUDGET = YearlyLimit("yearly_budget", "spend", "yearly budget", "Budget per year ({currency})", 10_000)
YEARLY_LIMITS = (
    YEARLY_BUDGET,
    YearlyLimit("crew_length", "length", "crew limit", "Crews can do ({length_unit} a year)", 0.5),
    *(
        YearlyLimit(f"max_{index}", index, f"{name} ceiling", f"{name} ceiling ({INDEX_UNITS[index]})", 0.01)
        for index, name in zip(INDICES, map(str.upper, INDICES), strict=True)
    ),
)
LIMIT_ON = {limit.quantity: limit for limit in YEARLY_LIMITS}
