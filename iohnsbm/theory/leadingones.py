"""Exact times on LeadingOnes.

The bits behind the parent's first zero are uniform, also after a selection. An offspring of a
parent with the value v gains at least t if it flips that zero, exactly the z zeros among the next
t − 1 bits, and nothing before. With k flips, that has the chance C(n − v − t, k − 1 − z) / C(n, k).
Given z, which follows Bin(t − 1, 1/2), the offspring are independent.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from iohnsbm.theory.chain import Chain, TimesByValue
from iohnsbm.theory.generation import (
    Generations,
    GenerationStep,
    OffspringGroup,
    alike,
    chunks,
    generation,
    log_choose,
)

_CHUNK = 256  # the most parents whose chances are worked out together
_BITS = 48  # a gain of t has a chance of about λ/2^t, and those below 2^−48 are left out


@np.errstate(over="ignore", invalid="ignore")
def leadingones_times(n: int, generations: Generations) -> TimesByValue:
    """Give the evaluations to each value 0..n."""
    chain = Chain(0.5 ** np.minimum(np.arange(1.0, n + 2), n))
    for parents in chunks(range(n), _CHUNK):
        steps: dict[int, GenerationStep] = {}
        for value, same in sorted(alike(generations, parents).items()):
            if value not in steps:
                steps.update(zip(same, steps_from(n, same, generations(value)), strict=True))
            step = steps[value]
            if not chain.leave(value, slice(value + 1, value + len(step.cost)), step):
                return chain.times()
    return chain.times()


def steps_from(
    n: int, parents: Sequence[int], groups: list[OffspringGroup]
) -> Iterator[GenerationStep]:
    """Yield each parent's generation, for the gains 1, 2, ... and one that is out of reach."""
    lambda_ = sum(group.number for group in groups)
    most = min(_BITS + math.ceil(math.log2(lambda_)), n - parents[0])
    table = np.empty((3, len(parents), most + 1))
    if lambda_ == 1:  # then only the first zero matters, and each further gain is half as likely
        improves = _chances(n, n - 1 - np.array(parents), 0, groups[0])
        table[0], table[1:] = np.outer(improves, 0.5 ** np.arange(most + 1)), 1
    else:
        table[:, :, :most] = _by_parent_and_gain(n, parents, groups, most)
    for row, value in enumerate(parents):
        beyond = min(most, n - value)
        reaches, cost, square = (part[row, : beyond + 1] for part in table)
        reaches[-1], cost[-1], square[-1] = 0, lambda_, lambda_**2
        yield GenerationStep(reaches, cost, square)


def _by_parent_and_gain(
    n: int, parents: Sequence[int], groups: list[OffspringGroup], most: int
) -> np.ndarray:
    gains = np.arange(1, most + 1)
    behind = (n - np.array(parents)[:, None] - gains).clip(0)  # n − v − t
    zeros = min(most, max(int(group.strengths[-1]) for group in groups) + 1)
    rows = range(int(behind.min()), int(behind.max()) + 1)
    by_row = generation((group.number, _table(n, rows, zeros, group)) for group in groups)
    # The chances depend on v and t only through n − v − t, and z is averaged over for each t.
    averaged = np.array(by_row) @ _weights(most, zeros).T
    return averaged[:, behind - rows[0], gains - 1]


@lru_cache(maxsize=256)
def _weights(gains: int, zeros: int) -> np.ndarray:
    """Give Bin(t − 1, 1/2) in a row for each gain t. The last column has all larger z too."""
    table = np.array([[math.comb(t, z) / 2**t for z in range(gains)] for t in range(gains)])
    return np.column_stack([table[:, : zeros - 1], table[:, zeros - 1 :].sum(axis=1)])


def _table(n: int, rows: range, zeros: int, group: OffspringGroup) -> np.ndarray:
    """Give `_chances` for consecutive m and z. Pascal's rule saves most sums over the strengths."""
    behind, hits = np.array(rows), np.arange(zeros)
    table = np.empty((zeros, len(rows)))
    table[:, 0] = _chances(n, rows[0], hits, group)
    table[-1] = _chances(n, behind, zeros - 1, group)
    for z in range(zeros - 2, -1, -1):
        table[z, 1:] = table[z + 1, :-1]
        np.cumsum(table[z], out=table[z])
    return table.T


def _chances(
    n: int, behind: np.ndarray | int, hits: np.ndarray | int, group: OffspringGroup
) -> np.ndarray:
    """Give the chance that an offspring flips 1 + z given bits, and otherwise only among m bits."""
    m, z = np.asarray(behind)[..., None], np.asarray(hits)[..., None]
    # With more flips, the chance that all others fall among the m bits is too small for a float.
    most = 1 + z.max() + min(m.max(), 750 * n / (n - m.max()))
    possible = slice(*np.searchsorted(group.strengths, [1, most + 1]))
    k = group.strengths[possible]
    ways = log_choose(n, m, k - 1 - z) - log_choose(n, n, k)
    likely = ways > -700  # smaller ones vanish, and are slow to compute with
    return np.exp(ways, where=likely, out=np.zeros(ways.shape)) @ group.probabilities[possible]
