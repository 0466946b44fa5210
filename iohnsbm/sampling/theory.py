"""The best strengths on OneMax and LeadingOnes, and the times that they give."""

from functools import lru_cache

import numpy as np


def best_strength(n: int, value: int) -> int:
    """Give the number of flips most likely to improve a LeadingOnes value below n."""
    return n // (value + 1)


def leadingones_level_times(n: int) -> np.ndarray:
    """Give the expected evaluations that the best strengths spend at each value 0..n−1."""
    times = np.empty(n)
    for value in range(n):
        k = best_strength(n, value)
        others = np.arange(1, k)
        chance = k / n * np.prod((n - value - others) / (n - others))
        times[value] = 0.5 / chance  # a value is visited with probability 1/2
    return times


@lru_cache(maxsize=8)
def drift_strengths(n: int) -> np.ndarray:
    """Give, for each OneMax value 0..n, the number of flips with the largest expected gain.

    Below n/2 that is n. Above, it is odd and falls as the value rises, and the gain has a single
    peak over the odd numbers, so each value's search starts from its neighbour's result.
    """
    log_factorial = np.concatenate(([0.0], np.cumsum(np.log(np.arange(1, n + 1)))))

    def log_choose(total: int, chosen: np.ndarray | int) -> np.ndarray:
        return log_factorial[total] - log_factorial[chosen] - log_factorial[total - chosen]

    def drift(value: int, k: int) -> float:
        zeros = np.arange(max(k // 2 + 1, k - value), min(k, n - value) + 1)  # among the flips
        chances = log_choose(n - value, zeros) + log_choose(value, k - zeros) - log_choose(n, k)
        return float(np.exp(chances) @ (2 * zeros - k))

    table = np.full(n + 1, n)
    k = table[n] = 1
    for value in range(n - 1, (n - 1) // 2, -1):
        # The margin settles exact ties, such as at 2n/3, for the smaller strength.
        while k + 2 <= n and drift(value, k + 2) > drift(value, k) * (1 + 1e-9):
            k += 2
        table[value] = k
    table.flags.writeable = False
    return table
