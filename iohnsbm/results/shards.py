"""Deals the runs of a grid out to the tasks of a job array. Each has a folder of its own."""

import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from iohnsbm.support import checks
from iohnsbm.support.errors import InputError


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    @classmethod
    def read(cls, given: object) -> "Shard":
        text = "/".join(map(str, given)) if isinstance(given, tuple) else str(given)
        if not (parts := re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", text)):
            raise InputError(f"a shard is written like 3/20, for part 3 of 20, not {given!r}")
        count = checks.whole("the number of shards", parts[2], 1, checks.MAX_RUNS)
        return cls(checks.whole("the shard's number", parts[1], 1, count), count)

    def runs(self, offset: int, instance: int, up_to: int) -> range:
        """Give this shard's run numbers in a cell, whatever else the grid has or will have."""
        return range(1 + (self.number + offset + instance * 7919) % self.of, up_to + 1, self.of)

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"


WHOLE = Shard(1, 1)


def offset_of(algorithm: str, problem: str, dimension: int) -> int:
    """Give the place at which dealing starts in a cell, so that few runs are still shared out."""
    return zlib.crc32(f"{algorithm} on {problem}, n = {dimension}".encode())


def absent_shards(shards: set[Shard]) -> Iterator[str]:
    """Say which parts of a job array are not among these."""
    for count in sorted({shard.of for shard in shards}):
        absent = [str(k) for k in range(1, count + 1) if Shard(k, count) not in shards]
        if absent:
            named = ", ".join(absent[:10]) + (", ..." if len(absent) > 10 else "")
            yield f"These data are incomplete: of {count} shards, they lack shard {named}."
