"""Rules that do not learn: RLS, the standard EA, and Algorithm 5, which spans both."""

from iohnsbm import checks
from iohnsbm.errors import InputError
from iohnsbm.rules.base import Rule
from iohnsbm.sampling.streams import Random


class LocalSearch(Rule):
    """Randomized local search: flip exactly k bits."""

    title = "RLS"
    k: int = 1

    def __post_init__(self) -> None:
        checks.whole("k", self.k, 1)

    def start(self) -> None:
        if self.k > self.n:
            raise InputError(f"RLS cannot flip k = {self.k} bits in dimension {self.n}")

    def sample(self, rng: Random, i: int) -> int:
        return self.k

    def moments(self) -> tuple[float, float]:
        return float(self.k), 0.0


class Standard(Rule):
    """Standard bit mutation with probability rate/n, flipping at least one bit."""

    title = "EA_>0"
    rate: float = 1.0

    def __post_init__(self) -> None:
        checks.above("rate", self.rate, 0)

    def start(self) -> None:
        self.p = min(self.rate / self.n, 1.0)

    def sample(self, rng: Random, i: int) -> int:
        return rng.positive_binomial(self.n, self.p)

    def moments(self) -> tuple[float, float]:
        return self.n * self.p, self.n * self.p * (1 - self.p)


class Meta(Rule):
    """Algorithm 5: normalized standard bit mutation with a fixed mean and variance."""

    title = "EA_meta"
    mean: float = 1.0
    variance: float = 1.0
    conditional: bool = True

    def __post_init__(self) -> None:
        checks.real("mean", self.mean, 0, 10**15)
        checks.real("variance", self.variance, 0, 10**15)
        if self.conditional and self.mean < 1:
            raise InputError(f"mean must be at least 1 unless conditional=False, not {self.mean}")

    def sample(self, rng: Random, i: int) -> int:
        return rng.rounded_normal(self.mean, self.variance, self.n, self.conditional)

    def moments(self) -> tuple[float, float]:
        return self.mean, self.variance
