"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), as IOHalgorithm has it."""

import math

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Annealing(Algorithm):
    """Over B evaluations the temperature falls geometrically, from max(1, n/4)/ln 10 to 2/ln B.

    B is the budget. With `restarts`, it is 1,024, 2,048 and so on, each time from a new point.
    """

    title = "SA"
    logged = ("temperature",)
    rate: float = parameter(1.0, above=0, tune=(0.1, 4))
    heat: float = parameter(1.0, above=0, tune=(0.01, 10))
    chill: float = parameter(1.0, above=0, tune=(0.01, 10))
    restarts: bool = False
    first_round: int = parameter(1024, low=2, tune=False)

    def unused(self, lambda_: int) -> dict[str, str]:
        return {} if self.restarts else {"first_round": "restarts is off; set restarts=True"}

    def start(self) -> None:
        self._freeze("heat", "chill", "restarts", "first_round")
        self.offspring, self.halves = self.x.copy(), np.full(self.n, 0.5)
        self.begin(self.first_round if self.restarts else max(self.budget, 2))

    def begin(self, evaluations: int) -> None:
        self.round, self.left = evaluations, evaluations - 1
        self.temperature = self.heat * max(1.0, self.n / 4) / math.log(10.0)
        last = self.chill * 2 / math.log(float(evaluations))
        self.cooling = math.pow(last / self.temperature, 1 / self.left)

    def step(self, rng: Random, process: Process) -> None:
        if self.left == 0:
            self.begin(2 * self.round)
            rng.bits(self.x, self.halves)
            self.y = process.evaluate(self.x)
        np.copyto(self.offspring, self.x)
        rng.mutate(self.offspring, rng.positive_binomial(self.n, self.rate / self.n))
        y = process.evaluate(self.offspring)
        if y >= self.y or rng.uniform() < math.exp((y - self.y) / self.temperature):
            np.copyto(self.x, self.offspring)
            self.y = y
        self.temperature *= self.cooling
        self.left -= 1


class SimulatedAnnealing(BuiltIn, key="sa"):
    """Metropolis acceptance, at a temperature that falls over the budget.

    Args:
        rate: Each bit flips with probability rate/n.
        heat: A factor on the first temperature.
        chill: A factor on the last temperature.
        restarts: Cool over rounds of doubling length, instead of once over the budget.
        first_round: The evaluations in the first such round.
    """

    rule = Annealing
