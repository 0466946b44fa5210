"""Log-normal self-adaptation of the mutation rate (Bäck and Schütz, 1996)."""

import math

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class LogNormal(Rule):
    """Each offspring draws its own rate q around p, and an accepted winner hands its q on."""

    title = "EA_log-n."
    default_lambda = 10
    p_init: float = parameter(0.2, above=0, high=1, tune=(0.001, 0.5))
    step: float = parameter(0.22, low=0, high=10, tune=(0.02, 1))

    def start(self) -> None:
        self._freeze("p_init")
        self.p, self.q = self.p_init, np.zeros(self.lambda_)

    def sample(self, rng: Random, i: int) -> int:
        q = 1 / (1 + (1 - self.p) / self.p * math.exp(self.step * rng.normal()))
        self.q[i] = q
        return rng.positive_binomial(self.n, q + 1 / self.n)

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.accepted:
            self.p = max(float(self.q[winner.index]), 1e-200)  # never 0, by which we divide

    def moments(self) -> tuple[float, float]:
        """Give the mean and variance for an offspring that draws the rate p itself."""
        rate = min(self.p + 1 / self.n, 1.0)
        return self.n * rate, self.n * rate * (1 - rate)


class LogNormalEA(BuiltIn, key="log-normal"):
    """Each offspring draws its own mutation rate, and the winner's is inherited.

    Args:
        p_init: The first rate.
        step: The standard deviation of a change, on the scale of log odds.
    """

    rule = LogNormal
