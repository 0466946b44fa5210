"""The log of a compiled run, which also keeps its budget, its best value and its stop."""

import math
from typing import Any

import numpy as np

from iohnsbm.core.engines.compiled.evaluator import Evaluator
from iohnsbm.core.engines.compiled.layout import Struct
from iohnsbm.core.engines.compiled.record_types import never_inline
from iohnsbm.core.engines.goal import Goal
from iohnsbm.core.engines.plan import Plan
from iohnsbm.problems.landscapes.instance import MOVE, TRACK

_LEAST_GAIN = 1e-10  # that ioh's logger writes a line for
_CHUNK = 32


class RunEnded(Exception):
    """Stands for Stop, since numba only raises subclasses of Exception."""


class LogFull(Exception):
    """One step wrote more lines than the log holds."""


class RunLog(Struct):
    """It starts after the first evaluation. A `y` is a signed fitness: larger is better."""

    def __init__(self, plan: Plan, raw: float, y: float, columns: int, lines: int) -> None:
        self.goal, self.budget = Goal(plan), plan.last_evaluation
        self.sign = 1.0 if plan.problem.maximise else -1.0
        self.evaluations, self.best_raw, self.best_y = 1, raw, y
        self.logged_at, self.logged_raw, self.logged_y = 1, raw, y  # the last logged improvement
        self.stopped = self.budget == 1 or self.goal.reached(self.sign * y, raw) is not None
        self.numbers, self.written = np.empty(columns * lines), 0
        # The logged attributes are read from the packed record, by their offsets.
        self.offsets = np.empty(0, np.int64)
        self.kinds = np.empty(0, np.int64)
        self.bytes = np.empty(0, np.uint8)

    def record(self, raw: float, y: float) -> bool:
        """Update the best value and the stop, and begin a line of the log if ioh would write one.

        Tell whether the value is an improvement that is large enough to be logged.
        """
        if y != y:
            raise ValueError("the objective returned NaN")
        self.stopped = self.evaluations == self.budget
        if y > self.best_y:
            self.best_raw, self.best_y = raw, y
            self.stopped |= self.goal.is_optimum(self.sign * y, raw) or self.goal.is_target(raw)
        gain = y - self.logged_y > _LEAST_GAIN
        if gain:
            self.logged_at, self.logged_raw, self.logged_y = self.evaluations, raw, y
        if gain or self.stopped:
            if self.written == len(self.numbers):
                raise LogFull
            self.write(self.evaluations)
            self.write(raw)
        return gain

    def write(self, number: Any) -> None:
        self.numbers[self.written] = number
        self.written += 1

    def write_attributes(self) -> None:
        for j in range(len(self.offsets)):
            at, bits = self.offsets[j], np.int64(0)
            for byte in range(1 if self.kinds[j] == ord("b") else 8):
                bits |= np.int64(self.bytes[at + byte]) << 8 * byte
            self.write(np.int64(bits).view(np.float64) if self.kinds[j] == ord("f") else bits)


class CompiledProcess(RunLog):
    """A compiled algorithm's `process`. It evaluates a point by its flips from the last one."""

    def __init__(self, plan: Plan, evaluator: Evaluator, columns: int, lines: int) -> None:
        self.evaluator, self.best_x = evaluator, plan.first_parent()
        self.raw = evaluator.start_at(self.best_x)
        super().__init__(plan, self.raw, evaluator.signed_fitness(self.raw), columns, lines)

    @property
    def is_zero(self) -> bool:
        return self.sign > 0 and self.raw == 0

    def evaluate(self, x: np.ndarray) -> float:
        evaluator, count = self.evaluator, self.distance(x)
        if 3 * count > len(x):
            np.copyto(evaluator.x, x)
            self.raw = evaluator.do(TRACK, 0, -math.inf)
        elif count:
            self.list_flips(x, count)
            self.raw = evaluator.do(MOVE, count, -math.inf)
        y = evaluator.signed_fitness(self.raw)
        self.evaluations += 1
        if (not y <= self.best_y) | (self.evaluations == self.budget):
            gain = self.record(self.raw, y)
            if gain:
                np.copyto(self.best_x, x)
            if gain or self.stopped:
                self.write_attributes()
            if self.stopped:
                raise RunEnded
        return y

    def distance(self, x: np.ndarray) -> int:
        last, count, seen = self.evaluator.x, np.int32(0), np.int32(0)
        if len(x) != len(last):
            raise ValueError("an evaluated point has the wrong length")
        for i in range(len(last)):
            bit = np.int32(x[i])
            count, seen = np.int32(count + (bit ^ last[i])), np.int32(seen | bit)
        if seen & ~1:
            raise ValueError("an evaluated point is not a bit string")
        return int(count)

    def list_flips(self, x: np.ndarray, count: int) -> None:
        """Find where x differs from the last point, skipping equal chunks."""
        last, flips, found, start = self.evaluator.x, self.evaluator.flips, 0, 0
        while found < count:
            new, old = x[start : start + _CHUNK], last[start : start + _CHUNK]
            unequal = np.int32(len(old) < _CHUNK)
            if not unequal:
                for i in range(_CHUNK):
                    unequal = np.int32(unequal | (np.int32(new[i]) ^ old[i]))
            if unequal:
                for i in range(len(old)):
                    flips[np.uint64(found)] = start + i
                    found += np.int32(new[i]) ^ old[i]
                np.copyto(old, new)
            start += _CHUNK


never_inline(CompiledProcess.evaluate)
