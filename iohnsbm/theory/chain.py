"""Goes through the values of the parent from the worst up, and sums the times to each.

A run's time T adds up the costs C of its generations. With A for the time before a generation,
T² adds up (A + C)² − A² = 2AC + C², and given the parent, A and C are independent.
"""

from typing import NamedTuple

import numpy as np

from iohnsbm.theory.generation import GenerationStep

HOPELESS = 1e-300  # a chance to improve that counts as none
_SMALL = 2.0**-520  # T² is also summed for the times multiplied by this, in case it overflows


class TimesByValue(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray


class Chain:
    """A level is a value of the parent, counted in their order."""

    def __init__(self, starts: np.ndarray) -> None:
        """Take the chance that the first point has each level."""
        self.visits = starts.copy()  # the chance to be at a level at some time
        self._arrivals = starts.copy()  # that, times the mean time of arrival
        # By how much the means of T, T² and the small T² exceed those of the level before.
        self._steps = np.zeros((len(starts) + 1, 3))
        self._steps[0] = 1, 1, _SMALL**2
        self._end = len(starts)

    def leave(self, level: int, better: np.ndarray | slice, step: GenerationStep) -> bool:
        """Let the runs go on from a level, or give False if they never do.

        `step` is for each of the better levels within reach, in order, and for one beyond them.
        """
        improves, lambda_ = step.reaches.item(0), step.cost.item(-1)
        if improves < HOPELESS:
            self.end_at(level)
            return False
        visits, arrival = self.visits.item(level), self._arrivals.item(level)
        generations, wins = visits / improves, step.reaches[:-1] - step.reaches[1:]
        self.visits[better] += generations * wins
        self._arrivals[better] += (arrival + lambda_ * generations) * (wins / improves)

        before = (arrival / visits if visits else 0.0) + lambda_ * (1 - improves) / improves
        small = generations * _SMALL
        for_cost = generations, 2 * before * generations, 2 * before * _SMALL * small
        for_square = 0.0, generations, small * _SMALL
        sums = np.array([step.cost, step.square]).T @ np.array([for_cost, for_square])
        self._steps[level + 1] += sums[0]
        self._steps[1:][better] += sums[1:] - sums[:-1]
        return True

    def end_at(self, level: int) -> None:
        """Some runs stay at this level for ever."""
        self._end = level + 1

    def times(self) -> TimesByValue:
        mean, square, small_square = np.cumsum(self._steps[:-1], axis=0).T
        sd = np.sqrt(np.maximum(square - mean**2, 0))
        small_sd = np.sqrt(np.maximum(small_square - (_SMALL * mean) ** 2, 0))
        sd = np.where(np.isfinite(square), sd, small_sd / _SMALL)
        is_infinite = ~np.isfinite(mean) | (np.arange(len(mean)) >= self._end)
        return TimesByValue(np.where(is_infinite, np.inf, mean), np.where(is_infinite, np.inf, sd))
