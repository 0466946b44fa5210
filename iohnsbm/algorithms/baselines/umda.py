"""The univariate marginal distribution algorithm (Mühlenbein, 1997)."""

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, best_first
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class Marginals(Algorithm):
    """Samples λ points, and sets each bit's chance to its share of ones among the best μ."""

    title = "UMDA"
    lambda_: int = parameter(50, low=1, high=10**6, tune=(25, 200))
    mu: int = parameter(25, low=1, tune=(2, 25))
    margin: float = parameter(1.0, low=0, tune=(0.1, 4))

    def __post_init__(self) -> None:
        if self.mu > self.lambda_:
            raise InputError(f"mu must be at most lambda, {self.lambda_}, not {self.mu}")

    def start(self) -> None:
        self._freeze("lambda_", "margin")
        self.points, self.values = np.tile(self.x, (self.lambda_, 1)), np.zeros(self.lambda_)
        self.chances, self.low = np.full(self.n, 0.5), min(self.margin / self.n, 0.5)
        self.known = 1  # points of the generation that need no sampling: at first, x

    def step(self, rng: Random, process: Process) -> None:
        self.values[0] = self.y
        for i in range(self.known, self.lambda_):
            rng.bits(self.points[i], self.chances)
            self.values[i] = process.evaluate(self.points[i])
        self.known = 0
        ones = np.zeros(self.n, np.int32)
        for i in best_first(self.values)[: self.mu]:
            ones += self.points[i]
        np.copyto(self.chances, np.minimum(np.maximum(ones / self.mu, self.low), 1 - self.low))


class UMDA(BuiltIn, key="umda"):
    """Samples independent bits, and learns their chances from the best points.

    Args:
        lambda_: Points per generation.
        mu: How many of them it learns from.
        margin: Chances stay margin/n away from 0 and 1.
    """

    rule = Marginals
