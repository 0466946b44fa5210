"""Pools the files of one algorithm on one problem, and counts no run twice."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.copies import is_no_chance, signature, telling_lines
from iohnsbm.results.compatibility import are_one_code
from iohnsbm.results.origin import Origin
from iohnsbm.support.warning import warn


def joined(parts: list[SourceFile]) -> Series:
    """Pool the files of one algorithm. Of two copies of a run, keep the longer or the uncut.

    An algorithm that plans with its budget has other runs under another, and the larger counts.
    """
    parts = sorted(parts, key=lambda part: (part.series.cut, -hitting_times.longest(part.series)))
    plans = any(part.origin and part.origin.reads_budget for part in parts)

    def size(run: Run) -> tuple[int, int]:
        return (run.budget, run.evaluations) if plans else (run.evaluations, run.budget)

    dropped = set()
    for earlier, later in combinations(parts, 2):
        for run, copy in _copies(later, earlier).items():
            dropped.add(copy if size(run) > size(copy) and not later.series.cut else run)
    for file in sorted({run.file for run in dropped}):
        warn(
            "some of its runs are counted once, since another file has them too, or has longer "
            "runs with the same seeds.",
            about=file,
        )
    first = parts[0].series
    used = [part.series for part in parts if any(run not in dropped for run in part.series.runs)]
    if len(used) > 1:
        warn("runs of this name come from several files, and are pooled.", about=first.algorithm)
    kept = [series.kept_targets for series in used if series.cut]
    return replace(
        first,
        cut=bool(kept),
        flaw=max(series.flaw for series in used),
        needs_its_budget=max(series.needs_its_budget for series in used),
        kept_targets=frozenset.intersection(*kept) if kept else frozenset(),
        runs=[run for series in used for run in series.runs if run not in dropped],
        ten_decimals=any(series.ten_decimals for series in used),
    )


def _copies(part: SourceFile, other: SourceFile) -> dict[Run, Run]:
    """Give the runs of `part` that `other` has too, each with its copy there.

    Go by the runs' keys where both files have them, and else by the lines.
    """
    keys, by_key = part.keys, {key: run for run, key in other.keys.items()}
    if keys and by_key:
        return {run: by_key[key] for run, key in keys.items() if key in by_key}
    cut = part.series.cut or other.series.cut
    continued: dict[Run, Run] = {}
    in_order: dict[Run, Run] = {}  # where one file starts with all runs of the other
    for instance in {run.listed.instance for run in part.series.runs}:
        runs = [run for run in part.series.runs if run.listed.instance == instance]
        others = [run for run in other.series.runs if run.listed.instance == instance]
        pairs = dict(zip(runs, others, strict=False))
        if all(signature(run, cut) == signature(copy, cut) for run, copy in pairs.items()):
            in_order |= pairs
        if others and not cut:
            continued |= _continued(runs, others)
    if any(is_no_chance(run, 1, are_all_equal=len(in_order) > 1) for run in in_order):
        return continued | in_order
    if in_order:
        warn(
            "some of its runs equal runs in another file. They are "
            "so short that this may be chance, and both count.",
            about=part.series.runs[0].file,
        )
    return continued


def _continued(runs: list[Run], others: list[Run]) -> dict[Run, Run]:
    """Pair runs that are equal, or of which one is the start of the other, as with two budgets."""

    def start(run: Run, lines: int) -> tuple[bytes, bytes]:
        return run.times[:lines].tobytes(), run.values[:lines].tobytes()

    by_start = {
        start(run, lines): run for run in others if (lines := telling_lines(run, len(others)))
    }
    pairs = {}
    for run in runs:
        if other := by_start.get(start(run, telling_lines(run, len(others)))):
            shorter, longer = sorted((run, other), key=lambda each: each.evaluations)
            lines = int(np.searchsorted(longer.times, shorter.evaluations, "right"))
            if start(longer, lines) == start(shorter, len(shorter.times)):
                pairs[run] = other
    return pairs


def warn_of_equal_runs(series: list[Series], origins: dict[str, Origin | None]) -> None:
    """Note two algorithms of one comparison that have the very same runs.

    Two versions of a user's code share their random numbers, so equal runs do not make them one.
    """
    names: dict[Hashable, str] = {}
    for each in series:
        runs = each.runs[:100]
        marks = [signature(run) for run in runs if is_no_chance(run, len(runs))]
        if any(is_no_chance(run, 1, are_all_equal=len(runs) > 1) for run in runs):
            marks.append(tuple(map(signature, runs)))
        others = {names.setdefault(mark, each.algorithm) for mark in marks}
        for other in sorted(others - {each.algorithm}):
            first, second = origins[other], origins[each.algorithm]
            if first and second and not are_one_code(first.codes[0], second.codes[0]):
                continue
            remark = "they have the same runs under two names, and are ranked as rivals."
            warn(remark, about=f"{other} and {each.algorithm}")
