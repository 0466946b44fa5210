"""Distributions of the mutation strength. Both engines run this code."""

import math
from typing import Protocol


class Source(Protocol):
    def uniform(self) -> float: ...

    def normal(self) -> float: ...


def rounded_normal(
    rng: Source, mean: float, variance: float, n: int, conditional: bool = True
) -> int:
    """Draw min{N>0(mean, variance), n}: round to nearest, redraw below 1, cut at n.

    Unless `conditional`, nothing is redrawn, and a negative draw counts as 0.
    """
    deviation = math.sqrt(variance)
    while True:
        strength = math.floor(mean + deviation * rng.normal() + 0.5)
        if strength >= 1:
            return strength if strength < n else n
        if not conditional:
            return 0


def truncated_normal(rng: Source, mean: int, variance: float, n: int) -> int:
    """Add to `mean` a normal deviation truncated toward zero, and redraw outside 1..n."""
    deviation = math.sqrt(variance)
    while True:
        strength = mean + math.trunc(deviation * rng.normal())
        if 1 <= strength <= n:
            return strength


def positive_binomial(rng: Source, n: int, p: float) -> int:
    """Draw Bin>0(n, p), in time proportional to the result. A p above 1 counts as 1."""
    if p <= 0.5 and n * p <= 100.0:
        return _invert(n, p, rng.uniform() * total_weight(n, p))
    while True:  # a zero has probability below 1/2 here
        strength = binomial(rng, n, p)
        if strength > 0:
            return strength


def binomial(rng: Source, n: int, p: float) -> int:
    """Draw Bin(n, p), as a sum of parts that are small enough to invert without overflow."""
    rare = max(0.0, min(p, 1.0 - p))
    part = n if n * rare <= 100.0 else int(100.0 / rare)
    count, left = 0, n
    while left > 0:
        size = min(part, left)
        mass = rng.uniform() * (1.0 + total_weight(size, rare)) - 1.0
        if mass >= 0.0:
            count += _invert(size, rare, mass)
        left -= size
    return count if p <= 0.5 else n - count


def total_weight(n: int, p: float) -> float:
    """Sum the weights C(n, k)·(p/(1−p))^k over k ≥ 1. The weight of k = 0 is 1."""
    return math.expm1(-n * math.log1p(-p))


def _invert(n: int, p: float, mass: float) -> int:
    """Find the k ≥ 1 at which the running sum of the weights passes `mass`."""
    odds = p / (1.0 - p)
    k, weight = 1, n * odds
    while mass > weight and k < n:
        mass -= weight
        weight *= odds * (n - k) / (k + 1)
        k += 1
    return k
