"""Linkage by non-linearity checks (Munetomo and Goldberg, 1999).

Linked bits are found by bisection, as in recursive differential grouping (Sun and others, 2018).
"""

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process, draw_unused
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter

_ROUNDING = 1e-12  # of a value, relative to its size


class Grouping(Algorithm):
    """Grows a group of bits whose effects do not add up, and then tries all of its settings."""

    title = "LINC"
    size: int = parameter(6, low=1, high=20, tune=(2, 10))
    checks: int = parameter(5, low=1, tune=(1, 8))

    def unused(self, lambda_: int) -> dict[str, str]:
        return {"checks": "size is 1"} if self.size == 1 else {}

    def start(self) -> None:
        self.order, self.places = np.arange(self.n), np.arange(self.n)
        self.group, self.done = np.zeros(self.n, np.int32), np.ones(self.n, np.int32)
        self.base, self.others, self.halves = self.x.copy(), self.x.copy(), np.full(self.n, 0.5)

    def step(self, rng: Random, process: Process) -> None:
        if self.done.all():
            self.done.fill(0)
            for place in range(self.n):
                self.places[draw_unused(rng, self.order, place)] = place
        self.group.fill(0)
        self.group[self.order[self.done[self.order].argmin()]] = 1
        misses = 0
        while misses < self.checks and self.group.sum() < min(self.size, self.n):
            self.choose_check(rng, misses == 0)
            misses = 0 if self.grows(process) else misses + 1
        np.copyto(self.done, self.done | self.group)
        self.try_all(process, np.flatnonzero(self.group))

    def choose_check(self, rng: Random, at_x: bool) -> None:
        """Choose the next check: all other bits at x, or half of them at a random point."""
        np.copyto(self.base, self.x)
        self.others.fill(1)
        if not at_x:
            rng.bits(self.base, self.halves)
            rng.bits(self.others, self.halves)
        np.copyto(self.others, self.others & ~self.group)

    def grows(self, process: Process) -> bool:
        """Add a bit that changes the effect of flipping the group, if the check finds one."""
        alone, error = self.effect(process, 0)
        same, differs, count = 0, self.n + 1, self.n
        while differs - same > 1:
            effect, its_error = self.effect(process, count)
            if abs(effect - alone) > error + its_error:
                differs = count
            else:
                same = count
            count = (same + differs) // 2
        if same == self.n or not self.others[self.order[same]]:  # the latter only with noise
            return False
        self.group[self.order[same]] = 1
        return True

    def effect(self, process: Process, count: int) -> tuple[float, float]:
        """Give the change in value from flipping the group, and a bound on its rounding error.

        The chosen other bits among the first `count` are flipped beforehand.
        """
        point = self.base ^ (self.others & (self.places < count))
        before = process.evaluate(point)
        after = process.evaluate(point ^ self.group)
        return after - before, _ROUNDING * (abs(after) + abs(before))

    def try_all(self, process: Process, members: np.ndarray) -> None:
        point = self.x.copy()
        for count in range(1, 1 << len(members)):
            lowest = 0  # a Gray code flips one bit at a time
            while not count >> lowest & 1:
                lowest += 1
            point[members[lowest]] ^= 1
            y = process.evaluate(point)
            if y >= self.y:
                np.copyto(self.x, point)
                self.y = y


class LINC(BuiltIn, key="linc"):
    """Finds small groups of interacting bits, and tries all settings of each.

    Args:
        size: The bits in the largest group.
        checks: How many checks must find no further bit before a group is complete.
    """

    rule = Grouping
