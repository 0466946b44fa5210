"""Algorithm 4, the (1+λ) EA_var.: normalized standard bit mutation with variance control."""

import math

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.rule import Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Var(NormalRule):
    """Strengths come from N>0(r, F^c·r(1 − r/n)), after c generations that were won with r."""

    title = "EA_var."
    default_lambda = 2
    _watchable = ("r", "c")
    variant: str = parameter("published", choices=("published", "pseudocode"), tune=False)
    r_init: int | None = parameter(None, low=1, tune=False)
    min_variance: float = parameter(0.0, low=0, high=10**6, tune=(0, 1))
    F: float = parameter(0.98, above=0, high=1, tune=(0.5, 1))

    def start(self) -> None:
        self._freeze("variant", "r_init", "min_variance", "F")
        self.published, self._least_variance = self.variant == "published", self.min_variance
        self.r = min(self.r_init or (1 if self.published else 2), self.n)  # line 2
        self.c = 0  # line 3
        self._take_variance_from_formula()

    def _variance_by_formula(self) -> float:
        discount = math.pow(self.F, float(self.c)) if self.c else 1.0
        return max(discount * self.r * (1 - self.r / self.n), self.min_variance)  # of line 6

    def sample(self, rng: Random, i: int) -> int:
        if self._may_be_set:
            self._before_draw()
        mean, variance = self.r, self._stored_variance
        if self.published:
            return rng.truncated_normal(mean, variance, self.n)  # line 6, as it was run
        return rng.rounded_normal(mean, variance, self.n)  # line 6, as it is printed

    def update(self, rng: Random, winner: Winner) -> None:
        if self._may_be_set:
            self._before_draw()
        # The published runs learn nothing at value 0.
        strength = self.r if self.published and winner.is_zero else winner.strength
        self.c = self.c + 1 if strength == self.r else 0  # line 8
        self.r = strength  # line 9

        # Line 6's variance, F^c·r(1 − r/n), one factor F at a time.
        if self.c == 0:
            self._take_variance_from_formula()
        else:
            factor = self.F if self._stored_variance > 1e-100 else 1.0  # subnormal floats are slow
            self._stored_variance = max(factor * self._stored_variance, self.min_variance)
        self._variance_is_outdated = self._has_users_variance = False

    def moments(self) -> tuple[float, float]:
        return float(self.r), self.variance


class VarEA(BuiltIn, key="var"):
    """Algorithm 4: as NormEA, with a variance that shrinks while the mean r stays.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        min_variance: The variance never falls below this.
        F: The variance shrinks by this factor in each generation in which r stays.
    """

    rule = Var
