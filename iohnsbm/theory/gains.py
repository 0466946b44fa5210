"""How many ones an offspring gains, for consecutive parents at once.

With k flips, a parent with v ones gets w ones with the chance

    C(k, (k + w − v)/2) · C(n − k, (v + w − k)/2) / C(n, v).

The first factor depends on w − v alone, and the second on v + w. So the sum over the strengths is
a product of two matrices, which makes even a power law over n/2 strengths quick.
"""

import math

import numpy as np

from iohnsbm.theory.generation import OffspringGroup, log_choose

_NEGLIGIBLE = 45  # a chance that is e^45 times smaller than another does not show beside it


def gain_table(n: int, group: OffspringGroup, parents: np.ndarray, most: int) -> np.ndarray:
    """Give the chance of each gain from 1 up to `most`, in a row for each parent's ones.

    The parents rise, one by one unless the group has a single strength.
    """
    strengths, probabilities = _relevant(n, group, parents[0])
    largest = min(_largest_gain(n, strengths, parents[0]), most)
    table, ones = np.zeros((len(parents), largest)), np.array(parents)[:, None]
    if len(strengths) == 1:  # quicker, for a table of strengths
        (k,), first_gain = strengths, 2 - strengths[0] % 2
        zeros = (k + np.arange(first_gain, largest + 1, 2)) // 2
        ways = log_choose(n, n - ones, zeros) + log_choose(n, ones, k - zeros)
        table[:, first_gain - 1 :: 2] = np.exp(ways - log_choose(n, n, k)) * probabilities
        return table
    for parity in (0, 1):  # a gain is odd if the strength is
        chosen = strengths % 2 == parity
        k, gains = strengths[chosen], np.arange(2 - parity, largest + 1, 2)
        if not (len(k) and len(gains)):
            continue
        sums = np.arange(2 * parents[0] + gains[0], 2 * parents[-1] + gains[-1] + 1, 2)
        balance = k * math.log(2)  # keeps both factors within the range of floats
        first = log_choose(n, k, (k + gains[:, None]) // 2) + np.log(probabilities[chosen])
        second = log_choose(n, n - k, sums[:, None] // 2 - k // 2)
        first, first_scale = _scaled(first - balance)
        second, second_scale = _scaled(second + balance)
        row, column = np.arange(len(gains)), (2 * ones + gains - sums[0]) // 2
        with np.errstate(divide="ignore"):
            logs = np.log((first @ second.T)[row, column])
        logs += first_scale + second_scale[column] - log_choose(n, n, ones)
        table[:, gains - 1] = np.exp(logs)
    return table


def _scaled(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take logarithms. Give each row divided by its largest number, and the logarithms of those."""
    largest = np.nan_to_num(logs.max(axis=1), neginf=0.0)
    logs -= largest[:, None]
    return np.exp(logs, where=logs > -350, out=np.zeros(logs.shape)), largest


def _relevant(n: int, group: OffspringGroup, ones: int) -> tuple[np.ndarray, np.ndarray]:
    """Leave out the strengths whose chance to gain, by Hoeffding, vanishes beside one flip's."""
    strengths, probabilities = group.strengths, group.probabilities
    kept = (strengths > 0) & (strengths < 2 * (n - ones))
    if single := probabilities[strengths == 1].sum():
        bound = np.log(probabilities) - 2 * strengths * max(ones / n - 0.5, 0) ** 2
        kept &= bound > math.log(single / n) - _NEGLIGIBLE
    return strengths[kept], probabilities[kept]


def _largest_gain(n: int, strengths: np.ndarray, ones: int) -> int:
    """Give a gain beyond which the chances vanish, by Hoeffding's inequality."""
    mean = strengths * max(1 - 2 * ones / n, 0)
    bounds = np.minimum(strengths, mean + np.sqrt(2 * _NEGLIGIBLE * strengths) + 1)
    return min(int(bounds.max(initial=0)), n - ones)
