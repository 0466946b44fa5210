"""A run whose points the caller evaluates."""

from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm.core.engines.ask_tell_run import AskTellRun
from iohnsbm.core.engines.result import Result
from iohnsbm.core.engines.values import objective_value
from iohnsbm.core.pickled_runs import run_in
from iohnsbm.support.errors import InputError


class AskTell:
    """One run, a generation at a time. Get it from `solver.ask_tell`. It can always be pickled."""

    __slots__ = ("_process", "_run")  # so that nothing is set on it in vain

    def __init__(self, run: AskTellRun) -> None:
        self._run, self._process = run, run.process

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only the pickles of versions 1.0 and 1.1 come here."""
        run = run_in(state)
        self._run, self._process = run, run.process

    @property
    def done(self) -> bool:
        return self._process.stopped is not None

    @property
    def result(self) -> Result:
        """The result of a run that is done."""
        return self._process.result()

    @property
    def best(self) -> tuple[np.ndarray, float]:
        """The best point so far, and its value."""
        return self._process.best()

    def ask(self) -> np.ndarray:
        """Give the points to evaluate, one per row: the first parent, then λ offspring a time.

        The last generation is cut to the budget. Asking again before `tell` gives the same points.
        """
        if self.done:
            raise InputError(f"the run has stopped (at its {self._process.stopped})")
        return self._run.points().astype(np.int64)

    def tell(self, values: ArrayLike | Iterable[float], raw: ArrayLike | None = None) -> None:
        """Take the asked points' values, in order. Those after one that ends the run are ignored.

        `raw` holds the values before an instance's transformation, if there is one.
        """
        if not self._run.waiting:
            raise InputError("call ask() before tell()")
        problem = self._run.plan.problem
        if raw is None and problem.instance > 1 and (problem.pbo_class or problem.raw_optimum):
            raise InputError(
                f"instance {problem.instance} of {problem.name} transforms its values; write "
                "tell(values, raw), with each point's problem.state.current_internal.y"
            )
        returned = self._numbers("values", values)
        self._run.select(returned, returned if raw is None else self._numbers("raw", raw))

    def _numbers(self, name: str, values: Any) -> list[float]:
        """Read the told values before any change, so `tell` can be repeated after an error."""
        try:
            given = [values] if np.isscalar(values) else values
            numbers = np.ravel(given) if isinstance(given, np.ndarray) else list(given)
        except TypeError as error:
            raise InputError(f"{name} must be numbers: {error}") from None
        if len(numbers) != (asked := len(self._run.waiting)):
            raise InputError(f"{name} has {len(numbers)} numbers for {asked} points")
        return list(map(objective_value, numbers, count(self._process.evaluations + 1)))
