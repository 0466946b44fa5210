"""Ranks algorithms by pairwise tests in which failed runs count against them."""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.statistics.hitting_times import times_to
from iohnsbm.reporting.statistics.shared import Shared, shared
from iohnsbm.support.warning import warn

LEVEL = 0.05
_MOST_AT_ONCE = 10**6  # runs in one call of SciPy


@dataclass(frozen=True)
class PairwiseTest:
    first: str
    second: str
    chance: float  # that a run of the first beats a run of the second; a tie counts half
    p: float
    p_holm: float
    limits: str = ""  # of what the two share
    obstacle: str = ""  # with one, the numbers are NaN

    @property
    def winner(self) -> str | None:
        if self.obstacle or self.p_holm >= LEVEL:
            return None
        return self.first if self.chance > 0.5 else self.second

    @property
    def loser(self) -> str:
        """Only if there is a winner."""
        return self.second if self.chance > 0.5 else self.first


def _places(series: list[Series], target: float) -> list[np.ndarray]:
    """Order all runs: the successful ones by time, and then the others by their best value.

    Give the places of each algorithm's runs.
    """
    times = np.concatenate([times_to(each, target) for each in series])
    failed = np.isnan(times)
    badness = np.array([-each.sign * run.best for each in series for run in each.runs])
    keys = np.column_stack([failed, np.where(failed, badness, times)])
    order = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return np.split(order, np.cumsum([len(each.runs) for each in series])[:-1])


def pairwise_tests(series: list[Series], target: float) -> list[PairwiseTest]:
    everyone = shared(series, target)
    if everyone.obstacle or not all(map(operator.is_, series, everyone.series)):
        return tests_of([shared(list(pair), target) for pair in combinations(series, 2)], target)
    # All runs are alike, and ordering them at once is far quicker.
    pairs = [Shared(list(pair), list(pair)) for pair in combinations(everyone.distinct, 2)]
    return _tests(pairs, list(combinations(_places(everyone.distinct, target), 2)))


def tests_of(pairs: list[Shared], target: float) -> list[PairwiseTest]:
    """Test each pair by a two-sided Mann–Whitney U test, with Holm's correction over the pairs."""
    return _tests(pairs, [_places(each.distinct, target) for each in pairs if not each.obstacle])


def _tests(pairs: list[Shared], places: Sequence[Sequence[np.ndarray]]) -> list[PairwiseTest]:
    """Take the places of the runs, for each pair without an obstacle."""
    chances, p = mann_whitney(places)
    results, tests = zip(chances.tolist(), p.tolist(), holm(p).tolist(), strict=True), []
    for each in pairs:
        first, second = (series.algorithm for series in each.series)
        chance, own_p, p_holm = (math.nan,) * 3 if each.obstacle else next(results)
        tests.append(PairwiseTest(first, second, chance, own_p, p_holm, each.limits, each.obstacle))
    return tests


def mann_whitney(pairs: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """Give the chances that the first of each pair comes earlier, and the p values.

    One call of SciPy is slow, so pairs of the same sizes share one.
    """
    found, alike = np.empty((2, len(pairs))), defaultdict(list)
    for i, (first, second) in enumerate(pairs):
        m, n = len(first), len(second)
        is_exact = min(m, n) <= 8 and len({*first, *second}) == m + n  # as SciPy decides for one
        batch = i * (m + n) // _MOST_AT_ONCE
        alike[m, n, is_exact, batch].append(i)
    for (m, n, is_exact, _), chosen in alike.items():
        from scipy.stats import mannwhitneyu

        samples = (np.array([pairs[i][side] for i in chosen]) for side in (1, 0))
        u, p = mannwhitneyu(*samples, axis=1, method="exact" if is_exact else "asymptotic")
        found[:, chosen] = u / (m * n), np.nan_to_num(p, nan=1.0)  # which all ties may give
    return found


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)


def ranks(comparison: Comparison, tested: list[PairwiseTest]) -> dict[str, float]:
    """Rank from 1 by the summed chances against all others. Equals share their mean rank.

    Those that cannot be compared with the most others get no rank, until the rest all can.
    Pairs with different budgets need not fit one order, and then none gets a rank.
    """
    losses = {series.algorithm: 0.0 for series in comparison.series}
    decided = [test for test in tested if test.winner]
    while blocked := Counter(name for t in tested if t.obstacle for name in (t.first, t.second)):
        losses = {name: 0.0 for name in losses if blocked[name] < max(blocked.values())}
        tested = [test for test in tested if test.first in losses and test.second in losses]
    for test in tested:
        losses[test.first] += 1 - test.chance
        losses[test.second] += test.chance
    found = dict(zip(losses, mid_ranks(np.round(list(losses.values()), 12)).tolist(), strict=True))
    fit = all(found[t.winner] < found[t.loser] for t in tested if t.winner)
    if not fit and any(test.limits for test in tested):
        warn("no one order fits what each pair shares, so there are no ranks.", about=comparison)
        return {}
    firsts = {name for name in found if found[name] == min(found.values())}
    if any(test.winner not in found and test.loser in firsts for test in decided):
        warn("one that cannot be ranked beats the first, so there are no ranks.", about=comparison)
        return {}
    return found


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
