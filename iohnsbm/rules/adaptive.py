"""AdaptiveEA, our answer to the open problems of the paper's last section."""

import math

from iohnsbm import checks
from iohnsbm.rules.base import Winner
from iohnsbm.rules.stagnation import DetectsStagnation
from iohnsbm.sampling.streams import Random


class Adaptive(DetectsStagnation):
    """Normalized mutation with a slowly learned mean, and a search of growing radius when stuck."""

    title = "EA_adaptive"
    step: float = 0.03
    success_rate: float = 0.37
    F: float = 0.7
    share: float = 0.7
    visits: float = 4.0
    revisit: float = 0.25
    wide: float = 0.1

    def __post_init__(self) -> None:
        for name in ("step", "success_rate", "F", "share"):
            checks.above(name, getattr(self, name), 0)
            checks.real(name, getattr(self, name), high=1)

    def start(self) -> None:
        super().start()
        self.r, self.spread = 1.0, 1.0
        self.exploring = False
        self.radius, self.sphere, self.tried = 1, float(self.n), math.inf
        self.aim(self.r, self.spread)

    def aim(self, mean: float, spread: float) -> None:
        self.mean, self.variance = mean, spread * mean * (1 - mean / self.n)

    def sample(self, rng: Random, i: int) -> int:
        return rng.rounded_normal(self.mean, self.variance, self.n)

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.improved:
            if abs(winner.strength - self.r) <= 0.5:
                self.spread *= self.F
            self.radius, self.sphere, self.tried = 1, float(self.n), math.inf
        elif self.exploring:
            self.tried += self.lambda_
        else:
            surplus = winner.successes / self.lambda_ - self.success_rate
            self.r *= 1 + min(self.step * self.lambda_, 0.5) * surplus
            self.r = min(max(self.r, 1.0), self.n)
        self.exploring = False
        if self.stagnates(winner):
            self.spread = 1.0
            self.exploring = rng.uniform() < self.share
        if not self.exploring:
            self.aim(self.r, self.spread)
            return
        if self.tried > self.visits * self.sphere and self.radius < self.n:
            self.sphere *= (self.n - self.radius) / (self.radius + 1)
            self.radius, self.tried = self.radius + 1, 0.0
        radius = self.radius
        while radius > 2 and rng.uniform() < self.revisit:
            radius -= 1
        self.aim(float(radius), self.wide/radius)

    def moments(self) -> tuple[float, float]:
        return self.mean, self.variance
