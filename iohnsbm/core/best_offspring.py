"""The choice of a generation's winner. The two engines' tuned loops have it written out."""

import math

from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random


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
