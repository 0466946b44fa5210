"""Low-autocorrelation binary sequences."""

import numpy as np

from iohnsbm.problems.landscapes.landscape import BitFunction, toggle


class Labs(BitFunction):
    """The merit factor n²/(2E), where E sums the squared autocorrelations of s = 2x − 1.

    s is kept forwards and backwards, padded with zeros, so that all loops vectorise.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.forwards, self.backwards = np.zeros(2 * n, np.int8), np.zeros(2 * n, np.int8)
        self.correlations, self.scratch = np.zeros(n - 1, np.int32), np.zeros(n - 1, np.int32)

    def merit(self, correlations: np.ndarray) -> float:
        energy = 0
        for k in range(len(correlations)):
            energy += np.int64(correlations[k]) * np.int64(correlations[k])  # type: ignore[assignment]
        return self.n * self.n / 2 / energy

    def track(self, x: np.ndarray) -> float:
        signs = self.forwards[: self.n]
        for i in range(self.n):
            signs[i] = self.backwards[self.n - 1 - i] = 2 * x[i] - 1
        for k in range(1, self.n):
            shifted, unequal = signs[k:], np.int32(0)
            for i in range(len(shifted)):
                unequal = np.int32(unequal + (signs[i] != shifted[i]))
            self.correlations[k - 1] = len(shifted) - 2 * unequal
        return self.merit(self.correlations)

    def negate(self, i: int) -> None:
        self.forwards[i] = self.backwards[self.n - 1 - i] = -self.forwards[i]

    def shift(self, correlations: np.ndarray, flips: np.ndarray) -> None:
        for j in range(len(flips)):
            i = flips[j]
            after, before = self.forwards[i + 1 :], self.backwards[self.n - i :]
            factor = np.int8(2 * self.forwards[i])
            for k in range(len(correlations)):
                correlations[k] -= np.int16(factor * np.int8(after[k] + before[k]))
            self.negate(i)

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        self.shift(self.correlations, flips)
        toggle(x, flips)
        return self.merit(self.correlations)

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        np.copyto(self.scratch, self.correlations)
        self.shift(self.scratch, flips)
        for j in range(len(flips)):
            self.negate(flips[j])
        return self.merit(self.scratch)
