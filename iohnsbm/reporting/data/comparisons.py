"""Joins the data of several sources into comparisons, and counts no run twice."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from iohnsbm.core.name import AlgorithmName
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.iohprofiler.read import ReadOptions
from iohnsbm.problems.traits import pbo_optimum
from iohnsbm.reporting.data import duplicates, name_clashes, problem_ids, rounding
from iohnsbm.reporting.data.sources import OwnRun, SourceFile, parts_in, series_labels
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.results.selection import ALL, Labels, Selection
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError

KEY_COLUMNS = ("function_id", "function_name", "dimension")  # in CSV files, for `Comparison.key`


@dataclass(frozen=True)
class Comparison:
    """All algorithms on one problem in one dimension."""

    function_id: int
    function_name: str
    dimension: int
    series: list[Series]
    own: dict[Run, OwnRun] = field(default_factory=dict)
    left_out: tuple[Labels, ...] = ()  # the algorithms that the sources hold besides the selected

    @property
    def key(self) -> tuple[int, str, int]:
        return self.function_id, self.function_name, self.dimension

    @property
    def sign(self) -> int:
        return self.series[0].sign

    @property
    def problem(self) -> str:
        return self.series[0].problem

    @property
    def label(self) -> str:
        """The problem with its id, unless that is only a hash or ioh's count."""
        is_known = self.function_name and self.function_id < 1000
        return f"f{self.function_id} {self.function_name}" if is_known else self.problem

    @property
    def runs(self) -> list[Run]:
        return [run for series in self.series for run in series.runs]

    @cached_property
    def best(self) -> float:
        return self.sign * max(self.sign * run.best for run in self.runs)

    @property
    def longest(self) -> int:
        """The evaluations of the longest run."""
        return max(run.evaluations for run in self.runs)

    @cached_property
    def budgets(self) -> dict[str, float]:
        """By algorithm, the least budget that has ended one of its runs."""
        found = {}
        for series in self.series:
            ends: list[float] = [math.inf]
            longest = hitting_times.longest(series)
            ran_out = all(run.times[-1] < run.evaluations == longest for run in series.runs)
            for run in series.runs:
                if run.evaluations == run.budget:
                    ends.append(run.evaluations)
                elif not run.budget and (ran_out or self._is_overtaken(run)):
                    ends.append(longest)
            found[series.algorithm] = min(ends)
        return found

    @cached_property
    def known_until(self) -> dict[str, float]:
        """By algorithm, the budget up to which the values of all its runs are known.

        A run that has ended by itself, or where all stop, keeps its last value for ever.
        """
        found = {}
        for series in self.series:
            stopped = (run for run in series.runs if run.at_target and self._is_overtaken(run))
            ends = (run.evaluations for run in stopped)
            found[series.algorithm] = min([self.budgets[series.algorithm], *ends])
        return found

    def _is_overtaken(self, run: Run) -> bool:
        return self.sign * run.best <= self._passed and run.best != self.best

    def first_stop(self, series: Series) -> float:
        """Give the time from which its values depend on where a target has stopped its runs."""
        stopped = (run for run in series.runs if run.at_target and run.best != self.best)
        return min((run.evaluations for run in stopped), default=math.inf)

    def has_stops(self, series: Iterable[Series]) -> bool:
        return any(math.isfinite(self.first_stop(each)) for each in series)

    @property
    def budget(self) -> int:
        """The largest that all algorithms had."""
        return int(min(self.longest, *self.budgets.values()))

    def is_goal(self, target: float) -> bool:
        """Tell whether it is the optimum, or a value at which all runs stop."""
        is_optimum = target == pbo_optimum(self.function_name, self.dimension)
        return is_optimum or (self.sign * target > self._passed and self.reaches(target))

    @cached_property
    def _passed(self) -> float:
        return passed_by(self.runs, self.sign)

    def reaches(self, target: float) -> bool:
        return hitting_times.is_reached(self.series, target)

    def numbered(self, series: Series) -> Iterator[tuple[int, Run]]:
        """Yield each run with its number: the one for `replay`, unless two runs share that."""
        keys = {self.own[run].key[:2] for run in series.runs if run in self.own}
        is_own, seen = len(keys) == len(series.runs), Counter[int]()
        for run in series.runs:
            seen[run.listed.instance] += 1
            yield self.own[run].key.run if is_own else seen[run.listed.instance], run

    def __contains__(self, algorithm: object) -> bool:
        return any(series.algorithm == algorithm for series in self.series)

    def __getitem__(self, algorithm: str) -> Series:
        return {series.algorithm: series for series in self.series}[algorithm]

    def __str__(self) -> str:
        return f"{self.problem}, n = {self.dimension}"


def passed_by(runs: list[Run], sign: int) -> float:
    """Give the best signed value after which a run still went on."""
    values = np.concatenate([run.values[-2:][run.times[-2:] < run.evaluations] for run in runs])
    return float(np.append(sign * values, -np.inf).max())


def comparisons_in(
    paths: Iterable[Path],
    selection: Selection = ALL,
    maximize: bool | None = None,
    skip_damaged: bool = False,
) -> list[Comparison]:
    maximize = None if maximize is None else checks.flag("maximize", maximize)
    parts = parts_in(paths, ReadOptions(maximize, skip_damaged))
    problem_ids.settle_problems(parts)
    stored = [part.labels for part in parts]
    chosen = selection.among(stored)
    parts = [part for part in parts if part.labels in chosen]
    instances = selection.instances({r.listed.instance for p in parts for r in p.series.runs})
    parts = [kept for part in parts if (kept := part.on_instances(instances))]
    kept_names = {part.series.algorithm for part in parts}
    left_out = tuple(each for each in stored if each.algorithm not in kept_names)
    name_clashes.keep_unlike_apart(parts)
    grouped: dict[tuple[int, str, int], dict[str, list[SourceFile]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for part in parts:
        series = part.series
        key = series.function_id, series.function_name, series.dimension
        grouped[key][series.algorithm].append(part)
    comparisons = []
    for key, algorithms in sorted(grouped.items()):
        files = [part for alike in algorithms.values() for part in alike]
        first, *others = everything = [part.series for part in files]
        for other in others:
            if other.maximise != first.maximise:
                raise InputError(
                    f"{first.runs[0].file} and {other.runs[0].file} disagree on whether the "
                    "problem is maximised; say which with --maximize or --minimize"
                )
        rounding.reconcile(everything)
        names = sorted(algorithms, key=natural_order)
        joined = [duplicates.joined(algorithms[name]) for name in names]
        duplicates.warn_of_equal_runs(joined, {name: algorithms[name][0].origin for name in names})
        comparisons.append(Comparison(*key, joined, _own_runs(files), left_out))
    return comparisons


def labels_in(comparisons: list[Comparison]) -> list[Labels]:
    return [_labels(each, series) for each in comparisons for series in each.series]


def _labels(comparison: Comparison, series: Series) -> Labels:
    return series_labels(series, comparison.own.get(series.runs[0]))


def selected(comparisons: list[Comparison], selection: Selection) -> list[Comparison]:
    kept = selection.among(labels_in(comparisons))
    narrowed = (
        replace(each, series=[series for series in each.series if _labels(each, series) in kept])
        for each in comparisons
    )
    return [each for each in narrowed if each.series]


def _own_runs(parts: Iterable[SourceFile]) -> dict[Run, OwnRun]:
    return {
        run: OwnRun(key, part.origin.algorithm, part.origin.sources, part.origin.codes[0])
        for part in parts
        if part.origin
        for run, key in part.keys.items()
    }


def natural_order(name: str) -> list[object]:
    """Sort by family, and (1+2) before (1+50)."""
    read = AlgorithmName.read(name)
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", read.family.casefold())
    return [[float(part) if i % 2 else part for i, part in enumerate(parts)], read.lambda_, name]
