"""Keeps different algorithms, or different problems, apart if they have the same name."""

from collections import defaultdict
from typing import NamedTuple, TypeVar

from iohnsbm.iohprofiler.model import Series
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.results.compatibility import are_alike, are_one_algorithm, are_one_code
from iohnsbm.results.origin import Origin
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.support.warning import warn
from iohnsbm.user_code.record import CodeRecord


class _Problem(NamedTuple):
    dimension: int
    settings: ScenarioSettings
    code: CodeRecord | None

    @classmethod
    def of(cls, series: Series, origin: Origin) -> "_Problem":
        return cls(series.dimension, origin.scenario, origin.codes[1])

    def is_same(self, other: "_Problem") -> bool:
        is_alike = self.dimension != other.dimension or are_alike(self.settings, other.settings)
        return is_alike and are_one_code(self.code, other.code)


class _Algorithm(NamedTuple):
    settings: AlgorithmSettings
    code: CodeRecord | None

    @classmethod
    def of(cls, _: Series, origin: Origin) -> "_Algorithm":
        return cls(origin.algorithm, origin.codes[0])

    def is_same(self, other: "_Algorithm") -> bool:
        is_alike = are_one_algorithm(self.settings, other.settings)
        return is_alike and are_one_code(self.code, other.code)


T = TypeVar("T", _Problem, _Algorithm)


def keep_unlike_apart(parts: list[SourceFile]) -> None:
    """Where our records show that one name stands for different things, add the source to it."""
    problems, algorithms = defaultdict(list), defaultdict(list)
    for part in parts:
        problems[part.series.function_name].append(part)
        algorithms[part.series.algorithm].append(part)
    for name, named in problems.items():
        for part, label in _labelled(named, _Problem).items():
            part.series.function_name = f"{name} [{label}]"
            warn("different problems have this name, and are kept apart.", about=name)
    for name, named in algorithms.items():
        for part, label in _labelled(named, _Algorithm).items():
            part.series.algorithm = f"{name} [{label}]"
            warn("different algorithms have this name, and are kept apart.", about=name)


def _labelled(parts: list[SourceFile], kind: type[T]) -> dict[SourceFile, str]:
    """If the files are not all the same, label each with the first source that has such files."""
    groups: dict[str, list[T]] = defaultdict(list)  # by label
    labels = {}
    for part in parts:
        if not part.origin:
            continue
        own = kind.of(part.series, part.origin)
        fitting = (label for label in groups if all(each.is_same(own) for each in groups[label]))
        new_label = f"{part.source} {len(groups) + 1}" if part.source in groups else part.source
        label = labels[part] = next(fitting, new_label)
        if own not in groups[label]:
            groups[label].append(own)
    return labels if len(groups) > 1 else {}
