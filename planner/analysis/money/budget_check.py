"""A budget check in one line, such as "12% less", "900k" or "150k a year in 2028-2030", and its answer."""

import math
import re
from dataclasses import dataclass

import numpy as np

from planner.analysis.comparing.compare import project_changes
from planner.analysis.explaining.summary import cash_phrase, gains_phrase
from planner.analysis.money.what_if import (
    BASIS_WORDS,
    Basis,
    WhatIfs,
    binding_basis,
    budget_binds,
    with_other_money,
)
from planner.errors import NoPlanError, PlannerError
from planner.formats.typed_numbers import MULTIPLE, readings, shown_number, without_currency
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.study.keys import Stated
from planner.study.objections import year_objection
from planner.study.settings import LARGEST_NUMBER
from planner.text import CURRENCY_SIGNS, count, listing, money, shorten
from planner.words.concepts import units_of

EXAMPLES = "12% less, 900k, 150k a year, or -20% in years 2-4"
_YEARS = re.compile(
    r"\b(?P<opening>in|for|from) (?:years? )?(?P<first>\d{1,4})(?: ?(?:-|to|until) ?(?P<last>\d{1,4}))?(?![\w%.,])"
)
_YEARLY = re.compile(r"(?:\b(?:an?|per|each|every) |/ ?)(?:year|yr|annum)\b|\b(?:yearly|annual(?:ly)?|p\.?a)\b")
_TOTAL = re.compile(r"\b(?:total|overall|in all)\b")
_AMOUNT = re.compile(
    rf"(?P<to>\bto )?(?P<sign>[-+])? ?(?P<number>[.,]?\d(?:[.,'’ ]?\d)*(?: ?(?:{MULTIPLE})\b)?)"
    r" ?(?P<percent>%|per ?cent\b|pct\b)?"
)
_LESS = {"-", "less", "lower", "cut", "down", "off", "minus", "drop", "reduce", "reduced", "reduction", "decrease"}
_MORE = {"+", "more", "higher", "extra", "up", "plus", "add", "raise", "raised", "rise", "increase", "increased"}
_COMPARATIVES = {"less", "lower", "more", "higher", "extra"}
_FILLERS = {"a", "an", "the", "our", "of", "by", "in", "is", "we", "have", "what", "if", "budget", "money", "spending"}
_SHARES = {"half": "50%", "halve": "cut 50%", "halved": "cut 50%", "double": "+100%", "doubled": "+100%"}
_CHANGE_VERBS = {
    "drops out": ("drops out", "drop out"),
    "slips": ("slips", "slip"),
    "comes in": ("comes in", "come in"),
    "moves up": ("moves up", "move up"),
    "changes action": ("changes its action", "change their action"),
}


@dataclass(frozen=True)
class BudgetCheck:
    """A typed line, parsed into a change of the study's budget settings."""

    words: str  # what was understood, as in "the yearly budget 12% lower in 2028"
    changes: Stated
    unchanged: Stated  # the same settings for today's money
    direction: int  # 1 for more money than the plan has, -1 for less, and 0 for the same
    remark: str = ""
    is_a_cut: bool = False  # The sum is below the study's budget, though it may be above what the plan spends.


@dataclass(frozen=True)
class _Amount:
    number: float
    is_percent: bool
    sign: int  # 0 where the number is the new amount itself

    def applied_to(self, amounts: np.ndarray | float) -> np.ndarray:
        if self.is_percent:
            return np.multiply(amounts, 1 + self.sign * self.number / 100).round(2)
        return np.add(amounts, self.sign * self.number) if self.sign else np.full(np.shape(amounts), self.number)

    def words(self, currency: str) -> str:
        size = f"{self.number:g}%" if self.is_percent else money(self.number, currency)
        return f"{size} {'higher' if self.sign > 0 else 'lower'}" if self.sign else f"at {size}"


def read_budget_check(line: str, plan: Plan) -> BudgetCheck:
    """Parse a typed line. Raises PlannerError unless it is one clear change of money.

    Unless the line says otherwise, a percentage changes the `binding_basis`, and a sum of money the total.
    """
    currency = plan.study.settings.currency
    text = " ".join(without_currency(re.sub("[−–]", "-", line), currency).lower().rstrip("?!. ").split())
    text = re.sub(r"\w+", lambda word: _SHARES.get(word[0], word[0]), text)
    years, text = _take(_YEARS, text)
    yearly, text = _take(_YEARLY, text)
    total, text = _take(_TOTAL, text)
    figure, text = _take(_AMOUNT, text)
    words = set(text.split()) - _FILLERS
    if other := {word.upper() for word in words} & {*CURRENCY_SIGNS.values(), *units_of("currency").values()}:
        raise PlannerError(f"The study is in {currency}, not in {min(other)}. Nothing is converted.")
    # A word that is not known could turn the meaning round, as "not" or "than" would.
    if figure is None or words - _LESS - _MORE or (total and (years or yearly)):
        raise PlannerError(f"“{shorten(line, 40)}” was not understood. Type a line such as {EXAMPLES}.")
    year, settings = figure["number"], plan.study.settings
    if settings.first_year and year in map(str, settings.year_labels) and not (years or figure["percent"]):
        raise PlannerError(f"Is {year} a year? Type it as in “0 in {year}”, or a sum as in {year}.00.")
    amount, basis = _amount_in(figure, words), binding_basis(plan)
    if years or yearly or (amount.is_percent and basis == "yearly_budget" and not total):
        return _yearly_budget_check(plan, amount, _years_in(years, plan))
    has_a_total = basis == "budget" or (not amount.is_percent and not amount.sign)
    return _total_budget_check(plan, amount, "budget" if has_a_total else "spending")


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    """Return the first match, and the text without it."""
    return pattern.search(text), pattern.sub(" ", text, count=1)


def _amount_in(parts: re.Match[str], words: set[str]) -> _Amount:
    """Return the typed amount: a change, as in "cut by 300k", or the new amount, as in "cut to 300k"."""
    numbers = readings(parts["number"], is_large=not parts["percent"])
    if len(numbers) != 1:
        doubt = f"can mean {listing(map(shown_number, numbers), last_word='or')}" if numbers else "is not a number"
        raise PlannerError(f"“{parts['number']}” {doubt}. Type it as in 250k or 12.5%.")
    if parts["to"] and not parts["sign"] and not parts["percent"] and not words & _COMPARATIVES:
        return _Amount(numbers[0], False, 0)
    signs = {-1 if word in _LESS else 1 for word in (parts["sign"], *words) if word}
    if len(signs) > 1 or parts["to"] or (parts["percent"] and numbers[0] and not signs):
        raise PlannerError("Is that more or less? Type it as in 12% less, or +12%.")
    return _Amount(numbers[0], bool(parts["percent"]), signs.pop() if signs else int(bool(parts["percent"])))


def _years_in(parts: re.Match[str] | None, plan: Plan) -> range:
    """Return the plan years that the line names, or all if it names none. "From 2029" runs to the end."""
    settings = plan.study.settings
    if parts is None:
        return range(1, settings.years + 1)
    first = int(parts["first"])
    last = int(parts["last"] or (settings.years if parts["opening"] == "from" else first))
    if objection := year_objection(settings, first) or year_objection(settings, last):
        raise PlannerError(objection)
    if settings.plan_year(last) < settings.plan_year(first):
        raise PlannerError(f"{first} to {last} is not a span of years. Give the first, then the last.")
    return range(settings.plan_year(first), settings.plan_year(last) + 1)


def _total_budget_check(plan: Plan, amount: _Amount, basis: Basis) -> BudgetCheck:
    settings = plan.study.settings
    starts_from_the_budget = basis == "budget" and (amount.sign or budget_binds(plan))
    before = settings.budget if starts_from_the_budget and settings.budget is not None else plan.cost
    after = float(_checked(amount.applied_to(before)))
    words = f"the {BASIS_WORDS[basis]} {amount.words(settings.currency)}"
    if abs(after - before) < 0.01:
        return BudgetCheck(words, {}, {}, 0)
    remark = f"That is a total budget of {money(after, settings.currency)}, discounted."
    if settings.limits.yearly_budget is not None:
        remark += " The yearly budget stays as it is."
    is_a_cut = not amount.sign and settings.budget is not None and after < settings.budget
    return BudgetCheck(words, {"budget": after}, {"budget": before}, 1 if after > before else -1, remark, is_a_cut)


def _yearly_budget_check(plan: Plan, amount: _Amount, years: range) -> BudgetCheck:
    """Return the check for a change of the yearly budget in these years.

    Without a yearly budget, the change is to what the plan spends, and other years may take up to its peak.
    """
    settings, spend, chosen = plan.study.settings, plan.yearly["spend"], np.array(years) - 1
    name, remark, is_every_year = "yearly budget", "", len(years) == settings.years
    if settings.limits.yearly_budget is None:
        peak = float(math.ceil(spend.max()))
        before = np.full(settings.years, peak)
        before[chosen] = spend[chosen]
        if amount.sign:
            name = "yearly spending"
        if not is_every_year:
            remark = f"Each other year may take up to {money(peak, settings.currency)}, the plan's peak."
    else:
        before = np.broadcast_to(np.array(settings.limits.yearly_budget, float), settings.years)
    after = before.copy()
    after[chosen] = _checked(amount.applied_to(before[chosen]))
    words = f"the {name} {amount.words(settings.currency)}"
    if not is_every_year:
        words += " in " + " to ".join(dict.fromkeys(map(settings.year_name, (years[0], years[-1]))))
    if np.allclose(after, before, rtol=0, atol=0.01):
        return BudgetCheck(words, {}, {}, 0)
    return BudgetCheck(
        words,
        _yearly_budget_setting(after),
        _yearly_budget_setting(before),
        -1 if (after < before - 0.01).any() else 1,
        remark,
    )


def _yearly_budget_setting(budgets: np.ndarray) -> Stated:
    return {"limits.yearly_budget": budgets.tolist() if np.ptp(budgets) else float(budgets[0])}


def _checked(amounts: np.ndarray) -> np.ndarray:
    if (amounts < 0).any() or (amounts > LARGEST_NUMBER).any():
        raise PlannerError(
            "That leaves less than nothing." if (amounts < 0).any() else "That is too much to plan with."
        )
    return amounts


def answer_to(check: BudgetCheck, plan: Plan, run: Run, for_reliability: bool = False) -> WhatIfs:
    """Plan with the checked money. The answer's key is `check.direction`. With no change, it is the plan itself."""
    if not check.direction:
        return WhatIfs(plan, {0: plan}, is_reworded=False)
    return with_other_money(plan, {check.direction: check.changes, 0: check.unchanged}, run, for_reliability)


def is_left_unspent(check: BudgetCheck, plan: Plan, answer: Plan | NoPlanError) -> bool:
    """Return whether the weight of cost keeps a ranked plan from taking up more money."""
    could_spend = check.direction > 0 and plan.question.aim is Aim.BEST_RANK and plan.study.settings.weights.cost > 0
    return could_spend and not check.is_a_cut and isinstance(answer, Plan) and answer.has_the_works_of(plan)


def answer_sentence(check: BudgetCheck, today: Plan, answer: Plan | NoPlanError) -> str:
    if isinstance(answer, NoPlanError):
        return f"With {check.words}, no plan {'meets the limits' if answer.proved else 'was found within the limits'}."
    if answer.has_the_works_of(today):
        return f"With {check.words}, the plan stays as it is, at {cash_phrase(today)}."
    more = answer.spend - today.spend
    difference = f"{money(abs(more), today.study.settings.currency)} {'more' if more > 0 else 'less'}"
    cash = f"{cash_phrase(answer)} ({difference if abs(more) >= 0.5 else 'the same'})"
    return f"With {check.words}, the plan takes {cash}, for {gains_phrase(answer, today)}: {_tally(today, answer)}."


def _tally(today: Plan, answer: Plan) -> str:
    """Return a phrase on how many projects drop out, slip, come in, move up or change their action."""
    tally, phrases = project_changes(today, answer)["change"].value_counts(), list[str]()
    for kind, (of_one, of_several) in _CHANGE_VERBS.items():
        if number := int(tally[kind]):
            subject = f"{number:,}" if phrases else count(number, "project")
            phrases.append(f"{subject} {of_one if number == 1 else of_several}")
    return listing(phrases)
