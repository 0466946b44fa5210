"""Decides whether two things are the same experiment, for folders, zips, reports and tunings.

Users' code is compared by `difference` in user_code/record.py.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.private import without_texts
from iohnsbm.results.records import (
    PARTS,
    AlgorithmSettings,
    FolderSettings,
    Limits,
    ProblemSettings,
    Record,
    entries,
)
from iohnsbm.support.checks import plain
from iohnsbm.support.console import switch
from iohnsbm.support.errors import InputError
from iohnsbm.user_code.record import CodeRecord, difference

SettingsGroup = (
    AlgorithmSettings
    | ScenarioSettings
    | FolderSettings
    | ProblemSettings
    | Limits
    | CodeRecord
    | dict[str, Any]
)
_OF_WHOLE_FOLDER = ("folder", "id")  # the scopes of the seed, the versions and the function ids
THIS_COMMAND, _OF_SWEEP = "this command", "the code of "
_CODE, _BUILT_IN = "code", CodeRecord()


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
    if isinstance(first, CodeRecord) and isinstance(second, CodeRecord):
        if _BUILT_IN in (first, second):  # code that cannot be compared may be a class of ioh's
            reason = "" if first.is_older and second.is_older else "one of the two is built in"
        else:
            reason = difference(first, second)
        if reason:
            yield Difference(_CODE, reason, reason)
        return
    one, other = (group if isinstance(group, dict) else entries(group) for group in (first, second))
    for name in one | other:
        old, new = one.get(name), other.get(name)
        if old != new and repr(old) != repr(new):  # NaN does not equal itself
            yield Difference(name, old, new)


def are_alike(first: SettingsGroup, second: SettingsGroup) -> bool:
    return not any(differences(first, second))


def are_one_algorithm(first: AlgorithmSettings, second: AlgorithmSettings) -> bool:
    """Their runs may be pooled in a report, whatever each has logged. A zip has texts as hashes."""
    return are_alike(without_texts(first), without_texts(second.logging_as(first)))


def are_one_code(first: CodeRecord | None, second: CodeRecord | None) -> bool:
    return first == second or not any(differences(first or _BUILT_IN, second or _BUILT_IN))


def read_the_same(first: CodeRecord | None, second: CodeRecord | None) -> bool:
    """Tell that of two folders' algorithms. Problems are compared by their values instead."""
    if not (first and second) or first.is_older or second.is_older:
        return True
    one, other = ({code.data[name] for name in code.data_read} for code in (first, second))
    return one == other


def _of_problems(first: ScenarioSettings, second: ScenarioSettings) -> Iterator[Difference]:
    if first.w_model != second.w_model:
        yield Difference("its W-model parameters", first.w_model, second.w_model, True)
    if first.penalised != second.penalised:
        one, other = ("left out" if each.penalised else "logged" for each in (first, second))
        yield Difference("the soft constraint's penalty", one, other)
    for name, value in first.arguments.items():
        if second.arguments.get(name, value) != value:
            yield Difference(f"the argument {name}", value, second.arguments[name])
    if instances := disagreeing(first, second):
        one, other = (str(each.values[instances[0]])[:12] for each in (first, second))
        yield Difference("its values on fixed points", one, other, True)


def disagreeing(first: ScenarioSettings, second: ScenarioSettings) -> list[str]:
    """Give the instances whose values differ, on the points that both have."""
    found = []
    for instance in first.values.keys() & second.values.keys():
        hashes = str(first.values[instance]), str(second.values[instance])
        shorter, longer = sorted(hashes, key=len)
        if not longer.startswith(shorter):
            found.append(instance)
    return sorted(found)


class Conflict(NamedTuple):
    """Two records whose settings differ, where they must not."""

    scope: str  # "folder", "code", "algorithm", "problem", "id", "scenario" or "cell"
    owner: str  # the one that the setting belongs to
    difference: Difference
    origins: tuple[str, str]

    @property
    def is_replaceable(self) -> bool:
        """New runs of some cells would end it."""
        return self.scope not in _OF_WHOLE_FOLDER

    def __str__(self) -> str:
        (name, first, second, is_hash), (old, new) = self.difference, self.origins
        if self.scope == _CODE:
            where = f"throughout {old}" if old == new else f"in {new} as in {old}"
            return f"{self.owner} is not the same {where}: {first}"
        if is_hash:
            return f"{self.owner} is another problem in {new} than in {old}: {name} changed"
        first, second = ("none" if value is None else plain(value) for value in (first, second))
        return f"for {self.owner}, {name} is {first} in {old} but {second} in {new}"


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
                # What a folder already holds is no reason to refuse its other runs.
                is_of_one_folder = first_origin == origin and origin != THIS_COMMAND
                is_settled = key[0] == _CODE and is_of_one_folder
                if other != group and not is_settled:
                    for each in differences(other, group):
                        yield Conflict(*key, each, (first_origin, origin))


def _groups(record: Record) -> dict[tuple[str, str], SettingsGroup]:
    scenario, settings = f"{record.problem}, n = {record.dimension}", record.settings
    codes: dict[tuple[str, str], SettingsGroup] = {}
    for part in PARTS:
        code = record.code(part)
        codes[_CODE, f"the {part} {record.name(part)}"] = code or _BUILT_IN
        if code and record.family(part):  # the settings of a sweep have one version
            codes[_CODE, f"{_OF_SWEEP}{code.name}"] = code.of_any_setting()
    return {
        ("folder", "the experiment"): settings.folder,
        **codes,
        ("algorithm", record.algorithm): settings.algorithm,
        ("problem", record.problem): settings.problem,
        ("id", f"function id {settings.problem.function_id}"): {"problem": record.problem},
        ("scenario", scenario): settings.scenario,
        ("cell", f"{record.algorithm} on {scenario}"): settings.cell,
    }


def unlike(stored: Iterable[Record], wanted: Iterable[Record]) -> list[Record]:
    """Give the stored records that cannot stay in one folder with the wanted ones."""
    seen = _Seen(wanted)
    return [record for record in stored if any(seen.conflicts(THIS_COMMAND, record))]


def outdated(stored: list[Record], wanted: list[Record]) -> list[Record]:
    """Give the stored cells whose settings differ in what `--replace` can change."""
    seen = _Seen(wanted, without=_OF_WHOLE_FOLDER)  # each may still have a seed of its own
    return [old for old in stored if any(seen.conflicts(THIS_COMMAND, old))]


def edits(folder: str, stored: list[Record], wanted: list[Record]) -> list[str]:
    """Say in what the stored cells' algorithms and problems differ from the wanted ones."""
    seen = _Seen(stored, folder)
    found: dict[str, str] = {}
    for record in wanted:
        for conflict in seen.conflicts(THIS_COMMAND, record):
            if conflict.is_replaceable and conflict.scope != "cell":
                found.setdefault(repr(conflict.difference), str(conflict))
    return list(found.values())


def differ_only_in_budget(old: Record, new: Record) -> bool:
    same_budget = replace(old.settings.cell, budget=new.settings.cell.budget)
    return not outdated([replace(old, settings=replace(old.settings, cell=same_budget))], [new])


def refusal(cause: object, is_code: bool = False, can_vouch: bool = False) -> InputError:
    """Say how to go on in a folder whose runs are unlike a command's."""
    ways = [f"add {switch('replace')} to do those runs again (the old ones are saved)"]
    if str(cause).startswith(_OF_SWEEP):
        ways.append("give the new version's class or function another name")
        ways.append(f"vouch for all its settings with {switch('same_code')} if no default changed")
    else:
        ways.append("give the new version another name=" if is_code else "use another folder")
        ways += [f"add {switch('same_code')} if this changes no run"] if can_vouch else []
    return InputError(f"unlike runs cannot be mixed: {cause}; {', or '.join(ways)}")


def check_alike(
    records: Iterable[tuple[str, Record]], ignore: Iterable[str] = (), can_replace: bool = False
) -> None:
    """Refuse unlike settings under one name. Each record comes with where it is from."""
    seen = _Seen()
    for origin, record in records:
        for conflict in seen.conflicts(origin, record):
            if conflict.difference.name in ignore:
                continue
            if can_replace and conflict.is_replaceable and len(set(conflict.origins)) > 1:
                is_code = conflict.scope == _CODE
                raise refusal(conflict, is_code or conflict.difference.is_hash, can_vouch=is_code)
            advice = "use the same, or keep them in separate folders"
            raise InputError(f"unlike runs cannot be mixed: {conflict}; {advice}")
        seen.add(origin, record)
