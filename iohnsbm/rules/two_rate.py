"""Algorithm 1, the two-rate EA of Doerr, Gießen, Witt and Yang."""

from iohnsbm import checks
from iohnsbm.rules.base import Winner
from iohnsbm.rules.self_adjusting import SelfAdjusting
from iohnsbm.sampling.streams import Random


class TwoRate(SelfAdjusting):
    """Algorithm 1: half of the offspring at rate r/(2n), the others at 2r/n."""

    title = "EA_{r/2,2r}"
    factor: float = 2.0
    r_init: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.above("factor", self.factor, 1)
        checks.real("r_init", self.r_init, 2)

    def start(self) -> None:
        super().start()
        self.random_ties = not self.published
        self.half = self.lambda_ // 2
        self.r_max = max(2.0, self.n / 4)
        self.r = min(self.r_init, self.r_max)

    def rate(self, i: int) -> float:
        return (self.r / self.factor if i < self.half else self.r * self.factor) / self.n

    def sample(self, rng: Random, i: int) -> int:
        return rng.positive_binomial(self.n, self.rate(i))  # lines 5 and 7

    def update(self, rng: Random, winner: Winner) -> None:
        s = 0.75 if winner.index < self.half else 0.25  # line 10
        if rng.uniform() < s:  # lines 11 and 12
            self.r = max(self.r / self.factor, 2.0)
        else:
            self.r = min(self.r * self.factor, self.r_max)

    def moments(self) -> tuple[float, float]:
        """Give r, and the variance of the mixture of the two binomials."""
        share, n = self.half / self.lambda_, self.n
        low, high = min(self.rate(0), 1.0), min(self.rate(self.half), 1.0)
        within = n * (share * low * (1 - low) + (1 - share) * high * (1 - high))
        gap = n * (high - low)
        return self.r, within + share * (1 - share) * gap * gap
