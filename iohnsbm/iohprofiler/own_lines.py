"""Reads the lines of one of our own runs, which need none of the checks that others' data do."""

import io
from typing import NamedTuple

import numpy as np


class OwnLines(NamedTuple):
    columns: list[bytes]
    body: bytes  # in which whole numbers have no decimals

    @classmethod
    def of(cls, lines: bytes) -> "OwnLines":
        short = b"".join(lines.split(b".0000000000"))  # which is faster than `replace`
        header, _, body = short.partition(b"\n")
        return cls(header.split(), body)

    def times_and_values(self) -> np.ndarray:
        if len(self.columns) == 2 and b"." not in self.body:  # this is four times as fast
            numbers = np.fromstring(self.body, np.int64, sep=" ").astype(float)
            if np.abs(numbers).max() < 2**53:
                return numbers.reshape(-1, 2).T
        return np.loadtxt(io.BytesIO(self.body), usecols=(0, 1), ndmin=2).T
