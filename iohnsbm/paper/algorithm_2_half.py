"""Algorithm 2, the (1+λ) EA_half."""

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Half(Rule):
    """Half of the offspring flip r bits, the others mutate at a rate below sigma·r/n."""

    title = "EA_half"
    default_lambda = 2
    _watchable = ("r",)
    variant: str = parameter("published", choices=("published", "pseudocode"), tune=False)
    r_init: int | None = parameter(None, low=1, tune=False)
    sigma: float = parameter(2.0, above=0, tune=(0.5, 4))

    def start(self) -> None:
        self._freeze("variant", "r_init")
        self.published = self.variant == "published"
        self.r = min(self.r_init or (1 if self.published else 2), self.n)  # line 2

    def sample(self, rng: Random, i: int) -> int:
        if i < self.lambda_ // 2:
            return self.r  # line 5
        p = rng.uniform() * (self.sigma * self.r / self.n)  # line 7
        return rng.positive_binomial(self.n, p)

    def update(self, rng: Random, winner: Winner) -> None:
        if not (self.published and winner.is_zero):  # the published runs learn nothing at value 0
            self.r = winner.strength  # line 9

    def moments(self) -> tuple[float, float]:
        """Give r, and the variance of the mixture of the two halves."""
        share, n = (self.lambda_ // 2) / self.lambda_, self.n
        width = self.sigma * self.r / n
        if width <= 1:
            p, p_squared = width / 2, width * width / 3
        else:  # p is cut at 1
            p, p_squared = 1 - 1 / (2 * width), 1 - 2 / (3 * width)
        within = n * (p - p_squared) + n * n * (p_squared - p * p)
        gap = n * p - self.r
        return float(self.r), (1 - share) * (within + share * gap * gap)


class HalfEA(BuiltIn, key="half"):
    """Algorithm 2: half of the offspring flip r bits, and the others draw a random rate.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        sigma: The random rate is uniform below sigma·r/n.
    """

    rule = Half
