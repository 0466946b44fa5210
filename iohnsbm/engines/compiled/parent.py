"""The parent in compiled code, and the values of its offspring.

An offspring is not stored, but named by (strength, last, number): Floyd's algorithm makes its
flips from the position `last` and the strength − 1 fractions from `number` on.
"""

from typing import Any

import numpy as np
from numpy import uint64 as index  # unsigned, so that numba need not look for negative indices

from iohnsbm.engines.compiled.landscapes import JUMP, LEADINGONES, ONEMAX
from iohnsbm.problems.jump import jump_value

Offspring = tuple[int, int, int]


class Parent:
    def __init__(self, x: np.ndarray, kind: int, k: int, blocks: int) -> None:
        self.kind, self.k, self.n = kind, k, len(x)
        self.x = np.append(x, 0).astype(np.int8)  # the extra 0 ends a scan for leading ones
        self.flips = np.zeros(self.n, np.uint32)  # of the offspring that was unfolded last
        self.flipped = np.zeros(self.n + 1, np.int8)  # the same, as a mask
        self.unfolded = 0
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

    def unfold(self, rng: Any, offspring: Offspring) -> None:
        """Fill `flips` and `flipped`, as Search.choose does."""
        strength, last, number = offspring
        for j in range(self.unfolded):
            self.flipped[self.flips[index(j)]] = 0
        for j in range(strength):
            top = self.n - strength + j
            p = last if j == strength - 1 else rng.position_below(top + 1, number + j)
            if self.flipped[index(p)]:
                p = top
            self.flipped[index(p)] = 1
            self.flips[index(j)] = p
        self.unfolded = strength

    def evaluate_flip(self, rng: Any, p: int) -> int:
        """Give the value of the offspring that flips only bit p."""
        if self.kind == LEADINGONES and p != self.value:
            return min(p, self.value)
        if self.kind == ONEMAX:
            return self.value + 1 - 2 * self.x[index(p)]
        self.unfold(rng, (1, p, 0))
        return self.unfolded_value()

    def evaluate(self, rng: Any, offspring: Offspring, needed: int) -> int:
        """Give an offspring's value; or, if that is below `needed`, any value below `needed`."""
        strength, last, number = offspring
        if self.kind == LEADINGONES:
            # Floyd's algorithm keeps the lowest draw, so there is no need to look for repeats.
            lowest, limit = last, self.n - strength + 1
            while (limit < self.n) & (lowest >= needed):
                lowest = min(lowest, rng.position_below(limit, number))
                limit, number = limit + 1, number + 1
            if lowest != self.value:
                return min(lowest, self.value)
        self.unfold(rng, offspring)
        return self.unfolded_value()

    def unfolded_value(self) -> int:
        value = self.value
        if self.kind == LEADINGONES:
            while self.x[index(value)] != self.flipped[index(value)]:
                value += 1
        elif self.kind == ONEMAX:
            for j in range(self.unfolded):
                value += 1 - 2 * self.x[self.flips[index(j)]]
        else:
            value += self.count_ones(1)
            self.count_ones(-1)
        return value

    def count_ones(self, direction: int) -> int:
        """Add the unfolded flips to the blocks' counts, or take them out. Give the gain."""
        gain, size = 0, self.block_size
        for j in range(self.unfolded):
            p = self.flips[index(j)]
            block = index(p) // index(size)
            gain -= jump_value(self.ones[block], size, self.k)
            self.ones[block] += direction * (1 - 2 * self.x[p])
            gain += jump_value(self.ones[block], size, self.k)
        return gain

    def mark_best(self, rng: Any, offspring: Offspring) -> None:
        self.unfold(rng, offspring)
        self.epoch += 1
        for j in range(self.unfolded):
            self.differs[self.flips[index(j)]] = self.epoch

    def select(self, rng: Any, offspring: Offspring, value: int) -> None:
        """Let the winner replace the parent if it is at least as good."""
        strength, last, _ = offspring
        accepted = value >= self.value
        self.value = max(self.value, value)
        if accepted & ((strength != 1) | (self.kind == JUMP)):
            self.unfold(rng, offspring)
            if self.kind == JUMP:
                self.count_ones(1)
            for j in range(strength):
                self.flip(self.flips[index(j)], True)
        else:  # without a branch on `accepted`, which the processor could not predict
            self.flip(last, accepted)

    def flip(self, p: int, really: bool) -> None:
        self.x[index(p)] ^= really
        self.differs[index(p)] = self.epoch * ((self.differs[index(p)] == self.epoch) ^ really)
