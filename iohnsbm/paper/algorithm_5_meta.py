"""Algorithm 5, the (1+λ) meta-algorithm that spans local and global search."""

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class Meta(Rule):
    """Strengths come from N>0(mean, variance). The paper calls these r and σ²."""

    title = "EA_meta"
    mean: float = parameter(1.0, low=0, high=10**15, tune=(1, 8))
    variance: float = parameter(1.0, low=0, high=10**15, tune=(0, 4))
    conditional: bool = parameter(True, tune=False)

    def __post_init__(self) -> None:
        if self.conditional and self.mean < 1:
            raise InputError(f"mean must be at least 1 unless conditional=False, not {self.mean}")

    def sample(self, rng: Random, i: int) -> int:
        return rng.rounded_normal(self.mean, self.variance, self.n, self.conditional)  # line 4

    def moments(self) -> tuple[float, float]:
        return self.mean, self.variance

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.rounded_normal(self.mean, self.variance, self.n, self.conditional)

    def unused(self, lambda_: int) -> dict[str, str]:
        is_positive = self.variance == 0 and self.mean >= 1
        return {"conditional": "with variance 0 no strength is below 1"} if is_positive else {}


class MetaEA(BuiltIn, key="meta"):
    """Algorithm 5: normally distributed strengths with a fixed mean and variance.

    Args:
        mean: The mean strength.
        variance: Its variance. With mean 1, the variance 0 gives RLS.
        conditional: A strength below 1 is drawn again. If False, it counts as 0.
    """

    rule = Meta
