"""Decides which files hold the same algorithm and problem, and counts no run twice."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.sources import Part
from iohnsbm.store.likeness import differences
from iohnsbm.store.origin import Origin

_PROOF = 10  # logged lines; fewer can well be equal by chance


def settle_problems(parts: list[Part], notes: list[str]) -> None:
    """Give all files of one problem the same id, name and direction."""
    every = [part.series for part in parts]
    _direct_problems(every)
    _name_problems(every)
    _number_problems(every, notes)


def _direct_problems(parts: list[Series]) -> None:
    """Where values never move, the older format does not show which way is better."""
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
            notes.append(f"{name}, with the ids {every}: it is taken to be one problem.")
            for part in parts:
                if part.function_name == name:
                    part.function_id = every[0]


def keep_unlike_apart(parts: list[Part], notes: list[str]) -> None:
    """Where our records show that one name stands for different things, add the source to it."""
    problems, algorithms = defaultdict(list), defaultdict(list)
    for part in parts:
        problems[part.series.function_name, part.series.dimension].append(part)
        algorithms[part.series.algorithm].append(part)
    for (name, _), named in problems.items():
        for part, label in _labelled(named, lambda origin: origin.scenario):
            part.series.function_name = f"{name} [{label}]"
            notes.append(f"{name}: different problems have this name, and are kept apart.")
    for name, named in algorithms.items():
        for part, label in _labelled(
            named, lambda o: replace(o.algorithm, log_parameters=False, columns="")
        ):
            part.series.algorithm = f"{name} [{label}]"
            notes.append(f"{name}: different algorithms have this name, and are kept apart.")


def _labelled(parts: list[Part], settings_of: Callable[[Origin], Any]) -> list[tuple[Part, str]]:
    """Give nothing if all are alike. Else label each with the first source of its kind."""
    kinds: dict[str, Any] = {}
    labelled = []
    for part in parts:
        if part.origin:
            settings = settings_of(part.origin)
            alike = (label for label in kinds if not any(differences(kinds[label], settings)))
            fresh = f"{part.source} {len(kinds) + 1}" if part.source in kinds else part.source
            label = next(alike, fresh)
            kinds.setdefault(label, settings)
            labelled.append((part, label))
    return labelled if len(kinds) > 1 else []


def joined(parts: list[Part], notes: list[str]) -> Series:
    """Pool the files of one algorithm. Where one repeats another's runs, prefer whole data."""
    earlier: list[Part] = []
    used: list[tuple[Series, list[Run]]] = []
    for part in sorted(parts, key=lambda part: part.series.cut):
        runs, file = part.series.runs, part.series.runs[0].file
        repeated: set[Run] = set()
        for other in earlier:
            repeated |= _repeated(part, other, notes)
        if repeated:
            notes.append(f"{file}: some of its runs are in another file too, and are counted once.")
        if fresh := [run for run in runs if run not in repeated]:
            used.append((part.series, fresh))
        earlier.append(part)
    first = parts[0].series
    if len(used) > 1:
        notes.append(
            f"{first.algorithm}: runs of this name come from several files, and are pooled."
        )
    kept = [series.kept_targets for series, _ in used if series.cut]
    return replace(
        first,
        cut=bool(kept),
        kept_targets=frozenset.intersection(*kept) if kept else frozenset(),
        runs=[run for _, runs in used for run in runs],
        ten_decimals=any(series.ten_decimals for series, _ in used),
    )


def _keys(part: Part) -> Sequence[Hashable]:
    known = part.origin and len(part.origin.keys) == len(part.series.runs)
    return part.origin.keys if part.origin and known else ()


def _repeated(part: Part, other: Part, notes: list[str]) -> set[Run]:
    """Go by seed, instance and number where both have them, and else by the lines."""
    if _keys(part) and _keys(other):
        theirs = set(_keys(other))
        return {
            run for run, key in zip(part.series.runs, _keys(part), strict=True) if key in theirs
        }
    cut = part.series.cut or other.series.cut
    repeated, doubtful = set(), set()
    for instance in {run.listed.instance for run in part.series.runs}:
        runs, others = (
            [run for run in each.series.runs if run.listed.instance == instance]
            for each in (part, other)
        )
        ours, before = ([_signature(run, cut) for run in each] for each in (runs, others))
        counts = Counter(ours), Counter(before)
        common = counts[0] & counts[1]
        matches = [run for run, mark in zip(runs, ours, strict=True) if mark in common]
        repeated |= {run for run in matches if len(run.times) >= _PROOF}
        if all(a == b for a, b in zip(ours, before, strict=False)):
            doubtful |= set(runs[: len(others)])
        elif common in counts and all(each[mark] == 1 for mark in common for each in counts):
            doubtful |= set(matches)
    if sum(len(run.times) for run in doubtful) >= _PROOF:
        return repeated | doubtful
    if doubtful:
        notes.append(
            f"{part.series.runs[0].file}: some of its runs equal runs in another file. They are "
            "so short that this may be chance, and both count."
        )
    return repeated


def _signature(run: Run, cut: bool) -> Hashable:
    rows = [0, -1] if cut else slice(None)
    return run.listed, run.times[rows].tobytes(), run.values[rows].tobytes()
