"""Tells copies of one run from runs that are equal by chance."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series

_UNLIKELY = np.log(1e5)


def signature(run: Run, ends_only: bool = False) -> Hashable:
    """Equal runs have equal signatures. Of a cut run, only the first and last line are known."""
    rows = [0, -1] if ends_only else slice(None)
    lines = hash(run.times[rows].tobytes()), hash(run.values[rows].tobytes())
    return run.evaluations, run.listed.best_point, *lines


def _surprise(run: Run, among: int) -> np.ndarray:
    """Give, by line, the logarithm of the odds against the same start in one of `among` runs.

    An improvement takes just g evaluations with a chance below 1/g. So the product of a run's
    waiting times says how unlikely it is that another run has the same.
    """
    waiting_times = np.diff(run.times, prepend=run.times[0]).clip(1)
    return np.log(waiting_times).cumsum() - np.log(among)


def is_no_chance(run: Run, among: int, repeats: int = 1, are_all_equal: bool = False) -> bool:
    """Tell whether a run that comes again was copied. Short ones may not be, unless all do."""
    says_enough = len(run.times) + bool(run.listed.best_point) >= 3
    return (are_all_equal and says_enough) or repeats * _surprise(run, among)[-1] > _UNLIKELY


def telling_lines(run: Run, among: int) -> int:
    """Count the first lines that chance would not repeat. Give 0 if it could repeat them all."""
    is_unlikely = _surprise(run, among) > _UNLIKELY
    return int(is_unlikely.argmax()) + 1 if is_unlikely.any() else 0


def without_copies(series: Series) -> Series:
    """Keep the first of the copies that an algorithm makes if it sets its own seed."""
    signatures = list(map(signature, series.runs))
    if len(set(signatures)) == len(signatures):
        return series
    instances = [run.listed.instance for run in series.runs]
    runs_on, equal_on = Counter(instances), Counter(zip(instances, signatures, strict=True))
    equal, seen, runs = Counter(signatures), set(), []
    for run, instance, own in zip(series.runs, instances, signatures, strict=True):
        are_all_equal = equal_on[instance, own] == runs_on[instance] > 1
        if not (own in seen and is_no_chance(run, len(signatures), equal[own] - 1, are_all_equal)):
            runs.append(run)
        seen.add(own)
    return replace(series, runs=runs)
