"""The greedy hill climber of the PBO benchmark."""

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random


class Greedy(Algorithm):
    """Flips bit 0, 1, 2, ... in turn, and keeps a flip that is not worse."""

    title = "gHC"

    def start(self) -> None:
        self.i = 0

    def step(self, rng: Random, process: Process) -> None:
        self.x[self.i] ^= 1
        y = process.evaluate(self.x)
        if y >= self.y:
            self.y = y
        else:
            self.x[self.i] ^= 1
        self.i = self.i + 1 if self.i + 1 < self.n else 0


class GreedyHillClimber(BuiltIn, key="ghc"):
    """Flips each bit in turn, and keeps a flip that is not worse."""

    rule = Greedy
