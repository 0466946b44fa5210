"""The paper's two baselines, which do not learn: RLS and the standard EA."""

import numpy as np

from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class LocalSearch(Rule):
    """Randomized local search: flip exactly k bits."""

    title = "RLS"
    k: int = parameter(1, low=1, tune=(1, 8))

    def start(self) -> None:
        if self.k > self.n:
            raise InputError(f"RLS cannot flip k = {self.k} bits in dimension {self.n}")

    def sample(self, rng: Random, i: int) -> int:
        return self.k

    def moments(self) -> tuple[float, float]:
        return float(self.k), 0.0

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.exactly(self.k)


class Standard(Rule):
    """Standard bit mutation with probability rate/n, flipping at least one bit."""

    title = "EA_>0"
    rate: float = parameter(1.0, above=0, tune=(0.1, 8))

    def start(self) -> None:
        self.p = min(self.rate / self.n, 1.0)

    def sample(self, rng: Random, i: int) -> int:
        return rng.positive_binomial(self.n, self.p)

    def moments(self) -> tuple[float, float]:
        return self.n * self.p, self.n * self.p * (1 - self.p)

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.positive_binomial(self.n, self.p)
