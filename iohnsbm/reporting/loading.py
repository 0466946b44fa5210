"""Joins the data of several sources into comparisons, and counts no run twice."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting import pooling, statistics
from iohnsbm.reporting.sources import Part, parts_in


@dataclass(frozen=True)
class Comparison:
    """All algorithms on one problem in one dimension."""

    function_id: int
    function_name: str
    dimension: int
    series: list[Series]

    @property
    def sign(self) -> int:
        return self.series[0].sign

    @property
    def problem(self) -> str:
        return self.series[0].problem

    @property
    def runs(self) -> list[Run]:
        return [run for series in self.series for run in series.runs]

    @property
    def best(self) -> float:
        return self.sign * max(self.sign * run.best for run in self.runs)

    def reaches(self, target: float) -> bool:
        """Tell whether any run does."""
        return any(np.isfinite(statistics.times_to(each, target)).any() for each in self.series)

    def __getitem__(self, algorithm: str) -> Series:
        return {series.algorithm: series for series in self.series}[algorithm]

    def __str__(self) -> str:
        return f"{self.problem}, n = {self.dimension}"


def comparisons_in(paths: Iterable[Path], notes: list[str]) -> list[Comparison]:
    parts = parts_in(paths, notes)
    pooling.settle_problems(parts, notes)
    pooling.keep_unlike_apart(parts, notes)
    grouped: dict[tuple[int, str, int], dict[str, list[Part]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for part in parts:
        series = part.series
        key = series.function_id, series.function_name, series.dimension
        grouped[key][series.algorithm].append(part)
    comparisons = []
    for key, algorithms in sorted(grouped.items()):
        everything = [part.series for alike in algorithms.values() for part in alike]
        if other := next((p for p in everything if p.maximise != everything[0].maximise), None):
            files = everything[0].runs[0].file, other.runs[0].file
            raise InputError(
                f"{files[0]} and {files[1]} disagree on whether the problem is maximised"
            )
        names = sorted(algorithms, key=natural_order)
        joined = [pooling.joined(algorithms[name], notes) for name in names]
        comparisons.append(Comparison(*key, joined))
    return comparisons


def natural_order(name: str) -> list[object]:
    """Sort by family, and (1+2) before (1+50)."""
    moved = re.sub(r"^(\(1\+\d+\)) (.*)", r"\2 \1", name)
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", moved.casefold())
    return [[float(part) if i % 2 else part for i, part in enumerate(parts)], name]
