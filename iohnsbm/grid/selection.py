"""Picks algorithms, problems and dimensions out of stored data, by name or as `run` takes them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple

from iohnsbm import arguments, checks
from iohnsbm.errors import InputError
from iohnsbm.grid.algorithms import solvers_from
from iohnsbm.grid.problems import WITH_PARAMETERS, sources_from
from iohnsbm.inputs import Algorithms, Numbers, Problems
from iohnsbm.solvers.solver import Solver
from iohnsbm.user_code import references
from iohnsbm.user_code.fingerprint import is_library


class Labels(NamedTuple):
    """What some stored runs can be selected by."""

    algorithm: str
    key: str  # a built-in's key, or the name of a user's class; "" if the data do not say
    function_id: int
    problem: str
    dimension: int
    algorithm_source: str = ""  # a key or `file.py:Name`; "" if the data do not say
    problem_source: str = ""


@dataclass(frozen=True)
class Selection:
    algorithm: Algorithms | None = None
    problem: Problems | None = None
    dimension: Numbers | None = None

    def __bool__(self) -> bool:
        return any(given is not None for given in vars(self).values())

    def among(self, stored: Sequence[Labels]) -> set[Labels]:
        """A choice that selects nothing is refused, as it is likely misspelt."""
        kept = set(stored)
        if self.algorithm is not None:
            kept &= _picked(stored, "algorithm", self.algorithm, _by_algorithm)
        if self.problem is not None:
            kept &= _picked(stored, "problem", self.problem, _by_problem)
        if self.dimension is not None:
            kept &= _picked(stored, "dimension", self.dimension, _by_dimension)
        if not kept:
            raise InputError("no runs have that algorithm, problem and dimension at once")
        return kept


def _picked(
    stored: Sequence[Labels],
    kind: str,
    given: object,
    picks: Callable[[Sequence[Labels], Any], list[Labels]],
) -> set[Labels]:
    known = list(map(str, sorted({getattr(each, kind) for each in stored})))
    found: set[Labels] = set()
    for whole in arguments.listed(kind, given):
        for each in [whole] if whole in known else arguments.separated(kind, whole):
            if not (picked := picks(stored, each)):
                raise InputError(f"in these data, {checks.unknown(kind, each, known)}")
            found.update(picked)
    return found


def _by_algorithm(stored: Sequence[Labels], given: Any) -> list[Labels]:
    """Take a name; or a key or `rules.py:Mine` for all its settings; or a text with settings."""
    text = str(given)
    if isinstance(given, str | Solver):
        exact = [each for each in stored if each.algorithm == text]
        loose = [each for each in stored if text.lower() in (each.algorithm.lower(), each.key)]
        if exact or loose:
            return exact or loose
    own_name = getattr(given, "__name__", "")
    head, settings = arguments.split_spec(text)
    if isinstance(given, str) and references.is_reference(head) and not settings:
        own_name = re.split("[:.]", head)[-1]  # which needs no import, as the file may be gone
    named = re.compile(rf"(\(1[+,]\w+\) )?{re.escape(own_name)}( \w+=.*)?")
    found = [
        each
        for each in stored
        if own_name in (each.key, each.algorithm_source.rpartition(":")[2])
        or named.fullmatch(each.algorithm)
    ]
    if own_name and (found := _from_its_file(found, "algorithm_source", given)):
        return found
    with suppress(InputError):
        names = set(map(str, solvers_from(given)))
        found = [each for each in stored if each.algorithm in names]
        return _from_its_file(found, "algorithm_source", given)
    return []


def _from_its_file(found: list[Labels], source: str, given: Any) -> list[Labels]:
    """If users' code is given, drop the runs that are known to come from another file."""
    if isinstance(given, str):
        reference = arguments.split_spec(given)[0]
    else:
        is_users = isinstance(given, type | FunctionType) and not is_library(given)
        reference = references.reference_to(given) if is_users else ""
    if not references.is_reference(reference):
        return found
    kept = references.from_file_of(reference, {getattr(each, source) for each in found})
    return [each for each in found if getattr(each, source) in kept]


def _by_problem(stored: Sequence[Labels], given: Any) -> list[Labels]:
    texts = {str(given), *map(str, arguments.expanded("problem", given))}
    found = [e for e in stored if any(names_problem(t, e.function_id, e.problem) for t in texts)]
    head = arguments.split_spec(str(given))[0]
    if found or not (
        callable(given) or head.lower() in WITH_PARAMETERS or references.is_reference(head)
    ):
        return found
    names = set()
    with suppress(InputError):
        for source in sources_from(given):
            for n in {each.dimension for each in stored}:
                with suppress(InputError):  # that dimension is another problem's
                    names.add(source.make(n, 1)[1].name)
    return _from_its_file([e for e in stored if e.problem in names], "problem_source", given)


def _by_dimension(stored: Sequence[Labels], given: Any) -> list[Labels]:
    wanted = arguments.whole_numbers("dimension", given, checks.MAX_BUDGET)
    return [each for each in stored if each.dimension in wanted]


def names_problem(text: str, function_id: int, function_name: str) -> bool:
    number = re.fullmatch(r"[fF]?([0-9]{1,18})", text)
    is_id = number is not None and int(number[1]) == function_id
    return is_id or text.casefold() == function_name.casefold()
