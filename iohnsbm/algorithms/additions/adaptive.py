"""AdaptiveEA, our answer to the open problems of the paper's last section."""

import math

from iohnsbm.algorithms.additions.stagnation import DetectsStagnation
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.rule import Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter

_VISITS = 4  # a radius is given up after this many draws for each point at that distance
_STEP_BACK = 0.25  # the chance of trying a radius one smaller, and again one smaller, and so on
_RADIUS_VARIANCE = 0.5


class Adaptive(DetectsStagnation, NormalRule):
    """Normalized mutation with a slowly learned mean, and a search of growing radius when stuck.

    In generations without an improvement, the mean r follows a success rule: it settles where
    `success_rate` of the offspring tie with the parent. The spread shrinks by `F` whenever the
    strength r itself improves. On stagnation it is restored, and a `share` of the generations
    explores a growing radius.
    """

    title = "EA_adaptive"
    step: float = parameter(0.03, above=0, high=1, tune=(0.003, 0.3))
    success_rate: float = parameter(0.37, above=0, high=1, tune=(0.05, 0.8))
    F: float = parameter(0.7, above=0, high=1, tune=(0.3, 1))
    share: float = parameter(0.7, above=0, high=1, tune=(0.1, 1))

    def start(self) -> None:
        self._freeze()
        super().start()
        self.r, self.spread, self.exploring = 1.0, 1.0, False
        self.restart_radius()
        self.aim(self.r, self.spread)

    def sample(self, rng: Random, i: int) -> int:
        if self._may_be_set:
            self._before_draw()
        return rng.rounded_normal(self.mean, self._stored_variance, self.n)

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.improved:
            if abs(winner.strength - self.r) <= 0.5:
                self.spread = max(self.spread * self.F, 1e-100)
            self.restart_radius()
        elif not self.exploring:
            surplus = winner.successes / self.lambda_ - self.success_rate
            r = self.r * (1 + min(self.step * self.lambda_, 0.5) * surplus)
            self.r = 1.0 if r < 1.0 else float(self.n) if r > self.n else r
        self.exploring = False
        if self.stagnates(winner):
            self.spread, self.exploring = 1.0, rng.uniform() < self.share
        if self.exploring:
            radius = self.next_radius(rng)
            self.aim(float(radius), _RADIUS_VARIANCE / radius)
        else:
            self.aim(self.r, self.spread)

    def aim(self, mean: float, spread: float) -> None:
        self.mean, self._aimed_spread = mean, spread
        self._take_variance_from_formula()

    def _variance_by_formula(self) -> float:
        return self._aimed_spread * self.mean * (1 - self.mean / self.n)

    def _mean_follows(self) -> None:
        if not self.exploring:
            self.mean = float(self.r)

    def restart_radius(self) -> None:
        """Start the growing radius anew, past the radius 1 that stagnation has ruled out."""
        self.radius, self.points, self.tried = 1, float(self.n), math.inf

    def next_radius(self, rng: Random) -> int:
        if self.tried > _VISITS * self.points:
            if self.radius == self.n:  # all have failed, so go round again
                self.radius, self.points = 0, 1.0
            self.points *= (self.n - self.radius) / (self.radius + 1)  # C(n, radius + 1)
            self.radius, self.tried = self.radius + 1, 0.0
        self.tried += self.lambda_
        radius = self.radius
        while radius > 2 and rng.uniform() < _STEP_BACK:
            radius -= 1
        return radius

    def moments(self) -> tuple[float, float]:
        return self.mean, self.variance


class AdaptiveEA(BuiltIn, key="adaptive"):
    """Normalized mutation that learns its mean slowly, and widens its search when stuck.

    Args:
        step: How far one offspring moves the mean, relative to its size.
        success_rate: The mean settles where this share of offspring ties with the parent.
        F: The variance shrinks by this factor when the mean's own strength improves the parent.
        share: When the search is stuck, this share of the generations tries a growing radius.
    """

    rule = Adaptive
