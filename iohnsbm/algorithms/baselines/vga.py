"""The PBO benchmark's "vanilla" genetic algorithm, as its published runs show it."""

import math

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Vanilla(Algorithm):
    """Proportional selection, one-point crossover, standard bit mutation, and one elite."""

    title = "vGA"
    mu: int = parameter(100, low=2, high=10**6, tune=(10, 200))
    crossover_rate: float = parameter(0.37, low=0, high=1)
    rate: float = parameter(2.0, low=0, tune=(0.1, 4))

    def start(self) -> None:
        self._freeze("mu")
        self.points, self.values = np.tile(self.x, (self.mu, 1)), np.zeros(self.mu)
        self.children = np.zeros((self.mu + 1, self.n), np.int32)  # a spare one if μ is odd
        self.halves, self.wheel, self.total = np.full(self.n, 0.5), np.zeros(self.mu), 0.0

    def step(self, rng: Random, process: Process) -> None:
        points, children = self.points, self.children
        if process.evaluations == 1:
            self.values[0] = self.y
            for i in range(1, self.mu):
                rng.bits(points[i], self.halves)
                self.values[i] = process.evaluate(points[i])
        self.build_wheel()
        for i in range(0, self.mu, 2):
            first, second = points[self.spin(rng)], points[self.spin(rng)]
            np.copyto(children[i], first)
            np.copyto(children[i + 1], second)
            if rng.uniform() < self.crossover_rate:
                cut = rng.below(self.n)
                np.copyto(children[i][cut:], second[cut:])
                np.copyto(children[i + 1][cut:], first[cut:])
            rng.mutate(children[i], rng.binomial(self.n, self.rate / self.n))
            rng.mutate(children[i + 1], rng.binomial(self.n, self.rate / self.n))
        np.copyto(children[self.mu - 1], points[self.values.argmax()])  # the elite
        for i in range(self.mu):
            np.copyto(points[i], children[i])
            self.values[i] = process.evaluate(points[i])

    def build_wheel(self) -> None:
        """Build the roulette wheel. The original shifts negative sums, but not the total."""
        self.total, lowest, highest = 0.0, 0.0, -math.inf
        for i in range(self.mu):
            self.total += self.values[i]
            lowest, highest = min(lowest, self.total), max(highest, self.total)
            self.wheel[i] = highest
        self.wheel -= lowest

    def spin(self, rng: Random) -> int:
        """Spin the roulette wheel, and give the index of a parent."""
        threshold = rng.uniform() * self.total
        return min(int(np.searchsorted(self.wheel, threshold, side="right")), self.mu - 1)


class VanillaGA(BuiltIn, key="vga"):
    """A generational GA with proportional selection, which keeps its best point.

    Args:
        mu: The population's size.
        crossover_rate: The chance that two parents are crossed.
        rate: Each bit flips with probability rate/n.
    """

    rule = Vanilla
