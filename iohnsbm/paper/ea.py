"""The (1+λ) EA>0, the paper's second baseline."""

from typing import TYPE_CHECKING, Unpack

import numpy as np

from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.core.solver import BuiltIn, LoopSettings
from iohnsbm.support.parameters import parameter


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


class StandardEA(BuiltIn, key="ea"):
    """The (1+λ) EA>0: standard bit mutation that flips at least one bit.

    Args:
        rate: Each bit flips with probability rate/n.
    """

    rule = Standard

    if TYPE_CHECKING:

        def __init__(self, *, rate: float = ..., **settings: Unpack[LoopSettings]) -> None: ...
