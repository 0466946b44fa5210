"""Sums over single bits and pairs of bits: the linear function, Ising models, MIS and MaxCut."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from iohnsbm.problems.landscapes.landscape import BitFunction, toggle


class Quadratic(BitFunction):
    """constant + Σ linear[i]·x[i] + Σ weight·x[i]·x[j] over the edges (i, j), in integers."""

    def __init__(self, constant: int, linear: np.ndarray, edges: np.ndarray, weights: Any) -> None:
        self.constant, self.linear, self.now = int(constant), linear.astype(np.int64), 0
        weights, loops = np.broadcast_to(weights, len(edges)), edges[:, 0] == edges[:, 1]
        np.add.at(self.linear, edges[loops, 0], weights[loops])
        ends = np.concatenate([edges[~loops], edges[~loops, ::-1]])
        order = np.argsort(ends[:, 0], kind="stable")
        self.neighbour = ends[order, 1].astype(np.uint32)
        self.weight = np.tile(weights[~loops], 2)[order].astype(np.int64)
        self.first = np.searchsorted(ends[order, 0], np.arange(len(linear) + 1)).astype(np.uint64)
        self.pulls = np.zeros(len(linear), np.int64)  # of the followed point

    def pull(self, x: np.ndarray, i: int) -> int:
        """Add the weights of the edges from bit i to bits that are set."""
        total, e, end = 0, self.first[i], self.first[i + 1]
        while e < end:
            total += self.weight[e] * x[self.neighbour[e]]
            e += np.uint64(1)
        return total

    def track(self, x: np.ndarray) -> float:
        twice = 0
        for i in range(len(x)):
            self.pulls[i] = self.pull(x, i)
            twice += x[i] * (2 * self.linear[i] + self.pulls[i])
        self.now = self.constant + twice // 2
        return float(self.now)

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        for j in range(len(flips)):
            i = flips[j]
            step, e, end = 1 - 2 * x[i], self.first[i], self.first[i + 1]
            self.now += step * (self.linear[i] + self.pulls[i])
            x[i] ^= 1
            while e < end:
                self.pulls[self.neighbour[e]] += step * self.weight[e]
                e += np.uint64(1)
        return float(self.now)

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        value = self.now
        for j in range(len(flips)):
            i = flips[j]
            pull = self.pull(x, i) if j else self.pulls[i]
            value += (1 - 2 * x[i]) * (self.linear[i] + pull)
            x[i] ^= 1
        toggle(x, flips)
        return float(value)


def linear(n: int) -> Quadratic:
    return Quadratic(0, np.arange(1, n + 1), np.empty((0, 2), int), 0)


def _equal_pairs(n: int, edges: np.ndarray) -> Quadratic:
    """Two bits are equal if 1 − a − b + 2ab is 1."""
    return Quadratic(len(edges), -np.bincount(edges.ravel(), minlength=n), edges, 2)


def ising_ring(n: int) -> Quadratic:
    return _equal_pairs(n, np.column_stack([np.arange(n), np.roll(np.arange(n), 1)]))


def ising_lattice(n: int, offsets: tuple[tuple[int, int], ...]) -> Quadratic:
    sites = np.arange(math.isqrt(n) ** 2).reshape(math.isqrt(n), -1)
    pairs = [[sites.ravel(), np.roll(sites, offset, (0, 1)).ravel()] for offset in offsets]
    return _equal_pairs(n, np.hstack(pairs).T)


def independent_set(n: int) -> Quadratic:
    m, h = n - n % 2, n // 2
    edges = [(i, i + 1) for i in range(1, m) if i != h]  # counted from 1
    edges += [(i, i + h + 1) for i in range(1, h)] + [(i, i + h - 1) for i in range(2, h + 1)]
    return Quadratic(0, np.arange(n) < m, np.array(edges, int).reshape(-1, 2) - 1, -m)


def max_cut(n: int, weighted_edges: ArrayLike) -> Quadratic:
    """An edge is cut if a + b − 2ab is 1."""
    table = np.array(weighted_edges).astype(int)
    edges, weights = table[:, :2], table[:, 2]
    return Quadratic(0, np.bincount(edges.ravel(), weights.repeat(2), n), edges, -2 * weights)
