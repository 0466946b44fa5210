"""A run's random numbers in plain Python, drawn in blocks."""

from collections.abc import Iterator
from itertools import chain
from operator import length_hint
from typing import Any

import numpy as np

from iohnsbm.sampling import binomial, generator, normal

# Each kind of number has its own stream, so that drawing one kind ahead never shifts another.
STREAMS = ("uniform", "normal", "position", "fraction", "tie")


class Distributions:
    """The draws that both engines build on `uniform()` and `normal()`."""

    rounded_normal = normal.rounded_normal
    truncated_normal = normal.truncated_normal
    positive_binomial = binomial.positive_binomial


class Random(Distributions):
    """The `rng` that a rule draws from.

    `uniform()` lies in [0, 1) and `normal()` is standard normal. The other streams are the
    engine's.
    """

    binomial_quantile = staticmethod(binomial.quantile)

    def __init__(self, key: str, n: int, drawn: tuple[int, ...] = (0,) * len(STREAMS)) -> None:
        self._key, self._n = key, n
        self._streams = [_Stream(key, *pair, n) for pair in zip(STREAMS, drawn, strict=True)]
        draws = [chain.from_iterable(stream).__next__ for stream in self._streams]
        self.uniform, self.normal, self.position, self.fraction, self.tie = draws

    def __reduce__(self) -> tuple[Any, ...]:
        return Random, (self._key, self._n, tuple(stream.drawn for stream in self._streams))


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
