"""Tells apart problems of one name by their values on a few fixed points."""

from collections.abc import Iterator
from typing import Any

import ioh
import numpy as np

from iohnsbm.core.sampling import generator
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.problems.traits import Traits
from iohnsbm.specs.factories import is_plain, plain_defaults
from iohnsbm.specs.problems import Source
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.introspection import w_model_values
from iohnsbm.support.owned_files import sha256
from iohnsbm.support.user_errors import FAILURES

_DENSITIES = (0.5, 0.1, 0.9, 0.5)  # of the ones in the fixed points


def identity_of(source: Source, problem: IohProblem, values: dict[str, str]) -> ScenarioSettings:
    if source.suite:
        return ScenarioSettings("")
    arguments = {} if source.program else _arguments(source.factory)
    return ScenarioSettings(_w_model(problem), arguments, values)


def _w_model(problem: IohProblem) -> str:
    if not isinstance(problem, ioh.problem.AbstractWModel):
        return ""
    values = w_model_values(problem)
    return sha256("\n".join(["'list'", *map(repr, values)]).encode())[:20]  # as folders have it


def _arguments(factory: Any) -> dict[str, str]:
    """Give the arguments of a built-in problem that was labelled, or passed as a class."""
    found = {str(place): value for place, value in enumerate(getattr(factory, "args", ()), 1)}
    found |= plain_defaults(factory) | getattr(factory, "keywords", {})
    texts = {name: plain(value) for name, value in found.items() if is_plain(value)}
    return {name: text if len(text) <= 200 else tag(text) for name, text in texts.items()}


def fixed_points(n: int) -> Iterator[list[int]]:
    """Yield each point twice, so that noise shows."""
    for i, density in enumerate(_DENSITIES):
        chances = generator.uniform(generator.words(generator.stream_key("fixed", str(i)), 0, n))
        x = (chances < density).astype(np.int32)
        x[[chances.argmax(), chances.argmin()]] = 0, 1  # the two extremes are often special
        yield from (x.tolist(), x.tolist())


def values_of(problem: IohProblem) -> str:
    """Hash the value of each fixed point. Give "" if a point does not keep its value."""
    hashes = ""
    values = (value_at(problem, x) for x in fixed_points(problem.meta_data.n_variables))
    with global_random_kept():
        for first in values:
            if first != next(values):
                return ""
            hashes += tag(first)[:4]
    return hashes


def is_drawn_anew(source: Source, traits: Traits, values: str | None = None) -> bool:
    """Tell whether a problem without noise has other `values` when it is made again."""
    made = (values_of(source.problem(traits.n, traits.instance)) for _ in range(2))
    first = next(made) if values is None else values
    return bool(first) and first != next(made)


def value_at(problem: IohProblem, x: list[int]) -> str:
    """Give a value to nine digits, since another machine may round a sum differently."""
    try:
        return f"{problem(x):.9g}"
    except FAILURES:  # if it matters, a run will say so
        return "fails"
