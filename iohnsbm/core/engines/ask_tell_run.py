"""The (1+λ) loop for ask and tell: one method makes a generation, and one takes its values."""

import math
from collections.abc import Sequence

import numpy as np

from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.rule_run import RuleState
from iohnsbm.core.rule import checked_lambda


class AskTellRun(RuleState):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.waiting: list[list[int]] = []  # the flips of each point that awaits its value
        self.parent_y = math.nan

    @property
    def is_going_on(self) -> bool:
        return not self.process.stopped

    def points(self) -> np.ndarray:
        """Give the first parent, and later λ offspring, or as many as the budget has left."""
        if not self.waiting:
            return self.more_points(self.generation_size())
        return self._mutated(self.waiting)

    def generation_size(self) -> int:
        left = self.plan.last_evaluation - self.process.evaluations
        return min(checked_lambda(self.method), left) if self.process.evaluations else 1

    def more_points(self, count: int) -> np.ndarray:
        """Give the next part of a generation."""
        places = range(len(self.waiting), len(self.waiting) + count)
        if self.process.evaluations:
            self.waiting += [list(self.choose(self.method.sample(self.rng, i))) for i in places]
        else:
            self.waiting = [[]]
        return self._mutated(self.waiting[places.start :])

    def _mutated(self, offspring: list[list[int]]) -> np.ndarray:
        points = np.tile(self.x, (len(offspring), 1))
        for point, flips in zip(points, offspring, strict=True):
            point[flips] ^= 1
        return points

    def select(self, values: Sequence[float], raws: Sequence[float]) -> None:
        """Take the values of `points`. Those after one that ends the run are ignored."""
        process, problem = self.process, self.plan.problem
        offspring, self.waiting = self.waiting, []
        rule, selection, is_first = self.method, BestOffspring(), not process.evaluations
        for i, (value, raw) in enumerate(zip(values, raws, strict=True)):
            y, self.strength = process.sign * value, len(offspring[i])
            process.evaluations += 1
            if not y <= process.best_y:
                penalty = value - raw if problem.penalised and problem.instance == 1 else 0
                process.improve(self._mutated([offspring[i]])[0], y, raw, penalty)
            if process.is_over():
                return
            if selection.takes_lead(self.rng, rule, i, y, self.parent_y):
                selection.describe_leader(self.strength, raw, problem.maximise and raw == 0)
        winner, comma = selection.winner, self.plan.algorithm.comma
        if not is_first:
            rule.update(self.rng, winner)
            rule._before_draw()
        if is_first or winner.accepted or comma:
            self.x, self.parent_y = self._mutated([offspring[winner.index]])[0], selection.best_y
            rule.parent_value = winner.value if comma else process.best_raw
