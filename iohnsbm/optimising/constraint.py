"""A cheap constraint, which keeps infeasible points away from the objective."""

import math
from collections.abc import Callable

import numpy as np

from iohnsbm.algorithms.additions.adaptive import Adaptive
from iohnsbm.core.rule import Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.errors import InputError

_WORSE_THAN_FEASIBLE = 1e100  # algorithms can still subtract and square such values
SEVERAL = "for several, write constraint=lambda x: sum(max(0, g(x)) for g in constraints)"


class Constraint:
    def __init__(self, function: Callable[[np.ndarray], object]) -> None:
        self._function = function
        self.least_violation, self.nearest = math.inf, np.empty(0, np.int64)
        self.tries = 0

    def violation(self, x: np.ndarray) -> float:
        """Give by how much a point fails, or 0 if it is feasible."""
        value = self._function(x.astype(np.int64))
        if np.asarray(value).dtype == bool:
            raise InputError(
                "the constraint must give a number that is at most 0 on feasible points, not True "
                "or False: write x.sum() - 10 for x.sum() <= 10"
            )
        try:
            number = float(np.asarray(value).item() + 0)
        except (TypeError, ValueError, OverflowError):
            text = f"the constraint must give one number, not {value!r:.80}; {SEVERAL}"
            raise InputError(text) from None
        if math.isnan(number):
            raise InputError("the constraint gave NaN")
        return max(number, 0.0)

    def comes_nearer(self, x: np.ndarray, violation: float) -> bool:
        """Count a point, and tell whether it is nearer to being feasible than all before."""
        self.tries += 1
        is_nearer = violation < self.least_violation or self.tries == 1
        if is_nearer:
            self.least_violation, self.nearest = violation, x.astype(np.int64)
        return is_nearer


def loss_of(violation: float) -> float:
    """Rank infeasible points below all feasible ones, and among themselves by their violation."""
    return _WORSE_THAN_FEASIBLE * (1000 + math.log(violation))  # no logarithm is below −745


class AlongTheLimit(Adaptive):
    """The default under a constraint: AdaptiveEA, with about two flips where the constraint binds.

    At the limit, a single flip either breaks it or gives something up. It takes two to trade.
    """

    title = "EA_adaptive along a limit"

    def start(self) -> None:
        super().start()
        self.blocked = 0.0  # the share of recent offspring that were infeasible

    def sample(self, rng: Random, i: int) -> int:
        if not self.exploring and rng.uniform() < 2 * self.blocked - 0.2:
            return rng.rounded_normal(2.0, 0.15, self.n)
        return super().sample(rng, i)

    def update(self, rng: Random, winner: Winner) -> None:
        super().update(rng, winner)
        if abs(self.parent_value) < _WORSE_THAN_FEASIBLE:
            self.blocked += 0.05 * ((abs(winner.value) >= _WORSE_THAN_FEASIBLE) - self.blocked)
