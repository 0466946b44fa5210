"""The probabilities of the strengths 0, 1, 2, ... that the draws in this package give."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=8)
def exactly(strength: int) -> np.ndarray:
    return np.append(np.zeros(strength), 1.0)


@lru_cache(maxsize=8)
def positive_binomial(n: int, p: float) -> np.ndarray:
    return mixed_binomials(n, [p], [1.0], deviations=40)  # floats cannot hold what is beyond


@lru_cache(maxsize=8)
def binomial(n: int, p: float, least: int) -> np.ndarray:
    """Give Bin(n, p), with a draw of 0 counted as `least`."""
    log_zero = n * math.log1p(-p) if p < 1 else -math.inf
    probabilities = -math.expm1(log_zero) * positive_binomial(n, p)
    probabilities[least] += math.exp(log_zero)
    return probabilities


def mixed_binomials(
    n: int, rates: Iterable[float], weights: Iterable[float], deviations: int
) -> np.ndarray:
    """Give Bin>0(n, p), for a p that is one of the `rates`, chosen by the `weights`."""
    log_factorials = np.array([math.lgamma(k + 1) for k in range(n + 1)])
    log_ways = log_factorials[n] - log_factorials - log_factorials[::-1]
    probabilities = np.zeros(n + 1)
    for p, weight in zip(rates, weights, strict=True):
        if p >= 1:
            probabilities[n] += weight
            continue
        reach = deviations * math.sqrt(n * p * (1 - p)) + 200
        low, high = max(int(n * p - reach), 1), min(int(n * p + reach), n) + 1
        k = np.arange(low, high)
        logs = log_ways[low:high] + k * math.log(p) + (n - k) * math.log1p(-p)
        own = np.exp(logs - logs.max())
        probabilities[low:high] += weight / own.sum() * own
    return probabilities


@lru_cache(maxsize=8)
def rounded_normal(mean: float, variance: float, n: int, conditional: bool) -> np.ndarray:
    """Give those of `rounded_normal` in normal.py."""
    if variance == 0:
        return exactly(min(int(mean + 0.5), n))
    edges = [-math.inf, *(np.arange(n) + 0.5 - mean) / math.sqrt(2 * variance), math.inf]
    above = np.array([math.erfc(edge) for edge in edges]) / 2
    below = np.array([math.erfc(-edge) for edge in edges]) / 2
    # Each tail is taken from its own end, where the differences keep their digits.
    probabilities = np.where(above[:-1] < 0.5, -np.diff(above), np.diff(below))
    if conditional:
        probabilities[0] = 0
    return probabilities / probabilities.sum()


@lru_cache(maxsize=8)
def power_law(n: int, beta: float) -> np.ndarray:
    """Give probabilities in proportion to k^−beta on 1..n/2."""
    weights = np.arange(1.0, max(n // 2, 1) + 1) ** -beta
    return np.append(0, weights / weights.sum())


@lru_cache(maxsize=8)
def power_law_binomial(n: int, beta: float) -> np.ndarray:
    """Give Bin>0(n, α/n), for an α from the power law."""
    weights = power_law(n, beta)[1:]
    rates = np.arange(1, len(weights) + 1) / n
    return mixed_binomials(n, rates.tolist(), weights.tolist(), deviations=8)
