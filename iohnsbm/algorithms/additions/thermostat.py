"""Annealing to a schedule of acceptance rates, the "modified Lam" method.

It is due to Swartz (1993) and Boyan (1998), after Lam and Delosme (1988).
"""

import math

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, draw_unused
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter

_FEEDBACK = 0.3  # how much the temperature reacts to each worse point


class Thermostat(Algorithm):
    """Within a round, the accepted share of the worse points falls from `hot` to `cold`.

    The temperature follows that share, so it needs no scale. Each round is twice as long as the
    last, and starts where that ended.
    """

    title = "Thermostat SA"
    logged = ("temperature",)
    hot: float = parameter(0.1, above=0, high=1, tune=(0.01, 0.5))
    cold: float = parameter(0.002, above=0, high=1, tune=(0.0001, 0.05))
    sweeps: int = parameter(8, low=1, high=10**9, tune=(1, 100))

    def unused(self, lambda_: int) -> dict[str, str]:
        return {"sweeps": "hot and cold are equal"} if self.hot == self.cold else {}

    def start(self) -> None:
        self._freeze("sweeps")
        self.order, self.temperature = np.arange(self.n), 0.0
        self.length, self.time = self.sweeps * self.n, 0

    def step(self, rng: Random, process: Process) -> None:
        p = draw_unused(rng, self.order, self.time % self.n)
        self.x[p] ^= 1
        y = process.evaluate(self.x)
        if y >= self.y or self.accepts(rng, self.y - y):
            self.y = y
        else:
            self.x[p] ^= 1
        self.time += 1
        if self.time == self.length:
            self.length, self.time = 2 * self.length, 0

    def accepts(self, rng: Random, loss: float) -> bool:
        if loss == math.inf:
            return False
        self.temperature = self.temperature or loss / 4 or loss  # a tiny loss / 4 is 0
        accepted = rng.uniform() < math.exp(-loss / self.temperature)
        share = self.hot * math.pow(self.cold / self.hot, self.time / self.length)
        self.temperature *= math.exp(_FEEDBACK * (share - accepted))
        return accepted


class ThermostatAnnealing(BuiltIn, key="thermostat"):
    """Annealing that sets its temperature by the share of worse points that it accepts.

    Args:
        hot: That share at the start of a round.
        cold: That share at its end.
        sweeps: The length of the first round, in units of n. Each round is twice as long as the
            last.
    """

    rule = Thermostat
