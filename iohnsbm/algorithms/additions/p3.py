"""The parameter-less population pyramid, P3 (Goldman and Punch, 2014), in bounded memory."""

import numpy as np

from iohnsbm.algorithms.additions.linkage import cluster, distances, entropy_table
from iohnsbm.core.algorithm import Algorithm, Process, best_first, draw_unused
from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.sampling.streams import Random

_LEVELS, _CAPACITY, _BYTES = 16, 512, 2**25  # a full level forgets its oldest point
_LINKED = 1000  # bits in a linkage tree; of more, each tree takes a random choice
_GROWTH = 1.2  # of a level, after which its tree is made again
_DONORS = 8  # that are tried for one that differs
_CLIMBING = -1


class Pyramid(Algorithm):
    """A random point climbs, mixes with each level in turn, and joins the next if it has gained."""

    title = "P3"

    def start(self) -> None:
        n, m = self.n, min(self.n, _LINKED)
        self.capacity = min(max(_BYTES // (_LEVELS * n), 2), _CAPACITY)
        self.points = np.zeros((_LEVELS, self.capacity, n), np.int8)
        self.added, self.added_at_tree = np.zeros((2, _LEVELS), np.int64)
        self.keys = np.random.default_rng(0).integers(2**38, size=n)  # to hash points with
        self.hashes = np.full(_LEVELS * self.capacity, -1)
        self.bits = np.zeros((_LEVELS, m), np.int64)
        self.starts, self.sizes = np.zeros((2, _LEVELS, m - 1), np.int64)
        self.table = entropy_table(self.capacity)
        self.order, self.halves, self.child = np.arange(n), np.full(n, 0.5), self.x.copy()
        self.level, self.failed = _CLIMBING, np.zeros(n, np.bool_)

    def step(self, rng: Random, process: Process) -> None:
        if self.level == _CLIMBING:
            self.sweep(rng, process)
            if self.failed.all():
                self.level = 0
                self.join(0)
        elif self.level < _LEVELS and self.added[self.level]:
            before = self.y
            self.mix(rng, process, self.level)
            self.level += 1
            if self.y > before:
                self.join(min(self.level, _LEVELS - 1))
        else:
            rng.bits(self.x, self.halves)
            self.y, self.level = process.evaluate(self.x), _CLIMBING
            self.failed.fill(False)

    def sweep(self, rng: Random, process: Process) -> None:
        """Try each bit that has not failed since the last gain."""
        for place in range(self.n):
            p = draw_unused(rng, self.order, place)
            if not self.failed[p]:
                self.x[p] ^= 1
                y = process.evaluate(self.x)
                if y > self.y:
                    self.y = y
                    self.failed.fill(False)
                else:
                    self.x[p] ^= 1
                self.failed[p] = True

    def join(self, level: int) -> None:
        """Add x, unless the pyramid has it."""
        code, slot = (self.keys * self.x).sum(), self.added[level] % self.capacity
        if not (self.hashes == code).any():
            self.hashes[level * self.capacity + slot] = code
            self.points[level, slot][:] = self.x
            self.added[level] += 1

    def mix(self, rng: Random, process: Process, level: int) -> None:
        """From the smallest cluster up, take a donor's bits if that is no worse."""
        points = self.points[level][: self.added[level]]
        if self.added[level] >= _GROWTH * self.added_at_tree[level]:
            self.make_tree(rng, level, points)
        sizes = self.sizes[level]
        for k in best_first(-sizes):
            if not 0 < sizes[k] < self.n:
                continue
            bits = self.bits[level][self.starts[level, k] :][: sizes[k]]
            for _ in range(min(_DONORS, len(points))):
                flips = bits[points[rng.below(len(points))][bits] != self.x[bits]]
                if len(flips):
                    self.try_flips(process, flips)
                    break

    def try_flips(self, process: Process, flips: np.ndarray) -> None:
        np.copyto(self.child, self.x)
        for p in flips:
            self.child[p] ^= 1
        y = process.evaluate(self.child)
        if y >= self.y:
            np.copyto(self.x, self.child)
            self.y = y

    def make_tree(self, rng: Random, level: int, points: np.ndarray) -> None:
        bits = self.bits[level]
        for place in range(len(bits)):  # so that ties do not go by the order of the bits
            bits[place] = draw_unused(rng, self.order, place)
        cluster(distances(points, bits, self.table), bits, self.starts[level], self.sizes[level])
        self.added_at_tree[level] = self.added[level]


class P3(BuiltIn, key="p3"):
    """The parameter-less population pyramid, which learns which bits go together."""

    rule = Pyramid
