"""Joins the data of several sources into comparisons, and counts no run twice."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from iohnsbm.errors import InputError
from iohnsbm.experiment.ledger import is_results_folder, opened
from iohnsbm.experiment.publishing import is_published
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.iohprofiler.read import read

_PROOF = 10  # logged lines; fewer can well be equal by chance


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
        return self.sign * self.best >= self.sign * target

    def __getitem__(self, algorithm: str) -> Series:
        return {series.algorithm: series for series in self.series}[algorithm]

    def __str__(self) -> str:
        return f"{self.problem}, n = {self.dimension}"


def load(paths: Iterable[Path], notes: list[str]) -> list[Comparison]:
    parts: list[Series] = []
    for path in {path.resolve(): path for path in paths}.values():
        parts += read(_data_of(path, notes), notes)
    _name_problems(parts)
    _number_problems(parts, notes)
    grouped: dict[tuple[int, str, int], dict[str, list[Series]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for part in parts:
        grouped[part.function_id, part.function_name, part.dimension][part.algorithm].append(part)
    comparisons = []
    for key, algorithms in sorted(grouped.items()):
        everything = [part for alike in algorithms.values() for part in alike]
        if other := next((p for p in everything if p.maximise != everything[0].maximise), None):
            files = everything[0].runs[0].file, other.runs[0].file
            raise InputError(
                f"{files[0]} and {files[1]} disagree on whether the problem is maximised"
            )
        names = sorted(algorithms, key=natural_order)
        comparisons.append(Comparison(*key, [_joined(algorithms[name], notes) for name in names]))
    return comparisons


def natural_order(name: str) -> list[object]:
    """Sort by family, and (1+2) before (1+50)."""
    moved = re.sub(r"^(\(1\+\d+\)) (.*)", r"\2 \1", name)
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", moved.casefold())
    return [[float(part) if i % 2 else part for i, part in enumerate(parts)], name]


def _data_of(path: Path, notes: list[str]) -> Path:
    if not is_results_folder(path):
        return path
    with opened(path) as ledger:
        if warning := ledger.unfinished():
            notes.append(warning)
        if not is_published(ledger):
            advice = f"{path / 'runs'} lacks some finished runs; repeat the `iohnsbm run` command."
            if not (path / "runs").is_dir():
                raise InputError(advice)
            notes.append(advice)
    return path / "runs"


def _name_problems(parts: list[Series]) -> None:
    """Give a nameless problem the name that its id has elsewhere, if there is just one."""
    names: dict[tuple[int, bool | None], set[str]] = defaultdict(set)
    for part in parts:
        names[part.function_id, part.maximise] |= {part.function_name} - {""}
    for part in parts:
        if len(known := names[part.function_id, part.maximise]) == 1:
            (part.function_name,) = known


def _number_problems(parts: list[Series], notes: list[str]) -> None:
    """ioh numbers wrapped problems as they come, so that programs disagree on their ids.

    One name is one problem, unless an algorithm has it under two ids.
    """
    ids: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for part in parts:
        ids[part.function_name][part.algorithm].add(part.function_id)
    for name, by_algorithm in ids.items():
        every = sorted(set().union(*by_algorithm.values()))
        if name and len(every) > 1 and all(len(own) == 1 for own in by_algorithm.values()):
            notes.append(f"{name} has the ids {every}, and is taken to be one problem.")
            for part in parts:
                if part.function_name == name:
                    part.function_id = every[0]


def _joined(parts: list[Series], notes: list[str]) -> Series:
    """Pool the files of one algorithm. Where one repeats another's runs, prefer whole data."""
    earlier: dict[int, list[tuple[list[Run], bool]]] = defaultdict(list)
    used: list[tuple[Series, list[Run]]] = []
    for part in sorted(parts, key=lambda part: part.cut):
        repeated: list[Run] = []
        for instance in {run.listed.instance for run in part.runs} if len(parts) > 1 else ():
            runs = [run for run in part.runs if run.listed.instance == instance]
            counts = (_common_start(runs, old, part.cut or cut) for old, cut in earlier[instance])
            repeated += runs[: max(counts, default=0)]
            earlier[instance].append((runs, part.cut))
        what = f"{len(repeated)} run(s) in {part.runs[0].file} equal runs in another file"
        if sum(len(run.times) for run in repeated) >= _PROOF:
            notes.append(f"{what}, and are counted once.")
        elif repeated:
            notes.append(f"{what}. They are so short that this may be chance, and both count.")
            repeated = []
        skip = set(repeated)
        if fresh := [run for run in part.runs if run not in skip]:
            used.append((part, fresh))
    if len(used) > 1:
        notes.append(f"Runs named {parts[0].algorithm!r} come from several files, and are pooled.")
    kept = [part.kept_targets for part, _ in used if part.cut]
    return replace(
        parts[0],
        cut=bool(kept),
        kept_targets=frozenset.intersection(*kept) if kept else frozenset(),
        runs=[run for _, runs in used for run in runs],
    )


def _common_start(runs: list[Run], others: list[Run], cut: bool) -> int:
    """Count the runs in common, if one list begins with the whole of the other."""

    def same(a: Run, b: Run) -> bool:
        rows = [0, -1] if cut else slice(None)
        return a.listed == b.listed and all(
            np.array_equal(x[rows], y[rows]) for x, y in ((a.times, b.times), (a.values, b.values))
        )

    return min(len(runs), len(others)) if all(map(same, runs, others)) else 0
