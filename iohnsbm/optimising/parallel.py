"""Evaluates the points of a generation in parallel, and then counts them in order."""

import copy
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

import numpy as np

from iohnsbm.algorithms.additions.cga import Compact
from iohnsbm.algorithms.additions.ga import Genetic
from iohnsbm.algorithms.baselines.lambda_lambda import LambdaLambda
from iohnsbm.algorithms.baselines.umda import Marginals
from iohnsbm.algorithms.baselines.vga import Vanilla
from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.engines.ask_tell_run import AskTellRun
from iohnsbm.core.engines.plain_run import AlgorithmRun
from iohnsbm.core.engines.plan import Plan
from iohnsbm.experiment.workers.cluster import submit
from iohnsbm.optimising.calls import Calls

_WITH_POPULATION = (Genetic, Vanilla, Marginals, Compact, LambdaLambda)
_MOST_BITS = 2**24  # of the points that are sent together


def has_generations(plan: Plan) -> bool:
    own = type(plan.algorithm.method)
    return plan.algorithm.is_rule or any(own.step is kind.step for kind in _WITH_POPULATION)


def search_in_parallel(plan: Plan, calls: Calls, executor: Executor) -> None:
    """This ends by Stop."""
    batches = _Batches(calls, executor)
    try:
        if plan.algorithm.is_rule:
            _take_generations(AskTellRun(plan), batches, calls)
        else:
            _take_steps(AlgorithmRun(plan), batches)
    finally:
        batches.cancel()


class _Batches:
    def __init__(self, calls: Calls, executor: Executor) -> None:
        self._calls, self._executor, self._function = calls, executor, calls.function
        self._under_way: dict[bytes, list[Future[Any]]] = {}
        calls.function = self._value_of

    def values_of(self, points: Sequence[np.ndarray]) -> list[float]:
        calls = self._calls
        values: list[float] = []
        while calls.is_replaying and len(values) < len(points):
            values.append(calls.evaluate(points[len(values)]))
        rest = [x.astype(np.int64) for x in points[len(values) :]]
        left = calls.plan.budget - calls.evaluations
        self._under_way.clear()
        for x in rest:
            is_twin = calls.cache is not None and x.tobytes() in self._under_way
            if left and not is_twin and calls.needs_call(x):
                future = submit(self._executor, self._function, x.copy())
                self._under_way.setdefault(x.tobytes(), []).append(future)
                left -= 1
        return values + [calls.evaluate(x) for x in rest]

    def _value_of(self, x: np.ndarray) -> Any:
        waiting = self._under_way.get(x.tobytes())
        return (waiting.pop(0) if waiting else submit(self._executor, self._function, x)).result()

    def cancel(self) -> None:
        for futures in self._under_way.values():
            for future in futures:
                future.cancel()


def _take_generations(run: AskTellRun, batches: _Batches, calls: Calls) -> None:
    """λ may be huge, so no more points are made at a time than the budget has left."""
    most = max(_MOST_BITS // run.plan.problem.n, 1)
    while True:
        values: list[float] = []
        size = run.generation_size()
        while len(values) < size:
            count = min(size - len(values), calls.plan.budget - calls.evaluations, most)
            values += batches.values_of(list(run.more_points(count)))
        run.select(values, values)


def _take_steps(run: AlgorithmRun, batches: _Batches) -> None:
    """An algorithm evaluates one point at a time, so each step is first tried on a copy.

    That shows the step's points. Once they have their values, the algorithm takes the real step.
    """
    algorithm, sign, evaluations = run.method, run.process.sign, 1
    algorithm.y = last = sign * batches.values_of([algorithm.x])[0]
    while True:
        values: list[float] = []
        for size in _batch_sizes(algorithm, is_first=evaluations == 1):
            trial = _KnownValues(values, evaluations, last, sign)
            with suppress(Exception):  # a user's rule may not like the made-up values
                copy.deepcopy(algorithm).step(copy.deepcopy(run.rng), trial)
            values += [sign * value for value in batches.values_of(trial.unknown[:size])]
        algorithm.step(run.rng, _KnownValues(values, evaluations, last, sign))
        evaluations, last = evaluations + len(values), values[-1]


def _batch_sizes(algorithm: Algorithm, is_first: bool) -> list[int | None]:
    """No point of a batch depends on the values of the others. None is the rest of the step."""
    if isinstance(algorithm, Genetic | Vanilla) and is_first:
        return [algorithm.mu - 1, None]  # the first parents, and their offspring
    if isinstance(algorithm, LambdaLambda):
        return [int(algorithm.size + 0.5), None]  # the mutants, and their crossovers
    return [None]


class _KnownValues:
    """A `process` that gives the known values in order, and then collects the points."""

    def __init__(self, values: list[float], evaluations: int, last: float, sign: float) -> None:
        self._values, self._sign = iter(values), sign
        self.evaluations, self.raw = evaluations, sign * last
        self.unknown: list[np.ndarray] = []

    @property
    def is_zero(self) -> bool:
        return self._sign > 0 and self.raw == 0

    def evaluate(self, x: np.ndarray) -> float:
        y = next(self._values, None)
        if y is None:
            self.unknown.append(x.copy())
            y = 0.0
        self.evaluations, self.raw = self.evaluations + 1, self._sign * y
        return y
