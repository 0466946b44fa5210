"""Normal mutation strengths. Both engines run this code."""

import math
from typing import Protocol

from iohnsbm.core.sampling.binomial import NO_STRENGTH

# The generator's deviates lie within ±12.7, so with less variance none amounts to a whole bit.
_NEGLIGIBLE_VARIANCE = 1 / 13**2
# Redrawing would take thousands of tries if the valid strengths lie this many deviations away,
# or if the deviation is this many times n.
_FAR, _WIDE = 3.5, 1e4


class NormalDraws(Protocol):
    def uniform(self) -> float: ...

    def normal(self) -> float: ...


def rounded_normal(
    rng: NormalDraws, mean: float, variance: float, n: int, conditional: bool = True
) -> int:
    """Draw min{N>0(mean, variance), n}: round to nearest, redraw below 1, cut at n.

    Unless `conditional`, nothing is redrawn, and a negative draw counts as 0.
    """
    deviation = math.sqrt(variance) if variance >= 0 else math.nan
    while True:
        point = mean + deviation * rng.normal() + 0.5
        if point >= 1:
            return int(point) if point < n else n
        if point != point:
            return NO_STRENGTH
        if not conditional:
            return 0
        if 0.5 - mean > _FAR * deviation:
            point = 1 + _excess(rng, 0.5 - mean, math.inf, deviation)
            return int(point) if point < n else n


def truncated_normal(rng: NormalDraws, mean: int, variance: float, n: int) -> int:
    """Add to `mean` a normal deviation truncated toward zero, and redraw outside 1..n."""
    if variance < _NEGLIGIBLE_VARIANCE:
        return mean
    if not variance < math.inf:
        return NO_STRENGTH
    deviation = math.sqrt(variance)
    while True:
        strength = mean + math.trunc(deviation * rng.normal())
        if 1 <= strength <= n:
            return strength
        gap = max(1 - mean, mean - n)
        if gap > 0 and (gap > _FAR * deviation or deviation > _WIDE * n):
            steps = int(_excess(rng, float(gap), float(n), deviation))
            return 1 + steps if mean < 1 else n - steps
        if deviation > _WIDE * n:
            return _nearly_flat(rng, mean, variance, n)
        if gap != gap:
            return NO_STRENGTH


def _excess(rng: NormalDraws, gap: float, width: float, deviation: float) -> float:
    """Draw by how much a normal deviation exceeds `gap`, given that it does by less than `width`.

    Proposals are exponential, as in Robert (1995), and cut to the width.
    """
    scale = deviation * (deviation / gap)
    if scale == 0:
        return 0.0
    while True:
        excess = -scale * math.log1p(rng.uniform() * math.expm1(-width / scale))
        if excess < width and rng.uniform() < math.exp(-0.5 * (excess / deviation) ** 2):
            return excess


def _nearly_flat(rng: NormalDraws, mean: int, variance: float, n: int) -> int:
    while True:
        deviation = rng.uniform() * (n + 1) - mean
        strength = mean + math.trunc(deviation)
        if strength >= 1 and rng.uniform() < math.exp(-0.5 * deviation * deviation / variance):
            return strength
