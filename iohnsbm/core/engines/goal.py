"""The values at which a run stops."""

import math

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.result import Stopped


class Goal:
    """A run's optimum and target, each NaN if there is none. Both engines run this code."""

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem
        self.raw_optimum, self.optimum, self.target = (
            math.nan if value is None else float(value)
            for value in (problem.raw_optimum, problem.optimum, plan.target)
        )
        self.raw_rises = problem.maximise or problem.inverted

    def is_optimum(self, y: float, raw: float) -> bool:
        """Only an equal value counts. A better one would prove the stated optimum wrong."""
        return _same(raw, self.raw_optimum) or _same(y, self.optimum)

    def is_target(self, raw: float) -> bool:
        beyond = raw > self.target if self.raw_rises else raw < self.target
        return beyond or _same(raw, self.target)

    def reached(self, y: float, raw: float) -> Stopped | None:
        """Say whether a new best value ends the run."""
        return "optimum" if self.is_optimum(y, raw) else "target" if self.is_target(raw) else None


def _same(value: float, goal: float) -> bool:
    return abs(value - goal) <= 1e-15 * abs(goal)
