"""Decides which files hold the same algorithm and problem, and counts no run twice."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.results.compatibility import are_alike, are_one_algorithm, are_one_code
from iohnsbm.results.origin import Origin
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.support.warning import warn
from iohnsbm.user_code.record import CodeRecord

T = TypeVar("T")
_PROOF = 10  # logged lines; fewer can well be equal by chance


def settle_problems(parts: list[SourceFile]) -> None:
    """Give all files of one problem the same id, name and direction."""
    every = [part.series for part in parts]
    _direct_problems(every)
    _name_problems(every)
    _number_problems(every)


def _direct_problems(parts: list[Series]) -> None:
    """Give a direction to old data whose values never change: that of other files, or maximised."""
    known = {(p.function_id, p.function_name): p.maximise for p in parts if p.maximise is not None}
    for part in parts:
        if part.maximise is None:
            part.maximise = known.get((part.function_id, part.function_name), True)
            for run in part.runs:
                run.values[np.isinf(run.values)] = -part.sign * np.inf


def _name_problems(parts: list[Series]) -> None:
    """Give a nameless problem the name that its id has elsewhere, if there is just one."""
    names: dict[tuple[int, bool | None], set[str]] = defaultdict(set)
    for part in parts:
        names[part.function_id, part.maximise] |= {part.function_name} - {""}
    for part in parts:
        if len(known := names[part.function_id, part.maximise]) == 1:
            (part.function_name,) = known


def _number_problems(parts: list[Series]) -> None:
    """ioh numbers wrapped problems as they come, so that programs disagree on their ids.

    One name is one problem, unless an algorithm has it under two ids.
    """
    ids: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for part in parts:
        ids[part.function_name][part.algorithm].add(part.function_id)
    for name, by_algorithm in ids.items():
        every = sorted(set().union(*by_algorithm.values()))
        if name and len(every) > 1 and all(len(own) == 1 for own in by_algorithm.values()):
            warn("it is taken to be one problem.", about=f"{name}, with the ids {every}")
            for part in parts:
                if part.function_name == name:
                    part.function_id = every[0]


def keep_unlike_apart(parts: list[SourceFile]) -> None:
    """Where our records show that one name stands for different things, add the source to it."""
    problems, algorithms = defaultdict(list), defaultdict(list)
    for part in parts:
        problems[part.series.function_name].append(part)
        algorithms[part.series.algorithm].append(part)
    for name, named in problems.items():
        for part, label in _labelled(named, _problem_of, _are_one_problem):
            part.series.function_name = f"{name} [{label}]"
            warn("different problems have this name, and are kept apart.", about=name)
    for name, named in algorithms.items():
        for part, label in _labelled(named, lambda _, own: _algorithm_of(own), _are_one_algorithm):
            part.series.algorithm = f"{name} [{label}]"
            warn("different algorithms have this name, and are kept apart.", about=name)


class _Problem(NamedTuple):
    dimension: int
    settings: ScenarioSettings
    code: CodeRecord | None


class _Algorithm(NamedTuple):
    settings: AlgorithmSettings
    code: CodeRecord | None


def _problem_of(series: Series, origin: Origin) -> _Problem:
    return _Problem(series.dimension, origin.scenario, origin.codes[1])


def _algorithm_of(origin: Origin) -> _Algorithm:
    return _Algorithm(origin.algorithm, origin.codes[0])


def _are_one_problem(first: _Problem, second: _Problem) -> bool:
    is_alike = first.dimension != second.dimension or are_alike(first.settings, second.settings)
    return is_alike and are_one_code(first.code, second.code)


def _are_one_algorithm(first: _Algorithm, second: _Algorithm) -> bool:
    is_alike = are_one_algorithm(first.settings, second.settings)
    return is_alike and are_one_code(first.code, second.code)


def _labelled(
    parts: list[SourceFile],
    describe: Callable[[Series, Origin], T],
    are_same: Callable[[T, T], bool],
) -> list[tuple[SourceFile, str]]:
    """If the files are not all the same, label each with the first source that has such files."""
    kinds: dict[str, list[T]] = {}
    labelled = []
    for part in parts:
        if part.origin:
            own = describe(part.series, part.origin)
            alike = (label for label in kinds if all(are_same(each, own) for each in kinds[label]))
            fresh = f"{part.source} {len(kinds) + 1}" if part.source in kinds else part.source
            label = next(alike, fresh)
            if own not in kinds.setdefault(label, []):
                kinds[label].append(own)
            labelled.append((part, label))
    return labelled if len(kinds) > 1 else []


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


def _keys(part: SourceFile) -> Sequence[Hashable]:
    known = part.origin and len(part.origin.keys) == len(part.series.runs)
    return part.origin.keys if part.origin and known else ()


def _copies(part: SourceFile, other: SourceFile) -> dict[Run, Run]:
    """Give the runs of `part` that `other` has too, each with its copy there.

    Go by seed, instance and number where both files have them, and else by the lines.
    """
    if _keys(part) and _keys(other):
        theirs = dict(zip(_keys(other), other.series.runs, strict=True))
        pairs = zip(part.series.runs, _keys(part), strict=True)
        return {run: theirs[key] for run, key in pairs if key in theirs}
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
