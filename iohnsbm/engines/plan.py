"""One run, fully decided, as both engines take it."""

import json
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from iohnsbm.algorithms.algorithm import Algorithm
from iohnsbm.algorithms.callables import UserCallable
from iohnsbm.engines.result import Stopped
from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.problems.traits import Traits
from iohnsbm.rules.rule import Rule, fresh_copy, started
from iohnsbm.sampling.streams import random_bits


@dataclass(frozen=True)
class Plan:
    method: Rule | Algorithm | UserCallable  # configured, and never changed
    lambda_: int  # of a rule
    algorithm: str  # the method with its parameters, as text
    problem: Traits
    budget: int
    target: float | None
    seed: int
    run: int
    x0: np.ndarray | None = None
    cutoff: int | None = None  # ends the run early, while the algorithm still sees its budget

    @property
    def last_evaluation(self) -> int:
        return self.budget if self.cutoff is None else self.cutoff

    @property
    def key(self) -> str:
        """Give all that the run's random numbers depend on."""
        problem = self.problem
        return json.dumps(
            [self.seed, self.algorithm, problem.name, problem.instance, problem.n, self.run]
        )

    def first_parent(self) -> np.ndarray:
        if self.x0 is not None:
            return self.x0.astype(np.int32)
        return random_bits(self.key, self.problem.n)

    def started(self) -> Any:
        """Give a fresh copy of the method, ready for the first evaluation."""
        if isinstance(self.method, UserCallable):  # which is copied once the generators are seeded
            return self.method
        if isinstance(self.method, Rule):
            fresh: Any = started(self.method, self.problem.n, self.lambda_)
        else:
            fresh = fresh_copy(self.method)
            fresh.n, fresh.budget = self.problem.n, self.budget
            fresh.x, fresh.y = self.first_parent(), math.nan
            fresh.start()
        for name in own_logged(fresh):
            if not isinstance(getattr(fresh, name, None), Real | np.bool_):
                raise InputError(f"{name!r} is to be logged, but start() does not make it a number")
        return fresh

    @property
    def likely_evaluations(self) -> float:
        """Guess the run's length: the budget, unless elitist search is known to finish sooner."""
        n, name = self.problem.n, self.problem.pbo_class
        easy = ("", "Dummy1", "Dummy2", "Neutrality", "Ruggedness1")
        if not isinstance(self.method, Rule):
            return self.budget
        if name == "Linear" or name in [f"OneMax{layer}" for layer in easy]:
            return min(self.budget, 2 * n * math.log(n + 1) + 4 * n * math.sqrt(self.lambda_))
        if name in [f"LeadingOnes{layer}" for layer in easy]:
            return min(self.budget, 0.6 * n * n)
        return self.budget

    @property
    def least_evaluations(self) -> float:
        """Give a length that the mean run is sure to reach, or 0 if none is known."""
        problem, n = self.problem, self.problem.n
        if self.target is not None:
            return 0
        if problem.raw_optimum is None and problem.optimum is None:
            return self.budget
        if isinstance(self.method, Rule) and problem.is_plain("OneMax"):
            return min(self.budget, 0.9 * n * math.log(n))
        if isinstance(self.method, Rule) and problem.is_plain("LeadingOnes"):
            return min(self.budget, 0.38 * n * n)
        return 0

    @property
    def logged(self) -> tuple[str, ...]:
        return logged_by(self.method)


def logged_by(method: object) -> tuple[str, ...]:
    """Give the columns that `log_parameters` adds."""
    return (*WATCHED, *own_logged(method)) if isinstance(method, Rule) else own_logged(method)


def own_logged(method: object) -> tuple[str, ...]:
    """Give the attributes that a method, or a class of them, asks to have logged."""
    names = getattr(method if isinstance(method, type) else type(method), "logged", ())
    if isinstance(names, str):  # ("r") for ("r",)
        names = (names,)
    is_list = isinstance(names, tuple | list) and all(isinstance(name, str) for name in names)
    return tuple(names) if is_list else ()


class Goal:
    """The values that end a run, with NaN for those that there are not. Both engines run this."""

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem
        self.raw_optimum, self.optimum, self.target = (
            math.nan if value is None else float(value)
            for value in (problem.raw_optimum, problem.optimum, plan.target)
        )
        self.raw_rises = problem.maximise or problem.inverted

    def is_optimum(self, y: float, raw: float) -> bool:
        """An optimum must be met, not passed: a value beyond it proves that it was wrong."""
        return _same(raw, self.raw_optimum) or _same(y, self.optimum)

    def is_target(self, raw: float) -> bool:
        beyond = raw > self.target if self.raw_rises else raw < self.target
        return beyond or _same(raw, self.target)

    def reached(self, y: float, raw: float) -> Stopped | None:
        """Say whether a new best value ends the run."""
        return "optimum" if self.is_optimum(y, raw) else "target" if self.is_target(raw) else None


def _same(value: float, goal: float) -> bool:
    return abs(value - goal) <= 1e-15 * abs(goal)
