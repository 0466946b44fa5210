"""Ranks algorithms by pairwise tests in which failed runs count against them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from iohnsbm.reporting.loading import Comparison
from iohnsbm.reporting.statistics import times_to

LEVEL = 0.05


@dataclass(frozen=True)
class Duel:
    first: str
    second: str
    chance: float  # that a run of the first beats a run of the second; a tie counts half
    p: float
    p_holm: float

    @property
    def winner(self) -> str | None:
        return None if self.p_holm >= LEVEL else self.first if self.chance > 0.5 else self.second


def _costs(comparison: Comparison, target: float) -> dict[str, np.ndarray]:
    """Order all runs: the successful ones by time, and then the others by their best value."""
    times = np.concatenate([times_to(series, target) for series in comparison.series])
    failed = np.isnan(times)
    badness = np.array([-comparison.sign * run.best for run in comparison.runs])
    keys = np.column_stack([failed, np.where(failed, badness, times)])
    order = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    ends = np.cumsum([len(series.runs) for series in comparison.series])[:-1]
    return dict(zip((s.algorithm for s in comparison.series), np.split(order, ends), strict=True))


def duels(comparison: Comparison, target: float) -> list[Duel]:
    """Test each pair by a two-sided Mann–Whitney U test, with Holm's correction over the pairs."""
    from scipy.stats import mannwhitneyu

    costs, tests = _costs(comparison, target), []
    for a, b in combinations(costs, 2):
        u, p = mannwhitneyu(costs[b], costs[a])
        tests.append(
            (a, b, float(u) / (len(costs[a]) * len(costs[b])), float(np.nan_to_num(p, nan=1)))
        )
    corrected = holm(np.array([test[3] for test in tests]))
    return [Duel(*test, float(p)) for test, p in zip(tests, corrected, strict=True)]


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)


def ranks(comparison: Comparison, tested: list[Duel]) -> dict[str, float]:
    """Rank from 1 by the summed chances against all others. Equals share their mean rank."""
    from scipy.stats import rankdata

    losses = {series.algorithm: 0.0 for series in comparison.series}
    for duel in tested:
        losses[duel.first] += 1 - duel.chance
        losses[duel.second] += duel.chance
    return dict(zip(losses, rankdata(np.round(list(losses.values()), 12)).tolist(), strict=True))
