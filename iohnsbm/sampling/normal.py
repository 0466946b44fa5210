"""Normal mutation strengths. Both engines run this code."""

import math
from typing import Protocol

# The generator's deviates lie within ±12.7, so with less variance none amounts to a whole bit.
_NEGLIGIBLE_VARIANCE = 1 / 13**2


class Source(Protocol):
    def normal(self) -> float: ...


def rounded_normal(
    rng: Source, mean: float, variance: float, n: int, conditional: bool = True
) -> int:
    """Draw min{N>0(mean, variance), n}: round to nearest, redraw below 1, cut at n.

    Unless `conditional`, nothing is redrawn, and a negative draw counts as 0.
    """
    deviation = math.sqrt(variance)
    while True:
        strength = math.floor(mean + deviation * rng.normal() + 0.5)
        if strength >= 1:
            return strength if strength < n else n
        if not conditional:
            return 0


def truncated_normal(rng: Source, mean: int, variance: float, n: int) -> int:
    """Add to `mean` a normal deviation truncated toward zero, and redraw outside 1..n."""
    if variance < _NEGLIGIBLE_VARIANCE:
        return mean
    deviation = math.sqrt(variance)
    while True:
        strength = mean + math.trunc(deviation * rng.normal())
        if 1 <= strength <= n:
            return strength
