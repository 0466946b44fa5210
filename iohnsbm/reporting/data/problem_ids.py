"""Decides which files hold the same problem, where loggers disagree or leave something out."""

from collections import defaultdict

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.problems.traits import pbo_optimum
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.support.warning import warn


def settle_problems(parts: list[SourceFile]) -> None:
    """Give all files of one problem the same id, name and direction."""
    every = [part.series for part in parts]
    _direct_problems(every)
    _spell_problems(every)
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


def _spell_problems(parts: list[Series]) -> None:
    """R's logger writes Ising_Ring for ioh's IsingRing. Values beyond the optimum show another."""
    names = {(part.function_id, part.function_name) for part in parts}
    spelt: dict[tuple[int, str], list[Series]] = defaultdict(list)
    for part in parts:
        if (part.function_id, part.function_name.replace("_", "")) in names:
            spelt[part.function_id, part.function_name].append(part)
    for (_, written), alike in spelt.items():
        name = written.replace("_", "")
        if name != written and not any(_is_beyond_optimum(part, name) for part in alike):
            for part in alike:
                part.function_name = name


def _is_beyond_optimum(series: Series, name: str) -> bool:
    optimum = pbo_optimum(name, series.dimension)
    return optimum is not None and any(run.best > optimum + 1e-4 for run in series.runs)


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
