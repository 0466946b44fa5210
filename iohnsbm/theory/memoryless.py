"""Reads the strengths of a rule without memory, and holds a user's statement to its draws."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from iohnsbm.core.rule import Rule, checked_lambda, checked_strength, fresh_copy
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import is_library
from iohnsbm.theory.generation import OffspringGroup, fixed_strength

METHOD = "strength_probabilities"
_ADVICE = "measure it with `run` instead"
_DRAWS = 200_000  # in the check of a user's rule
_LATE, _LATE_DRAWS = 20, 2000  # values, and the draws at each
_MOST_DIVERGENCE = 28  # a true statement exceeds it with a chance below e^−28, by Chernoff


def check_memoryless(rule: Rule) -> None:
    if type(rule).update is not Rule.update:
        raise InputError(f"it has memory, since it learns in its method update; {_ADVICE}")
    if not callable(getattr(rule, METHOD, None)):
        raise InputError(f"it needs a method {METHOD}(self, i), which states its distribution")
    classes = type(rule).__mro__
    nearest = next((kind for kind in classes if {"sample", METHOD} & vars(kind).keys()), Rule)
    if METHOD not in vars(nearest) and not is_library(nearest):
        raise InputError(
            f"{nearest.__name__} has its own sample, but inherits {METHOD}; state that too, or "
            f"{_ADVICE}"
        )


def generations_of(rule: Rule, values: Iterable[int]) -> dict[int, list[OffspringGroup]]:
    """Give the offspring of a started rule for each value of the parent.

    Neighbouring values with the same distributions share one list. So do any values at which a
    table has the same strength.
    """
    rule.lambda_ = checked_lambda(rule)  # which `start` may have set
    fixed = cache(partial(fixed_strength, lambda_=rule.lambda_))
    look_up = getattr(rule, "strength_for_parent", None) if is_library(type(rule)) else None
    found, last = {}, None
    same_as_last: list[OffspringGroup] = []
    for value in values:
        rule.parent_value = float(value)
        if look_up:
            found[value] = fixed(look_up())
            continue
        stated = _stated(rule)
        if last is None or not _are_equal(stated, last):
            same_as_last = [_offspring(rule, *pair) for pair in stated]
        found[value], last = same_as_last, stated
    return found


def _stated(rule: Any) -> list[tuple[int, np.ndarray]]:
    """Give the number of offspring and their probabilities, for each group of like ones."""
    if is_library(type(rule)):  # which treats all offspring alike
        return [(rule.lambda_, rule.strength_probabilities(0))]
    groups: list[tuple[int, np.ndarray]] = []
    for i in range(rule.lambda_):
        probabilities = _as_array(rule.strength_probabilities(i), rule.n)
        if groups and np.array_equal(probabilities, groups[-1][1]):
            groups[-1] = groups[-1][0] + 1, probabilities
        else:
            groups.append((1, probabilities))
    return groups


def _as_array(stated: object, n: int) -> np.ndarray:
    if not isinstance(stated, Mapping):
        return np.array(stated, float)
    if not all(k == int(k) and 0 <= k <= n for k in stated):
        raise InputError(f"{METHOD} gave a strength that is no whole number from 0 to n = {n}")
    probabilities = np.zeros(int(max(stated, default=0)) + 1)
    probabilities[list(map(int, stated))] = list(stated.values())
    return probabilities


def _are_equal(first: list[tuple[int, np.ndarray]], second: list[tuple[int, np.ndarray]]) -> bool:
    return len(first) == len(second) and all(
        m == n and (p is q or np.array_equal(p, q))
        for (m, p), (n, q) in zip(first, second, strict=True)
    )


def _offspring(rule: Rule, number: int, probabilities: np.ndarray) -> OffspringGroup:
    total = probabilities.sum()
    is_valid = probabilities.ndim == 1 and np.all(probabilities >= 0)
    if not (is_valid and abs(total - 1) < 1e-9) or probabilities[rule.n + 1 :].any():
        raise InputError(
            f"{METHOD} must give the probabilities of the strengths 0 to n = {rule.n}, which add "
            f"up to 1; at the value {rule.parent_value:g} it gave {probabilities!s:.80}"
        )
    strengths = np.flatnonzero(probabilities)
    return OffspringGroup(number, strengths, probabilities[strengths] / total)


def check_against_sample(rule: Rule, generations: dict[int, list[OffspringGroup]]) -> None:
    """Draw from a fresh rule at every value, and refuse it if it does not do what it states.

    The draws are pooled in three ways: all, by the parent's value, and by the offspring's index.
    The last values, where runs spend the longest, are also tested one by one.
    """
    n, running = rule.n, fresh_copy(rule)
    rng, usual = Random(METHOD, n), max(_DRAWS // (len(generations) * checked_lambda(rule)), 1)
    pools: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((2, n + 1)))  # drawn, expected
    for place, (value, groups) in enumerate(generations.items()):
        running.parent_value = float(value)
        if place % math.ceil(len(generations) / 10) == 0:
            tenth = f"for values from {value} on"
        offspring = [group for group in groups for _ in range(group.number)]
        is_late = place >= len(generations) - _LATE
        repeats = max(usual, _LATE_DRAWS // len(offspring)) if is_late else usual
        own_pool = [f"at the value {value}"] if is_late else []
        for i, group in enumerate(offspring):
            draws = []
            for _ in range(repeats):
                draws.append(running.sample(rng, i))
                if running.lambda_ != len(offspring):
                    raise InputError(f"it changes λ; {_ADVICE}")
            strengths = [checked_strength(rule, each) for each in set(draws)]
            if never := np.setdiff1d(strengths, group.strengths, assume_unique=True).tolist():
                raise _disagreement(
                    f"at the value {value}, it drew {never[0]}, stated as impossible"
                )
            for pool in ("overall", tenth, f"for offspring {i % 64}", *own_pool):
                np.add.at(pools[pool][0], np.array(draws, np.int64), 1)
                pools[pool][1, group.strengths] += repeats * group.probabilities
    _check_forgets(rule, running, list(generations))
    for pool, counts in pools.items():
        _check_frequencies(pool, *counts)


def _check_forgets(rule: Rule, running: Rule, values: list[int]) -> None:
    """A rule without memory draws the same from the same random numbers, whatever came before."""
    first, second = Random("memory", rule.n), Random("memory", rule.n)
    for value in values[:: max(len(values) // 20, 1)]:
        for draw in range(10):
            fresh, i = fresh_copy(rule), draw % rule.lambda_
            fresh.parent_value = running.parent_value = float(value)
            if fresh.sample(first, i) != running.sample(second, i):
                raise InputError(
                    "it has memory, or takes random numbers from elsewhere than rng: what sample "
                    "gives depends on its earlier calls"
                )


def _check_frequencies(pool: str, drawn: np.ndarray, expected: np.ndarray) -> None:
    """Compare the share of each strength, and that of all strengths up to each."""
    total = drawn.sum()
    for words, counts, means in (
        ("", drawn, expected),
        ("at most ", drawn.cumsum(), expected.cumsum()),
    ):
        share, stated = np.clip([counts / total, means / total], 1e-12, 1 - 1e-12)
        divergence = share * np.log(share / stated)
        divergence += (1 - share) * np.log((1 - share) / (1 - stated))
        k = int(divergence.argmax())
        if total * divergence[k] > _MOST_DIVERGENCE:
            raise _disagreement(
                f"{pool}, it drew {words}{k} in {share[k]:.1%} of the calls, not in {stated[k]:.1%}"
            )


def _disagreement(detail: str) -> InputError:
    return InputError(f"its sample does not follow its {METHOD}: {detail}")
