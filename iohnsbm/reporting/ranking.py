"""Ranks algorithms by pairwise tests in which failed runs count against them."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from iohnsbm.reporting.comparisons import Comparison
from iohnsbm.reporting.statistics import times_to

LEVEL = 0.05


@dataclass(frozen=True)
class PairwiseTest:
    first: str
    second: str
    chance: float  # that a run of the first beats a run of the second; a tie counts half
    p: float
    p_holm: float

    @property
    def winner(self) -> str | None:
        return None if self.p_holm >= LEVEL else self.first if self.chance > 0.5 else self.second


def _places(comparison: Comparison, target: float) -> np.ndarray:
    """Order all runs: the successful ones by time, and then the others by their best value.

    Count for each algorithm how many of its runs are in each place.
    """
    times = np.concatenate([times_to(series, target) for series in comparison.series])
    failed = np.isnan(times)
    badness = np.array([-comparison.sign * run.best for run in comparison.runs])
    keys = np.column_stack([failed, np.where(failed, badness, times)])
    order = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    ends = np.cumsum([len(series.runs) for series in comparison.series])[:-1]
    size = order.max() + 1
    return np.array([np.bincount(own, minlength=size) for own in np.split(order, ends)], float)


def pairwise_tests(comparison: Comparison, target: float) -> list[PairwiseTest]:
    """Test each pair by a two-sided Mann–Whitney U test, with Holm's correction over the pairs."""
    places, tests = _places(comparison, target), []
    for a, b in combinations(range(len(places)), 2):
        names = comparison.series[a].algorithm, comparison.series[b].algorithm
        tests.append((*names, *mann_whitney(places[a], places[b])))
    corrected = holm(np.array([test[3] for test in tests]))
    return [PairwiseTest(*test, float(p)) for test, p in zip(tests, corrected, strict=True)]


def mann_whitney(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Take the counts in each place. Give the first's chance to come earlier, and SciPy's p.

    SciPy's own call would take most of the time of a report on many algorithms.
    """
    m, n, both = int(first.sum()), int(second.sum()), first + second
    u = float(second @ (np.cumsum(first) - first / 2))
    ties = float((both**3 - both).sum())
    if not ties and min(m, n) <= 8:
        return u / (m * n), _exact_p(int(u), m, n)
    variance = m * n / 12 * (m + n + 1 - ties / ((m + n) * (m + n - 1)))
    gap = abs(u - m * n / 2) - 0.5
    return u / (m * n), math.erfc(gap / math.sqrt(2 * variance)) if gap > 0 else 1.0


def _exact_p(u: int, m: int, n: int) -> float:
    orders = _orders_by_u(min(m, n), max(m, n))
    return min(2 * sum(orders[: min(u, m * n - u) + 1]) / math.comb(m + n, m), 1.0)


@cache
def _orders_by_u(m: int, n: int) -> list[int]:
    """Count the orders of m and n runs for each U. Importing scipy.stats would take a second.

    They are the coefficients of the product of (1 − q^(n + i)) / (1 − q^i) over i = 1..m.
    """
    counts = [1] + [0] * (m * n)
    for i in range(1, m + 1):
        for u in range(m * n, n + i - 1, -1):
            counts[u] -= counts[u - n - i]
        for u in range(i, m * n + 1):
            counts[u] += counts[u - i]
    return counts


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)


def ranks(comparison: Comparison, tested: list[PairwiseTest]) -> dict[str, float]:
    """Rank from 1 by the summed chances against all others. Equals share their mean rank."""
    losses = {series.algorithm: 0.0 for series in comparison.series}
    for test in tested:
        losses[test.first] += 1 - test.chance
        losses[test.second] += test.chance
    return dict(zip(losses, mid_ranks(np.round(list(losses.values()), 12)).tolist(), strict=True))


def mid_ranks(values: np.ndarray) -> np.ndarray:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]


def friedman(table: np.ndarray) -> tuple[float, float]:
    """Take ranks by problem and algorithm. Give Friedman's χ², corrected for ties, and its p."""
    from scipy.special import chdtrc

    deviations, freedom = table - table.mean(), table.shape[1] - 1
    if not deviations.any():
        return 0.0, 1.0
    statistic = freedom * (deviations.sum(axis=0) ** 2).sum() / (deviations**2).sum()
    return float(statistic), float(chdtrc(freedom, statistic))


def critical_difference(problems: int, algorithms: int) -> float:
    """Give the gap in mean ranks from which Nemenyi's test tells two algorithms apart."""
    from scipy.stats import studentized_range

    q = studentized_range.ppf(1 - LEVEL, algorithms, math.inf) / math.sqrt(2)
    return float(q * math.sqrt(algorithms * (algorithms + 1) / (6 * problems)))
