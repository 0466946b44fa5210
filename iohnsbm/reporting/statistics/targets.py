"""Chooses the targets of a comparison's tables and curves, and says what limits them."""

import math
import re
from dataclasses import dataclass

import numpy as np

from iohnsbm.iohprofiler import cut
from iohnsbm.iohprofiler.model import Series
from iohnsbm.problems.traits import pbo_optimum
from iohnsbm.reporting.data.comparisons import Comparison, passed_by
from iohnsbm.reporting.statistics.hitting_times import is_reached
from iohnsbm.reporting.statistics.shared import shared
from iohnsbm.support import checks, formulas
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Number
from iohnsbm.support.warning import warn

_CONSTRAINED = re.compile(r"(MaxCoverage|MaxInfluence|PackWhileTravel)\d+$")
_TABLED, _DRAWN = 10, 200
_EARLY = 0.05  # the share of its time in which an algorithm counts as warming up
_FEWEST = 4  # values to show, even where runs spend all their time at one
_NARROWEST = 0.05  # the least share of an axis for the harder half of the targets


@dataclass(frozen=True)
class TargetChoice:
    final: float  # where algorithms are ranked
    tabled: list[float]
    drawn: np.ndarray  # from easy to hard
    whole: np.ndarray  # as `drawn`, but from the runs' first values on
    logarithmic: bool  # the values span decades, as when an error is minimised
    asked: dict[str, float]  # the user's own, by their text


def asked_for(at: list[Number], n: int) -> list[float]:
    return [checks.real("at", formulas.scaled("at", target, n)) for target in at]


def targets_of(comparison: Comparison, at: list[Number]) -> TargetChoice:
    sign, reached = comparison.sign, _reached(comparison)
    chosen, usual = asked_for(at, comparison.dimension), _final(comparison, reached)
    by_time = _where_time_goes(comparison, reached, usual)
    tabled = sorted(set(map(float, chosen or by_time)), key=lambda target: sign * target)

    final = _hardest_in_reach(comparison, tabled)
    positive = reached[(reached > 0) & (sign * reached >= sign * by_time[0])]
    spans_decades = len(positive) > 1 and positive[0] > 1e4 * positive[-1]
    logarithmic = sign < 0 and reached.min() >= 0 and spans_decades
    start = by_time[0] if logarithmic else _axis_start(by_time, reached[-1])
    shown = reached[sign * reached >= min(sign * target for target in (start, *chosen))]
    shown = shown if len(shown) >= _FEWEST else reached[-_FEWEST:]
    asked = dict(zip(map(checks.plain, at), chosen, strict=True))
    drawn, whole = (_spread(values, _DRAWN, logarithmic) for values in (shown, reached))
    return TargetChoice(final, tabled, drawn, whole, logarithmic, asked)


def _hardest_in_reach(comparison: Comparison, targets: list[float]) -> float:
    """Only runs that some pair shares count, or one algorithm's budget would choose the target."""
    if len(targets) == 1:
        return targets[0]
    everyone = comparison.series
    for target in reversed(targets):
        able = (each for each in everyone if is_reached([each], target))
        pairs = ([one, other] for one in able for other in everyone if other is not one)
        if any(is_reached(shared(pair, target).series, target) for pair in pairs):
            return target
    return next(filter(comparison.reaches, reversed(targets)), targets[-1])


def _where_time_goes(comparison: Comparison, reached: np.ndarray, final: float) -> list[float]:
    """Pick values up to the final one, so that runs spend about equally long between them."""
    sign = comparison.sign
    values = reached[sign * reached < sign * final]
    shares = np.array([_time_shares(series, values) for series in comparison.series])
    early_values = (shares.cumsum(axis=1) <= _EARLY).sum(axis=1)  # a count for each algorithm
    usually_early = int(np.quantile(early_values, 0.5, method="lower"))
    first = max(min(usually_early, len(values) + 1 - _FEWEST), 0)
    values, weights = values[first:], shares.sum(axis=0)[first:] + 1e-12
    if len(values) < _TABLED:
        return [*values, final]
    for _ in range(10 * _TABLED):  # a value that takes most of the time is still only one target
        weights = np.minimum(weights, weights.sum() / (_TABLED - 1))
    marks = np.arange(_TABLED - 1) / (_TABLED - 1) + 0.5 / _TABLED
    return [*values[np.unique(np.searchsorted(weights.cumsum(), marks * weights.sum()))], final]


def _time_shares(series: Series, values: np.ndarray) -> np.ndarray:
    """Give the mean share of a run for which each of the ordered values is its best so far."""
    shares = np.zeros(len(values) + 1)  # the first is for all that is worse
    for run in series.runs:
        spans = np.diff(run.times, append=run.evaluations + 1)
        places = np.searchsorted(series.sign * values, series.sign * run.values, "right")
        np.add.at(shares, places, spans / spans.sum() / len(series.runs))
    shares[1:2] += shares[0]
    return shares[1:]


def _axis_start(targets: list[float], best: float) -> float:
    """Leave out easy targets, such as heavily penalised ones, that would squeeze the others."""
    harder_half = abs(best - targets[(len(targets) - 1) // 2])
    return next(target for target in targets if harder_half >= _NARROWEST * abs(best - target))


def like_targets(comparison: Comparison, targets: TargetChoice) -> dict[str, float]:
    """Give each reached target under names that also hold in other dimensions, such as "0.5n"."""
    n, final = comparison.dimension, targets.final
    optimum = pbo_optimum(comparison.function_name, n)
    named = {}
    if final == optimum:
        named["the optimum"] = final
    elif optimum is None and not targets.asked and final == _stop(comparison):
        named["the value at which runs stop"] = final
    by_hardness = sorted(targets.asked.items(), key=lambda item: -comparison.sign * item[1])
    named |= dict(by_hardness) | {f"{final / n:.10g}n": final, checks.plain(final): final}
    return {name: target for name, target in named.items() if comparison.reaches(target)}


def _reached(comparison: Comparison) -> np.ndarray:
    """Give the values that runs have reached, from easy to hard; of cut data, the kept ones."""
    values = np.unique(np.concatenate([run.values for run in comparison.runs]))
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if kept := [series.kept_targets for series in comparison.series if series.kept_targets]:
        exact = np.array(sorted(frozenset.intersection(*kept)))
        values = exact[(values[0] <= exact) & (exact <= values[-1])]
        if not len(values):
            raise InputError(f"{comparison}: its cut data share no target; use the results folders")
    return values[:: comparison.sign]


def _spread(values: np.ndarray, count: int, logarithmic: bool) -> np.ndarray:
    """Pick about `count` of the ordered values, evenly spaced, with both ends."""
    if len(values) <= count:
        return values
    scale = np.log(np.maximum(values, values[values > 0].min() / 10)) if logarithmic else values
    distance = np.abs(scale - scale[0])
    picks = np.searchsorted(distance, np.linspace(0, distance[-1], count))
    return values[np.unique(picks.clip(max=len(values) - 1))]


def _final(comparison: Comparison, reached: np.ndarray) -> float:
    """Give the value at which runs stop, however few get there, as over a jump.

    If none does, give the hardest value that several runs of one algorithm reach.
    """
    sign, stop = comparison.sign, _stop(comparison)
    final = _reached_by_several(comparison) if stop is None else stop
    if not math.isfinite(final):
        return comparison.best if math.isfinite(comparison.best) else 0.0
    easier = reached[sign * reached <= sign * final]  # cut data may not have kept that very value
    return float(easier[-1] if len(easier) else reached[0])


def _reached_by_several(comparison: Comparison) -> float:
    sign, candidates = comparison.sign, []
    for series in comparison.series:
        enough = min(max(math.ceil(len(series.runs) / 4), 2), 5)
        bests = sorted((sign * run.best for run in series.runs), reverse=True)
        if len(bests) >= enough:
            candidates.append(bests[enough - 1])
    return sign * max(candidates, default=sign * comparison.best)


def _stop(comparison: Comparison) -> float | None:
    """If runs were stopped at an optimum or a target, give the least value that they had.

    A run that stops at a target often overshoots it, which must not make the others failures.
    An algorithm with few runs may be a mere trial, and does not set the target for the others.
    """
    most = max(len(series.runs) for series in comparison.series)
    sign, budgets, stops = comparison.sign, _budgets(comparison), []
    for series in comparison.series:
        is_trial = len(series.runs) < max(2, most / 2)
        passed = passed_by(comparison.runs if is_trial else series.runs, sign)
        ends = (sign * run.best for run in series.runs if run.evaluations not in budgets)
        stops += [end for end in ends if end > passed]
    return sign * min(stops) if stops else None


def _budgets(comparison: Comparison) -> set[int]:
    """Give the lengths at which runs seem to have run out of evaluations."""
    budgets = {run.evaluations for run in comparison.runs if run.times[-1] < run.evaluations}
    for series in comparison.series:
        if len({run.evaluations for run in series.runs}) == 1 < len(series.runs):
            budgets.add(series.runs[0].evaluations)
    return budgets


def has_several_optima(comparison: Comparison) -> bool:
    """Tell whether runs stop at a value on one instance, and go on from there on another."""
    if pbo_optimum(comparison.function_name, comparison.dimension) is not None:
        return False
    sign, budgets = comparison.sign, _budgets(comparison)
    for series in comparison.series:
        anywhere = passed_by(series.runs, sign)
        for instance in {run.listed.instance for run in series.runs}:
            runs = [run for run in series.runs if run.listed.instance == instance]
            here = passed_by(runs, sign)
            stopped = (run for run in runs if run.evaluations not in {run.budget, *budgets})
            if any(here < sign * run.best <= anywhere for run in stopped):
                return True
    return False


def check_targets(comparison: Comparison, targets: TargetChoice) -> None:
    """Refuse a user's target whose times the data do not hold, and say what is worth knowing."""
    asked = targets.asked.values()
    is_rounded = any(series.ten_decimals for series in comparison.series)
    if is_rounded and (tiny := [target for target in asked if 0 < abs(target) < 1e-10]):
        raise InputError(f"the target {tiny[0]} is too small for logs with ten decimals")
    for series in (series for series in comparison.series if series.cut):
        warn(f"Some data were cut for IOHanalyzer's upload. {cut.EFFECT}")
        kept = series.kept_targets
        lost = [t for t in asked if round(t, 10) not in kept and comparison.reaches(t)]
        if kept and lost:
            nearest = min(kept, key=lambda target: abs(target - lost[0]))
            raise InputError(
                f"{series}: these cut data have no exact times at {checks.plain(lost[0])}; take a "
                f"kept target, such as {checks.plain(nearest)}, or report on the results folder"
            )
    if _CONSTRAINED.match(comparison.function_name) and any(r.best < 0 for r in comparison.runs):
        warn(
            "some runs end below 0. ioh gives such values to infeasible points, as "
            "penalties. Only on PackWhileTravel can a feasible point have one too.",
            about=comparison,
        )
