"""Finds copies of one run, as an algorithm makes them that sets its own seed."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series

# An improvement takes just g evaluations with a chance below 1/g. So the product of a run's
# waiting times says how unlikely it is that another run has the same.
_UNLIKELY = np.log(1e5)


class _Start(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    point: int  # the best one, as a hash; 0 if it is not known


def _starts(runs: list[Run]) -> list[_Start]:
    """Take all runs as far as the first that was broken off, since a clock may end copies apart."""
    end = min((run.evaluations for run in runs if run.times[-1] < run.evaluations), default=np.inf)
    are_whole = all(run.times[-1] <= end for run in runs)
    starts = []
    for run in runs:
        lines = np.searchsorted(run.times, end, "right")
        point = run.listed.best_point if are_whole else 0
        starts.append(_Start(run.times[:lines], run.values[:lines], point))
    return starts


def without_copies(series: Series) -> Series:
    """Keep one of all equal runs, unless chance may have made them equal.

    To keep only the short ones several times would bias every figure.
    """
    starts = _starts(series.runs)
    signatures = [
        (each.point, hash(each.times.tobytes()), hash(each.values.tobytes())) for each in starts
    ]
    counts = Counter(signatures)
    if len(counts) == len(signatures):
        return series
    are_equally_often = len(set(counts.values())) == 1
    for start, own in zip(starts, signatures, strict=True):
        against_one_copy = np.log(np.diff(start.times).clip(1)).sum() - np.log(len(signatures))
        is_unlikely = (counts[own] - 1) * against_one_copy > _UNLIKELY
        says_enough = len(start.times) + bool(start.point) >= 3
        if is_unlikely or (are_equally_often and says_enough):
            distinct = dict(zip(signatures, series.runs, strict=True))
            return replace(series, runs=list(distinct.values()))
    return series


def signature(run: Run, ends_only: bool = False) -> Hashable:
    """Equal runs have equal signatures. Of a cut run, only the first and last line are known."""
    rows = [0, -1] if ends_only else slice(None)
    lines = hash(run.times[rows].tobytes()), hash(run.values[rows].tobytes())
    return run.evaluations, run.listed.best_point, *lines
