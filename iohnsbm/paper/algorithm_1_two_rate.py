"""Algorithm 1, the two-rate (1+λ) EA of Doerr, Gießen, Witt and Yang."""

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class TwoRate(Rule):
    """Half of the offspring mutate at rate r/(2n), the others at 2r/n."""

    title = "EA_{r/2,2r}"
    default_lambda = 2
    _watchable = ("r",)
    variant: str = parameter("published", choices=("published", "pseudocode"), tune=False)
    factor: float = parameter(2.0, above=1, tune=(1.05, 4))
    r_init: float = parameter(2.0, low=2, tune=False)

    def start(self) -> None:
        self._freeze("variant", "r_init")
        self.random_ties = self.variant == "pseudocode"  # line 8
        self.half = self.lambda_ // 2
        self.r_max = max(2.0, self.n / 4)
        self.r = min(self.r_init, self.r_max)  # line 2

    def sample(self, rng: Random, i: int) -> int:
        self.half = self.lambda_ // 2  # since a variant may change λ
        r = self.r / self.factor if i < self.half else self.r * self.factor
        return rng.positive_binomial(self.n, r / self.n)  # lines 5 and 7

    def update(self, rng: Random, winner: Winner) -> None:
        s = 3 / 4 if winner.index < self.half else 1 / 4  # line 10
        q = rng.uniform()  # line 11
        if q < s:  # line 12
            self.r = max(self.r / self.factor, 2.0)
        else:
            self.r = min(self.r * self.factor, self.r_max)

    def moments(self) -> tuple[float, float]:
        """Give r, and the variance of the mixture of the two binomials."""
        share, n = self.half / self.lambda_, self.n
        high = min(self.r * self.factor / n, 1.0)
        low = min(self.r / self.factor / n, 1.0) if self.half else high
        within = n * (share * low * (1 - low) + (1 - share) * high * (1 - high))
        gap = n * (high - low)
        return self.r, within + share * (1 - share) * gap * gap

    def unused(self, lambda_: int) -> dict[str, str]:
        return {"variant": "it only breaks ties, and λ is 1"} if lambda_ == 1 else {}


class TwoRateEA(BuiltIn, key="two-rate"):
    """Algorithm 1: half of the offspring mutate below the rate r/n, and half above it.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        factor: The two rates are r/(factor·n) and factor·r/n. r changes by this factor too.
        r_init: The first r.
    """

    rule = TwoRate
