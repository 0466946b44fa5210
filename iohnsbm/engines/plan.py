"""One run, fully decided, as both engines take it; and what comes of it."""

import json
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from iohnsbm.problems.traits import Traits
from iohnsbm.rules.base import Rule
from iohnsbm.sampling.streams import random_bits

Stopped = Literal["optimum", "target", "budget"]

WATCHED = ("mutation_mean", "mutation_variance", "mutation_strength")


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of a run, and how the run ended.

    `y` is what the problem returned, and `raw_y` the value before the instance's transformation.
    The same solver with this `seed`, called with this `run`, repeats the run.
    """

    x: np.ndarray
    y: float
    raw_y: float
    evaluations: int
    seed: int
    run: int
    stopped: Stopped

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and all(
            np.array_equal(value, getattr(other, name)) for name, value in vars(self).items()
        )


@dataclass(frozen=True)
class Plan:
    rule: Rule
    lambda_: int
    algorithm: str  # the rule with its parameters, as text
    problem: Traits
    budget: int
    target: float | None
    seed: int
    run: int
    x0: np.ndarray | None = None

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

    def reached(self, y: float, raw: float) -> Stopped | None:
        """Say whether a new best value ends the run.

        An optimum must be met, not passed: a value beyond it proves that it was wrong.
        """
        problem = self.problem
        if _same(raw, problem.raw_optimum) or _same(y, problem.optimum):
            return "optimum"
        if self.target is None:
            return None
        beyond = raw > self.target if problem.maximise or problem.inverted else raw < self.target
        return "target" if beyond or _same(raw, self.target) else None


def _same(value: float, goal: float | None) -> bool:
    return goal is not None and math.isclose(value, goal, rel_tol=1e-15)
