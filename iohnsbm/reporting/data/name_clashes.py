"""Keeps different algorithms, or different problems, apart if they have the same name."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple, TypeVar

from iohnsbm.core.name import AlgorithmName
from iohnsbm.iohprofiler.model import Series
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.reporting.data.duplicates import copied
from iohnsbm.reporting.data.sources import SourceFile
from iohnsbm.results.compatibility import are_alike, are_one_algorithm, are_one_code, read_the_same
from iohnsbm.results.origin import Origin
from iohnsbm.results.private import without_texts
from iohnsbm.results.records import PARTS, AlgorithmSettings, Part
from iohnsbm.support.errors import InputError
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.warning import warn
from iohnsbm.user_code.record import OLDER, CodeRecord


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
        codes = self.code, other.code
        return is_alike and are_one_code(*codes) and read_the_same(*codes)


T = TypeVar("T", _Problem, _Algorithm)


def keep_unlike_apart(parts: list[SourceFile]) -> None:
    """Where our records show that one name stands for different things, add the source to it."""
    problems, algorithms, settings = defaultdict(list), defaultdict(list), defaultdict(list)
    for part in parts:
        problems[part.series.function_name].append(part)
        algorithms[part.series.algorithm].append(part)
        if part.origin:
            settings[repr(without_texts(part.origin.algorithm))].append(part)
    for alike in settings.values():
        _check_have_one_name(alike)
    for name, named in problems.items():
        if labels := _labelled(named, _Problem):
            warn(_why_apart(named, "problem"), about=name)
        for part, label in labels.items():
            part.series.function_name = f"{name} [{label}]"
    alone: list[SourceFile] = []
    for name, named in algorithms.items():
        if labels := _labelled(named, _Algorithm):
            warn(_why_apart(named, "algorithm"), about=name)
        else:
            alone += named
        for part, label in labels.items():
            part.series.algorithm = f"{name} [{label}]"
    _check_sweeps(alone)


def _check_have_one_name(parts: list[SourceFile]) -> None:
    """Take files with the same settings, whose code may have been vouched for in between.

    A zip with a prefix, or from before a `rename`, has its folder's runs under another name.
    """
    named = defaultdict(list)
    for part in parts:
        named[part.source, part.series.algorithm].append(part)
    for (source, name), (other_source, other) in combinations(named, 2):
        are_in_one = (source, other) in named or (other_source, name) in named
        if not are_in_one and copied(named[source, name], named[other_source, other]):
            raise InputError(
                f"{name} in {source} has the same runs as {other} in {other_source}, which would "
                "count twice; take them from only one"
            )


def _why_apart(parts: list[SourceFile], kind: Part) -> str:
    codes = (part.origin.codes[PARTS.index(kind)] for part in parts if part.origin)
    if len({code.is_older for code in codes if code}) > 1:
        return f"{OLDER}, so its older and newer runs are kept apart."
    return f"different {kind}s have this name, and are kept apart."


def _check_sweeps(parts: list[SourceFile]) -> None:
    """An edit between two folders would pass for the effect of a parameter."""
    versions: dict[str, dict[str, set[str]]] = defaultdict(dict)  # by title and source
    for part in parts:
        if not part.origin or part.origin.algorithm.rule in SOLVERS:
            continue
        code = part.origin.codes[0]
        if code and (code.is_in_files or code.is_older):
            by_source = versions[AlgorithmName.read(part.series.algorithm).title]
            by_source.setdefault(part.source, set()).add(code.version)
    for title, by_source in versions.items():
        for first, second in combinations(by_source, 2):
            if by_source[first].isdisjoint(by_source[second]):
                raise InputError(
                    f"the code of {title} is not the same in {second} as in {first}; give one "
                    "version another name with `iohnsbm rename`, or select one"
                )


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
    for first, second in combinations(groups, 2):
        if _differ_only_in_code(groups[first][0], groups[second][0]):
            _check_differ(first, second, labels)
    return labels if len(groups) > 1 else {}


def _differ_only_in_code(first: T, second: T) -> bool:
    if not (first.code and second.code and first.is_same(second._replace(code=first.code))):
        return False
    is_older = first.code.is_older or second.code.is_older
    return is_older or first.code.arguments == second.code.arguments


def _check_differ(first: str, second: str, labels: dict[SourceFile, str]) -> None:
    """A zip from before an edit with `--same-code` has the same runs under another record."""
    own, others = ([part for part in labels if labels[part] == each] for each in (first, second))
    if series := copied(own, others, by_name=True):
        algorithm, problem = series.algorithm, series.function_name
        raise InputError(
            f"{first} has runs of {algorithm} on {problem} that are in {second} too, under "
            "another record of their code, and would count twice; take them from only one"
        )
