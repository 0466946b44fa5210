"""Tells apart problems of one name by their values on a few fixed points."""

import random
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
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem
from iohnsbm.support.introspection import w_model_values
from iohnsbm.support.owned_files import sha256
from iohnsbm.support.user_errors import FAILURES

_DENSITIES = (0.5, 0.1, 0.9, 0.5)  # of the ones in the fixed points
_REPEATS = 25  # of each, to find rare noise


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


def _fixed_points(n: int) -> Iterator[list[int]]:
    for i, density in enumerate(_DENSITIES):
        chances = generator.uniform(generator.words(generator.stream_key("fixed", str(i)), 0, n))
        x = (chances < density).astype(np.int32)
        x[[chances.argmax(), chances.argmin()]] = 0, 1  # the two extremes are often special
        yield x.tolist()


def values_of(problem: IohProblem, seed: int = 0, repeats: int = 1) -> str:
    """Hash the value of each fixed point. Give "" if a point does not keep its value.

    With another seed, the points come in another order, on which no value may depend.
    """
    points, hashes = list(_fixed_points(problem.meta_data.n_variables)), {}
    with global_random_kept(seed):
        for i in np.roll(range(len(points)), seed):
            first = _value_at(problem, points[i])
            if any(_value_at(problem, points[i]) != first for _ in range(repeats)):
                return ""
            hashes[i] = tag(first)[:4]
    return "".join(hashes[i] for i in sorted(hashes))


def confirmed(values: dict[str, str], source: Source, traits: Traits) -> dict[str, str]:
    """Make a problem again. If that has other values, it must be noisy, on all its instances."""
    if all(values.values()):
        problem = source.problem(traits.n, traits.instance)
        again = values_of(problem, seed=1)
        if again == values[str(traits.instance)]:
            return values
        if again and values_of(problem, seed=2, repeats=_REPEATS):
            raise _drawn_anew(traits)
    _check_noise(source, traits)
    return dict.fromkeys(values, "")


def _check_noise(source: Source, traits: Traits) -> None:
    """Give two copies of a problem one point, until their values differ but lie near each other."""
    copies = [source.problem(traits.n, traits.instance) for _ in range(2)]
    x, pairs = next(_fixed_points(traits.n)), []
    with global_random_kept(0):
        for count in range(1, 4 * _REPEATS):
            try:
                pairs.append([problem(x) for problem in copies])
            except FAILURES:  # if it matters, a run will say so
                return
            first, second = np.transpose(pairs)
            are_apart = abs(first.mean() - second.mean()) > 2 * (np.ptp(first) + np.ptp(second))
            is_steady = count > _REPEATS // 2 and not np.ptp(pairs)
            if is_steady or not (are_apart or np.array_equal(first, second)):
                return
    if are_apart:
        raise _drawn_anew(traits)
    if _may_seed(source):
        raise InputError(
            f"{traits.name} would have the same noise in every run; draw that from numpy.random "
            "itself, which each run seeds"
        )


def _drawn_anew(traits: Traits) -> InputError:
    return InputError(
        f"{traits.name} is another problem each time that it is made, so each run would get its "
        "own; draw all of it at its start, with a seed such as the instance"
    )


def _may_seed(source: Source) -> bool:
    return bool(source.program and source.program.may_seed)


def seeds_a_global_generator(source: Source, problem: IohProblem) -> bool:
    def draws_after_a_call(seed: int) -> set[float]:
        with global_random_kept(seed):
            _value_at(problem, next(_fixed_points(problem.meta_data.n_variables)))
            return {random.random(), np.random.random()}

    return _may_seed(source) and bool(draws_after_a_call(1) & draws_after_a_call(2))


def has_first_value(problem: IohProblem, values: str) -> bool:
    """Hold the first fixed point against `values_of`. A second try gets past rare noise."""
    x = next(_fixed_points(problem.meta_data.n_variables))
    return any(tag(_value_at(problem, x))[:4] == values[:4] for _ in range(2))


def _value_at(problem: IohProblem, x: list[int]) -> str:
    """Give a value to nine digits, since another machine may round a sum differently."""
    try:
        return f"{problem(x):.9g}"
    except FAILURES:  # if it matters, a run will say so
        return "fails"
