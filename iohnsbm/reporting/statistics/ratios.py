"""The ratio of two ERTs, with a t interval for its logarithm."""

import math
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.statistics import hitting_times

CONFIDENCE, PRECISION = 0.95, 0.05  # `runs_needed` is for an interval of ± the latter


class Ratios(NamedTuple):
    """By target. All are NaN where either algorithm has no successful run."""

    ratio: np.ndarray
    low: np.ndarray
    high: np.ndarray
    runs_needed: np.ndarray


def ratios(series: Series, baseline: Series, targets: np.ndarray) -> Ratios:
    """Take runs that are alike. With a single run of either, there is a ratio but no interval."""
    budget = _budget(series.runs + baseline.runs)
    ours, our_variance, up = _ert(series, targets, budget)
    theirs, their_variance, down = _ert(baseline, targets, budget)
    counts = np.array([[len(series.runs)], [len(baseline.runs)]])
    variances = np.array([our_variance, their_variance])
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = np.where(np.isfinite(ours + theirs), ours / theirs, np.nan)
        variances[:, ~np.isfinite(ratio)] = np.nan
        width = _half_width(variances, counts)
        low, high = ratio / np.exp(np.hypot(width, down)), ratio * np.exp(np.hypot(width, up))
        return Ratios(ratio, low, high, _runs_needed(variances * counts))


def _budget(runs: list[Run]) -> float:
    """Without our records, a run that has not ended on an improvement shows it. Else give 0."""
    ran_out = (run.evaluations for run in runs if run.times[-1] < run.evaluations)
    return min((run.budget for run in runs if run.budget), default=max(ran_out, default=0))


def _ert(series: Series, targets: np.ndarray, budget: float) -> tuple[np.ndarray, ...]:
    """Give the ERTs, the jackknife variances of their logarithms, and `_unseen_failures`."""
    times = hitting_times.at_targets(series, targets)
    spent, hits = hitting_times.spent(series, times), np.isfinite(times)
    count, successes = len(times), hits.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        without_each = np.log((spent.sum(axis=0) - spent) / (successes - hits))
        variance = (count - 1) * without_each.var(axis=0)
    # A single success cannot be left out. The logarithm of such a count has a variance of about 1.
    variance[successes == 1] = 1.0 if count > 1 else math.nan
    ert = hitting_times.expected_running_time(series, times)
    is_budget = budget >= hitting_times.longest(series)
    return ert, variance, _unseen_failures(times, budget if is_budget else 0)


def _unseen_failures(times: np.ndarray, budget: float) -> np.ndarray:
    """Where no run has failed, give by how much failures may yet raise the ERT's logarithm.

    Their share is at most what could go unseen in so few runs, and what a normal distribution of
    the times could have beyond the budget.
    """
    from scipy.special import chdtri, ndtr, ndtri

    count, tail = len(times), (1 - CONFIDENCE) / 2
    if count < 2 or not budget:
        return np.zeros(times.shape[1])
    with np.errstate(invalid="ignore", divide="ignore"):
        z = (budget - times.mean(axis=0)) / times.std(axis=0, ddof=1)
        least_spread = np.sqrt(chdtri(count - 1, 1 - tail) / (count - 1))  # ours over the true one
        nearest = z * least_spread + ndtri(tail) / math.sqrt(count)
        share = np.minimum(ndtr(-nearest), 1 - tail ** (1 / count))
        return np.nan_to_num(np.log1p(share / (1 - share) * budget / times.mean(axis=0)))


def _half_width(variances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Give Welch's half-width for a difference of two estimates, which are in the two rows."""
    from scipy.special import stdtrit

    total = variances.sum(axis=0)
    freedom = total**2 / (variances**2 / (counts - 1)).sum(axis=0)
    return np.where(total == 0, 0, stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(total))


def _runs_needed(of_one_run: np.ndarray) -> np.ndarray:
    """Give the fewest runs of each that make the interval narrow enough, if the spreads stay."""
    from scipy.special import ndtri

    widest = math.log1p(PRECISION)
    # The normal distribution asks for a few runs too few.
    too_few = of_one_run.sum(axis=0) * (ndtri((1 + CONFIDENCE) / 2) / widest) ** 2
    runs = np.maximum(np.ceil(too_few), 2)
    while np.any(is_wide := _half_width(of_one_run / runs, runs) > widest):
        runs += is_wide
    return runs
