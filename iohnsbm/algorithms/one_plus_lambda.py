"""The (1+λ) loop that the paper's five algorithms share, written to be read.

The engines have tuned versions of it, which the tests hold to this one, evaluation by evaluation.
"""

import math

import numpy as np

from iohnsbm.algorithms.algorithm import Algorithm, Process
from iohnsbm.rules.rule import Rule, Winner, started
from iohnsbm.sampling.streams import Random


class BestOffspring:
    """Finds a generation's winner, x* ← arg max f(y), as its offspring are evaluated."""

    def __init__(self) -> None:
        self.winner, self.best_y, self.ties = Winner(), -math.inf, 0

    def takes_lead(self, rng: Random, rule: Rule, i: int, y: float, parent_y: float) -> bool:
        """Count offspring i. The first of equals wins, or any if the rule has `random_ties`."""
        winner = self.winner
        winner.successes = (winner.successes if i else 0) + int(y >= parent_y)
        if i == 0 or y > self.best_y:
            self.ties, leads = 1, True
        elif rule.random_ties and y == self.best_y:
            self.ties += 1
            leads = rng.tie() * self.ties < 1
        else:
            leads = False
        if leads:
            self.best_y, winner.index = y, i
            winner.improved, winner.accepted = y > parent_y, y >= parent_y
        return leads

    def describe_leader(self, strength: int, raw: float, is_zero: bool) -> None:
        """These are apart from `takes_lead`, since a raw value is slow to read from ioh."""
        self.winner.strength, self.winner.value, self.winner.is_zero = strength, raw, is_zero


class OnePlusLambda(Algorithm):
    """One parent x, and λ offspring whose strengths a rule chooses.

    The line numbers are those of Algorithm 4. The other algorithms have the same steps.
    """

    rule: Rule
    lambda_: int
    comma: bool = False  # the winner always replaces the parent

    def start(self) -> None:
        self.rule = started(self.rule, self.n, self.lambda_)
        self.offspring, self.best = self.x.copy(), self.x.copy()
        self.selection = BestOffspring()

    def step(self, rng: Random, process: Process) -> None:
        rule, selection = self.rule, self.selection
        if process.evaluations == 1:
            rule.parent_value = process.raw

        for i in range(rule.lambda_):  # line 5
            strength = rule.sample(rng, i)  # line 6: sample ℓ, ...
            np.copyto(self.offspring, self.x)
            rng.mutate(self.offspring, strength)  # ... create y ← mut_ℓ(x), ...
            y = process.evaluate(self.offspring)  # ... and evaluate f(y)
            if selection.takes_lead(rng, rule, i, y, self.y):  # line 7: x* ← arg max f(y)
                selection.describe_leader(strength, process.raw, process.is_zero)
                np.copyto(self.best, self.offspring)

        rule.update(rng, selection.winner)  # lines 8 and 9
        if selection.winner.accepted or self.comma:  # line 10: if f(x*) ≥ f(x) then x ← x*
            np.copyto(self.x, self.best)
            self.y, rule.parent_value = selection.best_y, selection.winner.value
