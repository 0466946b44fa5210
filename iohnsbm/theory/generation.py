"""The strengths of a generation, and what it achieves and costs."""

import math
from collections.abc import Callable, Iterable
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


def outcome(chances: Iterable[tuple[int, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """Give a generation's chance to reach each of some values, and its mean cost.

    The cost is the number of evaluations if the run stops at that value. For each group of
    offspring, `chances` has their number, and the chance that one of them reaches each value.
    """
    log_all_fail: Any = 0.0
    cost: Any = 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        for number, q in chances:
            log_group_fails = number * np.log1p(-np.minimum(q, 1.0))
            evaluations = np.where(q > 1e-300, -np.expm1(log_group_fails) / q, number)
            cost = cost + np.exp(log_all_fail) * evaluations
            log_all_fail = log_all_fail + log_group_fails
    return -np.expm1(log_all_fail) + 0.0, cost


@lru_cache(maxsize=4)
def _log_factorials(n: int) -> np.ndarray:
    """Give ln k! for k = 0..n, and infinity for all that is beyond or, as an index, below."""
    return np.append([math.lgamma(k + 1) for k in range(n + 1)], np.full(2 * n + 2, math.inf))


def log_choose(n: int, total: Any, chosen: Any) -> Any:
    """Give ln C(total, chosen) for numbers or arrays up to n, and −∞ where there is no way."""
    table = _log_factorials(n)
    return table[total] - table[chosen] - table[total - chosen]
