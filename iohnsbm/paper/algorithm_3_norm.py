"""Algorithm 3, the (1+λ) EA_norm.: normalized standard bit mutation."""

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.rule import Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter


class Norm(NormalRule):
    """Strengths come from N>0(r, r(1 − r/n)), where r is the last winner's strength."""

    title = "EA_norm."
    default_lambda = 2
    _watchable = ("r",)
    variant: str = parameter("published", choices=("published", "pseudocode"), tune=False)
    r_init: int | None = parameter(None, low=1, tune=False)
    min_variance: float = parameter(0.0, low=0, high=10**6, tune=(0, 4))
    distribution: str = parameter("normal", choices=("normal", "binomial"), tune=False)

    def __post_init__(self) -> None:
        if self.distribution == "binomial" and self.min_variance:
            raise InputError("min_variance needs distribution='normal'")

    def start(self) -> None:
        self._freeze("variant", "r_init", "min_variance", "distribution")
        self.published, self._least_variance = self.variant == "published", self.min_variance
        self.binomial = self.distribution == "binomial"
        self._draws_by_variance = not self.binomial
        self.r = min(self.r_init or (1 if self.published else 2), self.n)  # line 2
        self._take_variance_from_formula()

    def _variance_by_formula(self) -> float:
        return max(self.r * (1 - self.r / self.n), self.min_variance)  # line 5's variance

    def sample(self, rng: Random, i: int) -> int:
        if self._may_be_set:
            self._before_draw()
        if self.binomial:
            return rng.positive_binomial(self.n, self.r / self.n)
        mean, variance = self.r, self._stored_variance
        if self.published:
            return rng.truncated_normal(mean, variance, self.n)  # line 5, as it was run
        return rng.rounded_normal(mean, variance, self.n)  # line 5, as it is printed

    def update(self, rng: Random, winner: Winner) -> None:
        if not (self.published and winner.is_zero):  # the published runs learn nothing at value 0
            self.r = winner.strength  # line 7
        self._take_variance_from_formula()

    def moments(self) -> tuple[float, float]:
        return float(self.r), self.variance


class NormEA(BuiltIn, key="norm"):
    """Algorithm 3: normally distributed strengths around the last winner's strength r.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        min_variance: The variance never falls below this.
        distribution: "normal", or "binomial" for Bin>0(n, r/n).
    """

    rule = Norm
