"""A run's random numbers in compiled code: those of sampling.streams, made one at a time."""

from functools import lru_cache
from typing import Any

import numpy as np

from iohnsbm.core.engines.compiled.layout import Struct
from iohnsbm.core.engines.compiled.record_types import never_inline
from iohnsbm.core.sampling import binomial, generator
from iohnsbm.core.sampling.streams import Distributions

# Binomial quantiles are remembered on a grid. A row is a range of n·p, named by the exponent and
# first 7 fraction bits of that float, from 2^-12 up to SMALL_MEAN. A column is a range of u.
_ROW_SHIFT = 45
_FIRST_ROW = int(np.float64(2.0**-12).view(np.int64)) >> _ROW_SHIFT
_ROWS = (int(np.float64(binomial.SMALL_MEAN).view(np.int64)) >> _ROW_SHIFT) - _FIRST_ROW
_COLUMNS = 512
_UNKNOWN, _MIXED = 0, -1


@lru_cache(maxsize=4)
def _quantile_grid(n: int) -> np.ndarray:
    return np.zeros(_ROWS * _COLUMNS, np.int8)


class CompiledRandom(Distributions, Struct):
    """The most used streams compute their next number in advance, so that no draw waits."""

    def __init__(self, key: str, n: int) -> None:
        self.n, self.grid = n, _quantile_grid(n)
        self.uniform_counter, self.uniform_salt = generator.stream_key(key, "uniform")
        self.normal_counter, self.normal_salt = generator.stream_key(key, "normal")
        self.position_counter, self.position_salt = generator.stream_key(key, "position")
        self.fraction_counter, self.fraction_salt = generator.stream_key(key, "fraction")
        self.tie_counter, self.tie_salt = generator.stream_key(key, "tie")
        self.bits_counter, self.bits_salt = generator.stream_key(key, "bits")
        self.fractions = 0  # how many have been taken
        self.flipped, self.flips = np.zeros(n, np.int8), np.zeros(n, np.uint32)
        self.next_uniform = self.next_normal = 0.0
        self.next_position = 0
        with np.errstate(over="ignore"):
            self.uniform()
            self.normal()
            self.position()

    def uniform(self) -> float:
        drawn = self.next_uniform
        bits = generator.word(self.uniform_counter, self.uniform_salt)
        self.uniform_counter += generator.STEP
        self.next_uniform = generator.uniform(bits)
        return drawn

    def normal(self) -> float:
        drawn = self.next_normal
        bits = generator.word(self.normal_counter, self.normal_salt)
        self.normal_counter += generator.STEP
        x, inside = generator.normal_candidate(bits)
        self.next_normal = x if inside else generator.normal(bits)
        return drawn

    def position(self) -> int:
        drawn = self.next_position
        bits = generator.word(self.position_counter, self.position_salt)
        self.position_counter += generator.STEP
        self.next_position = generator.position(bits, self.n)
        return drawn

    def position_below(self, limit: int, number: int) -> int:
        """Turn the fraction with that index into a position. Fractions can be read in any order."""
        counter = self.fraction_counter + np.uint64(number) * generator.STEP
        return generator.position(generator.word(counter, self.fraction_salt), limit)

    def unfold(self, flips: np.ndarray, strength: int, last: int, number: int) -> None:
        """Do as `Random.flips`, with the position `last` and the fractions from `number` on."""
        flipped = self.flipped
        for j in range(strength):
            top = self.n - strength + j
            p = last if j == strength - 1 else self.position_below(top + 1, number + j)
            p = top if flipped[np.uint64(p)] else p
            flipped[np.uint64(p)], flips[j] = 1, p
        for j in range(strength):
            flipped[flips[j]] = 0

    def mutate(self, x: np.ndarray, strength: int) -> None:
        if not 0 <= strength <= self.n == len(x):
            raise ValueError("rng.mutate was given a wrong strength or point")
        if strength:
            flips = self.flips
            self.unfold(flips, strength, self.position(), self.fractions)
            self.fractions += strength - 1
            for j in range(strength):
                x[flips[j]] = not x[flips[j]]

    def bits(self, x: np.ndarray, chances: np.ndarray) -> None:
        if len(x) != len(chances):
            raise ValueError("rng.bits was given arrays of different lengths")
        counter, salt = self.bits_counter, self.bits_salt
        for i in range(len(x)):
            x[i] = generator.uniform(generator.word(counter, salt)) < chances[i]
            counter += generator.STEP
        self.bits_counter = counter

    def tie(self) -> float:
        bits = generator.word(self.tie_counter, self.tie_salt)
        self.tie_counter += generator.STEP
        return generator.uniform(bits)

    def binomial_quantile(self, n: int, p: float, u: float) -> int:
        """Give exactly binomial.quantile(n, p, u), mostly from the grid."""
        row = (np.float64(n * p).view(np.int64) >> _ROW_SHIFT) - _FIRST_ROW
        if row >= 0 and n == self.n:
            column = int(u * _COLUMNS)
            cell = np.uint64(row * _COLUMNS + column)
            if self.grid[cell] > 0:
                return self.grid[cell]
            if self.grid[cell] == _UNKNOWN:
                self.grid[cell] = cell_quantile(n, row, column)
        return binomial.quantile(n, p, u)


def cell_quantile(n: int, row: Any, column: int) -> int:
    """Give the quantile that all of a grid cell has, or _MIXED.

    The quantile rises with p and u, so two corners decide. The margins cover rounding.
    """
    low = np.int64((_FIRST_ROW + row) << _ROW_SHIFT).view(np.float64) / n
    high = np.int64((_FIRST_ROW + row + 1) << _ROW_SHIFT).view(np.float64) / n
    if column == _COLUMNS - 1:
        return _MIXED
    least = binomial.quantile(n, low * (1 - 1e-4), column / _COLUMNS - 1e-7)
    most = binomial.quantile(n, high * (1 + 1e-4), (column + 1) / _COLUMNS + 1e-7)
    return least if least == most else _MIXED


# Inlined, their logarithms and powers would be moved onto the usual path.
never_inline(
    generator.normal, cell_quantile, binomial.quantile, binomial.chance_of_zero, binomial.is_below
)
never_inline(CompiledRandom.mutate)
