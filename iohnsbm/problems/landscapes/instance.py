"""An instance of a function: its bits inverted or permuted, and its values put on a line."""

import math

import numpy as np

from iohnsbm.problems.landscapes.ioh_random import uniforms
from iohnsbm.problems.landscapes.landscape import BitFunction, Landscape, toggle

TRACK, LOOK, MOVE = range(3)
TOLERANCE = 1e-9  # of a running sum, relative to the largest value seen, or to 1


class Disagrees(Exception):
    """The value from `flip` differs from the value of the whole point."""


class Instance:
    """Keeps the current point x, and evaluates flips of it.

    The function sees x as z, after the instance's transformation, and ioh returns a·value + b.

    Unless the function is `exact`, the values from flips are running sums with rounding errors.
    These only serve to reject a point, and are compared with the whole value now and then.
    """

    def __init__(self, function: BitFunction, n: int, exact: bool = True) -> None:
        self.function, self.exact = function, exact
        self.incremental = any(
            getattr(type(function), name) is not getattr(BitFunction, name)
            for name in ("flip", "_move")
        )
        self.a, self.b = 1.0, 0.0
        self.mask, self.place = np.zeros(n, np.int32), np.arange(n, dtype=np.uint32)
        self.x, self.z = np.zeros(n, np.int32), np.zeros(n, np.int64)
        self.flips, self.placed = np.zeros(n, np.uint32), np.zeros(n, np.uint32)
        self.whole_numbers = False  # all values seem to be, so that running sums are exact
        self.audit_after = max(4096, 4 * n) if self.incremental and not exact else 2**62
        self.unaudited, self.running, self.largest = 0, 0.0, 1.0
        self.spot_check_every, self.unchecked = 2**62, 0  # even a rejected point gets `value` then
        self.is_users = isinstance(function, Landscape)
        self.spare = np.zeros(n if self.is_users else 0, np.int64)
        self.is_evaluating = False  # after an error, this tells whether it came from the function

    def transform_as_pbo(self, instance: int) -> None:
        n = len(self.z)
        if instance > 1:
            self.a = float(uniforms(1, instance, 0.2, 5)[0])
            self.b = float(uniforms(1, instance, -1000, 1000)[0])
        if 1 < instance <= 50:
            self.mask[:] = np.floor(2 * np.floor(1e4 * uniforms(n, instance)) / 1e4)
        elif 50 < instance <= 100:
            order = list(range(n))
            for j in (uniforms(n, instance) * n).astype(int).tolist():
                order[0], order[j] = order[j], order[0]
            self.place[order] = np.arange(n)

    def operate(self, operation: int, count: int, needed: float) -> float:
        """Evaluate `x` (TRACK), or the first `count` of `flips` (LOOK), or make those (MOVE).

        Give the function's value; or, if a·value + b is below `needed`, any such value.
        """
        self.is_evaluating = True
        value = self.value_after(operation, count, needed)
        self.is_evaluating = False
        return value

    def value_after(self, operation: int, count: int, needed: float) -> float:
        function, z, place, flips = self.function, self.z, self.place, self.placed[:count]
        for j in range(count):
            flips[j] = place[self.flips[j]]
        self.unaudited += 1
        if operation == TRACK or self.unaudited > self.audit_after:
            self.track(operation == TRACK)
        if operation == LOOK:
            value = float(function._look(z, flips)) if self.incremental else math.nan
        else:
            if operation == MOVE:
                self.running = float(function._move(z, flips))
            value = self.running
        if self.exact:
            return value
        self.unchecked += 1
        if self.suffices(value, needed) and self.unchecked < self.spot_check_every:
            return value

        self.unchecked = 0
        pending = flips[: count if operation == LOOK else 0]
        toggle(z, pending)
        whole = float(function.value(self.whole_point()))
        toggle(z, pending)
        if self.incremental:
            self.compare(whole, value)
        return whole

    def whole_point(self) -> np.ndarray:
        """Give z. A user's function gets a copy, as in plain Python, and may write into it."""
        if not self.is_users:
            return self.z
        np.copyto(self.spare, self.z)
        return self.spare

    def suffices(self, running: float, needed: float) -> bool:
        if abs(running) > self.largest:
            self.largest = abs(running)
        if self.whole_numbers and running == np.floor(running) != 0:  # a zero may be −0.0
            return True
        margin = TOLERANCE * (abs(self.a) * self.largest + abs(self.b))
        return needed == math.inf or running * self.a + self.b + margin < needed

    def track(self, new_point: bool) -> None:
        z, x, mask, place = self.z, self.x, self.mask, self.place
        if new_point:
            for i in range(len(z)):
                z[place[i]] = x[i] ^ mask[i]
        value = float(self.function.track(self.whole_point()))
        if not new_point:
            self.compare(value, self.running)
        self.running, self.unaudited = value, 0

    def compare(self, whole: float, running: float) -> None:
        if not (whole == running or abs(whole - running) <= TOLERANCE * self.largest):
            raise Disagrees
