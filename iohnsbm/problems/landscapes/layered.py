"""OneMax and LeadingOnes under the layers of f4 to f17, and the jump functions.

The bits fall into blocks. A block's state is an index into tables, and each bit adds its weight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from iohnsbm.problems.jump import jump_value
from iohnsbm.problems.landscapes.ioh_random import uniforms
from iohnsbm.problems.landscapes.landscape import BitFunction, toggle


@dataclass(frozen=True)
class Layer:
    """Turns blocks of the kept bits into outputs, and a count of those into the value."""

    kept: np.ndarray
    values: np.ndarray  # by count
    size: int = 1
    outputs: Callable[[list[int]], list[int]] = list


def plain(n: int) -> Layer:
    return Layer(np.arange(n), np.arange(n + 1))


def dummy(n: int, share: float) -> Layer:
    count, order = int(share * n), list(range(n))
    for i, j in enumerate((uniforms(count, 10_000) * 1e4 / 1e4 * n).astype(int).tolist()):
        order[i], order[j] = order[j], order[i]
    return Layer(np.sort(np.array(order[:count], int)), np.arange(n + 1))


def neutrality(n: int) -> Layer:
    return Layer(np.arange(n - n % 3), np.arange(n + 1), 3, lambda bits: [int(sum(bits) >= 2)])


def epistasis(n: int) -> Layer:
    def parities(bits: list[int]) -> list[int]:
        return [(sum(bits) - left_out) % 2 for left_out in (*bits[1:], 0)]

    return Layer(np.arange(n), np.arange(n + 1), 4, parities)


def ruggedness_1(n: int) -> Layer:
    v = np.arange(n)
    return Layer(np.arange(n), np.append((v + n % 2) // 2 + 1, (n + 1) // 2 + 1))


def ruggedness_2(n: int) -> Layer:
    v = np.arange(n)
    return Layer(np.arange(n), np.append(np.where((n - v) % 2, np.maximum(v - 1, 0), v + 1), n))


def ruggedness_3(n: int) -> Layer:
    v, r = np.arange(n), n % 5
    return Layer(np.arange(n), np.append(np.where(v < r, r - 1 - v, v + 4 - 2 * ((v - r) % 5)), n))


@dataclass(frozen=True)
class Blocks:
    block: np.ndarray  # of each bit. The last block has the bits that play no part
    weight: np.ndarray  # of each bit
    empty: np.ndarray  # each block's state when its bits are 0
    outputs: list[list[int]]  # by state


def blocks_of(n: int, layer: Layer) -> Blocks:
    whole, rest = divmod(len(layer.kept), layer.size)
    outputs: list[list[int]] = []
    empty = []
    for size, count in ((layer.size, whole), (rest, 1 if rest else 0)):
        empty.append(np.full(count, len(outputs)))
        outputs += [layer.outputs([s >> j & 1 for j in range(size)]) for s in range(2**size)]
    starts = np.concatenate([*empty, [len(outputs)]])
    block, weight = np.full(n, len(starts) - 1), np.zeros(n, int)
    block[layer.kept], place = np.divmod(np.arange(len(layer.kept)), layer.size)
    weight[layer.kept] = 1 << place
    return Blocks(block, weight, starts, [*outputs, [0]])


class Layered(BitFunction):
    def __init__(self, blocks: Blocks, values: np.ndarray) -> None:
        self.block, self.weight = blocks.block.astype(np.uint32), blocks.weight.astype(np.int32)
        self.empty, self.values = blocks.empty.astype(np.uint32), values.astype(float)
        self.states = self.empty.copy()

    def fill(self, x: np.ndarray) -> None:
        states, block, weight = self.states, self.block, self.weight
        np.copyto(states, self.empty)
        for i in range(len(x)):
            states[block[i]] += weight[i] * x[i]


class Counted(Layered):
    """The value depends on the number of outputs that are 1."""

    def __init__(self, blocks: Blocks, values: np.ndarray) -> None:
        super().__init__(blocks, values)
        self.ones, self.count = np.array([sum(outputs) for outputs in blocks.outputs]), 0

    def track(self, x: np.ndarray) -> float:
        self.fill(x)
        count, states, ones = 0, self.states, self.ones
        for b in range(len(states)):
            count += ones[states[b]]
        self.count = count
        return self.values[count]

    def count_after(self, x: np.ndarray, flips: np.ndarray) -> int:
        """Put the flips into the states, but not into x."""
        count, states, ones = self.count, self.states, self.ones
        for j in range(len(flips)):
            i = flips[j]
            b = self.block[i]
            count -= ones[states[b]]
            states[b] += self.weight[i] * (1 - 2 * x[i])
            count += ones[states[b]]
        return count

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        self.count = self.count_after(x, flips)
        toggle(x, flips)
        return self.values[self.count]

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        count, states = self.count_after(x, flips), self.states
        for j in range(len(flips)):
            i = flips[j]
            states[self.block[i]] -= self.weight[i] * (1 - 2 * x[i])
        return self.values[count]


def jumps(n: int, k: int, blocks: int) -> Counted:
    size = n // blocks
    table = [[jump_value(ones, size, k)] for ones in range(size + 1)]
    parts = Blocks(np.arange(n) // size, np.ones(n, int), np.zeros(blocks, int), table)
    return Counted(parts, np.arange(n + blocks * k + 1))


class Leading(Layered):
    """The value depends on the number of outputs before the first 0."""

    def __init__(self, blocks: Blocks, values: np.ndarray) -> None:
        super().__init__(blocks, values)
        self.lead = np.array([sum(takewhile(bool, outputs)) for outputs in blocks.outputs])
        self.full = np.array([all(outputs) for outputs in blocks.outputs])
        widths = np.array([len(outputs) for outputs in blocks.outputs])[blocks.empty]
        self.before = np.cumsum(widths) - widths
        self.front = 0  # the first block with a 0 among its outputs

    def front_from(self, b: int) -> int:
        while self.full[self.states[b]]:
            b += 1
        return b

    def value_at(self, front: int) -> float:
        return self.values[self.before[front] + self.lead[self.states[front]]]

    def track(self, x: np.ndarray) -> float:
        self.fill(x)
        self.front = self.front_from(0)
        return self.value_at(self.front)

    def toggle_states(self, flips: np.ndarray) -> None:
        """Put flips into the states, or take them out: XOR, as weights are powers of two."""
        states, block, weight = self.states, self.block, self.weight
        for j in range(len(flips)):
            states[block[flips[j]]] ^= weight[flips[j]]

    def front_after(self, flips: np.ndarray) -> int:
        self.toggle_states(flips)
        front, states, block, full = self.front, self.states, self.block, self.full
        for j in range(len(flips)):
            b = np.int64(block[flips[j]])
            front = min(front, self.front if full[states[b]] else b)  # type: ignore[assignment]
        return self.front_from(front)

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        self.front = self.front_after(flips)
        toggle(x, flips)
        return self.value_at(self.front)

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        value = self.value_at(self.front_after(flips))
        self.toggle_states(flips)
        return value
