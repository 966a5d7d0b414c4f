"""Inside the core, a plan is an array of *codes*, one for each section. Years are counted from 0 here.

| Code | Meaning |
|---|---|
| 0 | No work |
| 1 + action × years + year | One work |
| 1 + (actions + year of the injection) × years + year of the replacement | An injection, and a *second work* |
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import IntArray
from planner.study.actions import ACTIONS, REJUVENATE, REPLACE

NO_WORK = 0


@dataclass(frozen=True, eq=False)
class Coding:
    years: int

    def code(self, action: Any, year_index: Any) -> Any:
        return 1 + action * self.years + year_index

    def code_of_both(self, injected_in: Any, replaced_in: Any) -> Any:
        """Return the code of an injection and a later replacement."""
        return self.code(len(ACTIONS) + injected_in, replaced_in)

    def decode(self, codes: Any) -> tuple[Any, Any]:
        """Return the action and the year of the first work. No work reads as the first action in the first year."""
        block, year_index = np.divmod(np.maximum(np.asarray(codes, int) - 1, 0), self.years)
        has_two = block >= len(ACTIONS)
        return np.where(has_two, REJUVENATE.number, block)[()], np.where(has_two, block - len(ACTIONS), year_index)[()]

    def second_year(self, codes: Any) -> Any:
        """Return the year of the second work, or `years` where there is none."""
        codes = np.asarray(codes, int)
        return np.where(codes > len(ACTIONS) * self.years, (codes - 1) % self.years, self.years)[()]

    def replacement_year(self, codes: Any) -> Any:
        """Return the year of the replacement, be it the first work or the second, or `years` where there is none."""
        actions, first_years = self.decode(codes)
        return np.where((codes != NO_WORK) & (actions == REPLACE.number), first_years, self.second_year(codes))

    def works(self, codes: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        """Return each work's position among the codes, its action and its year. The second works come last."""
        firsts, second_years = np.flatnonzero(codes), self.second_year(codes)
        seconds = np.flatnonzero(second_years < self.years)
        actions, year_indices = self.decode(codes[firsts])
        return (
            np.append(firsts, seconds),
            np.append(actions, np.full(len(seconds), REPLACE.number)),
            np.append(year_indices, second_years[seconds]),
        )

    def codes_of(self, count: int, positions: Any, actions: Any, year_indices: Any) -> IntArray:
        """Return `count` codes from works as `works` lists them. An injection after a replacement is dropped."""
        positions, actions, year_indices = (np.asarray(values, int) for values in (positions, actions, year_indices))
        year_of = np.full((len(ACTIONS), count), self.years)
        np.minimum.at(year_of, (actions, positions), year_indices)
        injected_in, replaced_in = year_of[REJUVENATE.number], year_of[REPLACE.number]
        is_injected, is_replaced = injected_in < replaced_in, replaced_in < self.years
        alone = (self.code(REJUVENATE.number, injected_in), self.code(REPLACE.number, replaced_in))
        cases = [is_injected & is_replaced, is_injected, is_replaced]
        return np.select(cases, [self.code_of_both(injected_in, replaced_in), *alone], NO_WORK).astype(np.int16)

    def before(self, year_index: int, codes: IntArray) -> IntArray:
        """Return the codes without their works of this year and later."""
        actions, first_years = self.decode(codes)
        firsts = np.where((codes != NO_WORK) & (first_years < year_index), self.code(actions, first_years), NO_WORK)
        return np.where(self.second_year(codes) < year_index, codes, firsts).astype(codes.dtype)
