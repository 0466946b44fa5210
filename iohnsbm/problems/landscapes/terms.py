"""Sums of terms that each read a few bits: N-Queens, concatenated traps and NK landscapes."""

import math

import numpy as np

from iohnsbm.problems.landscapes.ioh_random import uniforms
from iohnsbm.problems.landscapes.landscape import BitFunction, toggle


class Terms(BitFunction):
    """The sum, in order, of table[state] over the terms, divided by `divisor`.

    A term's state is `empty` plus the weights of its set bits. Each row of `reads` is a term, a
    bit that it reads, and that bit's weight.
    """

    def __init__(
        self, n: int, reads: np.ndarray, empty: np.ndarray, table: np.ndarray, divisor: int = 1
    ) -> None:
        reads = reads[np.argsort(reads[:, 1], kind="stable")]
        self.term, self.bit = reads[:, 0].astype(np.uint32), reads[:, 1].astype(np.uint32)
        self.weight = reads[:, 2].astype(np.int32)
        self.first = np.searchsorted(self.bit, np.arange(n + 1)).astype(np.uint64)
        self.empty, self.table = empty.astype(np.uint32), table.astype(float)
        self.states, self.scratch = self.empty.copy(), self.empty.copy()
        self.divisor, self.total = float(divisor), 0.0

    def add_up(self, states: np.ndarray, x: np.ndarray) -> float:
        term, bit, weight, table = self.term, self.bit, self.weight, self.table
        np.copyto(states, self.empty)
        for e in range(len(term)):
            states[term[e]] += weight[e] * x[bit[e]]
        total = 0.0
        for t in range(len(states)):
            total += table[states[t]]
        return total

    def value(self, x: np.ndarray) -> float:
        return self.add_up(self.scratch, x) / self.divisor

    def track(self, x: np.ndarray) -> float:
        self.total = self.add_up(self.states, x)
        return self.total / self.divisor

    def gain(self, x: np.ndarray, flips: np.ndarray, direction: int) -> float:
        """Put the flips into the states, or take them out again. Leave x as it is."""
        gain, states, table = 0.0, self.states, self.table
        for j in range(len(flips)):
            i = flips[j]
            step, e, end = direction * (1 - 2 * x[i]), self.first[i], self.first[i + 1]
            while e < end:
                t = self.term[e]
                before = table[states[t]]
                states[t] += step * self.weight[e]
                gain += table[states[t]] - before
                e += np.uint64(1)
        return gain

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        self.total += self.gain(x, flips, 1)
        toggle(x, flips)
        return self.total / self.divisor

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        total = self.total + self.gain(x, flips, 1)
        self.gain(x, flips, -1)
        return total / self.divisor


def _reads(terms: np.ndarray, bits: np.ndarray, weight: int = 1) -> np.ndarray:
    return np.column_stack([terms, bits, np.full(len(bits), weight)])


def queens(n: int) -> Terms:
    """A term is a line of the board. The rows also count their queens."""
    side = math.isqrt(n)
    squares, counts = np.arange(side * side), np.arange(side + 1)
    row, column = np.divmod(squares, side)
    lines = row, side + column, 2 * side + row + column, 5 * side + row - column
    penalty = side * np.maximum(counts - 1, 0)
    empty = np.where(np.arange(6 * side) < side, 0, side + 1)
    reads = np.vstack([_reads(line, squares) for line in lines])
    return Terms(n, reads, empty, np.append(counts - penalty, -penalty))


def traps(n: int) -> Terms:
    """ioh's last, shorter trap counts all ones from bit 4·⌊n/5⌋ on."""

    def trap(k: int, most: int) -> np.ndarray:
        ones = np.arange(most + 1)
        return np.where(ones == k, 1.0, (k - 1 - ones) / k)

    whole, rest = divmod(n, 5)
    bits = np.arange(5 * whole)
    reads, empty, table = _reads(bits // 5, bits), np.zeros(whole), trap(5, 5)
    if rest:
        bits = np.arange(4 * whole, n)
        reads = np.vstack([reads, _reads(np.full(len(bits), whole), bits)])
        empty, table = np.append(empty, len(table)), np.append(table, trap(rest, n))
    return Terms(n, reads, empty, table)


def nk(n: int) -> Terms:
    bits = np.arange(n)
    partners = (uniforms(1, bits + 1)[:, 0] * n).astype(int)
    reads = np.vstack([_reads(bits, bits), _reads(bits, partners, 2)])
    return Terms(n, reads, 4 * bits, uniforms(4, 2 * (bits + 1)).ravel(), -n)
