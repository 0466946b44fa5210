"""The calls of a user's function: their count, their best point, and all reasons to stop."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from iohnsbm.core.algorithm import Stop
from iohnsbm.core.engines.goal import Goal
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.result import Found, Improvement, Stopped
from iohnsbm.core.engines.values import objective_value
from iohnsbm.optimising.cache import Cache
from iohnsbm.optimising.checkpoint import Checkpoint
from iohnsbm.optimising.constraint import Constraint, loss_of
from iohnsbm.support.console import number
from iohnsbm.user_code.data_files import watched_call

_REFRESH = 0.1  # seconds between two updates of the progress bar


class Progress(NamedTuple):
    """What a callback gets after each evaluation: the best point so far, and what was spent."""

    x: np.ndarray
    y: float
    evaluations: int
    seconds: float


class Patience:
    """Bounds the points that cost no call, so that a search that finds no new one ends."""

    def __init__(self, n: int, has_constraint: bool) -> None:
        self._for_each_call = 5000 if has_constraint else 200
        self.left = self._most = (20_000 + 50 * n) * (10 if has_constraint else 1)

    def earn(self) -> None:
        self.left = min(self.left + self._for_each_call, self._most)


class Calls:
    """The objective that an engine is given for `maximize`. It raises Stop at each limit."""

    def __init__(
        self,
        function: Callable[[np.ndarray], object],
        plan: Plan,
        seconds: float,
        callback: Callable[[Progress], Any] | None,
        cache: Cache | None,
        constraint: Constraint | None,
        checkpoint: Checkpoint | None,
        bar: Any,
    ) -> None:
        # With a checkpoint, each call also gives the files that it has read, in whichever worker.
        self.function: Any = partial(watched_call, function) if checkpoint else function
        self.plan, self.cache = plan, cache
        self._constraint, self._checkpoint = constraint, checkpoint
        self._patience = Patience(plan.problem.n, constraint is not None)
        self._seconds, self._callback, self._bar, self._goal = seconds, callback, bar, Goal(plan)
        self._sign = 1 if plan.problem.maximise else -1
        self.evaluations, self._last = 0, math.nan
        self._best: tuple[np.ndarray, Improvement] | None = None
        self._history: list[Improvement] = []
        self.stopped: Stopped | None = None
        self._start = time.monotonic()
        self._next_refresh = _REFRESH
        self._is_unchecked = self.is_replaying

    @property
    def is_replaying(self) -> bool:
        return bool(self._checkpoint and self._checkpoint.has_values)

    def needs_call(self, x: np.ndarray) -> bool:
        if self.cache and self.cache.key(x) in self.cache:
            return False
        return not (self._constraint and self._constraint.violation(x))

    def evaluate(self, point: Any) -> float:
        x, cache, constraint = np.asarray(point), self.cache, self._constraint
        key, is_new = cache.key(x) if cache else b"", False
        if cache and key in cache:
            self._last = cache.hit(key)
            self._patience.left -= 1
        elif constraint and (violation := constraint.violation(x)):
            self._last = -self._sign * loss_of(violation)
            self._patience.left -= 1
            if constraint.comes_nearer(x, violation):
                self._patience.earn()
        else:
            self._last, is_new = self._new_value(x), True
            self._patience.earn()
            if cache:
                cache.add(key, self._last)
        self.stopped = self._reason_to_stop(is_new)
        if self.stopped or not self.is_replaying:
            self.check_stored_values()
        if self.stopped:
            raise Stop
        return self._last

    def raw(self) -> float:
        return self._last

    def penalty(self) -> float:
        return 0.0

    def check_stored_values(self) -> None:
        """Evaluate the best of the values that were read back, once and outside the budget."""
        if self._is_unchecked and self._checkpoint and self._best:
            self._is_unchecked = False
            x, best = self._best
            self._checkpoint.repeat(x, best.y, partial(self._call, evaluation=best.evaluations))

    def _new_value(self, x: np.ndarray) -> float:
        checkpoint = self._checkpoint
        if checkpoint and checkpoint.has_values:
            self._keep(x, value := checkpoint.next_value(x))
            return value
        self._keep(x, value := self._call(x, self.evaluations + 1))
        if checkpoint:
            checkpoint.add(x, value)
        return value

    def _call(self, x: np.ndarray, evaluation: int) -> float:
        value = self.function(x.astype(np.int64))
        if self._checkpoint:
            value, reads = value
            self._checkpoint.note(reads)
        return objective_value(value, evaluation)

    def _keep(self, x: np.ndarray, y: float) -> None:
        self.evaluations += 1
        if not self._best or self._sign * y > self._sign * self._best[1].y:
            best = x.astype(np.int64)
            best.flags.writeable = False  # a callback sees it
            self._best = best, Improvement(self.evaluations, y)
            self._history.append(self._best[1])

    def _reason_to_stop(self, is_new: bool) -> Stopped | None:
        spent = time.monotonic() - self._start
        if not self._best:
            return "infeasible" if self._patience.left <= 0 or self._is_late(spent) else None
        x, (_, y) = self._best
        if spent > self._next_refresh:
            self._next_refresh = spent + _REFRESH
            text = f"{self.evaluations:,} evaluations, best {number(y)}"
            self._bar.set_description_str(text, refresh=False)
            done = max(self.evaluations / self.plan.budget, spent / self._seconds)
            self._bar.update(min(done, 0.9999) - self._bar.n)
        told = is_new and self._callback and self._callback(Progress(x, y, self.evaluations, spent))
        if self._goal.is_target(y):
            return "target"
        if told:
            return "callback"
        if self.evaluations >= self.plan.budget:
            return "budget"
        if self._is_late(spent):
            return "seconds"
        is_exhausted = self._patience.left <= 0 or (self.cache and self.cache.has_all_points)
        return "exhausted" if is_exhausted else None

    def _is_late(self, spent: float) -> bool:
        return spent >= self._seconds and not self.is_replaying

    def result(self, stopped: Stopped) -> Found | None:
        seed, run = self.plan.seed, self.plan.run
        if stopped == "infeasible" and self._constraint:
            worst = -self._sign * math.inf
            return Found(self._constraint.nearest, worst, worst, 0, seed, run, stopped, [])
        if not self._best:
            return None
        x, last = self._best
        history = [*(each for each in self._history if each != last), last]  # after Ctrl-C too
        return Found(x.copy(), last.y, last.y, self.evaluations, seed, run, stopped, history)
