"""The finished solves of one yearly model, so that neither a rerun nor an interrupted run repeats them."""

from collections.abc import Callable

import numpy as np

from planner.optimize.cache import Cache
from planner.optimize.mcdp.yearly import Answer
from planner.optimize.solver import Outcome

MOST_SOLVES_KEPT = 20_000


class SolveLog:
    """A cache of one model's solves. Use it in a `with` block, whose end saves them, even after an error.

    Several threads may ask at once, but all must have finished before the block is left.
    """

    def __init__(self, cache: Cache, key: str) -> None:
        self._cache, self._key = cache, key
        self._known = self._load()
        self._added: dict[str, str] = {}
        self.solved: list[Outcome] = []  # of the solves that were not cached

    def __enter__(self) -> "SolveLog":
        return self

    def __exit__(self, *_: object) -> None:
        if self._added:
            # Another run may have added to the entry meanwhile.
            questions, states = zip(*list((self._load() | self._added).items())[-MOST_SOLVES_KEPT:], strict=True)
            self._cache.put(self._key, {"questions": np.array(questions, bytes), "states": np.array(states, bytes)})

    def answer(self, question: str, solve: Callable[[], Answer]) -> Answer:
        """Return the cached answer under this key, or solve and keep it."""
        if (known := self._known.get(question)) is not None:
            return Answer(Outcome.OPTIMAL, int(known, 16)) if known else Answer(Outcome.INFEASIBLE, None)
        answer = solve()
        self.solved.append(answer.outcome)
        if answer.outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE):  # a time-out settles nothing
            self._added[question] = "" if answer.state is None else f"{answer.state:x}"
        return answer

    def _load(self) -> dict[str, str]:
        entry = self._cache.get(self._key)
        if entry is None:
            return {}
        return dict(zip(entry["questions"].astype(str).tolist(), entry["states"].astype(str).tolist(), strict=True))
