"""GSEMO on OneMinMax: the evaluations to the whole front, with and without variance control.

Each generation has λ children of uniformly chosen parents. OneMinMax maximises both the ones and
the zeros, so no point dominates another, and the archive has one point for each number of ones.
"""

import argparse

import numpy as np

import iohnsbm

# Each with the generations of one r after which r is set back to 1. While nothing gains, the
# published rules keep their r, so EA_var's can lock at a strength that misses the front's ends.
MUTATIONS = {
    "standard": ("ea:zero=keep", 0),
    "standard, >0": ("ea", 0),
    "normalized": ("norm", 0),
    "variance control": ("var", 0),
    "... with a reset": ("var", 20),
}


def hypervolume_gain(ones: int, archive: dict[int, np.ndarray], n: int) -> int:
    """Give what a point adds to the archive's hypervolume, from the reference point (−1, −1)."""
    if ones in archive:
        return 0
    below = max((each for each in archive if each < ones), default=-1)
    above = min((each for each in archive if each > ones), default=n + 1)
    return (ones - below) * (above - ones)


def gsemo(rule: str, patience: int, n: int, lambda_: int, rng: np.random.Generator) -> float:
    """Give the evaluations until the front is whole, or infinity."""
    mutate = iohnsbm.Mutation(rule, n, maximize=True, rng=rng)
    first = rng.integers(0, 2, n)
    archive, evaluations = {int(first.sum()): first}, 1
    while evaluations < 30 * n * n:
        parents = list(archive.values())
        children = [mutate(parents[i]) for i in rng.integers(len(parents), size=lambda_)]
        ones = [int(child.sum()) for child in children]
        mutate.update([hypervolume_gain(each, archive, n) for each in ones], 0)
        if patience and mutate.c > patience:
            mutate.r = 1
        for each, child in zip(ones, children, strict=True):
            archive[each] = child
            evaluations += 1
            if len(archive) == n + 1:
                return evaluations
    return np.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=30)
    parser.add_argument("--offspring", type=int, default=10, help="λ")
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    if min(flags.dimension, flags.offspring, flags.runs - 1, flags.seed + 1) < 1:
        parser.error("it needs a bit, a child, two runs and a seed from 0 on")
    n, rng = flags.dimension, np.random.default_rng(flags.seed)
    print(f"OneMinMax with n = {n} and λ = {flags.offspring}, within 30n² evaluations")
    print("mutation, runs solved, and their mean time ± its standard error")
    for name, (rule, patience) in MUTATIONS.items():
        times = [gsemo(rule, patience, n, flags.offspring, rng) for _ in range(flags.runs)]
        solved = [time for time in times if time < np.inf]
        mean = error = np.nan
        if len(solved) > 1:
            mean, error = float(np.mean(solved)), float(np.std(solved, ddof=1)) / len(solved) ** 0.5
        print(f"{name:<18}{len(solved):>4}/{flags.runs} solved {mean:>9,.0f} ± {error:,.0f}")
