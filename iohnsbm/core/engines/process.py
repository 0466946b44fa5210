"""Keeps the budget, the best point and the stop of a run in plain Python."""

import math
import sys
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn, Protocol

import numpy as np

from iohnsbm.core.algorithm import Stop
from iohnsbm.core.engines.goal import Goal
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.precision import check_gain
from iohnsbm.core.engines.result import Result, Stopped
from iohnsbm.core.engines.values import nan_error
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem

MOST_IGNORED_STOPS = 1000  # after which a user's code is made to stop


class Objective(Protocol):
    @property
    def evaluate(self) -> Callable[[Any], float]:
        """Takes a memoryview of an int32 array. The caller may change the array afterwards."""

    def raw(self) -> float:
        """Give the last point's value before an instance's transformation."""

    def penalty(self) -> float:
        """Give what a soft constraint has added to that."""


class IohObjective:
    def __init__(self, problem: IohProblem, plan: Plan) -> None:
        self.evaluate, self.problem = problem.__call__, problem
        self._penalised = plan.problem.penalised

    def raw(self) -> float:
        return self.problem.state.current_internal.y

    def penalty(self) -> float:
        return self.problem.constraints.penalty() if self._penalised else 0.0


class PlainProcess:
    """The `process` that an algorithm evaluates through. A `y` is signed: larger is better."""

    objective: Objective  # only while the run goes on, since an ioh problem cannot be pickled

    def __init__(self, plan: Plan, deadline: float = math.inf) -> None:
        """At the `deadline`, a time of `clock`, the run ends as if at its budget."""
        self.clock: Callable[[], float] = time.thread_time
        self.plan, self._goal, self._deadline = plan, Goal(plan), deadline
        self.next_check = plan.last_evaluation if deadline == math.inf else 1  # of both limits
        self._ignored_stops = 0
        self.sign = 1.0 if plan.problem.maximise else -1.0
        self.evaluations = 0
        self.stopped: Stopped | None = None
        self.best_x = np.empty(0, np.int32)
        self.best_y = self.best_raw = math.nan
        self.best_penalty = 0.0

    def evaluate(self, x: np.ndarray) -> float:
        if self.stopped:
            self.stop_again()
        x = np.ascontiguousarray(x, np.int32)
        if x.shape != (self.plan.problem.n,):
            checks.bits("an evaluated point", x, self.plan.problem.n)
        y = self.sign * self.objective.evaluate(x.data)
        self.evaluations += 1
        if not y <= self.best_y:
            if x.view(np.uint32).max() > 1:
                checks.bits("an evaluated point", x)
            self.improve(x, y, self.objective.raw(), self.objective.penalty())
        if self.is_over():
            raise Stop
        return y

    @property
    def raw(self) -> float:
        return self.objective.raw()

    @property
    def is_zero(self) -> bool:
        return self.plan.problem.maximise and self.raw == 0

    def improve(self, x: np.ndarray, y: float, raw: float, penalty: float) -> None:
        """Keep a new best point, whose evaluation is already counted. Refuse the value NaN."""
        if y != y:
            raise nan_error(self.evaluations)
        if isinstance(getattr(self, "objective", None), IohObjective):
            check_gain(self.best_raw, raw)
        self.best_x, self.best_y, self.best_raw, self.best_penalty = x.copy(), y, raw, penalty
        if not penalty:
            self.stopped = self._goal.reached(self.sign * y, raw)

    def is_over(self) -> bool:
        if self.evaluations >= self.next_check:
            last = self.plan.last_evaluation
            if self.evaluations >= last or self.clock() >= self._deadline:
                self.stopped = self.stopped or "budget"
            self.next_check = min(self.evaluations + self.evaluations // 8 + 1, last)
        return self.stopped is not None

    def stop_again(self) -> NoReturn:
        """A bare `except:` would catch Stop for ever. So in the end, raise it in handlers too."""
        self._ignored_stops += 1
        if self._ignored_stops > MOST_IGNORED_STOPS:
            frame = sys._getframe(1)
            while frame.f_back and frame.f_code is not until_stopped.__code__:
                frame.f_trace, frame = _stop_at_each_line, frame.f_back
            sys.settrace(lambda *_: None)
        raise Stop

    def best(self) -> tuple[np.ndarray, float]:
        if not self.evaluations:
            raise InputError("no point has been evaluated yet")
        return self.best_x.astype(np.int64), self.sign * self.best_y

    def result(self) -> Result:
        if self.stopped is None:
            raise InputError("the run has not stopped yet")
        seed, run = self.plan.seed, self.plan.run
        return Result(*self.best(), self.best_raw, self.evaluations, seed, run, self.stopped)


def until_stopped(search: Callable[[], object]) -> None:
    """Call a function that ends by returning or by Stop."""
    tracer = sys.gettrace()
    try:
        search()
    except Stop:
        pass
    finally:
        sys.settrace(tracer)


def _stop_at_each_line(frame: FrameType, event: str, argument: object) -> Any:
    if event == "line":
        raise Stop
    return _stop_at_each_line
