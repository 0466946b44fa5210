"""Algorithm 2, the (1+λ) EA_half."""

from iohnsbm import checks
from iohnsbm.rules.self_adjusting import FollowsWinner
from iohnsbm.sampling.streams import Random


class Half(FollowsWinner):
    """Algorithm 2: half of the offspring flip r bits, the others use a rate below sigma·r/n."""

    title = "EA_half"
    sigma: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.above("sigma", self.sigma, 0)

    def sample(self, rng: Random, i: int) -> int:
        if i < self.lambda_ // 2:
            return self.r  # line 5
        p = rng.uniform() * (self.sigma * self.r / self.n)  # line 7
        return rng.positive_binomial(self.n, p)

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
