"""Turns the `problem` argument into sources of ioh problems, which can be sent to workers."""

import inspect
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from types import FunctionType
from typing import Any, cast

import ioh

from iohnsbm.iohprofiler.names import id_from
from iohnsbm.problems.jump import ConcatenatedJump, Jump
from iohnsbm.problems.traits import Traits, traits_of
from iohnsbm.problems.w_model import w_model
from iohnsbm.specs import factories
from iohnsbm.support import arguments, checks, user_errors
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.introspection import is_library
from iohnsbm.support.parameters import checked
from iohnsbm.user_code import references
from iohnsbm.user_code.program import Program, in_use

WITH_PARAMETERS: dict[str, tuple[factories.Factory, tuple[str, ...]]] = {
    "jump": (Jump, ("k",)),
    "concatenated-jump": (ConcatenatedJump, ("k", "blocks")),
    "w-model": (w_model, ("base", "dummy", "epistasis", "neutrality", "ruggedness")),
}
_QUADRATIC = {18: 100_000, 22: 100_000, 25: 100_000}  # limits where ioh's own cost grows with n²


@dataclass(frozen=True)
class Source:
    text: str  # gives this source again, unless it is a factory that cannot be imported
    factory: factories.Factory
    suite: str = ""  # "PBO", "GRAPH" or a built-in's key, or empty for a user's own
    label: str = ""  # replaces the problem's own name
    program: Program | None = field(default=None, compare=False)  # if it is a user's code

    @property
    def programs(self) -> dict[str, Program]:
        return {"problem": self.program} if self.program else {}

    def in_use(self) -> AbstractContextManager[None]:
        return in_use(self.programs) if self.program else nullcontext()

    def make(self, n: int, instance: int) -> tuple[IohProblem, Traits]:
        """Make a fresh problem, and check that it is the one asked for. With n = 0, any will do."""
        try:
            problem = self.factory(**factories.given_arguments(self.factory, n, instance))
            traits = traits_of(problem)
        except user_errors.FAILURES as error:
            where = f"{self.text}, dimension {n}" if n else self.text
            raise InputError(f"problem {where}: {user_errors.explain(error)}") from error
        if self.label:
            problem.set_name(self.label)
            traits = replace(traits, name=self.label)
        if n and traits.n != n:
            raise InputError(f"{traits.name} has dimension {traits.n}, not {n}")
        if traits.instance != instance:
            raise InputError(
                f"{traits.name} came as instance {traits.instance}, not {instance}; ask for that "
                "instance alone, or in a factory write ioh.wrap_problem(..., instance=instance)"
            )
        checks.label("a problem's name", traits.name)
        return problem, traits

    def problem(self, n: int, instance: int) -> IohProblem:
        return self.make(n, instance)[0]


@cache
def catalog(suite: str) -> dict[int, str]:
    """Give ioh's "PBO" or "GRAPH" problems by id."""
    if suite == "PBO":
        return dict(ioh.problem.PBO.problems)
    try:
        return dict(ioh.problem.GraphProblem.problems)
    except RuntimeError:  # ioh's graph files are not installed
        return {}


def _from_ioh(suite: str, number: int, dimension: int = 0, instance: int = 1) -> IohProblem:
    if dimension > _QUADRATIC.get(number, dimension):
        raise InputError(f"the dimension must be at most {_QUADRATIC[number]:,}")
    if number in (21, 23) and math.isqrt(dimension) ** 2 != dimension:
        raise InputError("the dimension must be a perfect square, such as 16 or 100")
    if number == 18 and dimension < 2:
        raise InputError("the dimension must be at least 2")
    return ioh.get_problem(number, instance, dimension or 1, ioh.ProblemClass[suite])


def sources_from(problems: object) -> list[Source]:
    if isinstance(problems, Mapping):
        problems = [problems]
    named = arguments.expanded("problem", problems)
    return [source for each in named for source in _expand(each)]


def _expand(problem: object) -> list[Source]:
    if hasattr(problem, "meta_data") and not isinstance(problem, type):
        raise InputError(
            "each run needs a new ioh problem; pass its name, or a function that makes it"
        )
    if isinstance(problem, Mapping):
        return [_labelled(each, label) for label in problem for each in _expand(problem[label])]
    if callable(problem):
        return [_given(references.reference_to(problem), problem)]
    head, settings = arguments.split_spec(str(problem))
    word = _squeezed(head)
    for key, (kind, known) in WITH_PARAMETERS.items():
        if word == _squeezed(key):
            options: list[dict[str, Any]] = arguments.sweep(settings, known, fractional=["dummy"])
            return [
                Source(arguments.spec(key, option), partial(kind, **option), key)
                for option in options
            ]
    for suite in ("PBO", "GRAPH"):
        for number, name in catalog(suite).items():
            if word in (name.lower(), str(number), f"f{number}"):
                if settings:
                    raise InputError(
                        f"only jumps, the W-model and your own take parameters, not {head!r}"
                    )
                return [Source(name, partial(_from_ioh, suite, number), suite)]
    if references.is_reference(head):
        (source,) = _expand(references.load(head))
        return list(_with_settings(source, settings)) if settings else [source]
    raise checks.unknown(
        "problem", head, [*catalog("PBO").values(), *WITH_PARAMETERS, *catalog("GRAPH").values()]
    )


def _given(text: str, factory: factories.Factory, typed: dict[str, Any] | None = None) -> Source:
    """Make a source of a class or function, and of the arguments that `text` gives it."""
    bound = partial(factory, **typed) if typed else factory
    code, keywords, are_typed = factory, typed or {}, True
    if isinstance(factory, partial) and not (factory.args or references.origin_of(factory)[1]):
        code, keywords, are_typed = factory.func, factory.keywords | keywords, False
    is_ours = isinstance(code, type | FunctionType) and is_library(code)
    if is_ours and all(map(factories.is_plain, keywords.values())):
        return Source(text, bound)
    arguments = factories.plain_defaults(code) | keywords
    if factories.is_landscape(code):  # which takes its numbers as texts too
        with suppress(InputError):
            arguments = checked(cast(type, code), keywords)
    return Source(text, bound, program=Program([code], sorted(arguments.items()), are_typed))


def _squeezed(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower()) if name[:1].isalpha() else name


def _with_settings(source: Source, settings: str) -> Iterator[Source]:
    """Give a source for each setting of a sweep, and label it so. A landscape labels itself."""
    factory, options = source.factory, factories.options_of(source.factory, settings)
    swept = [key for key, first in options[0].items() if any(o[key] != first for o in options)]
    takes_name = "name" in inspect.signature(factory).parameters
    for option in options:
        label = "" if takes_name else option.pop("name", "")
        if swept and (label or not factories.is_landscape(factory)):
            stem = label or option.get("name") or source.text.rpartition(":")[2]
            label = " ".join([stem, *(f"{key}={option[key]}" for key in swept)])
        made = _given(
            arguments.spec(source.text, option), factory, factories.typed(factory, option)
        )
        yield _labelled(made, label) if label else made


def _labelled(source: Source, label: str) -> Source:
    return replace(source, label=checks.label("a problem's name", label), suite="")


def function_id(problem: IohProblem, source: Source) -> int:
    """Give ioh's id if that is fixed. Hash the name where ioh counts up, or uses an id twice."""
    meta = problem.meta_data
    if source.label:
        return id_from(source.label)
    fixed = meta.problem_id < 10_000 or isinstance(problem, ConcatenatedJump)
    if fixed and not (isinstance(problem, ioh.problem.AbstractWModel) and meta.problem_id <= 25):
        return meta.problem_id
    return id_from(meta.name)
