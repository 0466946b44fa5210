"""The compact GA (Harik, Lobo and Goldberg, 1999), with Doerr and Zheng's restarts (2020)."""

import math

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Compact(Algorithm):
    """Samples two points, and moves each bit's chance by 1/K towards the better one."""

    title = "cGA"
    size: float = parameter(2.0, above=0, tune=(0.5, 8))
    patience: float = parameter(4.0, above=0, tune=(1, 16))

    def start(self) -> None:
        self._freeze("size")
        self.chances, self.rival = np.full(self.n, 0.5), self.x.copy()
        self.margin = min(1 / self.n, 0.5)
        self.K, self.generations = self.size * math.sqrt(self.n), 0

    def step(self, rng: Random, process: Process) -> None:
        x, rival, chances = self.x, self.rival, self.chances
        rng.bits(x, chances)
        self.y = process.evaluate(x)
        rng.bits(rival, chances)
        rival_y = process.evaluate(rival)
        if rival_y != self.y:
            pace = 1 / self.K if self.y > rival_y else -1 / self.K
            moved = np.maximum(chances + pace * (x - rival), self.margin)
            np.copyto(chances, np.minimum(moved, 1 - self.margin))
        if rival_y > self.y:
            np.copyto(x, rival)
            self.y = rival_y

        self.generations += 1
        if self.generations > self.patience * self.K * math.sqrt(self.n):
            chances.fill(0.5)
            self.K, self.generations = 2 * self.K, 0


class CompactGA(BuiltIn, key="cga"):
    """The compact GA, restarted with a doubling population size K.

    Args:
        size: The first K, in units of √n.
        patience: The generations before a restart, in units of K·√n.
    """

    rule = Compact
