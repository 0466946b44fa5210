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
        self.binomial = False

    def centre_on(self, r: int) -> None:
        variance = r * (1 - r / self.n)
        self.r, self.variance = r, variance if variance > self.min_variance else self.min_variance

    def sample(self, rng: Random, i: int) -> int:
        if self.binomial:
            return rng.positive_binomial(self.n, self.r / self.n)
        if self.published:
            return rng.truncated_normal(self.r, self.variance, self.n)
        return rng.rounded_normal(self.r, self.variance, self.n)

    def moments(self) -> tuple[float, float]:
        return float(self.r), self.variance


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
            self.centre_on(winner.strength)  # c ← 0
        elif self.variance > 1e-100:  # less makes no difference, and subnormal floats are slow
            self.variance = max(self.F * self.variance, self.min_variance)  # c ← c + 1
