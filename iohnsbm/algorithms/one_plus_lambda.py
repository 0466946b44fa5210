"""The (1+λ) loop that the paper's five algorithms share, written to be read.

The engines have tuned versions of it, which the tests hold to this one, evaluation by evaluation.
"""

import math

import numpy as np

from iohnsbm.algorithms.algorithm import Algorithm, Process
from iohnsbm.rules.rule import Rule, Winner, started
from iohnsbm.sampling.streams import Random


class OnePlusLambda(Algorithm):
    """One parent x, and λ offspring whose strengths a rule chooses."""

    rule: Rule
    lambda_: int

    def start(self) -> None:
        self.rule = started(self.rule, self.n, self.lambda_)
        self.offspring, self.best = self.x.copy(), self.x.copy()
        self.winner, self.strength = Winner(), 0

    def step(self, rng: Random, process: Process) -> None:
        rule, winner = self.rule, self.winner
        if process.evaluations == 1:
            rule.parent_value = process.raw
        best_y, ties, winner.successes = -math.inf, 0, 0

        for i in range(self.lambda_):
            self.strength = rule.sample(rng, i)  # sample ℓ
            np.copyto(self.offspring, self.x)
            rng.mutate(self.offspring, self.strength)  # y ← mut_ℓ(x)
            y = process.evaluate(self.offspring)
            winner.successes += y >= self.y

            wins = i == 0 or y > best_y  # x* ← arg max f(y): the first of equals, ...
            if wins:
                ties = 1
            elif rule.random_ties and y == best_y:  # ... or any of them
                ties += 1
                wins = rng.tie() * ties < 1
            if wins:
                np.copyto(self.best, self.offspring)
                best_y, winner.index, winner.strength = y, i, self.strength
                winner.value, winner.is_zero = process.raw, process.is_zero

        winner.improved, winner.accepted = best_y > self.y, best_y >= self.y
        rule.update(rng, winner)
        if winner.accepted:  # if f(x*) ≥ f(x) then x ← x*
            np.copyto(self.x, self.best)
            self.y, rule.parent_value = best_y, winner.value
