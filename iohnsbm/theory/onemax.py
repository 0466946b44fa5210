"""Exact times on OneMax and Jump, whose value is a function of the number of ones.

The chain runs over the levels: the numbers of ones in the order of their values. On Jump_k, those
are the k − 1 levels of the gap, then the slope from 0 to n − k ones, and the optimum. OneMax has
the levels of Jump_1.
"""

import math

import numpy as np

from iohnsbm.theory.chain import Chain, TimesByValue
from iohnsbm.theory.gains import gain_table
from iohnsbm.theory.generation import (
    Generations,
    OffspringGroup,
    alike,
    chunks,
    generation,
    log_choose,
)

_CHUNK = 700  # the most parents in one table of gains
_RARE = 1e-25  # a level that is easy to leave, and that runs visit more rarely, is passed over


def onemax_times(n: int, generations: Generations) -> TimesByValue:
    """Give the evaluations to each value 0..n."""
    return _times_to_levels(n, 1, generations)


def jump_times(n: int, k: int, generations: Generations) -> TimesByValue:
    """Give the evaluations to each value 0..n + k, or to a better one."""
    mean, sd = _times_to_levels(n, k, lambda level: generations(level + 1))
    levels = np.arange(-1, n + k).clip(0, n)
    return TimesByValue(mean[levels], sd[levels])


@np.errstate(over="ignore", invalid="ignore")
def _times_to_levels(n: int, k: int, generations: Generations) -> TimesByValue:
    ones_at = np.concatenate([np.arange(n - 1, n - k, -1), np.arange(n - k + 1), [n]])
    level_of = np.argsort(ones_at)
    chain = Chain(np.exp(log_choose(n, n, ones_at) - n * math.log(2)))
    # On a jump, a level may take so long that even rare visits count.
    rare = _RARE if k == 1 else _RARE * _least_ease(n, k, generations)
    for levels in (*chunks(range(k - 1), _CHUNK), *chunks(range(k - 1, n), _CHUNK)):
        gains: dict[int, list[np.ndarray]] = {}
        for level, same in sorted(alike(generations, levels).items()):
            groups, ones, in_gap = generations(level), int(ones_at[level]), level < k - 1
            is_far = 2 * ones > n if in_gap else 2 * ones < n  # flips tend to improve it
            if is_far and chain.visits[level] <= rare:
                if any(_can_improve(n, k, ones, group.strengths) for group in groups):
                    continue
                chain.end_at(level)
                return chain.times()
            if level not in gains:  # in the gap, it is zeros that are to be gained
                rest = same[same.index(level) :]
                parents, top = (n - ones_at[rest], n) if in_gap else (ones_at[rest], n - k)
                tables = [gain_table(n, group, parents, top - parents[0]) for group in groups]
                for row, each in enumerate(rest):
                    gains[each] = [table[row] for table in tables]
            better, tails = _better_levels(n, k, ones, level_of, groups, gains.pop(level))
            step = generation(zip((group.number for group in groups), tails, strict=True))
            if not chain.leave(level, better, step):
                return chain.times()
    return chain.times()


def _least_ease(n: int, k: int, generations: Generations) -> float:
    """Give the least chance, on a jump's slope below n/2 ones, of a strength that suits the level.

    Such a strength flips something, and does not tend to end in the gap.
    """
    least = 1.0
    for ones in range(min(n - k + 1, (n + 1) // 2)):
        most = (n - k - ones) / (1 - 2 * ones / n)
        chances = []
        for group in generations(k - 1 + ones):
            first, end = group.strengths.searchsorted([0, int(most)], "right")
            chances.append(group.probabilities[first:end].sum())
        least = min(least, max(chances))
    return least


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
    reach, in_gap = max(map(len, gains)), ones > n - k
    near = level_of[ones - 1 :: -1][:reach] if in_gap else level_of[ones + 1 : n - k + 1][:reach]
    better, chances = np.concatenate([near, [n]]), np.zeros((len(groups), len(near) + 2))
    for row, group, own in zip(chances, groups, gains, strict=True):
        row[: min(len(own), len(near))] = own[: len(near)]
        if group.strengths[0] <= n - ones <= group.strengths[-1]:
            all_zeros = group.probabilities[group.strengths == n - ones].sum()  # give the optimum
            row[-2] = all_zeros * math.exp(-log_choose(n, n, ones))
    if in_gap:  # from which fewer ones are better up to the slope, and then worse
        order = np.argsort(better)
        better, chances[:, :-1] = better[order], chances[:, order]
    return better, chances[:, ::-1].cumsum(axis=1)[:, ::-1]


def _can_improve(n: int, k: int, ones: int, strengths: np.ndarray) -> bool:
    """With s flips, an offspring has from |ones − s| to n − |n − ones − s| ones, in steps of 2."""
    if 1 in strengths[:2] and ones != n - k:
        return True
    fewest, most = np.abs(ones - strengths), n - np.abs(n - ones - strengths)
    if ones > n - k:
        return bool(np.any((fewest < ones) | (most == n)))
    least_gain = np.maximum(fewest, ones + 2 - strengths % 2)
    return bool(np.any((least_gain <= np.minimum(most, n - k)) | (most == n)))
