"""The random numbers from which ioh makes its instances, its dummy bits and its NK tables."""

from typing import Any

import numpy as np

_MODULUS = 2**31 - 1


def uniforms(count: int, seeds: Any, low: float = 0.0, high: float = 1.0) -> np.ndarray:
    """Give `count` numbers for a seed, or a row of them for each of several seeds.

    This is a Lehmer generator, shuffled through a table of 32.
    """
    several = np.ndim(seeds) > 0
    state = np.asarray(seeds, np.int64) if several else int(seeds)
    table: Any = []
    for _ in range(40):
        state = state * 16807 % _MODULUS
        table = [state, *table[:31]]
    if several:
        table, columns = np.array(table), np.arange(len(seeds))
    drawn = []
    for _ in range(count):
        slot = (state // 67108865, columns) if several else state // 67108865
        state, table[slot] = table[slot], state * 16807 % _MODULUS
        drawn.append(state)
    return np.array(drawn, float).T / _MODULUS * (high - low) + low
