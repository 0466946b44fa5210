"""Exact times on OneMax and Jump, whose value is a function of the number of ones.

The chain runs over the levels: the numbers of ones in the order of their values. On Jump_k, those
are the k − 1 levels of the gap, then the slope from 0 to n − k ones, and the optimum. OneMax has
the levels of Jump_1.
"""

import math

import numpy as np

from iohnsbm.theory.chain import Chain, TimesByValue
from iohnsbm.theory.gains import gain_table
from iohnsbm.theory.generation import Generations, OffspringGroup, generation, log_choose, stretches

_STRETCH = 700  # the most parents in one table of gains
_RARE = 1e-25  # a level that is easy to leave, and that runs visit more rarely, is passed over
_SMALL = 500  # up to this dimension, all levels of a jump are worked out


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
    rare = _RARE if k == 1 or n > _SMALL else 0
    gap, slope = (
        stretches(generations, part, _STRETCH) for part in (range(k - 1), range(k - 1, n))
    )
    for levels, groups in (*gap, *slope):
        tables: list[np.ndarray] = []
        for level in levels:
            ones, in_gap = int(ones_at[level]), level < k - 1
            is_easy = 2 * ones > n if in_gap else 2 * ones < n
            if is_easy and chain.visits[level] < rare:
                if any(_can_improve(n, k, ones, group.strengths) for group in groups):
                    continue
                chain.end_at(level)
                return chain.times()
            if not tables:  # in the gap, it is zeros that are to be gained
                first, start, top = level, *((n - ones, n) if in_gap else (ones, n - k))
                parents = range(start, start + levels.stop - level)
                tables = [gain_table(n, group, parents, top - start) for group in groups]
            gains = [table[level - first] for table in tables]
            better, tails = _better_levels(n, k, ones, level_of, groups, gains)
            step = generation(zip((group.number for group in groups), tails, strict=True))
            if not chain.leave(level, better, sum(group.number for group in groups), step):
                return chain.times()
    return chain.times()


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
