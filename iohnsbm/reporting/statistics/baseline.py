"""Holds each algorithm against one baseline."""

from dataclasses import dataclass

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

    @property
    def is_better(self) -> bool:
        return self.test.winner == self.series.algorithm

    @property
    def is_worse(self) -> bool:
        return self.test.winner == self.baseline.algorithm

    @property
    def is_clear(self) -> bool:
        """The test finds a difference, and any interval lies on the same side of 1."""
        if np.isnan(self.ratio):
            return self.is_better or self.is_worse
        return (self.is_better and self.high < 1) or (self.is_worse and self.low > 1)

    def successes(self, series: Series) -> int:
        return int(np.isfinite(hitting_times.times_to(series, self.target)).sum())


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
