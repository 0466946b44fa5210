"""The (1+λ) EA>0, the paper's second baseline."""

from typing import ClassVar

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class Standard(Rule):
    """Standard bit mutation with probability rate/n. By default it flips at least one bit."""

    title = "EA_>0"
    _titles: ClassVar[dict[str, str]] = {"zero=keep": "EA", "zero=shift": "EA_0→1"}
    rate: float = parameter(1.0, above=0, tune=(0.1, 8))
    zero: str = parameter("resample", choices=("resample", "keep", "shift"), tune=False)
    keeps_zero = shifts_zero = False  # `zero`, as compiled code can read it

    def start(self) -> None:
        self._freeze("zero")
        self.keeps_zero, self.shifts_zero = self.zero == "keep", self.zero == "shift"

    @property
    def p(self) -> float:
        return min(self.rate / self.n, 1.0)

    @p.setter
    def p(self, _: float) -> None:
        raise InputError("p follows from rate, which is n·p; set that, or give yours another name")

    def sample(self, rng: Random, i: int) -> int:
        p = min(self.rate / self.n, 1.0)
        if self.keeps_zero:
            return rng.binomial(self.n, p)
        if self.shifts_zero:
            return max(rng.binomial(self.n, p), 1)
        return rng.positive_binomial(self.n, p)

    def moments(self) -> tuple[float, float]:
        p = min(self.rate / self.n, 1.0)
        return self.n * p, self.n * p * (1 - p)

    def strength_probabilities(self, i: int) -> np.ndarray:
        p = min(self.rate / self.n, 1.0)
        if self.keeps_zero or self.shifts_zero:
            return probabilities.binomial(self.n, p, least=int(self.shifts_zero))
        return probabilities.positive_binomial(self.n, p)


class StandardEA(BuiltIn, key="ea"):
    """The (1+λ) EA>0: standard bit mutation that flips at least one bit.

    Args:
        rate: Each bit flips with probability rate/n.
        zero: If no bit flips, "resample" draws again, "keep" evaluates the parent again, as the
            textbook (1+λ) EA does, and "shift" flips one bit.
    """

    rule = Standard
