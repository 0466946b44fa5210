"""A run's random numbers in plain Python, drawn in blocks."""

from collections.abc import Iterator
from itertools import chain
from math import floor
from operator import length_hint
from typing import Any

import numpy as np

from iohnsbm.core.sampling import binomial, generator, normal
from iohnsbm.support.errors import InputError

# Each kind of number has its own stream, so that drawing one kind ahead never shifts another.
STREAMS = ("uniform", "normal", "position", "fraction", "tie")


class Distributions:
    """The draws that both engines build on `uniform()` and `normal()`."""

    rounded_normal = normal.rounded_normal
    truncated_normal = normal.truncated_normal
    positive_binomial = binomial.positive_binomial

    def below(self: Any, limit: int) -> int:
        """Draw one of 0, 1, ..., limit − 1."""
        return int(self.uniform() * limit)

    def binomial(self: Any, n: int, p: float) -> int:
        """Draw Bin(n, p)."""
        if p >= 0 and self.uniform() < binomial.chance_of_zero(n, min(p, 1.0)):
            return 0
        return self.positive_binomial(n, p)


class Random(Distributions):
    """The `rng` that a rule or algorithm draws from.

    `uniform()` lies in [0, 1) and `normal()` is standard normal. The other streams are the
    engine's.
    """

    binomial_quantile = staticmethod(binomial.quantile)

    def __init__(self, key: str, n: int, drawn: tuple[int, ...] = (0,) * len(STREAMS)) -> None:
        self._key, self._n = key, n
        self._bits_key, self.bits_drawn = generator.stream_key(key, "bits"), 0
        self._streams = [_Stream(key, *pair, n) for pair in zip(STREAMS, drawn, strict=True)]
        draws = [chain.from_iterable(stream).__next__ for stream in self._streams]
        self.uniform, self.normal, self.position, self.fraction, self.tie = draws

    @property
    def drawn(self) -> tuple[int, ...]:
        """How many numbers each of the STREAMS has given."""
        return tuple(stream.drawn for stream in self._streams)

    def __reduce__(self) -> tuple[object, ...]:
        return Random, (self._key, self._n, self.drawn), {"bits_drawn": self.bits_drawn}

    def flips(self, strength: int) -> set[int]:
        """Pick `strength` distinct positions by Floyd's algorithm, with one draw for each."""
        flips: set[int] = set()
        if not strength:
            return flips
        n, fraction = self._n, self.fraction
        limit = n - strength + 1
        while limit < n:
            p = floor(fraction() * limit)
            flips.add(limit - 1 if p in flips else p)
            limit += 1
        p = self.position()
        flips.add(n - 1 if p in flips else p)
        return flips

    def mutate(self, x: np.ndarray, strength: int) -> None:
        """Flip that many distinct bits of the point x, in place."""
        if not 0 <= strength <= self._n == len(x):
            raise InputError(f"cannot flip {strength} of {len(x)} bits, where n = {self._n}")
        bits = x.data
        for p in self.flips(strength):
            bits[p] = not bits[p]

    def bits(self, x: np.ndarray, chances: np.ndarray) -> None:
        """Set each x[i] to 1 with probability chances[i], and else to 0."""
        words = generator.words(self._bits_key, self.bits_drawn, len(x))
        x[:] = generator.uniform(words) < chances
        self.bits_drawn += len(x)


class _Stream:
    """Iterates over growing blocks of one kind of number."""

    def __init__(self, key: str, kind: str, drawn: int, n: int) -> None:
        self._key, self._kind, self._made, self._n = key, kind, drawn, n
        self._block: Iterator[Any] = iter(())

    @property
    def drawn(self) -> int:
        return self._made - length_hint(self._block)

    def __iter__(self) -> Iterator[Iterator[Any]]:
        key, size = generator.stream_key(self._key, self._kind), 512
        while True:
            self._block = iter(self._numbers(generator.words(key, self._made, size)).tolist())
            self._made += size
            yield self._block
            size = min(2 * size, 8192)

    def _numbers(self, words: np.ndarray) -> np.ndarray:
        if self._kind == "position":
            return generator.position(words, self._n)
        if self._kind != "normal":
            return generator.uniform(words)
        deviates, inside = generator.normal_candidate(words)
        with np.errstate(over="ignore"):
            deviates[~inside] = [generator.normal(word) for word in words[~inside]]
        return deviates


def random_bits(key: str, n: int) -> np.ndarray:
    """Draw a run's first parent."""
    return (generator.words(generator.stream_key(key, "parent"), 0, n) >> 63).astype(np.int32)
