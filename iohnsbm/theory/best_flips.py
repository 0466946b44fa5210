"""The best strengths on OneMax and LeadingOnes."""

import math
from functools import lru_cache, partial

import numpy as np


def best_strength(n: int, value: int) -> int:
    """Give the number of flips most likely to improve a LeadingOnes value below n."""
    return n // (value + 1)


@lru_cache(maxsize=8)
def drift_strengths(n: int) -> np.ndarray:
    """Give, for each OneMax value 0..n, the number of flips with the largest expected gain.

    The gain has one peak over the odd numbers and one over the even ones, and both rise as the
    value falls, so each search starts from its neighbour's result. Even numbers only matter
    below n/2, where the best number soon becomes n.
    """
    log_factorial = np.concatenate(([0.0], np.cumsum(np.log(np.arange(1, n + 1)))))

    def log_choose(total: int, chosen: np.ndarray | int) -> np.ndarray:
        return log_factorial[total] - log_factorial[chosen] - log_factorial[total - chosen]

    def drift(value: int, k: int) -> float:
        usual, reach = k * (n - value) // n, 5 * math.isqrt(k) + 20  # beyond, chances vanish
        least = max(k // 2 + 1, k - value, usual - reach)
        zeros = np.arange(least, min(k, n - value, usual + reach) + 1)  # among the flips
        chances = log_choose(n - value, zeros) + log_choose(value, k - zeros) - log_choose(n, k)
        return float(np.exp(chances) @ (2 * zeros - k))

    def peak(value: int, k: int) -> int:
        # The margin settles exact ties, such as at 2n/3, for the smaller strength.
        while k + 2 <= n and drift(value, k + 2) > drift(value, k) * (1 + 1e-9):
            k += 2
        return k

    table = np.full(n + 1, n)
    single = min(2 * n // 3 + 1, n)  # from here on, one flip is best
    odd = table[single:] = 1
    for value in range(single - 1, -1, -1):
        table[value] = odd = peak(value, odd)
        if 2 * value < n:
            rivals = (odd, peak(value, max(odd - 1, 1)), n)
            table[value] = max(rivals, key=partial(drift, value))
            if table[value] == n:
                break
    table.flags.writeable = False
    return table
