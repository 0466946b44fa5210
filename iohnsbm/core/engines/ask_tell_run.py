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

    def points(self) -> np.ndarray:
        """Give the first parent, and later λ offspring, or as many as the budget has left."""
        if not self.process.evaluations:
            self.waiting = [[]]
        elif not self.waiting:
            left = self.plan.last_evaluation - self.process.evaluations
            count = min(checked_lambda(self.method), left)
            strengths = (self.method.sample(self.rng, i) for i in range(count))
            self.waiting = [list(self.choose(strength)) for strength in strengths]
        points = np.tile(self.x, (len(self.waiting), 1))
        for point, flips in zip(points, self.waiting, strict=True):
            point[flips] ^= 1
        return points

    def select(self, values: Sequence[float], raws: Sequence[float]) -> None:
        """Take the values of `points`. Those after one that ends the run are ignored."""
        process, problem, points = self.process, self.plan.problem, self.points()
        offspring, self.waiting = self.waiting, []
        rule, selection, is_first = self.method, BestOffspring(), not process.evaluations
        for i, (value, raw) in enumerate(zip(values, raws, strict=True)):
            y, self.strength = process.sign * value, len(offspring[i])
            process.evaluations += 1
            if not y <= process.best_y:
                penalty = value - raw if problem.penalised and problem.instance == 1 else 0
                process.improve(points[i], y, raw, penalty)
            if process.is_over():
                return
            if selection.takes_lead(self.rng, rule, i, y, self.parent_y):
                selection.describe_leader(self.strength, raw, problem.maximise and raw == 0)
        winner, comma = selection.winner, self.plan.algorithm.comma
        if not is_first:
            rule.update(self.rng, winner)
        if is_first or winner.accepted or comma:
            self.x, self.parent_y = points[winner.index].copy(), selection.best_y
            rule.parent_value = winner.value if comma else process.best_raw
