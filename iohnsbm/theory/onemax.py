"""Exact mean times on OneMax and Jump, whose value is a function of the number of ones.

The chain runs over the levels: the numbers of ones in the order of their values. On Jump_k, those
are the k − 1 levels of the gap, then the slope from 0 to n − k ones, and the optimum. OneMax has
the levels of Jump_1.
"""

import math
from collections.abc import Iterator

import numpy as np

from iohnsbm.theory.gains import gain_table
from iohnsbm.theory.generation import Generations, OffspringGroup, log_choose, outcome

_STRETCH = 700  # the most parents in one table of gains
_UNLIKELY = 1e-25  # a level below n/2 ones, or in the gap, that a run starts on more rarely


def onemax_times(n: int, generations: Generations) -> np.ndarray:
    """Give the mean evaluations to each value 0..n."""
    return _times_to_levels(n, 1, generations)


def jump_times(n: int, k: int, generations: Generations) -> np.ndarray:
    """Give the mean evaluations to each value 0..n + k, or to a better one."""
    times = _times_to_levels(n, k, lambda level: generations(level + 1))
    return np.concatenate([[1.0], times[:-1], np.full(k, times[-1])])


def _times_to_levels(n: int, k: int, generations: Generations) -> np.ndarray:
    ones_at = np.concatenate([np.arange(n - 1, n - k, -1), np.arange(n - k + 1), [n]])
    level_of = np.argsort(ones_at)
    visits = np.exp(log_choose(n, n, ones_at) - n * math.log(2))  # the chance, so far of a start
    is_skipped = (visits < _UNLIKELY) & ((2 * ones_at < n) | (ones_at > n - k))
    if k > 1:  # the time on the slope's far end may be so long that even rare starts count
        is_skipped &= n > 500
    steps = np.zeros(n + 2)  # by how much the time to each level exceeds that to the one before
    for level, groups, tables in _levels(n, k, ones_at, is_skipped, generations):
        ones = int(ones_at[level])
        if is_skipped[level]:
            if any(_can_improve(n, k, ones, group.strengths) for group in groups):
                continue
            steps[level + 1] = math.inf
            break
        better, tails = _better_levels(n, k, ones, level_of, groups, tables)
        reaches, cost = outcome(zip((group.number for group in groups), tails, strict=True))
        if reaches[0] < 1e-300:
            steps[level + 1] = math.inf
            break
        generations_here = visits[level] / reaches[0]
        visits[better] += generations_here * (reaches[:-1] - reaches[1:])
        steps[level + 1] += generations_here * cost[0]
        steps[better + 1] += generations_here * (cost[1:] - cost[:-1])
    return 1 + np.cumsum(steps[:-1])


def _levels(
    n: int, k: int, ones_at: np.ndarray, is_skipped: np.ndarray, generations: Generations
) -> Iterator[tuple[int, list[OffspringGroup], list[np.ndarray]]]:
    """Yield each level but the optimum, with its offspring and the chances of their gains.

    In the gap, it is zeros that are to be gained. Levels with the same offspring share a table.
    """
    by_level = [generations(level) for level in range(n)]
    first = 0
    while first < n:
        groups, end, in_gap = by_level[first], first + 1, first < k - 1
        limit = min(first + _STRETCH, k - 1 if in_gap else n)
        while end < limit and by_level[end] is groups and is_skipped[end] == is_skipped[first]:
            end += 1
        start = int(n - ones_at[first] if in_gap else ones_at[first])
        parents = range(start, start + end - first)
        tables = [] if is_skipped[first] else [gain_table(n, group, parents) for group in groups]
        for level in range(first, end):
            yield level, groups, [table[level - first] for table in tables]
        first = end


def _better_levels(
    n: int,
    k: int,
    ones: int,
    level_of: np.ndarray,
    groups: list[OffspringGroup],
    gains: list[np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Give the better levels within reach, and each group's chance to reach at least each.

    A last chance of 0 stands for a level beyond them all.
    """
    reach = max(map(len, gains))
    if ones > n - k:
        better = level_of[ones - 1 :: -1][:reach]
    else:
        better = level_of[ones + 1 : n - k + 1][:reach]
    chances = np.zeros((len(groups), len(better) + 2))
    for row, group, own in zip(chances, groups, gains, strict=True):
        row[: min(len(own), len(better))] = own[: len(better)]
        all_zeros = group.probabilities[group.strengths == n - ones].sum()
        row[-2] = all_zeros * math.exp(-log_choose(n, n, ones))  # flipping them gives the optimum
    better = np.append(better, n)
    order = np.argsort(better)
    chances[:, :-1] = chances[:, order]
    return better[order], np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]


def _can_improve(n: int, k: int, ones: int, strengths: np.ndarray) -> bool:
    """With s flips, an offspring has from |ones − s| to n − |n − ones − s| ones, in steps of 2."""
    if 1 in strengths[:2] and ones != n - k:
        return True
    fewest, most = np.abs(ones - strengths), n - np.abs(n - ones - strengths)
    if ones > n - k:
        return bool(np.any((fewest < ones) | (most == n)))
    least_gain = np.maximum(fewest, ones + 2 - strengths % 2)
    return bool(np.any((least_gain <= np.minimum(most, n - k)) | (most == n)))
