"""Binomial mutation strengths. Both engines run this code."""

import math
from typing import Protocol

SMALL_MEAN = 16.0  # below it, inversion is quicker than rejection
NO_STRENGTH = -1  # what a draw gives for NaN or a negative chance; the engines refuse it


class BinomialDraws(Protocol):
    def uniform(self) -> float: ...

    def binomial_quantile(self, n: int, p: float, u: float) -> int: ...


def positive_binomial(rng: BinomialDraws, n: int, p: float) -> int:
    """Draw Bin>0(n, p), in bounded expected time. A p above 1 counts as 1."""
    if 0 <= p <= 0.5 and n * p < SMALL_MEAN:
        return rng.binomial_quantile(n, p, rng.uniform())
    return draw_large(rng, n, p)


def quantile(n: int, p: float, u: float) -> int:
    """Give the u-quantile of Bin>0(n, p), by summing the weights C(n, k)·odds^k from k = 1."""
    q = 1.0 - p
    if n * p < 0.001:  # the quicker form below would lose digits
        odds, total = p / q, math.expm1(-n * math.log1p(-p))
    else:
        odds, total = (1.0 - q) / q, math.pow(q, -float(n)) - 1.0
    k, weight, mass = 1, n * odds, u * total
    while mass > weight and k < n:
        mass -= weight
        weight *= odds * (n - k) / (k + 1)
        k += 1
    return k


def draw_large(rng: BinomialDraws, n: int, p: float) -> int:
    """Draw Bin>0(n, p) for a large n·p, by counting the rarer outcome and redrawing a zero."""
    if not p >= 0:
        return NO_STRENGTH
    rare = max(0.0, min(p, 1.0 - p))
    while True:
        if n * rare >= SMALL_MEAN:
            count = _transformed_rejection(rng, n, rare)
        elif rng.uniform() < chance_of_zero(n, rare):
            count = 0
        else:
            count = quantile(n, rare, rng.uniform())
        if p > 0.5:
            count = n - count
        if count > 0:
            return count


def _transformed_rejection(rng: BinomialDraws, n: int, p: float) -> int:
    """Draw Bin(n, p) for p ≤ 1/2 and np ≥ 10, by algorithm BTRS of Hörmann (1993)."""
    deviation = math.sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = rng.uniform() - 0.5, 1.0 - rng.uniform()
        rim = 0.5 - abs(u) + 1e-18  # never 0
        point = (2.0 * a / rim + b) * u + n * p + 0.5
        if not 0.0 <= point < n + 1:
            continue
        k = int(point)
        if rim >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        if is_below(v * (2.83 + 5.1 / b) * deviation / (a / (rim * rim) + b), n, p, k):
            return k


def chance_of_zero(n: int, p: float) -> float:
    return math.pow(1.0 - p, float(n))


def is_below(height: float, n: int, p: float, k: int) -> bool:
    """Compare a height with the probability of k, relative to that of the mode."""
    mode = int((n + 1) * p)
    return math.log(height) <= (
        (_log_factorial(mode) - _log_factorial(k))
        + (_log_factorial(n - mode) - _log_factorial(n - k))
        + (k - mode) * math.log(p / (1.0 - p))
    )


_LOG_FACTORIALS = tuple(math.log(math.factorial(k)) for k in range(32))


def _log_factorial(k: int) -> float:
    """Use Stirling's series, since Python's lgamma and numba's differ in the last digits."""
    if k < 32:
        return _LOG_FACTORIALS[k]
    z = 1.0 / k
    series = z * (1 / 12 - z * z * (1 / 360 - z * z / 1260))
    return (k + 0.5) * math.log(k) - k + 0.9189385332046728 + series  # the constant is ln √(2π)
