"""Algorithms 3 and 4: normalized standard bit mutation around the last winner's strength."""

from iohnsbm import checks
from iohnsbm.errors import InputError
from iohnsbm.rules.base import Winner
from iohnsbm.rules.self_adjusting import FollowsWinner
from iohnsbm.sampling.streams import Random


class Normalized(FollowsWinner):
    """The sampling line that the two algorithms share."""

    min_variance: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.real("min_variance", self.min_variance, 0, 10**6)

    def start(self) -> None:
        super().start()
        self.discount = 1.0  # F^c, which Algorithm 3 leaves at 1
        self.binomial = False

    def sample(self, rng: Random, i: int) -> int:
        r, n = self.r, self.n
        if self.binomial:
            return rng.positive_binomial(n, r / n)
        variance = self.discount * r * (1 - r / n)
        if variance < self.min_variance:
            variance = self.min_variance
        if self.published:
            return rng.truncated_normal(r, variance, n)
        return rng.rounded_normal(r, variance, n)

    def moments(self) -> tuple[float, float]:
        return float(self.r), max(self.discount * self.r * (1 - self.r / self.n), self.min_variance)


class Norm(Normalized):
    """Algorithm 3: strengths from N>0(r, r(1−r/n))."""

    title = "EA_norm."
    distribution: str = "normal"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("distribution", self.distribution, ("normal", "binomial"))
        if self.distribution == "binomial" and self.min_variance:
            raise InputError("min_variance needs distribution='normal'")

    def start(self) -> None:
        super().start()
        self.binomial = self.distribution == "binomial"


class Var(Normalized):
    """Algorithm 4: strengths from N>0(r, F^c·r(1−r/n)), after c generations with the same r."""

    title = "EA_var."
    F: float = 0.98

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.fraction("F", self.F)

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.strength != self.r and not (winner.is_zero and self.published):
            self.r = winner.strength
            self.discount = 1.0  # c ← 0
        elif self.discount > 1e-100:  # less makes no difference, and subnormal floats are slow
            self.discount *= self.F  # c ← c + 1
