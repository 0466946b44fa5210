"""Mean times on LeadingOnes: exact for λ = 1, and a close upper bound for more offspring."""

import numpy as np

from iohnsbm.theory.generation import Generations, OffspringGroup, log_choose, outcome


def leadingones_times(n: int, generations: Generations) -> np.ndarray:
    """Give the mean evaluations to each value 0..n.

    The bits behind the first zero are uniform, so one offspring a generation visits each value
    with the chance 1/2. Of several that improve at once the best wins, which makes it less.
    """
    passing, stopping = np.zeros(n), np.zeros(n)
    for value in range(n):
        groups = generations(value)
        chances = [(group.number, _chance_to_improve(n, value, group)) for group in groups]
        improves, cost = outcome(chances)
        with np.errstate(divide="ignore", over="ignore"):
            passing[value] = sum(group.number for group in groups) / improves / 2
            stopping[value] = cost / improves / 2  # if the next value is the target
    with np.errstate(over="ignore"):
        return 1 + np.append(0, np.append(0, np.cumsum(passing[:-1])) + stopping)


def _chance_to_improve(n: int, value: int, group: OffspringGroup) -> np.ndarray:
    """The first zero must flip, and all other flips must lie behind it."""
    possible = slice(*np.searchsorted(group.strengths, [1, n - value + 1]))
    k = group.strengths[possible]
    ways = log_choose(n, n - value - 1, k - 1) - log_choose(n, n, k)
    likely = ways > -700  # smaller ones vanish, and are slow to compute with
    return np.sum(np.exp(ways[likely]) * group.probabilities[possible][likely])
