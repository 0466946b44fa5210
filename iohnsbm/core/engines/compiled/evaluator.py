"""A landscape as kernels see it: compiled on its own, and called by address.

So a kernel for each algorithm and one for each kind of landscape serve all their pairs.
"""

import numpy as np

from iohnsbm.core.engines.compiled.jit import kernel
from iohnsbm.core.engines.compiled.jit import unbound as at
from iohnsbm.core.engines.compiled.layout import Packed, Struct
from iohnsbm.core.engines.compiled.record_types import call, entry_point
from iohnsbm.problems.landscapes.instance import TRACK, Instance


def operate(address: int, operation: int, count: int, needed: float) -> float:
    return at(address).operate(operation, count, needed)


class Evaluator(Struct):
    def __init__(self, name: str, instance: Instance, maximise: bool) -> None:
        if not maximise:
            instance.a, instance.b = -instance.a, -instance.b
        self.packed = Packed(instance)
        self.compiled = kernel(name, operate, self.packed.layout)
        self.entry, self.address = entry_point(self.compiled), self.packed.address
        self.x, self.flips, self.exact = instance.x, instance.flips, instance.exact
        self.a, self.b = instance.a, instance.b

    def signed_fitness(self, raw: float) -> float:
        """Give what ioh returns for a raw value, signed so that larger is better."""
        return raw * self.a + self.b

    def do(self, operation: int, count: int, needed: float) -> float:
        """Call `Instance.operate` from compiled code."""
        return call(self.entry, (self.address, np.int64(operation), np.int64(count), needed))

    def step(self, operation: int, flips: np.ndarray, needed: float = -np.inf) -> float:
        """Look at some flips, or make them, from plain Python. Give the raw value."""
        self.flips[: len(flips)] = flips
        return self.compiled(self.address, operation, len(flips), needed)

    def start_at(self, x: np.ndarray) -> float:
        """Follow a point, from plain Python. Give its raw value."""
        self.x[:] = x
        return self.compiled(self.address, TRACK, 0, -np.inf)
