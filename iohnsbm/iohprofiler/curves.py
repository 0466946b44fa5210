"""Sums over an algorithm's runs: of their times by target, and of their values by budget.

Values are signed so that larger is better. Memory grows with the distinct values, not the runs.
"""

from typing import NamedTuple

import numpy as np


class Improvements(NamedTuple):
    times: np.ndarray
    values: np.ndarray


class StepFunctions:
    """A sum of step functions, which start at 0."""

    def __init__(self) -> None:
        self._places: list[np.ndarray] = [np.empty(0)]
        self._jumps: list[np.ndarray] = [np.empty(0)]
        self._waiting = 0

    def add(self, places: np.ndarray, jumps: np.ndarray) -> None:
        self._places.append(places)
        self._jumps.append(jumps)
        self._waiting += len(places)
        if self._waiting > max(2**18, len(self._places[0])):
            self._merge()

    def _merge(self) -> None:
        if self._waiting:
            every = np.concatenate(self._places)
            places = np.unique(every)
            self._jumps = [np.bincount(places.searchsorted(every), np.concatenate(self._jumps))]
            self._places, self._waiting = [places], 0

    def totals(self) -> np.ndarray:
        """Give the sum before the first place, and after each."""
        self._merge()
        return np.append(0, np.cumsum(self._jumps[0]))

    def places(self) -> np.ndarray:
        self._merge()
        return self._places[0]

    def before(self, points: np.ndarray) -> np.ndarray:
        return self.totals()[np.searchsorted(self.places(), points)]


class Times:
    """The summed hitting times at each value that a run has reached."""

    def __init__(self) -> None:
        self._first = 0.0
        self._later, self._lost = StepFunctions(), StepFunctions()

    def add(self, run: Improvements) -> None:
        self._first += run.times[0]
        waits = np.zeros(len(run.times))
        waits[:-1] = run.times[1:] - run.times[:-1]
        self._later.add(run.values, waits)
        self._lost.add(run.values[-1:], run.times[-1:])

    def values(self) -> np.ndarray:
        return self._later.places()

    def spent(self, targets: np.ndarray) -> np.ndarray:
        """Sum over all runs. One that misses a target counts with the time of its best value."""
        return self._first + self._later.before(targets)

    def of_successes(self, targets: np.ndarray) -> np.ndarray:
        return self.spent(targets) - self._lost.before(targets)
