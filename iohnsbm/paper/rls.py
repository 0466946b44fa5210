"""Randomized local search, the paper's first baseline."""

import numpy as np

from iohnsbm.core.built_in import BuiltIn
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


class RLS(BuiltIn, key="rls"):
    """Randomized local search: each offspring flips exactly `k` bits.

    Args:
        k: How many bits flip.
    """

    rule = LocalSearch
