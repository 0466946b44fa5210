"""Chooses the targets of a comparison's tables and curves, and says what limits them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from iohnsbm import checks
from iohnsbm.iohprofiler import cut
from iohnsbm.iohprofiler.model import TEN_DECIMALS, Run, Series
from iohnsbm.reporting import statistics
from iohnsbm.reporting.loading import Comparison


@dataclass(frozen=True)
class TargetChoice:
    final: float  # where algorithms are ranked
    tabled: list[float]
    drawn: np.ndarray  # from easy to hard
    logarithmic: bool  # the values span decades, as when an error is minimised


def asked_for(at: list[Any], n: int) -> list[float]:
    return [checks.real("at", checks.scaled("at", target, n)) for target in at]


def targets_of(comparison: Comparison, at: list[Any]) -> TargetChoice:
    sign, reached = comparison.sign, _reached(comparison)
    positive = reached[reached > 0]
    logarithmic = (
        sign < 0 and reached.min() >= 0 and len(positive) > 1 and positive[0] > 1e4 * positive[-1]
    )
    chosen = asked_for(at, comparison.dimension)
    in_reach = [target for target in chosen if comparison.reaches(target)] or chosen
    final = max(in_reach, key=lambda target: sign * target) if at else _final(comparison)
    tabled = chosen or [*_spread(reached, 10, logarithmic), final]
    drawn = _spread(reached, 200, logarithmic)
    return TargetChoice(
        final, sorted(set(map(float, tabled)), key=lambda t: sign * t), drawn, logarithmic
    )


def _reached(comparison: Comparison) -> np.ndarray:
    """Give the values that runs have reached, from easy to hard; of cut data, the kept ones."""
    values = np.unique(np.concatenate([run.values for run in comparison.runs]))
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if kept := [series.kept_targets for series in comparison.series if series.kept_targets]:
        exact = np.array(sorted(frozenset.intersection(*kept)))
        exact = exact[(values[0] <= exact) & (exact <= values[-1])]
        values = exact if len(exact) > 1 else values
    return values[:: comparison.sign]


def _spread(values: np.ndarray, count: int, logarithmic: bool) -> np.ndarray:
    """Pick about `count` of the ordered values, evenly spaced, with both ends."""
    if len(values) <= count:
        return values
    scale = np.log(np.maximum(values, values[values > 0].min() / 10)) if logarithmic else values
    distance = np.abs(scale - scale[0])
    picks = np.searchsorted(distance, np.linspace(0, distance[-1], count))
    return values[np.unique(picks.clip(max=len(values) - 1))]


def _final(comparison: Comparison) -> float:
    """Give the best value of any run; or, if runs were stopped at a target, the least they had.

    A run that stops at a target often overshoots it, which must not make the others failures.
    An algorithm with few runs may be a mere trial, and does not set the target for the others.
    """
    budgets = {run.evaluations for run in comparison.runs if run.times[-1] < run.evaluations}
    for series in comparison.series:
        if len({run.evaluations for run in series.runs}) == 1 < len(series.runs):
            budgets.add(series.runs[0].evaluations)
    most = max(len(series.runs) for series in comparison.series)
    stops = []
    for series in comparison.series:
        for stop in _stops(series, budgets):
            is_trial = len(series.runs) < max(2, most / 2)
            if not (is_trial and _goes_on(comparison.runs, comparison.sign, stop)):
                stops.append(stop)
                break
    best = comparison.sign * min(stops) if stops else comparison.best
    return best if math.isfinite(best) else 0.0


def _stops(series: Series, budgets: set[int]) -> Iterator[float]:
    """Yield the signed values, least first, at which all runs that got so far were stopped."""
    ends = {series.sign * run.best for run in series.runs if run.evaluations not in budgets}
    passed = _passed(series.runs, series.sign)
    return (end for end in sorted(ends) if end > passed)


def _goes_on(runs: list[Run], sign: int, signed_target: float) -> bool:
    return _passed(runs, sign) >= signed_target


def _passed(runs: list[Run], sign: int) -> float:
    """Give the best signed value after which a run still went on."""
    values = np.concatenate([run.values[run.times < run.evaluations] for run in runs])
    return float(np.append(sign * values, -np.inf).max())


def caveats(comparison: Comparison, targets: TargetChoice) -> Iterator[str]:
    """Say where a figure means less than it seems to."""
    failed_lengths = set()
    rounded = any(series.ten_decimals for series in comparison.series)
    if rounded and any(0 < abs(target) < 1e-10 for target in targets.tabled):
        yield f"{comparison}: a target is very small. {TEN_DECIMALS}"
    for series in comparison.series:
        if series.cut:
            yield f"Some data were cut for IOHanalyzer's upload. {cut.EFFECT}"
            if inexact := [checks.plain(t) for t in targets.tabled if t not in series.kept_targets]:
                yield f"{comparison}: the cut data may give too high times at {', '.join(inexact)}."
        failed = np.isnan(statistics.times_to(series, targets.final))
        lengths = {run.evaluations for run, lost in zip(series.runs, failed, strict=True) if lost}
        failed_lengths |= lengths
        if lengths - {statistics.longest(series)} and not failed.all():
            yield (
                f"{series}: some failed runs are shorter than the longest run. ERT charges them "
                "its length, as IOHanalyzer does."
            )
    if (
        failed_lengths
        and len(comparison.series) > 1
        and 1.01 * min(failed_lengths) < max(map(statistics.longest, comparison.series))
    ):
        yield f"{comparison}: budgets differ, and the ranking does not allow for that."
    if len({frozenset(run.listed.instance for run in s.runs) for s in comparison.series}) > 1:
        yield f"{comparison}: the algorithms did not all run on the same instances."
