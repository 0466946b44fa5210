"""Power-law mutation, as a baseline and with its spread under control."""

import math
from functools import lru_cache

import numpy as np

from iohnsbm.algorithms.additions.stagnation import DetectsStagnation
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


@lru_cache(maxsize=8)
def _power_law(n: int, beta: float) -> tuple[np.ndarray, float, float]:
    """Give the distribution function of α on 1..n/2, and the mean and variance of Bin(n, α/n)."""
    alpha = np.arange(1.0, max(n // 2, 1) + 1)
    cumulative = np.cumsum(weights := alpha**-beta)
    mean, square = (float(weights @ power / cumulative[-1]) for power in (alpha, alpha * alpha))
    return cumulative / cumulative[-1], mean, (mean - square / n) + (square - mean * mean)


class Fast(Rule):
    """Doerr, Le, Makhmara and Nguyen (2017): rate α/n, with α from a power law on 1..n/2."""

    title = "EA_fast"
    beta: float = parameter(1.5, above=1, tune=(1.05, 4))

    def start(self) -> None:
        self._freeze("beta")
        super().start()
        self.cumulative, self.fast_mean, self.fast_variance = _power_law(self.n, self.beta)

    def heavy_tailed(self, rng: Random) -> int:
        u, alpha = rng.uniform(), 1
        while self.cumulative[alpha - 1] <= u:
            alpha += 1
        return rng.positive_binomial(self.n, alpha / self.n)

    def sample(self, rng: Random, i: int) -> int:
        return self.heavy_tailed(rng)

    def moments(self) -> tuple[float, float]:
        return self.fast_mean, self.fast_variance

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.power_law_binomial(self.n, self.beta)


class VarFast(Fast, DetectsStagnation):
    """Power-law mutation with probability F^c, and otherwise the strength r that last improved.

    As in Algorithm 4, c restarts when r changes, and F^c scales the spread around r. But only
    improvements count, and stagnation restarts c too, as the paper's last section suggests.
    """

    title = "EA_var-fast"
    F: float = parameter(0.9, above=0, high=1, tune=(0.5, 1))
    _stored_c = 0

    def start(self) -> None:
        super().start()
        self.r, self._stored_c, self.discount = 1, 0, 1.0

    @property
    def c(self) -> int:
        return self._stored_c

    @c.setter
    def c(self, c: int) -> None:
        self._stored_c, self.discount = c, min(math.pow(self.F, float(c)), 1.0)

    def sample(self, rng: Random, i: int) -> int:
        return self.heavy_tailed(rng) if rng.uniform() < self.discount else self.r

    def update(self, rng: Random, winner: Winner) -> None:
        if self.stagnates(winner):
            self._stored_c, self.discount = 0, 1.0
        elif winner.improved and winner.strength == self.r:
            self._stored_c, self.discount = self._stored_c + 1, max(self.discount * self.F, 1e-100)
        elif winner.improved:
            self.r, self._stored_c, self.discount = winner.strength, 0, 1.0

    def moments(self) -> tuple[float, float]:
        share, gap = self.discount, self.fast_mean - self.r
        return self.r + share * gap, share * (self.fast_variance + (1 - share) * gap * gap)


class FastEA(BuiltIn, key="fast"):
    """Standard bit mutation with a rate from a power law (Doerr and others, 2017).

    Args:
        beta: The exponent of the power law.
    """

    rule = Fast


class VarFastEA(BuiltIn, key="var-fast"):
    """As FastEA, but it more and more often repeats the strength that keeps improving.

    Args:
        beta: The exponent of the power law.
        F: The chance of using the power law shrinks by this factor with each such improvement.
    """

    rule = VarFast
