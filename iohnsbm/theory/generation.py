"""The strengths of a generation, and what it achieves and costs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

MAX_DIMENSION = 50_000  # the time grows with up to n², and rounding errors with n


class OffspringGroup(NamedTuple):
    """Consecutive offspring of a generation, whose strengths have the same distribution."""

    number: int
    strengths: np.ndarray  # the possible ones, rising
    probabilities: np.ndarray


Generations = Callable[[int], list[OffspringGroup]]  # by the parent's value


def fixed_strength(strength: int, lambda_: int) -> list[OffspringGroup]:
    return [OffspringGroup(lambda_, np.array([strength]), np.ones(1))]


def chunks(values: range, longest: int) -> Iterator[range]:
    return (values[first : first + longest] for first in range(0, len(values), longest))


def alike(generations: Generations, values: Iterable[int]) -> dict[int, list[int]]:
    """Give, for each value, all that share its list of offspring."""
    by_list: dict[int, list[int]] = defaultdict(list)
    for value in values:
        by_list[id(generations(value))].append(value)
    return {value: same for same in by_list.values() for value in same}


class GenerationStep(NamedTuple):
    """What a generation does for each of some targets."""

    reaches: np.ndarray  # the chance that an offspring does
    cost: np.ndarray  # the mean evaluations, if the run stops at that target
    square: np.ndarray  # the mean of their square


def generation(chances: Iterable[tuple[int, np.ndarray]]) -> GenerationStep:
    """Take each group's number of offspring, and the chance that one reaches each target."""
    log_all_fail: Any = 0.0
    cost: Any = 0.0
    square: Any = 0.0
    earlier, chances = 0, list(chances)
    if len(chances) == 1 and chances[0][0] == 1:  # quicker, for a single offspring
        ones = np.ones_like(chances[0][1])
        return GenerationStep(np.minimum(chances[0][1], 1.0), ones, ones)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for number, q in chances:
            log_fails = number * np.log1p(-np.minimum(q, 1.0))
            count, weighted = _evaluated(number, q, log_fails)
            cost = cost + np.exp(log_all_fail) * count
            # The j-th evaluation adds 2j − 1 to the square.
            square = square + np.exp(log_all_fail) * (2 * weighted + (2 * earlier - 1) * count)
            log_all_fail, earlier = log_all_fail + log_fails, earlier + number
    return GenerationStep(-np.expm1(log_all_fail) + 0.0, cost, square)


def _evaluated(m: int, q: np.ndarray, log_fails: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Offspring j of m is evaluated with the chance (1 − q)^(j − 1). Sum that, and j times that."""
    count = np.where(q > 1e-300, -np.expm1(log_fails) / q, m)
    series = m * (m + 1) * (1 / 2 - q * (m - 1) * (1 / 3 - q * (m - 2) / 8))  # where digits cancel
    return count, np.where(m * q > 1e-4, (count - m * np.exp(log_fails)) / q, series)


@lru_cache(maxsize=4)
def _log_factorials(n: int) -> np.ndarray:
    """Give ln k! for k = 0..n, and infinity for all that is beyond or, as an index, below."""
    return np.append([math.lgamma(k + 1) for k in range(n + 1)], np.full(2 * n + 2, math.inf))


def log_choose(n: int, total: Any, chosen: Any) -> Any:
    """Give ln C(total, chosen) for numbers or arrays up to n, and −∞ where there is no way."""
    table = _log_factorials(n)
    return table[total] - table[chosen] - table[total - chosen]
