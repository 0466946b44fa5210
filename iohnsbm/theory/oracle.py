"""The oracle's strengths: for each value, the one that makes the remaining mean time least.

On OneMax this follows Buskulic and Doerr (2019), and Buzdalov and Doerr (2020). For λ > 1 it is a
reference and not a proven bound, since the offspring of a generation could mix strengths.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np

from iohnsbm.support.errors import InputError
from iohnsbm.theory.best_flips import best_strength
from iohnsbm.theory.generation import MAX_DIMENSION, fixed_strength, log_choose
from iohnsbm.theory.leadingones import leadingones_times
from iohnsbm.theory.onemax import onemax_times

PROBLEMS = ("OneMax", "LeadingOnes")
_MARGIN = 1e-9  # evaluations that another strength must save, so that rounding decides no tie


@lru_cache(maxsize=32)
def oracle_strengths(problem: str, n: int, lambda_: int, lowest: int = 0) -> np.ndarray:
    """Give the strength for each value of the parent, from 0 to n − 1.

    Those below `lowest` are not needed, and may be 1 instead.
    """
    if problem == "LeadingOnes":
        table = np.array([best_strength(n, value) for value in range(n)])
    elif n > MAX_DIMENSION:
        raise InputError(f"the oracle knows OneMax up to n = {MAX_DIMENSION:,}, not {n:,}")
    else:
        table = _on_onemax(n, lambda_, lowest)
    table.flags.writeable = False
    return table


def lowest_start(n: int) -> int:
    """A random point has fewer ones with a chance below e^−72, which `onemax_times` passes over."""
    return max(int(n / 2 - 6 * math.sqrt(n)), 0)


@lru_cache(maxsize=32)
def oracle_times(problem: str, n: int, lambda_: int) -> np.ndarray:
    """Give the oracle's mean evaluations to each value from 0 to n."""
    table = oracle_strengths(problem, n, lambda_, lowest_start(n)).tolist()
    generation = cache(partial(fixed_strength, lambda_=lambda_))
    times = onemax_times if problem == "OneMax" else leadingones_times
    return times(n, lambda value: generation(table[value])).mean


def _on_onemax(n: int, lambda_: int, lowest: int) -> np.ndarray:
    """Work backwards from the optimum.

    Trying every strength would take n³ steps. But the time has one minimum over the odd strengths
    and one over the even ones, and each lies near that of the next value.
    """
    table, remaining, odd, even = np.ones(n, np.int64), np.zeros(n + 1), 1, min(2, n)
    for value in range(n - 1, lowest - 1, -1):
        time = cache(partial(extra_time, n, lambda_, remaining, value))
        odd, even = _descend(time, odd, n), _descend(time, even, n)
        best = min(odd, even)
        for rival in (max(odd, even), n):
            if time(rival) < time(best) - _MARGIN:
                best = rival
        if best == n:  # from here on, the best strengths are n and just below
            odd, even = (n, max(n - 1, 1)) if n % 2 else (n - 1, n)
        table[value], remaining[value] = best, remaining[value + 1] + time(best)
    return table


def _descend(time: Callable[[int], float], k: int, n: int) -> int:
    for step in (2, -2):
        while 1 <= k + step <= n and time(k + step) < time(k) - _MARGIN:
            k += step
    return k


def extra_time(n: int, lambda_: int, remaining: np.ndarray, value: int, k: int) -> float:
    """Give the mean time from a OneMax value with k flips, less the time from the next value."""
    usual, reach = k * (n - value) // n, 5 * math.isqrt(min(k, n - k)) + 20  # then chances vanish
    least = max(k // 2 + 1, k - value, usual - reach)
    most = min(k, n - value, max(usual, least) + reach)
    if most < least:
        return math.inf
    zeros = np.arange(most, least - 1, -1)  # how many of the flips hit zeros
    ways = log_choose(n, n - value, zeros) + log_choose(n, value, k - zeros)
    one_reaches = np.exp(ways - log_choose(n, n, k)).cumsum()  # from the largest gain down
    if one_reaches[-1] < 1e-300:
        return math.inf
    any_reaches = one_reaches
    if lambda_ > 1:
        any_reaches = -np.expm1(lambda_ * np.log1p(-np.minimum(one_reaches, 1 - 1e-16)))
    wins = any_reaches.copy()
    wins[1:] -= any_reaches[:-1]
    reached = value + 2 * zeros - k
    can_end = reached[0] == n and one_reaches[0] > 1e-300
    cost = any_reaches[0] / one_reaches[0] if can_end else lambda_
    return float((cost + wins @ (remaining[reached] - remaining[value + 1])) / any_reaches[-1])
