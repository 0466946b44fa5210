"""Remembers the values of points, within a bound on its memory."""

from collections import OrderedDict

import numpy as np

from iohnsbm.support import checks

_BYTES, _BYTES_OF_AN_ENTRY = 2**26, 200  # the latter besides the point's bits


class Cache:
    """A cache that forgets its least recently used point when it is full."""

    def __init__(self, size: bool | int, n: int) -> None:
        fitting = max(_BYTES // (_BYTES_OF_AN_ENTRY + n // 8), 1)
        self._size = fitting if size is True else checks.whole("cache", size, 1)
        self._values: OrderedDict[bytes, float] = OrderedDict()
        self._points = 2 ** min(n, 64)

    @staticmethod
    def key(x: np.ndarray) -> bytes:
        return np.packbits(x).tobytes()

    def __contains__(self, key: bytes) -> bool:
        return key in self._values

    def hit(self, key: bytes) -> float:
        self._values.move_to_end(key)
        return self._values[key]

    def add(self, key: bytes, value: float) -> None:
        self._values[key] = value
        if len(self._values) > self._size:
            self._values.popitem(last=False)

    @property
    def has_all_points(self) -> bool:
        return len(self._values) == self._points
