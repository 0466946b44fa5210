"""The PBO benchmark's fast GA, whose strength itself follows a power law."""

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class PowerLaw(Rule):
    """Flips exactly k bits, with a probability in proportion to k^−beta on 1..n/2."""

    title = "fGA"
    beta: float = parameter(1.5, above=1, tune=(1.05, 4))

    def start(self) -> None:
        self._freeze("beta")
        k = np.arange(1.0, max(self.n // 2, 1) + 1)
        weights = k**-self.beta
        self.cumulative = np.cumsum(weights) / np.cumsum(weights)[-1]
        self._law_mean = float(np.average(k, weights=weights))
        self._law_variance = float(np.average((k - self._law_mean) ** 2, weights=weights))

    def sample(self, rng: Random, i: int) -> int:
        u, k = rng.uniform(), 1
        while self.cumulative[k - 1] <= u:
            k += 1
        return k

    def moments(self) -> tuple[float, float]:
        return self._law_mean, self._law_variance

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.power_law(self.n, self.beta)


class FastGA(BuiltIn, key="fga"):
    """Flips exactly k bits, with k from a power law.

    Args:
        beta: The exponent of the power law.
    """

    rule = PowerLaw
