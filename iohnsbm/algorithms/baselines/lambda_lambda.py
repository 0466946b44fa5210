"""The self-adjusting (1+(λ,λ)) GA of Doerr, Doerr and Ebel (2015), as the benchmark ran it."""

import math

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, draw_unused
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class LambdaLambda(Algorithm):
    """Mutates strongly, repairs the best mutant by crossover, and adjusts λ by a 1/5 rule."""

    title = "(1+(λ,λ)) GA"
    logged = ("size",)
    F: float = parameter(1.5, above=1, tune=(1.05, 3))
    lambda_init: float = parameter(1.0, low=1, tune=False)

    def start(self) -> None:
        self._freeze("F", "lambda_init")
        self.size, self.growth = min(self.lambda_init, float(self.n)), self.F**0.25  # λ
        self.offspring, self.mutant, self.best, self.base = (self.x.copy() for _ in range(4))
        self.best_y = -math.inf

    def step(self, rng: Random, process: Process) -> None:
        k = int(self.size + 0.5)
        strength = rng.positive_binomial(self.n, self.size / self.n)  # ℓ
        self.mutation_phase(rng, process, k, strength)
        self.crossover_phase(rng, process, k, strength)
        if self.best_y > self.y:
            self.size = max(self.size / self.F, 1.0)
        else:
            self.size = min(self.size * self.growth, float(self.n))
        if self.best_y >= self.y:
            np.copyto(self.x, self.best)
            self.y = self.best_y

    def mutation_phase(self, rng: Random, process: Process, k: int, strength: int) -> None:
        # To flip most bits, it is quicker to flip all and take the others back.
        most = 2 * strength > self.n
        np.copyto(self.base, self.x)
        if most:
            self.base ^= 1
        self.best_y = -math.inf
        for i in range(k):
            np.copyto(self.offspring, self.base)
            rng.mutate(self.offspring, self.n - strength if most else strength)
            y = process.evaluate(self.offspring)
            if i == 0 or y > self.best_y:  # x′ is the first best
                np.copyto(self.mutant, self.offspring)
            self.compete(y)

    def crossover_phase(self, rng: Random, process: Process, k: int, strength: int) -> None:
        differing = np.flatnonzero(self.mutant != self.x)
        for _ in range(k):
            taken = rng.binomial(strength, 1 / self.size)
            if 0 < taken < strength:  # else it is the parent or x′, and is dropped
                np.copyto(self.offspring, self.x)
                for j in range(taken):  # the start of a shuffle picks which bits
                    self.offspring[draw_unused(rng, differing, j)] ^= 1
                self.compete(process.evaluate(self.offspring))

    def compete(self, y: float) -> None:
        if y >= self.best_y:  # the last best of both phases
            np.copyto(self.best, self.offspring)
            self.best_y = y


class LambdaLambdaGA(BuiltIn, key="lambda-lambda"):
    """The self-adjusting (1+(λ,λ)) GA.

    Args:
        F: λ shrinks by this factor after an improvement, and else grows by its fourth root.
        lambda_init: The first λ.
    """

    rule = LambdaLambda
