"""The parent and its offspring in compiled code. An offspring is a list of flipped positions."""

from typing import Any

import numpy as np
from numpy import uint64 as index  # unsigned, so that numba need not look for negative indices

from iohnsbm.engines.compiled.landscapes import JUMP, LEADINGONES, ONEMAX
from iohnsbm.problems.jump import jump_value


class Population:
    """`flips` has two slots of n positions: one for the winner so far, one for the newest."""

    def __init__(self, x: np.ndarray, kind: int, k: int, blocks: int) -> None:
        self.kind, self.k, self.n = kind, k, len(x)
        self.x = np.append(x, 0).astype(np.int8)  # the extra 0 ends a scan for leading ones
        self.flips = np.zeros(2 * self.n, np.uint32)
        self.drawn_at = np.zeros(self.n, np.int64)  # the last evaluation that flipped each bit
        # The best point so far differs from the parent where `differs` equals `epoch`. So a new
        # best point costs its flips, not a copy of n bits.
        self.differs, self.epoch = np.zeros(self.n, np.int32), 1
        self.block_size = self.n // blocks
        self.ones = x.reshape(blocks, -1).sum(axis=1, dtype=np.int64)
        if kind == LEADINGONES:
            self.value = int(self.x.argmin())
        elif kind == ONEMAX:
            self.value = int(self.ones[0])
        else:
            self.value = sum(jump_value(int(ones), self.block_size, k) for ones in self.ones)

    def mutate(self, rng: Any, strength: int, slot: int, evaluation: int) -> int:
        """Put an offspring in a slot, and give its value."""
        count, lowest, ones = 0, self.n, 0
        while count < strength:
            p = rng.position(self.n)
            if self.drawn_at[index(p)] != evaluation:
                self.drawn_at[index(p)] = evaluation
                self.flips[index(slot + count)] = p
                count += 1
                lowest = min(lowest, p)
                ones += self.x[index(p)]
        if self.kind == LEADINGONES:
            if lowest != self.value:
                return min(lowest, self.value)
            while self.x[index(lowest)] != (self.drawn_at[index(lowest)] == evaluation):
                lowest += 1
            return lowest
        if self.kind == ONEMAX:
            return self.value + strength - 2 * ones
        gain = self.count_ones(strength, slot, 1)
        self.count_ones(strength, slot, -1)
        return self.value + gain

    def count_ones(self, strength: int, slot: int, direction: int) -> int:
        """Add an offspring's flips to the blocks' counts, or take them out. Give the gain."""
        gain, size = 0, self.block_size
        for j in range(slot, slot + strength):
            p = self.flips[index(j)]
            block = index(p) // index(size)
            gain -= jump_value(self.ones[block], size, self.k)
            self.ones[block] += direction * (1 - 2 * self.x[p])
            gain += jump_value(self.ones[block], size, self.k)
        return gain

    def mark_best(self, strength: int, slot: int) -> None:
        self.epoch += 1
        for j in range(slot, slot + strength):
            self.differs[self.flips[index(j)]] = self.epoch

    def accept(self, strength: int, slot: int, value: int) -> None:
        if self.kind == JUMP:
            self.count_ones(strength, slot, 1)
        for j in range(slot, slot + strength):
            p = self.flips[index(j)]
            self.x[p] ^= 1
            self.differs[p] = 0 if self.differs[p] == self.epoch else self.epoch
        self.value = value
