"""Runs a user's callable on a proxy of the problem, which enforces the budget and target."""

import math
from operator import attrgetter
from typing import Any, NoReturn

import ioh
import numpy as np

from iohnsbm.core.engines.plain_run import PlainRun
from iohnsbm.core.engines.process import (
    MOST_IGNORED_STOPS,
    IohObjective,
    PlainProcess,
    until_stopped,
)
from iohnsbm.core.engines.result import Result
from iohnsbm.core.sampling import generator
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.generators import reseeded
from iohnsbm.support.inputs import IohProblem

_STREAM = "foreign"  # which seeds a callable; another name would change its runs


class CallableRun(PlainRun):
    def on_ioh(self, problem: IohProblem, kind: "type[EvaluationGuard] | None" = None) -> Result:
        plan, process = self.plan, self.process
        guard = (kind or EvaluationGuard)(problem, process)
        seed = int(generator.stream_key(plan.key, _STREAM)[0]) % 2**31
        source = np.random.default_rng([seed, 2])
        try:
            with global_random_kept(seed), reseeded(self.method.generators, source):
                solve = self.method.fresh(seed, plan.budget, plan.problem.n)
                until_stopped(lambda: solve(ProblemProxy(guard)))
        except Exception:  # some libraries turn what passes through them into their own errors
            if not guard.refusals:
                raise
        if guard.fault:
            raise guard.fault
        process.evaluations = guard.used
        if not process.evaluations:
            advice = self.method.advice
            raise InputError(f"{plan.name} returned without evaluating a point{advice}")
        if guard.has_restarted:
            self.warning = (
                f"{plan.name} resets the problem and goes on, and all of that is stored as "
                "one run. If these are repetitions, take the loop out and use --runs."
            )
        if not process.is_over():
            process.stopped = "returned"
        return process.result()


class EvaluationGuard:
    """Lets evaluations through to the problem. The first one after the end raises Stop."""

    def __init__(self, problem: IohProblem, process: PlainProcess) -> None:
        self.problem, self._process, self.sign = problem, process, process.sign
        self._objective = IohObjective(problem, process.plan)
        self._evaluate, self.used, self.limit = self._objective.evaluate, 0, process.next_check
        self._best, self.refusals, self._late_reads = math.nan, 0, 0
        self._restart: Restart | None = None
        self.fault: InputError | None = None
        self.has_restarted = False  # it has evaluated a point after a reset

    def evaluate(self, x: Any) -> Any:
        if self.used >= self.limit and self._is_over():
            self._refuse()
        is_batch = x.ndim == 2 if type(x) is np.ndarray else len(x) and hasattr(x[0], "__len__")
        if is_batch:
            return list(map(self.evaluate, x))
        y = self._evaluate(x)
        self.used += 1
        if not self.sign * y <= self._best:
            self._improve(x, y)
        return y

    def _improve(self, x: np.ndarray, y: float) -> None:
        process, objective = self._process, self._objective
        self._best, process.evaluations = self.sign * y, self.used
        try:
            point = np.array(x, np.int32)
            if point.shape != process.best_x.shape or point.view(np.uint32).max() > 1:
                checks.bits("an evaluated point", point, process.plan.problem.n)
            if not self._best <= process.best_y:
                process.improve(point, self._best, objective.raw(), objective.penalty())
        except InputError as fault:  # which ends the run, even if the callable catches it
            self.fault, self.limit = fault, 0
            raise
        if self._restart:
            self.has_restarted = True
            self._restart.improve(point, y, objective.raw())
        if process.stopped:
            self.limit = 0

    def _is_over(self) -> bool:
        """The limit is that of the run, or only the next look at its deadline."""
        self._process.evaluations = self.used
        if self.fault or self._process.is_over():
            return True
        self.limit = self._process.next_check
        return False

    def _refuse(self) -> NoReturn:
        self.refusals += 1
        self._process.stop_again()

    @property
    def state(self) -> Any:
        if self.used >= self.limit and self._is_over():
            self._late_reads += 1
            if self._late_reads > MOST_IGNORED_STOPS:
                self._refuse()
        return self._restart or self.problem.state

    def reset(self) -> None:
        """The callable sees a fresh problem, while the run, its budget and its log go on."""
        if self.used:
            self._restart, self._best = Restart(self), math.nan


class ProblemProxy:
    """Looks like the ioh problem to a callable, and sends its evaluations through the guard."""

    __slots__ = ("__call__", "__dict__")  # a call goes straight to the guard, which is quicker
    state = property(attrgetter("_guard.state"))

    def __init__(self, guard: EvaluationGuard) -> None:
        self._guard, self._problem = guard, guard.problem
        self.__call__, self.reset = guard.evaluate, guard.reset
        self.meta_data, self.bounds = guard.problem.meta_data, guard.problem.bounds
        self.optimum = guard.problem.optimum

    def attach_logger(self, logger: object) -> None:
        """Ignore the callable's logger, since the runner has attached its own."""

    def detach_logger(self) -> None:
        """Leave the runner's logger attached."""

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._problem)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_problem"), name)


class Restart:
    """The problem's state, as if it had been reset."""

    def __init__(self, guard: EvaluationGuard) -> None:
        self._guard, self._before = guard, guard.used
        n = guard.problem.meta_data.n_variables
        self.improve(np.zeros(n, int), -guard.sign * math.inf, math.nan)

    def improve(self, x: np.ndarray, y: float, raw: float) -> None:
        self.current_best = ioh.IntegerSolution(x.tolist(), y)
        self.current_best_internal = ioh.IntegerSolution(x.tolist(), raw)
        self.optimum_found = math.isfinite(y) and y == self._guard.problem.optimum.y
        self.final_target_found = self.optimum_found

    @property
    def evaluations(self) -> int:
        return self._guard.used - self._before

    def __getattr__(self, name: str) -> Any:
        return getattr(self._guard.problem.state, name)
