"""Stagnation detection (Rajabi and Witt, 2020), which our two additions share."""

import math

from iohnsbm.core.rule import Rule, Winner


class DetectsStagnation(Rule):
    """After n·ln n evaluations, a one-bit improvement has been missed with probability 1/n."""

    def start(self) -> None:
        self.patience = self.n * math.log(self.n + 1)
        self.idle = 0  # evaluations since the last improvement

    def stagnates(self, winner: Winner) -> bool:
        """Count a generation. Call this once in each update."""
        self.idle = 0 if winner.improved else self.idle + self.lambda_
        return self.idle > self.patience
