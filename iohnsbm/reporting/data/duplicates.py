"""Pools the files of one algorithm on one problem, and counts no run twice."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.copies import signature
from iohnsbm.results.compatibility import are_one_code
from iohnsbm.results.dataset import lacking
from iohnsbm.results.origin import Origin
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn

_ENOUGH_LINES = 10  # fewer logged lines can well be equal by chance
_UNFINISHED = "lack runs or shards that were asked for, which may have the longest runs"


def joined(parts: list[SourceFile]) -> Series:
    """Pool one algorithm's files. Of two copies of a run, keep the uncut, or else the longer."""
    parts = sorted(parts, key=lambda part: (part.series.cut, -hitting_times.longest(part.series)))
    dropped = set()
    for earlier, later in combinations(parts, 2):
        for run, copy in _copies(later, earlier).items():
            _check_are_one(run, copy, later.series)
            is_longer = (run.evaluations, run.budget) > (copy.evaluations, copy.budget)
            dropped.add(copy if is_longer and not later.series.cut else run)
    for file in sorted({run.file for run in dropped}):
        warn(
            "some of its runs are counted once, since another file has them too, or has longer "
            "runs with the same seeds.",
            about=file,
        )
    first = parts[0].series
    used = [part.series for part in parts if any(run not in dropped for run in part.series.runs)]
    origins = [part.origin for part in parts if part.origin]
    if len(used) > 1 and len(origins) < len(parts):
        warn("runs of this name come from several files, and are pooled.", about=first.algorithm)
    flaw = max(series.flaw for series in used)
    if _lack_runs(origins):
        flaw = flaw or _UNFINISHED
        warn(f"its data {_UNFINISHED}.", about=first)
    kept = [series.kept_targets for series in used if series.cut]
    if kept and not frozenset.intersection(*kept):
        raise InputError(f"{first}: its cut data share no target; use the results folders")
    return replace(
        first,
        cut=bool(kept),
        flaw=flaw,
        needs_its_budget=max(series.needs_its_budget for series in used),
        kept_targets=frozenset.intersection(*kept) if kept else frozenset(),
        runs=[run for series in used for run in series.runs if run not in dropped],
        ten_decimals=any(series.ten_decimals for series in used),
    )


def _lack_runs(origins: list[Origin]) -> bool:
    stored = {key for origin in origins for key in origin.keys}
    return bool(lacking({last for origin in origins for last in origin.asked}, stored))


def copied(
    parts: list[SourceFile], others: list[SourceFile], by_name: bool = False
) -> Series | None:
    """Give a series with runs whose seeds the others have too, if all such runs look alike."""

    def cell(series: Series) -> Hashable:
        return series.function_name, series.dimension, series.algorithm if by_name else ""

    found = None
    for part, other in product(parts, others):
        if cell(part.series) == cell(other.series) and part.keys and other.keys:
            for run, copy in _copies(part, other).items():
                if not _look_alike(run, copy, part.series.cut or other.series.cut):
                    return None
                found = part.series
    return found


def _copies(part: SourceFile, other: SourceFile) -> dict[Run, Run]:
    """Give the runs of `part` that `other` has too, each with its copy there.

    Go by the runs' keys where both files have them, and else by the lines.
    """
    keys, by_key = part.keys, {key: run for run, key in other.keys.items()}
    if keys and by_key:
        return {run: by_key[key] for run, key in keys.items() if key in by_key}
    cut = part.series.cut or other.series.cut
    certain: dict[Run, Run] = {}
    equal: dict[Run, Run] = {}
    in_order: dict[Run, Run] = {}
    for instance in {run.listed.instance for run in part.series.runs}:
        runs = [run for run in part.series.runs if run.listed.instance == instance]
        others = [run for run in other.series.runs if run.listed.instance == instance]
        certain |= {} if cut else _continued(runs, others)
        equal |= _equal(runs, others, cut)
        in_order |= dict(zip(runs, others, strict=False))
    certain |= {run: copy for run, copy in equal.items() if len(run.times) >= _ENOUGH_LINES}
    starts_alike = all(_look_alike(run, copy, cut) for run, copy in in_order.items())
    if starts_alike and _have_enough_lines(in_order):
        return certain | in_order
    is_within = len(equal) == len(in_order)  # one file has all of the other's runs
    if is_within and (certain or _are_telling(equal, part.series.runs + other.series.runs, cut)):
        return certain | equal
    are_related = is_within or certain
    if (starts_alike and in_order) or (are_related and equal.keys() - certain.keys()):
        raise InputError(
            f"{part.series} has equal runs in {other.series.runs[0].file} and "
            f"{part.series.runs[0].file}, too short to tell copies from chance; report on one of "
            "the two, or on whole results folders, which know their seeds"
        )
    return certain


def _are_telling(equal: dict[Run, Run], runs: list[Run], cut: bool) -> bool:
    """Chance is ruled out if short runs are many, and only their partners equal them."""
    counts = Counter(signature(run, cut) for run in runs)
    return _have_enough_lines(equal) and all(counts[signature(run, cut)] == 2 for run in equal)


def _have_enough_lines(runs: Iterable[Run]) -> bool:
    return sum(len(run.times) for run in runs) >= _ENOUGH_LINES


def _equal(runs: list[Run], others: list[Run], cut: bool) -> dict[Run, Run]:
    """Pair equal runs, and none twice."""
    unpaired = defaultdict(list)
    for other in others:
        unpaired[signature(other, cut)].append(other)
    return {run: alike.pop() for run in runs if (alike := unpaired[signature(run, cut)])}


def _continued(runs: list[Run], others: list[Run]) -> dict[Run, Run]:
    """Pair runs of which one is the start of the other, as with one seed and two budgets."""
    long_enough = (run for run in others if len(run.times) >= _ENOUGH_LINES)
    by_start = {_start(run, _ENOUGH_LINES): run for run in long_enough}
    pairs = {}
    for run in runs:
        if (other := by_start.get(_start(run, _ENOUGH_LINES))) and _are_one(run, other):
            pairs[run] = other
    return pairs


def _start(run: Run, lines: int) -> tuple[bytes, bytes]:
    return run.times[:lines].tobytes(), run.values[:lines].tobytes()


def _are_one(first: Run, second: Run) -> bool:
    """Tell whether two runs are equal for as long as both go on."""
    shorter, longer = sorted((first, second), key=lambda each: each.evaluations)
    lines = int(np.searchsorted(longer.times, shorter.evaluations, "right"))
    return _start(longer, lines) == _start(shorter, len(shorter.times))


def _look_alike(first: Run, second: Run, cut: bool) -> bool:
    """On a plateau all runs have the same lines, and only their best points differ."""
    if cut:
        return signature(first, cut) == signature(second, cut)
    points = {first.listed.best_point, second.listed.best_point} - {0}
    return _are_one(first, second) and (len(first.times) != len(second.times) or len(points) < 2)


def _check_are_one(run: Run, copy: Run, series: Series) -> None:
    """To keep the longer of two runs that differ would raise every mean time."""
    if series.cut and signature(run, ends_only=True) != signature(copy, ends_only=True):
        raise InputError(
            f"{series} has runs with the same seeds in {copy.file} and {run.file}, but they end "
            "differently, and cut data cannot show that they began alike; report on one of the two"
        )
    if not series.cut and not _are_one(run, copy):
        raise InputError(
            f"{series} has runs with the same seeds in {copy.file} and {run.file}, but they "
            "differ, through noise, unseeded random numbers, a budget that they plan with, or a "
            "change of code or data; report on one of the two, or give each folder its own seed"
        )


def warn_of_equal_runs(series: list[Series], origins: dict[str, Origin | None]) -> None:
    """Note two algorithms of one comparison that have the very same runs.

    Two versions of a user's code share their random numbers, so equal runs do not make them one.
    """
    names: dict[Hashable, str] = {}
    cut = any(each.cut for each in series)
    for each in series:
        # Runs with few lines can be equal by chance, so those count only all together.
        signatures: list[Hashable] = [
            (run.listed.instance, signature(run, cut))
            for run in each.runs[:100]
            if len(run.times) >= _ENOUGH_LINES
        ]
        if _have_enough_lines(each.runs):
            signatures.append(tuple(signature(run, cut) for run in each.runs))
        others = {names.setdefault(own, each.algorithm) for own in signatures}
        for other in sorted(others - {each.algorithm}):
            first, second = origins[other], origins[each.algorithm]
            if first and second and not are_one_code(first.codes[0], second.codes[0]):
                continue
            remark = "they have the same runs under two names, and are ranked as rivals."
            warn(remark, about=f"{other} and {each.algorithm}")
