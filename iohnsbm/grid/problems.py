"""Turns the `problem` argument into sources of ioh problems, which can be sent to workers."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import ioh

from iohnsbm import checks, parsing, user_code
from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.names import id_from
from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.problems.traits import Traits, traits_of

JUMPS = {"jump": (Jump, ("k",)), "concatenated-jump": (ConcatenatedJump, ("k", "blocks"))}
_QUADRATIC = {18: 100_000, 22: 100_000, 25: 100_000}  # limits where ioh's own cost grows with n²
_DIMENSION, _INSTANCE = ("dimension", "dim", "n", "n_variables", "d"), ("instance", "iid", "i")
GIVEN = _DIMENSION + _INSTANCE  # the arguments of a factory that the runner fills in


@dataclass(frozen=True)
class Source:
    text: str  # gives this source again, unless it is a factory that cannot be imported
    factory: Callable[..., Any]
    suite: str = ""  # "PBO", "GRAPH" or "jump", or empty for a user's own

    def make(self, n: int, instance: int) -> tuple[Any, Traits]:
        """Make a fresh problem, and check that it is the one that was asked for."""
        try:
            problem = self.factory(**_arguments(self.factory, n, instance))
            traits = traits_of(problem)
        except user_code.FAILURES as error:
            cause = user_code.explain(error)
            raise InputError(f"problem {self.text}, dimension {n}: {cause}") from error
        if traits.n != n and not (self.suite == "GRAPH" and n == 0):
            raise InputError(f"{traits.name} has dimension {traits.n}, not {n}")
        if traits.instance != instance:
            raise InputError(f"{traits.name} came as instance {traits.instance}, not {instance}")
        checks.label("a problem's name", traits.name)
        return problem, traits

    def problem(self, n: int, instance: int) -> Any:
        return self.make(n, instance)[0]


def _arguments(factory: Callable[..., Any], n: int, instance: int) -> dict[str, int]:
    """Go by name, since ioh itself has the two in both orders."""
    arguments: dict[str, int] = {}
    bound = getattr(factory, "keywords", {})
    for name, parameter in inspect.signature(factory).parameters.items():
        required = parameter.default is parameter.empty
        if name in GIVEN and name not in bound and (required or name not in "di"):
            arguments[name] = n if name in _DIMENSION else instance
        elif parameter.kind is parameter.VAR_KEYWORD and not arguments:
            arguments = {"dimension": n, "instance": instance}
        elif required and parameter.kind is not parameter.VAR_KEYWORD:
            raise InputError(f"a factory's arguments are `dimension` and `instance`, not `{name}`")
    return arguments


@cache
def catalog(suite: str) -> dict[int, str]:
    """Give ioh's "PBO" or "GRAPH" problems by id."""
    if suite == "PBO":
        return dict(ioh.problem.PBO.problems)
    try:
        return dict(ioh.problem.GraphProblem.problems)
    except RuntimeError:  # ioh's graph files are not installed
        return {}


def _from_ioh(suite: str, number: int, dimension: int, instance: int) -> Any:
    if dimension > _QUADRATIC.get(number, dimension):
        raise InputError(f"the dimension must be at most {_QUADRATIC[number]:,}")
    if number in (21, 23) and math.isqrt(dimension) ** 2 != dimension:
        raise InputError("the dimension must be a perfect square, such as 16 or 100")
    if number == 18 and dimension < 2:
        raise InputError("the dimension must be at least 2")
    return ioh.get_problem(number, instance, dimension or 1, ioh.ProblemClass[suite])


def sources_from(problems: Any) -> list[Source]:
    return [source for named in parsing.expanded("problem", problems) for source in _expand(named)]


def _expand(problem: Any) -> list[Source]:
    if hasattr(problem, "meta_data") and not isinstance(problem, type):
        raise InputError("ioh problems cannot be sent to workers; pass a function that makes one")
    if callable(problem):
        return [Source(user_code.reference_to(problem), problem)]
    head, settings = parsing.split_spec(str(problem))
    word = _squeezed(head)
    for key, (kind, known) in JUMPS.items():
        if word == _squeezed(key):
            options: list[dict[str, Any]] = parsing.sweep(settings, known)
            return [
                Source(f"{key}:{_joined(option)}".rstrip(":"), partial(kind, **option), "jump")
                for option in options
            ]
    if settings:
        raise InputError(f"only {' and '.join(JUMPS)} take parameters, and {head!r} does not")
    for suite in ("PBO", "GRAPH"):
        for number, name in catalog(suite).items():
            if word in (name.lower(), str(number), f"f{number}"):
                return [Source(name, partial(_from_ioh, suite, number), suite)]
    if user_code.is_reference(head):
        return _expand(user_code.load(head))
    raise checks.unknown(
        "problem", head, [*catalog("PBO").values(), *JUMPS, *catalog("GRAPH").values()]
    )


def _squeezed(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower()) if name[:1].isalpha() else name


def _joined(settings: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in settings.items())


def function_id(problem: Any) -> int:
    """Keep a fixed id. Where ioh counts up from 10,000 or uses one twice, hash the name."""
    meta = problem.meta_data
    fixed = meta.problem_id < 10_000 or isinstance(problem, ConcatenatedJump)
    if fixed and not (isinstance(problem, ioh.problem.AbstractWModel) and meta.problem_id <= 25):
        return meta.problem_id
    return id_from(meta.name)
