"""Identifies a user's problem by its arguments, its code, and its values on some fixed points."""

import inspect
import sys
import time
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import ioh
import numpy as np

from iohnsbm.core.sampling import generator
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.experiment.grid.factories import GIVEN
from iohnsbm.experiment.grid.problems import Source
from iohnsbm.iohprofiler.names import tag
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.problems.traits import Traits
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.user_code.fingerprint import coarse_fingerprint, code_fingerprint, fingerprint
from iohnsbm.support.user_errors import FAILURES

_DENSITIES = (0.5, 0.1, 0.9, 0.5, 0.3, 0.7, 0.02, 0.98) * 2  # of the ones in the fixed points
MOST_CALLS = 2 * len(_DENSITIES)  # of a problem, in `values_of`
_SECONDS = 2.0  # after which a slow objective gets no more points


def identity_of(
    source: Source, problem: IohProblem, traits: Traits, values: dict[str, str]
) -> ScenarioSettings:
    if source.suite:
        return ScenarioSettings("")
    return ScenarioSettings(
        _w_model(problem),
        _arguments(source.factory),
        code_fingerprint(source.factory),
        fingerprint(source.factory).digest,
        f"{sys.version_info.major}.{sys.version_info.minor}",
        values,
        traits.penalised,
    )


def _w_model(problem: IohProblem) -> str:
    """Tell W-model problems apart, which have one name for all their parameters."""
    if not isinstance(problem, ioh.problem.AbstractWModel):
        return ""
    n = problem.meta_data.n_variables
    prefixes = [(np.arange(n) < end).astype(int).tolist() for end in np.linspace(0, n, 41)]
    return coarse_fingerprint([problem.wmodel_evaluate(x) for x in prefixes] + [problem.optimum.y])


def _arguments(factory: Any) -> dict[str, str]:
    """Give a factory's immutable arguments as text. Its fingerprint covers the others."""
    found = {str(place): value for place, value in enumerate(getattr(factory, "args", ()), 1)}
    for name, parameter in inspect.signature(factory).parameters.items():
        if name not in GIVEN and parameter.default is not parameter.empty:
            found[name] = parameter.default
    found |= getattr(factory, "keywords", {})
    texts = {name: plain(value) for name, value in found.items() if is_plain(value)}
    return {name: text if len(text) <= 200 else tag(text) for name, text in texts.items()}


def is_plain(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(is_plain, value))
    return value is None or isinstance(value, str | int | float | np.number | PurePath)


def fixed_points(n: int) -> Iterator[list[int]]:
    """Yield each point twice, so that noise shows."""
    for i, density in enumerate(_DENSITIES):
        chances = generator.uniform(generator.words(generator.stream_key("fixed", str(i)), 0, n))
        x = (chances < density).astype(np.int32)
        x[[chances.argmax(), chances.argmin()]] = 0, 1  # the two extremes are often special
        yield from (x.tolist(), x.tolist())


def values_of(problem: IohProblem) -> str:
    """Hash the value of each fixed point. Give "" if a point does not keep its value."""
    hashes, start = "", time.monotonic()
    values = (value_at(problem, x) for x in fixed_points(problem.meta_data.n_variables))
    with global_random_kept():
        for first in values:
            if first != next(values):
                return ""
            hashes += tag(first)[:4]
            if time.monotonic() - start > _SECONDS:
                break
    return hashes


def is_drawn_anew(source: Source, n: int, instance: int, values: dict[str, str]) -> bool:
    """Tell whether a problem without noise has other `values` when it is made again."""
    first = values[str(instance)]
    second = values_of(source.problem(n, instance)) if first else ""
    return not (first.startswith(second) or second.startswith(first))


def value_at(problem: IohProblem, x: list[int]) -> str:
    """Give a value to nine digits, since another machine may round a sum differently."""
    try:
        return f"{problem(x):.9g}"
    except FAILURES:  # if it matters, a run will say so
        return "fails"
