"""Turns runs into one cost. Lower is better, and a run that fails counts against it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.statistics import hitting_times

_RESAMPLES, _PERMUTATIONS = 400, 999


@dataclass(frozen=True)
class ProblemTargets:
    """The budget and targets by which all settings are compared on one problem and dimension."""

    budget: int
    targets: list[float]  # from easy to hard
    final: float  # the target of the ERT
    span: float  # the gain from a random point to that target


@dataclass(frozen=True)
class Cost:
    label: str
    of_runs: Callable[[Series, ProblemTargets], np.ndarray]  # gives a row of figures for each run
    of_means: Callable[[np.ndarray], float]  # takes their means, in a row for each problem
    is_bounded: Callable[[np.ndarray], bool] = lambda _: True  # takes one problem's figures

    def value(self, figures: Sequence[np.ndarray]) -> float:
        """Give a finite cost, by which even settings without a success can be ordered."""
        return float(self.of_means(np.array([each.mean(axis=0) for each in figures])))

    def is_finite(self, figures: Sequence[np.ndarray]) -> bool:
        return all(map(self.is_bounded, figures))

    def error(self, figures: Sequence[np.ndarray]) -> float:
        """Give the bootstrap's standard error. It is infinite if the runs cannot bound the cost."""
        if not self.is_finite(figures):
            return math.inf
        if min(map(len, figures)) == 1:  # all runs were copies
            return math.nan
        choice = np.random.default_rng(0).choice
        samples = ([choice(each, len(each)) for each in figures] for _ in range(_RESAMPLES))
        return float(np.std(list(map(self.value, samples))))


def p_value(cost: Cost, first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> float:
    """Test two settings by dealing their runs out at random, which holds for rare successes too."""
    rng, gaps = np.random.default_rng(0), []
    means = []  # by problem, side, permutation and figure; the first permutation is the true one
    for own, others in zip(first, second, strict=True):
        runs = np.concatenate([own, others])
        orders = np.tile(np.arange(len(runs)), (1 + _PERMUTATIONS, 1))
        orders[1:] = rng.permuted(orders[1:], axis=1)
        means.append([runs[side].mean(axis=1) for side in np.split(orders, [len(own)], axis=1)])
    for one, other in np.transpose(means, (2, 1, 0, 3)):
        gaps.append(abs(cost.of_means(one) - cost.of_means(other)))
    return float(np.mean(np.array(gaps) >= gaps[0] * (1 - 1e-12)))


def _missed_area(series: Series, problem: ProblemTargets) -> np.ndarray:
    times = hitting_times.at_targets(series, problem.targets)
    return np.nan_to_num((times - 1) / problem.budget, nan=1).mean(axis=1, keepdims=True)


def _time_and_success(series: Series, problem: ProblemTargets) -> np.ndarray:
    times = hitting_times.times_to(series, problem.final)
    spent = hitting_times.spent(series, times)
    stand_in = np.full(len(times), 2.0 * len(times) * problem.budget)  # above any finite ERT
    return np.column_stack([spent, np.isfinite(times), stand_in])


def _mean_ert(means: np.ndarray) -> float:
    erts = [spent / successes if successes else stand_in for spent, successes, stand_in in means]
    return math.exp(np.log(erts).mean())


def _value_and_gap(series: Series, problem: ProblemTargets) -> np.ndarray:
    losses = -series.sign * np.array([run.best for run in series.runs])
    return np.column_stack([losses, (losses + series.sign * problem.final) / problem.span])


def _mean_loss(means: np.ndarray) -> float:
    """Give the mean loss. Over several problems, each gap to the target is scaled by its span."""
    return means[0, 0] if len(means) == 1 else means[:, 1].mean()


COSTS = {
    "auc": Cost("1 − area under the ECDF", _missed_area, np.mean),
    "ert": Cost("ERT", _time_and_success, _mean_ert, lambda figures: bool(figures[:, 1].any())),
    "final": Cost("final value, as a loss", _value_and_gap, _mean_loss),
}
