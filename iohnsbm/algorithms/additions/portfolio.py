"""Our default for a problem of which nothing is known."""

import math
from typing import TypeVar

import numpy as np

from iohnsbm.algorithms.additions.cga import Compact
from iohnsbm.algorithms.additions.linc import Grouping
from iohnsbm.algorithms.additions.p3 import Pyramid
from iohnsbm.algorithms.additions.sweeps import Sweeping
from iohnsbm.algorithms.additions.thermostat import Thermostat
from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter

A = TypeVar("A", bound=Algorithm)
_PARTS = "sweeps", "cga", "thermostat", "linc", "p3"
_SWEEPS, _CGA, _THERMOSTAT, _LINC, _P3 = range(5)
_HEAD_START = 8  # times n evaluations for the cGA, which tends to succeed early or not at all
_BONUS, _MEMORY = 3.0, 0.8  # a part that has made all recent gains has four times its share


class Mixed(Algorithm):
    """Normalized mutation runs alone while it gains. Then five parts share the evaluations.

    The first five parameters are their shares, and 0 leaves a part out.
    """

    title = "Portfolio"
    sweeps: float = parameter(1.0, low=0, tune=(0, 4))
    cga: float = parameter(0.5, low=0, tune=(0, 4))
    thermostat: float = parameter(1.0, low=0, tune=(0, 4))
    linc: float = parameter(0.5, low=0, tune=(0, 4))
    p3: float = parameter(2.0, low=0, tune=(0, 4))
    patience: float = parameter(4.0, low=0, tune=(1, 16))

    def __post_init__(self) -> None:
        if not any(getattr(self, name) for name in _PARTS):
            raise InputError("at least one part needs a share above 0")

    def unused(self, lambda_: int) -> dict[str, str]:
        parts = [name for name in _PARTS if getattr(self, name)]
        if len(parts) == 1:
            return dict.fromkeys((*parts, "patience"), f"{parts[0]} is the only part with a share")
        return {} if self.sweeps else {"patience": "sweeps is 0"}

    def start(self) -> None:
        self._freeze(*_PARTS, "patience")
        self.shares = np.array([getattr(self, name) for name in _PARTS])
        self.climber, self.sampler = self.part(Sweeping()), self.part(Compact())
        self.annealer, self.grouper = self.part(Thermostat()), self.part(Grouping())
        self.pyramid = self.part(Pyramid())
        self.clocks = np.where(self.shares > 0, 0.0, math.inf)  # evaluations over shares
        self.clocks[_CGA] -= _HEAD_START * self.n / (self.cga or 1)
        self.credit = np.zeros(len(self.shares))  # each part's share of the recent gains
        self.alone_until = self.patience * self.n if self.sweeps else 0.0

    def part(self, algorithm: A) -> A:
        algorithm.n, algorithm.budget = self.n, self.budget
        algorithm.x, algorithm.y = self.x.copy(), math.nan
        algorithm.start()
        return algorithm

    def step(self, rng: Random, process: Process) -> None:
        before, y = process.evaluations, self.y
        if before == 1:
            self.climber.y = self.annealer.y = self.grouper.y = self.pyramid.y = y
        alone = before < self.alone_until
        turn = _SWEEPS if alone else int(self.clocks.argmin())
        self.step_of(turn, rng, process)

        if turn == _SWEEPS and self.y > y:
            self.alone_until = process.evaluations + self.patience * self.n
        if not alone:
            share = self.shares[turn] * (1 + _BONUS * self.credit[turn])
            self.clocks[turn] += (process.evaluations - before) / share
            if self.y > y:
                self.credit *= _MEMORY
                self.credit[turn] += 1 - _MEMORY

    def step_of(self, turn: int, rng: Random, process: Process) -> None:
        """Let one part do a step. Sweeps, annealing and LINC start from the best point so far."""
        if turn == _SWEEPS:
            _share(self, self.climber)
            self.climber.step(rng, process)
            _share(self.climber, self)
        elif turn == _CGA:
            self.sampler.step(rng, process)
            _share(self.sampler, self)
        elif turn == _THERMOSTAT:
            if self.annealer.time == 0:
                _share(self, self.annealer)
            self.annealer.step(rng, process)
            _share(self.annealer, self)
        elif turn == _LINC:
            _share(self, self.grouper)
            self.grouper.step(rng, process)
            _share(self.grouper, self)
        else:
            self.pyramid.step(rng, process)
            _share(self.pyramid, self)


def _share(giver: Algorithm, taker: Algorithm) -> None:
    if giver.y > taker.y:
        np.copyto(taker.x, giver.x)
        taker.y = giver.y


class Portfolio(BuiltIn, key="portfolio"):
    """Normalized mutation, joined by four other kinds of search when it is stuck.

    Args:
        sweeps: The share of the evaluations for SweepingEA. A share of 0 leaves a part out.
        cga: The share for CompactGA.
        thermostat: The share for ThermostatAnnealing.
        linc: The share for LINC.
        p3: The share for P3.
        patience: SweepingEA runs alone until patience·n evaluations bring no gain.
    """

    rule = Mixed
