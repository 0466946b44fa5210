"""The values at which a run stops."""

import math

from iohnsbm.engines.plan import Plan
from iohnsbm.engines.result import Stopped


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
