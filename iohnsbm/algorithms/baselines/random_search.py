"""Random search, the baseline that learns nothing."""

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random


class Uniform(Algorithm):
    title = "Random search"

    def start(self) -> None:
        self.halves = np.full(self.n, 0.5)

    def step(self, rng: Random, process: Process) -> None:
        rng.bits(self.x, self.halves)
        process.evaluate(self.x)


class RandomSearch(BuiltIn, key="random"):
    """Draws every point uniformly at random."""

    rule = Uniform
