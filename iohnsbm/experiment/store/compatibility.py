"""Decides whether two things are the same experiment, for folders, zips, reports and tunings.

Other modules only gather the evidence: settings, fingerprints, and values of fixed points.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Any, NamedTuple

from iohnsbm.experiment.store.records import (
    FINGERPRINT_KEYS,
    LAMBDA_CHANGES,
    PARTS,
    AlgorithmSettings,
    FolderSettings,
    Limits,
    ProblemSettings,
    Record,
    entries,
)
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.checks import plain
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import defaults
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.user_code.kept import KeptCode
from iohnsbm.support.warning import warn

SettingsGroup = (
    AlgorithmSettings
    | ScenarioSettings
    | FolderSettings
    | ProblemSettings
    | Limits
    | dict[str, Any]
)
_OF_WHOLE_FOLDER = ("folder", "id")  # the scopes of the seed, the versions and the function ids
TWINS = "are one algorithm under two names, so with one seed they have the same runs"
REPLACE_ADVICE = (
    "add --replace to do those runs again (the old ones are saved), or use another folder"
)


class Difference(NamedTuple):
    name: str
    first: Any
    second: Any
    is_hash: bool = False  # so that the two values would tell a reader nothing


def differences(first: SettingsGroup, second: SettingsGroup) -> Iterator[Difference]:
    """Compare two groups of settings. What only one of them records is no difference."""
    if isinstance(first, ScenarioSettings) and isinstance(second, ScenarioSettings):
        yield from _of_problems(first, second)
        return
    if isinstance(first, AlgorithmSettings) and isinstance(second, AlgorithmSettings):
        details = fingerprints_differ(first.details, second.details)
        first, second = _completed(first, details), _completed(second, details)
    one, other = (group if isinstance(group, dict) else entries(group) for group in (first, second))
    for name in one | other:
        old, new = one.get(name), other.get(name)
        if old != new and repr(old) != repr(new):  # NaN does not equal itself
            yield Difference(name, old, new, name in FINGERPRINT_KEYS)


def are_alike(first: SettingsGroup, second: SettingsGroup) -> bool:
    return not any(differences(first, second))


def are_one_algorithm(first: AlgorithmSettings, second: AlgorithmSettings) -> bool:
    """Their runs may be pooled in a report, whatever each has logged."""
    return are_alike(first, second.logging_as(first))


def was_edited(old: ScenarioSettings, new: ScenarioSettings) -> bool:
    """A problem's code or data have changed, and not just Python's version."""
    return old.python == new.python and old.data != new.data


def fingerprints_differ(old: str, new: str) -> bool:
    """An empty one was not taken, and says nothing."""
    return bool(old and new) and old != new


def _completed(algorithm: AlgorithmSettings, details: bool) -> AlgorithmSettings:
    """A parameter that a built-in gained after the runs were stored counts as its default."""
    built_in = algorithm.rule in SOLVERS and not algorithm.coarse_fingerprint
    usual = defaults(SOLVERS[algorithm.rule].rule) if built_in else {}
    parameters = usual | algorithm.parameters
    kept = algorithm.details if details else ""
    return replace(algorithm, parameters=parameters, details=kept, has_lambda=False)


def _of_problems(first: ScenarioSettings, second: ScenarioSettings) -> Iterator[Difference]:
    if first.w_model != second.w_model:
        yield Difference("its W-model parameters", first.w_model, second.w_model, True)
    for name, value in first.arguments.items():
        if second.arguments.get(name, value) != value:
            yield Difference(f"the argument {name}", value, second.arguments[name])
    if instances := disagreeing(first, second):
        one, other = (str(each.values[instances[0]])[:12] for each in (first, second))
        yield Difference("its values on fixed points", one, other, True)
    # Noise hides an edit from the values, so then the code decides.
    is_noisy = first.noisy or second.noisy
    if is_noisy and first.python == second.python and first.code != second.code:
        yield Difference("the code", first.code, second.code, True)


def disagreeing(first: ScenarioSettings, second: ScenarioSettings) -> list[str]:
    """Give the instances whose values differ. A slow objective has had fewer points tried."""
    found = []
    for instance in first.values.keys() & second.values.keys():
        hashes = str(first.values[instance]), str(second.values[instance])
        shorter, longer = sorted(hashes, key=len)
        if not longer.startswith(shorter):
            found.append(instance)
    return sorted(found)


class Conflict(NamedTuple):
    """Two records whose settings differ, where they must not."""

    scope: str  # "folder", "algorithm", "problem", "id", "scenario" or "cell"
    subject: str  # the one that the setting belongs to
    difference: Difference
    origins: tuple[str, str]

    @property
    def is_replaceable(self) -> bool:
        """New runs of some cells would end it."""
        return self.scope not in _OF_WHOLE_FOLDER

    def __str__(self) -> str:
        (name, first, second, is_hash), (old, new) = self.difference, self.origins
        if is_hash and self.scope == "algorithm":
            return (
                f"the code of {self.subject} was edited, or Python's version changed, between "
                f"{old} and {new}"
            )
        if name == LAMBDA_CHANGES:
            return (
                f"{self.subject} changes λ, but the runs in {new if first else old} come from an "
                "earlier iohnsbm, which ignored that and kept λ fixed"
            )
        if is_hash:
            return f"{self.subject} is another problem in {new} than in {old}: {name} changed"
        first, second = ("none" if value is None else plain(value) for value in (first, second))
        return f"for {self.subject}, {name} is {first} in {old} but {second} in {new}"


class _Seen:
    """The distinct settings of some records, by what they belong to."""

    def __init__(
        self, records: Iterable[Record] = (), origin: str = "", without: tuple[str, ...] = ()
    ) -> None:
        self._without = without  # these scopes are not compared
        self._groups: dict[tuple[str, str], list[tuple[str, SettingsGroup]]] = defaultdict(list)
        for record in records:
            self.add(origin, record)

    def add(self, origin: str, record: Record) -> None:
        for key, group in _groups(record).items():
            is_compared = key[0] not in self._without
            if is_compared and all(group != other for _, other in self._groups[key]):
                self._groups[key].append((origin, group))

    def conflicts(self, origin: str, record: Record) -> Iterator[Conflict]:
        for key, group in _groups(record).items():
            for first_origin, other in self._groups[key]:
                if other != group:
                    for difference in differences(other, group):
                        yield Conflict(*key, difference, (first_origin, origin))


def _groups(record: Record) -> dict[tuple[str, str], SettingsGroup]:
    scenario, settings = f"{record.problem}, n = {record.dimension}", record.settings
    return {
        ("folder", "the experiment"): settings.folder,
        ("algorithm", record.algorithm): settings.algorithm,
        ("problem", record.problem): settings.problem,
        ("id", f"function id {settings.problem.function_id}"): {"problem": record.problem},
        ("scenario", scenario): settings.scenario,
        ("cell", f"{record.algorithm} on {scenario}"): settings.cell,
    }


def unlike(stored: Iterable[Record], wanted: Iterable[Record]) -> list[Record]:
    """Give the stored records that cannot stay in one folder with the wanted ones."""
    seen = _Seen(wanted)
    return [record for record in stored if any(seen.conflicts("", record))]


def outdated(stored: list[Record], wanted: list[Record]) -> list[Record]:
    """Give the stored cells whose settings differ in what `--replace` can change."""
    seen = _Seen(wanted, without=_OF_WHOLE_FOLDER)  # each may still have a seed of its own
    return [old for old in stored if any(seen.conflicts("", old))]


def edits(folder: str, stored: list[Record], wanted: list[Record]) -> Iterator[str]:
    """Say in what the stored cells' algorithms and problems differ from the wanted ones."""
    seen = _Seen(stored, folder)
    conflicts = (each for record in wanted for each in seen.conflicts("this command", record))
    return (str(each) for each in conflicts if each.is_replaceable and each.scope != "cell")


def is_same_call(old: Record, new: Record) -> bool:
    """Tell whether two cells got their problem from one factory, with the same arguments.

    One name may also stand for a file, or a closure, in each dimension.
    """
    first, second = old.settings.problem_code, new.settings.problem_code
    if first and second and first.is_saved and second.is_saved:
        return first.call == second.call
    one, other = old.settings.scenario, new.settings.scenario
    texts = {_without_place(each.settings.source.problem) for each in (old, new)}
    if len(texts) > 1 or one.arguments != other.arguments:
        return False
    is_in_files = bool(second and second.is_saved) and "<" not in min(texts)  # as in <unnamed>
    return is_in_files or one.code != other.code or one.data == other.data


def _without_place(source: str) -> str:
    head, settings = split_spec(source)
    return f"{head.rpartition(':')[2]}:{settings}"


def twins(records: list[Record]) -> Iterator[tuple[str, str]]:
    """Yield pairs of names that stand for one algorithm, and share a problem and dimension."""
    names: dict[str, dict[str, set[tuple[str, int]]]] = defaultdict(lambda: defaultdict(set))
    for record in records:
        one = record.settings.algorithm
        code = one.details or one.coarse_fingerprint
        # A callable object's settings are only in its details.
        if one.details or not one.coarse_fingerprint:
            parameters = sorted(one.parameters.items())
            identity = repr((one.rule, code, one.lambda_, one.comma, parameters))
            names[identity][record.algorithm].add((record.problem, record.dimension))
    for scenarios in names.values():
        for first, second in combinations(scenarios, 2):
            if scenarios[first] & scenarios[second]:
                yield first, second


def differ_only_in_budget(old: Record, new: Record) -> bool:
    same_budget = replace(old.settings.cell, budget=new.settings.cell.budget)
    return not outdated([replace(old, settings=replace(old.settings, cell=same_budget))], [new])


def refusal(cause: object, advice: str = REPLACE_ADVICE) -> InputError:
    return InputError(f"unlike runs cannot be mixed: {cause}; {advice}")


def check_alike(
    records: Iterable[tuple[str, Record]], ignore: Iterable[str] = (), can_replace: bool = False
) -> None:
    """Refuse unlike settings under one name. Each record comes with where it is from."""
    seen = _Seen()
    for origin, record in records:
        for conflict in seen.conflicts(origin, record):
            if conflict.difference.name not in ignore:
                advice = "use the same, or keep them in separate folders"
                if can_replace and conflict.is_replaceable and len(set(conflict.origins)) > 1:
                    advice = REPLACE_ADVICE
                    if conflict.scope == "algorithm" and conflict.difference.is_hash:
                        advice = f"give the new version another name=, {advice}"
                raise refusal(conflict, advice)
        seen.add(origin, record)


def warn_of_other_files(kept: Iterable[tuple[str, Record]]) -> None:
    """Take records, each with its folder. Only `run` could repeat runs to be sure."""
    first: dict[object, tuple[str, KeptCode | None]] = {}
    texts = []
    for (folder, record), part in product(kept, PARTS):
        name, code = record.name(part), record.code(part)
        there, theirs = first.setdefault((record.key[1:], name), (folder, code))
        if there != folder and code and theirs and (file := theirs.difference_to(code)):
            texts.append(f"{name} had another {file} in {folder} than in {there}")
    for text in dict.fromkeys(texts):
        warn(f"{text}, so their runs may be unlike; `iohnsbm replay` on each would show it")
