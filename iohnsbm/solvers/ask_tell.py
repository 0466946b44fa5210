"""A run whose points the caller evaluates."""

from typing import Any

import numpy as np

from iohnsbm.engines.plan import Result
from iohnsbm.engines.search import Search, nan_error
from iohnsbm.errors import InputError


class AskTell:
    """One run, a generation at a time. Get it from `solver.ask_tell`. It can always be pickled."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._asked: list[list[int]] = []  # the flips of each point that awaits its value

    @property
    def done(self) -> bool:
        return self._search.stopped is not None

    @property
    def result(self) -> Result:
        """The result of a run that is done."""
        return self._search.result()

    @property
    def best(self) -> tuple[np.ndarray, float]:
        """The best point so far, and its value."""
        return self._search.best()

    def ask(self) -> np.ndarray:
        """Give the points to evaluate, one per row: the first parent, then λ offspring a time.

        The last generation is cut to the budget. Asking again before `tell` gives the same points.
        """
        search = self._search
        if self.done:
            raise InputError(f"the run has stopped (at its {search.stopped})")
        if not self._asked:
            self._asked = self._draw() if search.evaluations else [[]]
        points = np.tile(search.x, (len(self._asked), 1))
        for point, flips in zip(points, self._asked, strict=True):
            point[flips] ^= 1
        return points

    def _draw(self) -> list[list[int]]:
        search, rng = self._search, self._search.rng
        count = min(search.plan.lambda_, search.plan.budget - search.evaluations)
        return [list(search.choose(search.rule.sample(rng, i))) for i in range(count)]

    def tell(self, values: Any, raw: Any = None) -> None:
        """Take the asked points' values, in order. Those after one that ends the run are ignored.

        `raw` holds the values before an instance's transformation, if there is one.
        """
        search, asked = self._search, self._asked
        if not asked:
            raise InputError("call ask() before tell()")
        returned = self._numbers("values", values)
        pairs = zip(returned, returned if raw is None else self._numbers("raw", raw), strict=True)
        current = (0.0, 0.0)

        def evaluate(_: object) -> float:
            nonlocal current
            current = next(pairs)
            return current[0]

        if search.plan.problem.penalised and search.plan.problem.instance == 1:
            search.penalty = lambda: current[0] - current[1]
        if search.evaluations:
            # The loop runs one generation, and draws what ask() has drawn.
            flips = iter(asked)
            draws = (lambda _, i: len(asked[i])), (lambda: next(flips)[0]), (lambda _: next(flips))
            search.advance(evaluate, lambda: current[1], *draws, 1)
        else:
            search.begin(evaluate, lambda: current[1])
        self._asked, search.penalty = [], float

    def _numbers(self, name: str, values: Any) -> list[float]:
        """Check everything before the state changes, so that `tell` can be tried again."""
        try:
            array = np.array(values if np.isscalar(values) else list(values), float).ravel()
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must be numbers: {error}") from None
        if len(array) != len(self._asked):
            raise InputError(f"{name} has {len(array)} numbers for {len(self._asked)} points")
        if np.isnan(array).any():
            first = int(np.isnan(array).argmax())
            raise nan_error(self._search.evaluations + first + 1)
        return array.tolist()
