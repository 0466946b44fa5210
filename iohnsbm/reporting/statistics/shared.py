"""What the runs of several algorithms share: their common instances, and the smallest budget."""

import math
import operator
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.data.comparisons import passed_by
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.copies import without_copies
from iohnsbm.support.checks import plain

_LEAST_SHARE = 0.9  # of a budget, since others' algorithms may end with a whole generation
_MOST_NAMED = 5  # instances


class Shared(NamedTuple):
    """With an obstacle, no fair comparison can be had, and the series are as they came."""

    series: list[Series]
    distinct: list[Series]  # the same without copies of a run, for tests and intervals
    limits: str = ""  # such as "within 250 evaluations", if anything was left out
    obstacle: str = ""


def shared(series: list[Series], target: float) -> Shared:
    """Make runs alike for a comparison at a target."""

    def unlike(obstacle: str) -> Shared:
        return Shared(series, series, obstacle=obstacle)

    if len(series) == 1:
        return Shared(series, series)
    for each in series:
        if each.flaw:
            return unlike(f"the data of {each.algorithm} {each.flaw}")
    alike, instances = on_common_instances(series)
    if not alike:
        return unlike("they have no instance in common")
    failed = [_failed(each, target) for each in alike]
    budget = min(map(_budget, alike, failed))
    ends = []
    for each, runs in zip(alike, failed, strict=True):
        # A callable that has returned has failed for good. Any other run might have gone on.
        if any(run.evaluations < budget for run in _stopped(runs, each)):
            easier = f"an easier target than {plain(target)}"
            return unlike(f"runs of {each.algorithm} were stopped at {easier}")
        ends += [run.evaluations for run in runs if not run.budget]
        if ends and min(ends) < _LEAST_SHARE * budget:
            name = each.algorithm
            return unlike(f"some failed runs of {name} end early, and its data do not say why")
    budget = min([budget, *ends])
    for each in alike:
        largest = max(run.budget or run.evaluations for run in each.runs)
        if each.needs_its_budget and largest > budget:
            return unlike(f"the budgets differ, and {each.algorithm} {each.needs_its_budget}")
    is_shorter = max(map(hitting_times.longest, alike)) > 1.01 * budget
    limits = [instances, f"within {budget:,} evaluations" if is_shorter else ""]
    cut = [_within(each, budget) for each in alike]
    distinct = list(map(without_copies, alike))  # before the cut, which may make runs equal
    has_copies = not all(map(operator.is_, distinct, alike))
    distinct = [_within(each, budget) for each in distinct] if has_copies else cut
    return Shared(cut, distinct, " and ".join(filter(None, limits)))


def on_common_instances(series: list[Series]) -> tuple[list[Series], str]:
    """Instances differ in difficulty, so each must also weigh the same for all algorithms."""
    counts = [Counter(run.listed.instance for run in each.runs) for each in series]
    common = sorted(set(counts[0]).intersection(*counts))
    if not common:
        return [], ""
    table = np.array([[own[instance] for instance in common] for own in counts])
    named = ", ".join(map(str, common)) if len(common) <= _MOST_NAMED else f"({len(common)})"
    said = f"on the common instance{'s' * (len(common) > 1)} {named}"
    weights = table / table.sum(axis=1, keepdims=True)
    if not np.allclose(weights, weights[0]):
        table[:] = table.min(axis=0)
        said += ", with equally many runs on each"
    elif table.sum() == sum(len(each.runs) for each in series):
        return series, ""
    return [_first_runs(*pair, common) for pair in zip(series, table, strict=True)], said


def _first_runs(series: Series, counts: np.ndarray, instances: list[int]) -> Series:
    left, runs = dict(zip(instances, counts.tolist(), strict=True)), []
    for run in series.runs:
        if left.get(run.listed.instance):
            left[run.listed.instance] -= 1
            runs.append(run)
    return replace(series, runs=runs)


def _failed(series: Series, target: float) -> list[Run]:
    times = hitting_times.times_to(series, target)
    return [run for run, time in zip(series.runs, times, strict=True) if np.isnan(time)]


def _budget(series: Series, failed: list[Run]) -> float:
    """Without our records, only a failure shows that there was a budget."""
    budgets: list[float] = [run.budget for run in series.runs if run.budget]
    if any(not run.budget for run in failed):
        budgets.append(hitting_times.longest(series))
    return min(budgets, default=math.inf)


def _stopped(failed: list[Run], series: Series) -> list[Run]:
    """Without our records, a target shows as a last value after which no run has gone on."""
    if all(run.budget for run in failed):
        return [run for run in failed if run.at_target]
    passed = passed_by(series.runs, series.sign)
    return [run for run in failed if series.sign * run.best > passed]


def _within(series: Series, budget: float) -> Series:
    if hitting_times.longest(series) <= budget:
        return series
    return replace(series, runs=[_start_of(run, int(budget), series.sign) for run in series.runs])


def _start_of(run: Run, budget: int, sign: int) -> Run:
    if run.evaluations <= budget:
        return run
    lines = int(np.searchsorted(run.times, budget, "right"))
    times, values = run.times[:lines], run.values[:lines]
    if not lines:
        times, values = np.ones(1), np.array([-sign * np.inf])
    listed = replace(run.listed, evaluations=budget)
    return Run(listed, times, values, {}, run.file, run.digits, min(run.budget, budget))
