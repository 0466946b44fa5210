"""Finds copies of one run, as an algorithm makes them that sets its own seed."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series

# An improvement takes just g evaluations with a chance below 1/g. So the product of a run's
# waiting times says how unlikely it is that another run has the same.
_UNLIKELY = np.log(1e5)


def without_copies(series: Series) -> Series:
    """Keep the first of equal runs. Short ones may be equal by chance, unless all of them are."""
    signatures = list(map(signature, series.runs))
    if len(set(signatures)) == len(signatures):
        return series
    instances = [run.listed.instance for run in series.runs]
    runs_on, equal_on = Counter(instances), Counter(zip(instances, signatures, strict=True))
    copies, seen, runs = Counter(signatures), set(), []
    for run, instance, own in zip(series.runs, instances, signatures, strict=True):
        are_all_equal = equal_on[instance, own] == runs_on[instance] > 1
        against_one_copy = np.log(np.diff(run.times).clip(1)).sum() - np.log(len(signatures))
        is_unlikely = (copies[own] - 1) * against_one_copy > _UNLIKELY
        says_enough = len(run.times) + bool(run.listed.best_point) >= 3
        is_no_chance = is_unlikely or (are_all_equal and says_enough)
        if not (is_no_chance and own in seen):
            runs.append(run)
        seen.add(own)
    return replace(series, runs=runs)


def signature(run: Run, ends_only: bool = False) -> Hashable:
    """Equal runs have equal signatures. Of a cut run, only the first and last line are known."""
    rows = [0, -1] if ends_only else slice(None)
    lines = hash(run.times[rows].tobytes()), hash(run.values[rows].tobytes())
    return run.evaluations, run.listed.best_point, *lines
