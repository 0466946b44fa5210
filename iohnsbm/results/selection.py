"""Picks algorithms, problems, dimensions and instances out of stored data.

They go by name, or as `run` takes them. Every command that selects comes here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any, NamedTuple

from iohnsbm.core.name import AlgorithmName
from iohnsbm.core.solver import Solver, configuration_of
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import Record
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.specs.problems import WITH_PARAMETERS, Source, sources_from
from iohnsbm.support import arguments, checks
from iohnsbm.support.checks import MAX_BUDGET
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, Problems
from iohnsbm.support.introspection import is_library
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.warning import warn
from iohnsbm.user_code import places, references
from iohnsbm.user_code.program import using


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
        return self.of(stored, self.algorithms(stored), self.problems(stored))

    def of(
        self,
        stored: Sequence[Labels],
        algorithms: Mapping[str, object],
        problems: Mapping[str, object],
    ) -> set[Labels]:
        """Give the runs of some algorithms and problems, in the chosen dimensions."""
        dimensions = _numbers("dimension", self.dimension, {each.dimension for each in stored})
        named = (each for each in stored if each.algorithm in algorithms)
        kept = {each for each in named if each.problem in problems and each.dimension in dimensions}
        if not kept:
            raise InputError("no runs have that algorithm, problem and dimension at once")
        return kept

    def instances(self, stored: set[int]) -> set[int]:
        return _numbers("instance", self.instance, stored)

    def algorithms(
        self, stored: Sequence[Labels], *, all_settings: bool = True, with_code: bool = False
    ) -> dict[str, Solver | None]:
        """Give the names of the chosen algorithms.

        Args:
            all_settings: A key, a class or `rules.py:Mine` stands for all of its stored settings.
                Otherwise it stands for its default, as in `run`, whether that is stored or not.
            with_code: Where the choice itself makes a solver of such a name, give that too.
        """
        known = list(dict.fromkeys(each.algorithm for each in stored))
        if self.algorithm is None:
            return dict.fromkeys(known)
        chosen: dict[str, Solver | None] = {}
        for given in _each_of("algorithm", self.algorithm, known):
            if isinstance(given, str) and given in known:
                chosen.setdefault(given)
            elif not all_settings:
                chosen |= _solvers(given)
            else:
                found = dict.fromkeys(each.algorithm for each in _stored_as(stored, given))
                with suppress(InputError):
                    made = _solvers(given) if with_code else {}
                    found |= {name: made[name] for name in found or known if name in made}
                if not found:
                    sources = sorted({each.algorithm_source for each in _by_class(stored, given)})
                    hint = f"; the runs of that name came from {', '.join(sources)}"
                    raise _unknown("algorithm", given, known, hint if any(sources) else "")
                chosen = found | chosen | {name: each for name, each in found.items() if each}
        return chosen

    def problems(
        self, stored: Sequence[Labels], *, may_be_new: bool = False, with_code: bool = False
    ) -> dict[str, Source | None]:
        """As `algorithms`. A problem that is not stored gets a name that no stored one has."""
        known = list(dict.fromkeys(each.problem for each in stored))
        if self.problem is None:
            return dict.fromkeys(known)
        chosen: dict[str, Source | None] = {}
        for given in _each_of("problem", self.problem, known):
            if isinstance(given, str) and given in known:
                chosen.setdefault(given)
            elif may_be_new:
                for source in sources_from(given):
                    names = _stored_names(source, stored) or [f"\nnew {len(chosen)}"]
                    chosen |= dict.fromkeys(names, source)
            elif found := _problems_named(stored, given) or _made(stored, given, with_code):
                chosen |= found
            else:
                raise _unknown("problem", given, known)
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
    """A stored name may have a comma in it."""
    for whole in [given] if isinstance(given, Mapping) else arguments.listed(kind, given):
        is_one = isinstance(whole, Mapping) or whole in known
        yield from [whole] if is_one else arguments.separated(kind, whole)


def _unknown(kind: str, given: object, known: list[str], hint: str = "") -> InputError:
    return InputError(f"in these data, {checks.unknown(kind, given, known)}{hint}")


def _solvers(given: object) -> dict[str, Solver]:
    return {str(solver): solver for solver in solvers_from(given)}


def _stored_as(stored: Sequence[Labels], given: object) -> list[Labels]:
    """Give the runs that one choice means. The first reading that finds any counts."""
    return (
        _by_label(stored, given)
        or _by_name_or_key(stored, given)
        or _from_its_file(_by_class(stored, given), given)
        or _by_settings(stored, given)
    )


def _by_label(stored: Sequence[Labels], given: object) -> list[Labels]:
    """Take a solver by its name, and a dictionary by its labels."""
    labels = given if isinstance(given, Mapping) else [str(given)]
    return [each for each in stored if each.algorithm in labels]


def _by_name_or_key(stored: Sequence[Labels], given: object) -> list[Labels]:
    text = str(given).lower()
    return [each for each in stored if text in (each.algorithm.lower(), each.key)]


def _by_class(stored: Sequence[Labels], given: Any) -> list[Labels]:
    """Take a class, a function or `rules.py:Mine`. This needs no import; the file may be gone."""
    name = getattr(given, "__name__", "")
    is_reference = isinstance(given, str) and references.is_reference(given)
    if is_reference and not arguments.split_spec(given)[1]:
        name = re.split("[:.]", given)[-1]

    def names_of(each: Labels) -> tuple[str, ...]:
        read = AlgorithmName.read(each.algorithm)
        title = read.title if read.parents in ("", "1") else ""
        return each.key, title, each.algorithm_source.rpartition(":")[2]

    return [each for each in stored if name and name in names_of(each)]


def _by_settings(stored: Sequence[Labels], given: object) -> list[Labels]:
    """Take a text such as `var:F=0.9/0.95` as `run` does. A file may hold a whole solver."""
    found = []
    with suppress(InputError):
        for name, solver in _solvers(given).items():
            named = [each for each in stored if each.algorithm == name]
            own, algorithm = _from_its_file(named, given), configuration_of(solver)
            if not (own or algorithm.is_callable or places.is_gone(_reference(given))):
                own = _from_its_file(named, type(algorithm.method))
            found += own
    return found


def _problems_named(stored: Sequence[Labels], given: object) -> dict[str, Source | None]:
    texts = {str(given), *map(str, arguments.expanded("problem", given))}
    named = (e for e in stored if any(names_problem(t, e.function_id, e.problem) for t in texts))
    return dict.fromkeys(each.problem for each in named if not isinstance(given, Mapping))


def _made(stored: Sequence[Labels], given: object, with_code: bool) -> dict[str, Source | None]:
    head = arguments.split_spec(given)[0] if isinstance(given, str) else ""
    is_factory = callable(given) or isinstance(given, Mapping) or references.is_reference(head)
    found: dict[str, Source | None] = {}
    if is_factory or head.lower() in WITH_PARAMETERS:
        candidates = stored if with_code else _from_its_file(stored, given, "problem")
        with suppress(InputError):
            for source in sources_from(given):
                found |= dict.fromkeys(_stored_names(source, candidates), source)
    return found


def _stored_names(source: Source, stored: Sequence[Labels]) -> list[str]:
    """Give the names under which the data hold a problem. A name may depend on the dimension."""
    made: dict[tuple[int, int], str] = {}
    for each in stored:
        if (scenario := (each.dimension, each.instance)) not in made:
            made[scenario] = ""
            # That dimension or instance may be another problem's.
            with suppress(InputError), using(source.programs):
                made[scenario] = source.make(*scenario)[1].name
    own = (each.problem for each in stored if made[each.dimension, each.instance] == each.problem)
    return list(dict.fromkeys(own))


def _from_its_file(found: Sequence[Labels], given: object, part: str = "algorithm") -> list[Labels]:
    """If users' code is given, drop the runs that are known to come from another file."""
    sources = [e.algorithm_source if part == "algorithm" else e.problem_source for e in found]
    kept, reference = set(sources), _reference(given)
    if found and references.is_reference(reference):
        kept = places.from_file_of(reference, kept)
    elif given in SOLVERS.values():  # such as `GA`, beside a user's function of that name
        kept = {source for source in kept if not references.is_reference(source)}
    return [each for each, source in zip(found, sources, strict=True) if source in kept]


def _reference(given: object) -> str:
    if isinstance(given, type | FunctionType) and not is_library(given):
        return references.reference_to(given)
    return arguments.split_spec(given)[0] if isinstance(given, str) else ""


def names_problem(text: str, function_id: int, function_name: str) -> bool:
    number = re.fullmatch(r"[fF]?([0-9]{1,18})", text)
    is_id = number is not None and int(number[1]) == function_id
    return is_id or text.casefold() == function_name.casefold()
