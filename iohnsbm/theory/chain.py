"""Goes through the values of the parent from the worst up, and sums the times to each.

A run's time T adds up the costs C of its generations. With A for the time before a generation,
T² adds up (A + C)² − A² = 2AC + C², and given the parent, A and C are independent.
"""

from typing import NamedTuple

import numpy as np

from iohnsbm.theory.generation import Generation

HOPELESS = 1e-300  # a chance to improve that counts as none
_SCALES = np.array([1.0, 2.0**-520])  # of the times in T²; the second is for squares that overflow


class TimesByValue(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray


class Chain:
    """A level is a value of the parent, counted in their order."""

    def __init__(self, starts: np.ndarray) -> None:
        """Take the chance that the first point has each level."""
        # The chance to visit each level, and that times the mean time of arrival.
        self._arrivals = np.array([starts, starts])
        self.visits = self._arrivals[0]
        # By how much T, and T² on each scale, exceed those of the level before, on average.
        self._steps = np.zeros((3, len(starts) + 1))
        self._steps[:, 0] = 1, *_SCALES**2
        self._end = len(starts)

    def leave(self, level: int, better: np.ndarray | slice, lambda_: int, step: Generation) -> bool:
        """Let the runs go on from a level, or give False if they never do.

        `step` is for each of the better levels within reach, in order, and for one beyond them.
        """
        improves = float(step.reaches[0])
        if improves < HOPELESS:
            self.end_at(level)
            return False
        visits, arrival = self._arrivals[:, level].tolist()
        generations = visits / improves
        shares = (step.reaches[:-1] - step.reaches[1:]) / improves
        self._arrivals[:, better] += np.outer((visits, arrival + lambda_ * generations), shares)
        before = (arrival / visits if visits else 0.0) + lambda_ * (1 - improves) / improves
        sums = np.empty((3, len(step.cost)))
        sums[0] = generations * step.cost
        for row, scale in enumerate(_SCALES.tolist(), 1):
            sums[row] = generations * scale * (2 * scale * before * step.cost + scale * step.square)
        self._steps[:, level + 1] += sums[:, 0]
        self._steps[:, 1:][:, better] += sums[:, 1:] - sums[:, :-1]
        return True

    def end_at(self, level: int) -> None:
        """Some runs stay at this level for ever."""
        self._end = level + 1

    def times(self) -> TimesByValue:
        mean, *squares = np.cumsum(self._steps[:, :-1], axis=1)
        plain, scaled = (
            np.sqrt(np.maximum(square - (scale * mean) ** 2, 0)) / scale
            for square, scale in zip(squares, _SCALES, strict=True)
        )
        sd = np.where(np.isfinite(plain), plain, scaled)
        is_infinite = ~np.isfinite(mean) | (np.arange(len(mean)) >= self._end)
        return TimesByValue(np.where(is_infinite, np.inf, mean), np.where(is_infinite, np.inf, sd))
