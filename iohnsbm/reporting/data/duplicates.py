"""Pools the files of one algorithm on one problem, and counts no run twice."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.results.compatibility import are_one_code
from iohnsbm.results.dataset import RunKey
from iohnsbm.results.origin import Origin
from iohnsbm.support.warning import warn

_PROOF = 10  # logged lines; fewer can well be equal by chance


def joined(parts: list[SourceFile]) -> Series:
    """Pool the files of one algorithm. Of two copies of a run, keep the longer or the uncut."""
    parts = sorted(parts, key=lambda part: (part.series.cut, -hitting_times.longest(part.series)))
    dropped: dict[Run, Run] = {}  # each with the run that stands for it
    for first_part, later in combinations(parts, 2):
        for run, copy in _copies(later, first_part).items():
            is_longer = run.evaluations > copy.evaluations
            dropped.setdefault(*((copy, run) if is_longer else (run, copy)))
    used: list[tuple[Series, list[Run]]] = []
    for part in parts:
        runs, file = part.series.runs, part.series.runs[0].file
        repeated = [run for run in runs if run in dropped]
        if any(run.evaluations < dropped[run].evaluations for run in repeated):
            warn(
                "another file has longer runs with the same seeds, from a larger budget "
                "or a harder target. Only those are counted.",
                about=file,
            )
        elif repeated:
            warn("some of its runs are in another file too, and are counted once.", about=file)
        if fresh := [run for run in runs if run not in dropped]:
            used.append((part.series, fresh))
    first = parts[0].series
    if len(used) > 1:
        warn("runs of this name come from several files, and are pooled.", about=first.algorithm)
    kept = [series.kept_targets for series, _ in used if series.cut]
    return replace(
        first,
        cut=bool(kept),
        kept_targets=frozenset.intersection(*kept) if kept else frozenset(),
        runs=[run for _, runs in used for run in runs],
        ten_decimals=any(series.ten_decimals for series, _ in used),
    )


def warn_of_twins(series: list[Series], origins: dict[str, Origin | None]) -> None:
    """Note two algorithms of one comparison that have the very same runs.

    Two versions of a user's code share their random numbers, so equal runs do not make them one.
    """
    names: dict[Hashable, str] = {}
    for each in series:
        # Runs with few lines can be equal by chance, so those count only all together.
        signatures: list[Hashable] = [
            _signature(run, each.cut) for run in each.runs[:100] if len(run.times) >= _PROOF
        ]
        if sum(len(run.times) for run in each.runs) >= _PROOF:
            signatures.append(tuple(_signature(run, each.cut) for run in each.runs))
        others = {names.setdefault(signature, each.algorithm) for signature in signatures}
        for other in sorted(others - {each.algorithm}):
            first, second = origins[other], origins[each.algorithm]
            if first and second and not are_one_code(first.codes[0], second.codes[0]):
                continue
            remark = "they have the same runs under two names, and are ranked as rivals."
            warn(remark, about=f"{other} and {each.algorithm}")


def runs_by_key(part: SourceFile) -> dict[RunKey, Run]:
    """Give the runs by seed, instance and number, if our records have those for all of them."""
    if part.origin and len(part.origin.keys) == len(part.series.runs):
        return dict(zip(part.origin.keys, part.series.runs, strict=True))
    return {}


def _copies(part: SourceFile, other: SourceFile) -> dict[Run, Run]:
    """Give the runs of `part` that `other` has too, each with its copy there.

    Go by seed, instance and number where both files have them, and else by the lines.
    """
    our_keys, their_keys = runs_by_key(part), runs_by_key(other)
    if our_keys and their_keys:
        return {run: their_keys[key] for key, run in our_keys.items() if key in their_keys}
    cut = part.series.cut or other.series.cut
    certain: dict[Run, Run] = {}
    doubtful: dict[Run, Run] = {}
    for instance in {run.listed.instance for run in part.series.runs}:
        runs, others = (
            [run for run in each.series.runs if run.listed.instance == instance]
            for each in (part, other)
        )
        ours, before = ([_signature(run, cut) for run in each] for each in (runs, others))
        by_signature = dict(zip(before, others, strict=True))
        matches = {
            run: by_signature[signature]
            for run, signature in zip(runs, ours, strict=True)
            if signature in by_signature
        }
        certain |= {} if cut else _continued(runs, others)
        certain |= {run: copy for run, copy in matches.items() if len(run.times) >= _PROOF}
        counts = Counter(ours), Counter(before)
        common = counts[0] & counts[1]
        if all(a == b for a, b in zip(ours, before, strict=False)):
            doubtful |= dict(zip(runs, others, strict=False))
        elif common in counts and all(each[mark] == 1 for mark in common for each in counts):
            doubtful |= matches
    if sum(len(run.times) for run in doubtful) >= _PROOF:
        return certain | doubtful
    if doubtful:
        warn(
            "some of its runs equal runs in another file. They are "
            "so short that this may be chance, and both count.",
            about=part.series.runs[0].file,
        )
    return certain


def _continued(runs: list[Run], others: list[Run]) -> dict[Run, Run]:
    """Pair runs of which one is the start of the other, as with one seed and two budgets."""

    def start(run: Run, lines: int) -> tuple[bytes, bytes]:
        return run.times[:lines].tobytes(), run.values[:lines].tobytes()

    by_start = {start(run, _PROOF): run for run in others if len(run.times) >= _PROOF}
    pairs = {}
    for run in runs:
        if other := by_start.get(start(run, _PROOF)):
            shorter, longer = sorted((run, other), key=lambda each: each.evaluations)
            lines = int(np.searchsorted(longer.times, shorter.evaluations, "right"))
            if start(longer, lines) == start(shorter, len(shorter.times)):
                pairs[run] = other
    return pairs


def _signature(run: Run, cut: bool) -> Hashable:
    rows = [0, -1] if cut else slice(None)
    return run.listed, run.times[rows].tobytes(), run.values[rows].tobytes()
