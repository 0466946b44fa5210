"""Holds each algorithm against one baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.ratios import ratios


@dataclass(frozen=True)
class Contrast:
    """An algorithm against the baseline, on one problem in one dimension, at one target."""

    comparison: Comparison
    series: Series
    baseline: Series
    target: float
    ratio: float  # of their ERTs; NaN unless both have a successful run
    low: float
    high: float
    runs_needed: float
    test: ranking.PairwiseTest  # corrected over the comparisons with the baseline

    @cached_property
    def is_fair(self) -> bool:
        """No failed run was stopped while another could still go on, as under a smaller budget."""
        pair = self.series, self.baseline
        longest = max(map(hitting_times.longest, pair))
        return all(
            1.01 * run.evaluations >= longest
            for series in pair
            for run, time in zip(series.runs, self._times(series), strict=True)
            if np.isnan(time)
        )

    @property
    def is_better(self) -> bool:
        """The test says so, and no ratio says the opposite."""
        return self.test.winner == self.series.algorithm and self.is_fair and not self.ratio > 1

    @property
    def is_worse(self) -> bool:
        return self.test.winner == self.baseline.algorithm and self.is_fair and not self.ratio < 1

    @property
    def is_clear(self) -> bool:
        """The test finds a difference, and any interval lies on the same side of 1."""
        if np.isnan(self.ratio):
            return self.is_better or self.is_worse
        return (self.is_better and self.high < 1) or (self.is_worse and self.low > 1)

    def successes(self, series: Series) -> int:
        return int(np.isfinite(self._times(series)).sum())

    def _times(self, series: Series) -> np.ndarray:
        return hitting_times.times_to(series, self.target)


def contrasts(comparison: Comparison, baseline: str, targets: list[float]) -> list[Contrast]:
    found = []
    rivals = [series for series in comparison.series if series.algorithm != baseline]
    for target in targets:
        tests = ranking.tests_against(comparison, baseline, target)
        for series, test in zip(rivals, tests, strict=True):
            pair = series, comparison[baseline]
            ratio, low, high, needed = np.concatenate(ratios(*pair, np.array([target]))).tolist()
            found.append(Contrast(comparison, *pair, target, ratio, low, high, needed, test))
    return found
