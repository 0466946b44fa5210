"""Holds each algorithm against one baseline."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.ratios import Ratios, ratios
from iohnsbm.reporting.statistics.shared import Shared, shared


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
    def verdict(self) -> Literal["better", "worse", "open"]:
        """A difference is clear if the test finds it, and the interval of any ratio agrees."""
        has_ratio = not np.isnan(self.ratio)
        if self.test.winner == self.series.algorithm and (self.high < 1 or not has_ratio):
            return "better"
        if self.test.winner == self.baseline.algorithm and (self.low > 1 or not has_ratio):
            return "worse"
        return "open"

    def successes(self, series: Series) -> int:
        return int(np.isfinite(hitting_times.times_to(series, self.target)).sum())


def contrasts(comparison: Comparison, baseline: str, targets: list[float]) -> list[Contrast]:
    found = []
    rivals = [series for series in comparison.series if series.algorithm != baseline]
    for target in targets:
        pairs = [shared([series, comparison[baseline]], target) for series in rivals]
        for pair, test in zip(pairs, ranking.tests_of(pairs, target), strict=True):
            ours, theirs = pair.series
            figures = fair_ratios(pair, np.array([target]))
            ratio, low, high, needed = (each.item() for each in figures)
            found.append(Contrast(comparison, ours, theirs, target, ratio, low, high, needed, test))
    return found


def fair_ratios(pair: Shared, targets: np.ndarray) -> Ratios:
    if pair.obstacle:
        return Ratios(*np.full((4, len(targets)), np.nan))
    return ratios(pair.distinct[0], pair.distinct[1], targets)
