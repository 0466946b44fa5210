"""Normalized standard bit mutation as a plain function, for other loops and frameworks."""

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm.core.sampling.normal import rounded_normal
from iohnsbm.paper.algorithm_5_meta import Meta
from iohnsbm.support import checks
from iohnsbm.support.parameters import configure


def normalized_mutation(
    x: ArrayLike,
    mean: float = 1.0,
    variance: float = 1.0,
    *,
    conditional: bool = True,
    rng: np.random.Generator | int | None = None,
) -> np.ndarray:
    """Give a copy of the bit string `x` with ℓ distinct bits flipped, where ℓ is as in MetaEA.

    Pass one NumPy `Generator` to every call for a repeatable run. An integer `rng` is a seed, so
    it gives the same mutation each time.
    """
    rule = configure(Meta, {"mean": mean, "variance": variance, "conditional": conditional})
    child = checks.bits("x", x).copy()
    generator = np.random.default_rng(rng)
    strength = rounded_normal(generator, rule.mean, rule.variance, len(child), rule.conditional)
    flips = generator.choice(len(child), strength, replace=False)
    child[flips] = child[flips] == 0
    return child
