"""Picks algorithms, problems, dimensions and instances out of stored data.

They go by name, or as `run` takes them. Every command that selects comes here.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from types import FunctionType
from typing import Any, NamedTuple

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.solver import Solver
from iohnsbm.iohprofiler.cut import NAME_SUFFIX
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.private import hash_of_name, hashed
from iohnsbm.results.records import Record
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.specs.problems import Source, sources_from
from iohnsbm.support import arguments, checks
from iohnsbm.support.checks import MAX_BUDGET
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, Problems
from iohnsbm.support.introspection import is_library
from iohnsbm.support.warning import warn
from iohnsbm.user_code import places, references


class Labels(NamedTuple):
    """What some stored runs can be selected by."""

    algorithm: str
    key: str  # a built-in's key, or the name of a user's class; "" if the data do not say
    function_id: int
    problem: str
    dimension: int
    algorithm_source: str = ""  # a key or `file.py:Name`; "" if the data do not say
    problem_source: str = ""
    instance: int = 1  # any on which there are runs


def labels_of(ledger: Ledger, record: Record) -> Labels:
    key, function_id = record.settings.algorithm.rule, record.settings.problem.function_id
    scenario = function_id, record.problem, record.dimension
    instance = min(ledger.asked(record.id), default=1)
    return Labels(record.algorithm, key, *scenario, *record.sources(ledger.folder), instance)


@dataclass(frozen=True)
class Selection:
    algorithm: Algorithms | None = None
    problem: Problems | None = None
    dimension: Numbers | None = None
    instance: Numbers | None = None  # which selects within a cell; see `instances`

    def __bool__(self) -> bool:
        return any(given is not None for given in vars(self).values())

    def with_algorithm(self, other: Any) -> "Selection":
        if self.algorithm is None:
            return self
        is_one = isinstance(self.algorithm, Mapping)
        chosen = [self.algorithm] if is_one else arguments.listed("algorithm", self.algorithm)
        return replace(self, algorithm=[*chosen, other])

    def among(self, stored: Sequence[Labels]) -> set[Labels]:
        """A choice that selects nothing is refused, as it is likely misspelt."""
        algorithms, problems = self.algorithms(stored), self.problems(stored)
        dimensions = _numbers("dimension", self.dimension, {each.dimension for each in stored})
        named = (each for each in stored if each.algorithm in algorithms)
        kept = {each for each in named if each.problem in problems and each.dimension in dimensions}
        if not kept:
            raise InputError("no runs have that algorithm, problem and dimension at once")
        return kept

    def instances(self, stored: set[int]) -> set[int]:
        return _numbers("instance", self.instance, stored)

    def algorithms(self, stored: Sequence[Labels]) -> set[str]:
        """Give the stored names. A key or `rules.py:Mine` stands for all its settings."""
        known = [each.algorithm for each in stored]
        return _names("algorithm", self.algorithm, known, partial(_algorithms_meant, stored=stored))

    def problems(self, stored: Sequence[Labels]) -> set[str]:
        known = [each.problem for each in stored]
        return _names("problem", self.problem, known, partial(_problems_meant, stored=stored))

    def solvers(self, stored: Sequence[Labels]) -> dict[str, Solver | None]:
        """Read the algorithms as `run` does, whether they are stored or not. A name gives None."""
        known = list(dict.fromkeys(each.algorithm for each in stored))
        chosen: dict[str, Solver | None] = {}
        for given in _each_of("algorithm", self.algorithm, known):
            if given in known:
                chosen.setdefault(given)
            else:
                chosen |= {str(solver): solver for solver in solvers_from(given)}
        return chosen

    def sources(self, stored: Sequence[Labels]) -> dict[str, Source | None]:
        """As `solvers`. A problem that is not stored gets a name that no stored one has."""
        known = list(dict.fromkeys(each.problem for each in stored))
        chosen: dict[str, Source | None] = {}
        for given in _each_of("problem", self.problem, known):
            if given in known:
                chosen.setdefault(given)
                continue
            for source in sources_from(given):
                names = _stored_names(source, stored) or [f"\nnew {len(chosen)}"]
                chosen |= dict.fromkeys(names, source)
        return chosen


ALL = Selection()


def _numbers(kind: str, wanted: Numbers | None, stored: set[int]) -> set[int]:
    """A number or range without runs gets a warning, or an error if all are such."""
    if wanted is None:
        return stored
    texts, least = arguments.separated(kind, wanted), 0 if kind == "instance" else 1
    ranges = [
        {checks.whole(kind, each, least, MAX_BUDGET) for each in arguments.expanded(kind, text)}
        for text in texts
    ]
    chosen = stored & set().union(*ranges)
    for text, numbers in zip(texts, ranges, strict=True):
        if chosen.isdisjoint(numbers):
            if not chosen:
                raise _unknown(kind, text, list(map(str, sorted(stored))))
            warn(f"these data have no runs {'on' if kind == 'instance' else 'in'} {kind} {text}")
    return chosen


def _each_of(kind: str, given: object, known: list[str]) -> Iterator[Any]:
    """None stands for all known names. One of those may have a comma in it."""
    if given is None:
        yield from known
        return
    for whole in [given] if isinstance(given, Mapping) else arguments.listed(kind, given):
        is_one = isinstance(whole, Mapping) or whole in known
        yield from [whole] if is_one else arguments.separated(kind, whole)


def _names(
    kind: str, choice: object, known: list[str], meant_by: Callable[[object], set[str]]
) -> set[str]:
    known = list(dict.fromkeys(known))
    chosen: set[str] = set()
    for given in _each_of(kind, choice, known):
        found = {given} if given in known else meant_by(given)
        if not found:
            raise _unknown(kind, given, known)
        chosen |= found
    return chosen


def _unknown(kind: str, given: object, known: list[str]) -> InputError:
    return InputError(f"in these data, {checks.unknown(kind, given, known)}")


def _algorithms_meant(given: object, stored: Sequence[Labels]) -> set[str]:
    if cut := {each.algorithm for each in stored if each.algorithm + NAME_SUFFIX == given}:
        return cut
    reference = _reference(given)
    stored = [each for each in stored if not _is_namesake(each.algorithm_source, reference)]
    if reference:
        name = references.split(reference)[1]
        has_settings = isinstance(given, str) and arguments.split_spec(given)[1]
        own = [] if has_settings else [each for each in stored if _is_of_class(each, name)]
    else:
        word = str(given).lower()  # others' data have no keys, but may have it as a name
        own = [each for each in stored if word == (each.key or each.algorithm.lower())]
    if own:
        return {each.algorithm for each in own}
    with suppress(InputError):
        meant = {hash_of_name(str(solver)) for solver in solvers_from(given)}
        return {each.algorithm for each in stored if hash_of_name(each.algorithm) in meant}
    return set()


def _is_of_class(labels: Labels, name: str) -> bool:
    """A zip or a `partial` does not say what the class or function is called."""
    own = references.split(labels.algorithm_source)[1]
    if own and own != references.UNNAMED:
        return own == name
    return hashed(labels.key) == hashed(name) or AlgorithmName.read(labels.algorithm).title == name


def _problems_meant(given: object, stored: Sequence[Labels]) -> set[str]:
    texts = [] if isinstance(given, Mapping) else map(str, arguments.expanded("problem", given))
    found = {
        each.problem
        for text in texts
        for each in stored
        if names_problem(text, each.function_id, each.problem)
    }
    if found:
        return found
    reference = _reference(given)
    stored = [each for each in stored if not _is_namesake(each.problem_source, reference)]
    with suppress(InputError):
        found = {name for source in sources_from(given) for name in _stored_names(source, stored)}
    return found


def _stored_names(source: Source, stored: Sequence[Labels]) -> list[str]:
    """Give the names under which the data hold a problem. A name may depend on the dimension."""
    made: dict[tuple[int, int], str] = {}
    for each in stored:
        if (scenario := (each.dimension, each.instance)) not in made:
            made[scenario] = ""
            # That dimension or instance may be another problem's.
            with suppress(InputError), source.in_use():
                made[scenario] = source.make(*scenario)[1].name
    own = (
        each.problem
        for each in stored
        if hash_of_name(each.problem) == hash_of_name(made[each.dimension, each.instance])
    )
    return list(dict.fromkeys(own))


def _reference(given: object) -> str:
    """Give the `file.py:Name` of users' code, and "" for anything else."""
    if isinstance(given, type | FunctionType) and not is_library(given):
        return references.reference_to(given)
    head = arguments.split_spec(given)[0] if isinstance(given, str) else ""
    return head if "." in head or ":" in head else ""


def _is_namesake(source: str, reference: str) -> bool:
    return bool(reference) and places.are_namesakes(source, reference)


def names_problem(text: str, function_id: int, function_name: str) -> bool:
    number = re.fullmatch(r"[fF]?([0-9]{1,18})", text)
    is_id = number is not None and int(number[1]) == function_id
    is_builtin = function_id < 1000  # which R's logger spells with underscores
    spellings = {text.casefold(), text.casefold().replace("_", "") if is_builtin else ""} - {""}
    return is_id or function_name.casefold() in spellings
