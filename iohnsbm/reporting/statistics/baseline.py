"""Holds each algorithm against one baseline."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.ratios import Ratios, ratios
from iohnsbm.reporting.statistics.shared import shared


@dataclass(frozen=True)
class Contrast:
    """An algorithm against the baseline, on one problem in one dimension, at one target."""

    comparison: Comparison
    series: Series  # this and the baseline have the runs that the two share
    baseline: Series
    target: float
    ratio: float  # of their ERTs; NaN unless both have a successful run
    low: float
    high: float
    runs_needed: float
    test: ranking.PairwiseTest  # corrected over the comparisons with the baseline

    @property
    def is_better(self) -> bool:
        """The test says so, and no ratio says the opposite."""
        return self.test.winner == self.series.algorithm and not self.ratio > 1

    @property
    def is_worse(self) -> bool:
        return self.test.winner == self.baseline.algorithm and not self.ratio < 1

    @property
    def is_clear(self) -> bool:
        """The test finds a difference, and any interval lies on the same side of 1."""
        if np.isnan(self.ratio):
            return self.is_better or self.is_worse
        return (self.is_better and self.high < 1) or (self.is_worse and self.low > 1)

    @property
    def verdict(self) -> Literal["better", "worse", "open"]:
        if not self.is_clear:
            return "open"
        return "better" if self.is_better else "worse"

    def successes(self, series: Series) -> int:
        return int(np.isfinite(hitting_times.times_to(series, self.target)).sum())


def contrasts(comparison: Comparison, baseline: str, targets: list[float]) -> list[Contrast]:
    found = []
    rivals = [series for series in comparison.series if series.algorithm != baseline]
    for target in targets:
        tests = ranking.tests_against(comparison, baseline, target)
        for series, test in zip(rivals, tests, strict=True):
            ours, theirs = shared([series, comparison[baseline]], target).series
            numbers = fair_ratios(series, comparison[baseline], np.array([target]), target)
            ratio, low, high, needed = np.concatenate(numbers).tolist()
            found.append(Contrast(comparison, ours, theirs, target, ratio, low, high, needed, test))
    return found


def fair_ratios(series: Series, baseline: Series, targets: np.ndarray, hardest: float) -> Ratios:
    """Give the ratios on the runs that the two share, up to the hardest target."""
    pair = shared([series, baseline], hardest, once_each=True)
    if pair.obstacle:
        return Ratios(*np.full((4, len(targets)), np.nan))
    return ratios(pair.series[0], pair.series[1], targets)
