"""The (1+λ) loop cut in two at its evaluations, so that someone else can do those."""

import math
from collections.abc import Sequence

import numpy as np

from iohnsbm.engines.plan import Plan
from iohnsbm.engines.rule_run import RuleState
from iohnsbm.rules.rule import Winner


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
            count = min(self.plan.lambda_, self.plan.last_evaluation - self.process.evaluations)
            self.waiting = [
                list(self.choose(self.method.sample(self.rng, i))) for i in range(count)
            ]
        points = np.tile(self.x, (len(self.waiting), 1))
        for point, flips in zip(points, self.waiting, strict=True):
            point[flips] ^= 1
        return points

    def select(self, values: Sequence[float], raws: Sequence[float]) -> None:
        """Take the values of `points`. Those after one that ends the run are ignored."""
        process, problem, points = self.process, self.plan.problem, self.points()
        offspring, self.waiting = self.waiting, []
        ys = [process.sign * value for value in values]
        for i, y in enumerate(ys):
            process.evaluations += 1
            self.strength = len(offspring[i])
            if not y <= process.best_y:
                penalty = values[i] - raws[i] if problem.penalised and problem.instance == 1 else 0
                process.improve(points[i], y, raws[i], penalty)
            if process.is_over():
                return
        best = self._winner_among(ys)
        if process.evaluations > 1:
            winner = Winner(
                index=best,
                strength=len(offspring[best]),
                improved=ys[best] > self.parent_y,
                accepted=ys[best] >= self.parent_y,
                successes=sum(y >= self.parent_y for y in ys),
                is_zero=problem.maximise and raws[best] == 0,
                value=raws[best],
            )
            self.method.update(self.rng, winner)
        if not ys[best] < self.parent_y:
            self.x, self.parent_y = points[best].copy(), ys[best]
            self.method.parent_value = process.best_raw

    def _winner_among(self, ys: list[float]) -> int:
        best, ties = 0, 1
        for i in range(1, len(ys)):
            if ys[i] > ys[best]:
                best, ties = i, 1
            elif self.method.random_ties and ys[i] == ys[best]:
                ties += 1
                if self.rng.tie() * ties < 1:
                    best = i
        return best
