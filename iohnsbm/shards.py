"""Deals the runs of a grid out to the tasks of a job array."""

import re
import zlib
from typing import NamedTuple

from iohnsbm import checks
from iohnsbm.errors import InputError


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    @classmethod
    def read(cls, given: object) -> "Shard":
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        if not (parts := re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", text)):
            raise InputError(f"a shard is written like 3/20, for part 3 of 20, not {given!r}")
        count = checks.whole("the number of shards", parts[2], 1, checks.MAX_RUNS)
        return cls(checks.whole("the shard's number", parts[1], 1, count), count)

    def runs(self, cell: str, instance: int, up_to: int) -> range:
        """Give this shard's run numbers.

        They do not depend on the rest of the grid, which may grow.
        """
        offset = zlib.crc32(cell.encode()) + instance * 7919
        return range(1 + (self.number + offset) % self.of, up_to + 1, self.of)

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"
