"""The calls of a user's function: their count, their best point, and all reasons to stop."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from iohnsbm.algorithms.algorithm import Stop
from iohnsbm.console import number
from iohnsbm.engines.goal import Goal
from iohnsbm.engines.plan import Plan
from iohnsbm.engines.result import Found, Improvement, Stopped
from iohnsbm.engines.values import objective_value
from iohnsbm.optimising.cache import Cache

_REFRESH = 0.1  # seconds between two updates of the progress bar


class Progress(NamedTuple):
    """What a callback gets after each evaluation: the best point so far, and what was spent."""

    x: np.ndarray
    y: float
    evaluations: int
    seconds: float


class Calls:
    """The objective that an engine is given for `maximize`.

    It raises Stop at each of the limits.
    """

    def __init__(
        self,
        function: Callable[[np.ndarray], Any],
        plan: Plan,
        seconds: float,
        callback: Callable[[Progress], Any] | None,
        cache: Cache | None,
        bar: Any,
    ) -> None:
        self.function, self.plan, self.cache = function, plan, cache
        self._seconds, self._callback, self._bar, self._goal = seconds, callback, bar, Goal(plan)
        self._sign = 1 if plan.problem.maximise else -1
        self.evaluations, self._last = 0, math.nan
        self._best: tuple[np.ndarray, Improvement] | None = None
        self._history: list[Improvement] = []
        self.stopped: Stopped | None = None
        self._start = time.monotonic()
        self._next_refresh = _REFRESH

    def evaluate(self, point: Any) -> float:
        x, cache = np.asarray(point), self.cache
        key = cache.key(x) if cache else b""
        is_new = not cache or key not in cache
        if cache and not is_new:
            self._last = cache.hit(key)
        else:
            self._last = objective_value(self.function(x.astype(np.int64)), self.evaluations + 1)
            self._keep(x, self._last)
            if cache:
                cache.add(key, self._last)
        self.stopped = self._reason_to_stop(is_new)
        if self.stopped:
            raise Stop
        return self._last

    def raw(self) -> float:
        return self._last

    def penalty(self) -> float:
        return 0.0

    def _keep(self, x: np.ndarray, y: float) -> None:
        self.evaluations += 1
        if not self._best or self._sign * y > self._sign * self._best[1].y:
            best = x.astype(np.int64)
            best.flags.writeable = False  # a callback sees it
            self._best = best, Improvement(self.evaluations, y)
            self._history.append(self._best[1])

    def _reason_to_stop(self, is_new: bool) -> Stopped | None:
        assert self._best
        x, (_, y) = self._best
        spent = time.monotonic() - self._start
        if spent > self._next_refresh:
            self._next_refresh = spent + _REFRESH
            self._bar.set_description_str(
                f"{self.evaluations:,} evaluations, best {number(y)}", False
            )
            done = max(self.evaluations / self.plan.budget, spent / self._seconds)
            self._bar.update(min(done, 0.9999) - self._bar.n)
        told = is_new and self._is_told_to_stop(x, y, spent)
        if self._goal.is_target(y):
            return "target"
        if told:
            return "callback"
        if self.evaluations >= self.plan.budget:
            return "budget"
        if spent >= self._seconds:
            return "seconds"
        return "exhausted" if self.cache and self.cache.is_exhausted else None

    def _is_told_to_stop(self, x: np.ndarray, y: float, spent: float) -> bool:
        try:
            return bool(self._callback and self._callback(Progress(x, y, self.evaluations, spent)))
        except StopIteration:  # which is SciPy's way
            return True

    def result(self, stopped: Stopped) -> Found | None:
        if not self._best:
            return None
        x, last = self._best
        history = [*(each for each in self._history if each != last), last]  # after Ctrl-C too
        plan = self.plan
        return Found(
            x.copy(), last.y, last.y, self.evaluations, plan.seed, plan.run, stopped, history
        )
