"""The best table of strengths if only some may be used, as in Biedenkapp and others (2022)."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from iohnsbm.theory.chain import HOPELESS
from iohnsbm.theory.generation import GenerationStep, fixed_strength
from iohnsbm.theory.leadingones import steps_from
from iohnsbm.theory.oracle import extra_time

_CHUNK = 256  # parents whose generations are worked out together
_MARGIN = 1e-10  # the share of time that a larger strength must save, so that no rounding decides
# From the last value down: by strength, the mean time from it less that from the next value.
ExtraTimes = Iterator[tuple[int, Callable[[int], float]]]


def best_among(problem: str, n: int, lambda_: int, strengths: list[int]) -> np.ndarray:
    """Work backwards from the optimum. The strengths are in order, and the first is 1."""
    table, remaining = np.zeros(n, np.int64), np.zeros(n + 1)
    times: ExtraTimes
    if problem == "OneMax":
        times = ((v, partial(extra_time, n, lambda_, remaining, v)) for v in reversed(range(n)))
    else:
        times = _on_leadingones(n, lambda_, remaining, strengths)
    for value, time in times:
        least = math.inf
        for k in strengths:
            if (own := time(k)) < least - _MARGIN * (abs(own) + lambda_):
                table[value], least = k, own
        remaining[value] = remaining[value + 1] + least
    return table


def _on_leadingones(
    n: int, lambda_: int, remaining: np.ndarray, strengths: list[int]
) -> ExtraTimes:
    def time(steps: dict[int, list[GenerationStep]], value: int, k: int) -> float:
        reaches, cost, _ = steps[k][value % _CHUNK]
        if reaches[0] < HOPELESS:
            return math.inf
        later = remaining[value + 1 : value + len(reaches)] - remaining[value + 1]
        own = cost[min(n - value, len(cost)) - 1]  # less than λ if the optimum is within reach
        return float((own + (reaches[:-1] - reaches[1:]) @ later) / reaches[0])

    for first in reversed(range(0, n, _CHUNK)):
        parents = range(first, min(first + _CHUNK, n))
        steps = {k: list(steps_from(n, parents, fixed_strength(k, lambda_))) for k in strengths}
        yield from ((value, partial(time, steps, value)) for value in reversed(parents))
