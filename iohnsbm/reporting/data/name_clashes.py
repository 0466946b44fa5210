"""Keeps different algorithms, or different problems, apart if they have the same name."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from iohnsbm.iohprofiler.model import Series
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.results.compatibility import are_alike, are_one_algorithm, are_one_code
from iohnsbm.results.origin import Origin
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.support.warning import warn
from iohnsbm.user_code.record import CodeRecord

T = TypeVar("T")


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
