"""The log of a search's values. With the seed, they repeat the search up to where it stopped.

The first line is a mark and the settings as JSON. Each further line has a value, a checksum of its
point, and a checksum of the line.
"""

import io
import json
import math
import os
import sys
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from iohnsbm.support.checks import plain
from iohnsbm.support.errors import InputError, NewerFormatError
from iohnsbm.support.user_code.fingerprint import code_fingerprint, fingerprint
from iohnsbm.support.warning import warn

_MARK, _FORMAT = b"iohnsbm checkpoint ", 1
_SYNC = 1.0  # seconds. A kill loses no value, and a power cut only those since the last sync.
_FEWEST_TRIES, _MOST_TRIES, _SECONDS = 2, 200, 2.0  # for finding noise behind a changed value


class AnotherSearch(InputError):
    """The checkpoint's values are not those of this search."""


class Checkpoint:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file, self._synced = path, file, time.monotonic()
        self._records: deque[tuple[float, bytes]] = deque()
        self.settings: dict[str, Any] = {}  # of the stored search
        self._end: int | None = 0  # of the whole lines
        self._objective: object = None
        self._read()

    def _read(self) -> None:
        self._file.seek(0)
        if not _MARK.startswith(self._file.read(len(_MARK))):
            raise InputError(f"{self._path} is no checkpoint, and will not be overwritten")
        self._file.seek(0)
        lines = io.BytesIO(self._file.read()).readlines()
        if not lines or not lines[0].endswith(b"\n"):  # killed before the first value
            return
        try:
            self.settings = dict(json.loads(lines[0].removeprefix(_MARK)))
            is_newer = self.settings["format"] > _FORMAT
        except (ValueError, TypeError, KeyError):
            raise self._damaged(1) from None
        if is_newer:
            raise NewerFormatError(f"{self._path} was written by a newer iohnsbm")
        end = len(lines[0])
        for number, line in enumerate(lines[1:], 2):
            record = line.rpartition(b" ")[0]
            if line.replace(b"\r\n", b"\n") == _line(record):
                value, point = record.split()
                self._records.append((float(value), point))
                end += len(line)
            elif number < len(lines):  # only the last one can be torn
                raise self._damaged(number)
        self._end = end

    def _damaged(self, line: int) -> InputError:
        return InputError(
            f"line {line} of the checkpoint {self._path} is damaged; to go on from the lines "
            "before it, delete it and all after it"
        )

    def start(self, settings: dict[str, Any], objective: object) -> None:
        """Refuse to go on with another search, or write the first line of a new one."""
        self._objective = objective
        if not self.settings:
            stated = {"format": _FORMAT, **settings, "objective": code_fingerprint(objective)}
            stated["objective's data"] = fingerprint(objective).digest
            self._write(_MARK + json.dumps(stated).encode() + b"\n")
            return
        for name, value in settings.items():
            if (stored := self.settings.get(name)) != value:
                raise self._another(f"its {name} is {stored}, not {value}")

    def check_best(self, stored: float, evaluate: Callable[[], float]) -> None:
        """Refuse a steady objective that now gives the best stored point another value."""
        data = fingerprint(self._objective).digest
        start, now = time.monotonic(), evaluate()
        if math.isclose(now, stored, rel_tol=1e-9):  # another machine may round differently
            if change := self._change_of_objective(data):
                warn(
                    f"the objective's {change} changed since {self._path} was begun. Its best "
                    "point has the same value, so the stored values are used; if others have "
                    "changed, use another file"
                )
            return
        change = f"best point had the value {plain(stored)}, and now has {plain(now)}"
        for tries in range(1, _MOST_TRIES + 1):
            if not math.isclose(evaluate(), now, rel_tol=1e-9):
                warn(
                    f"the objective is noisy: in {self._path}, the {change}. The stored values are "
                    "used unchecked; if the objective has changed too, use another file"
                )
                return
            if tries >= _FEWEST_TRIES and time.monotonic() - start > _SECONDS:
                break
        raise self._another(f"its {change}, so the objective or its data have changed")

    def _change_of_objective(self, data: str) -> str:
        """Data that a call changes, such as a counter, cannot be compared."""
        if self.settings.get("objective") != code_fingerprint(self._objective):
            return "code has"
        is_other = self.settings.get("objective's data", data) != data
        return "data have" if is_other and fingerprint(self._objective).digest == data else ""

    def _another(self, reason: str) -> AnotherSearch:
        return AnotherSearch(f"{self._path} holds another search: {reason}; use another file")

    @property
    def has_values(self) -> bool:
        return bool(self._records)

    def next_value(self, x: np.ndarray) -> float:
        value, point = self._records.popleft()
        if point != _checksum(np.packbits(x).tobytes()):
            raise self._another(
                "its points are not the ones asked for now, so the constraint or the algorithm's "
                "code has changed, or the budget of an algorithm that reads it"
            )
        return value

    def add(self, x: np.ndarray, value: float) -> None:
        self._write(_line(repr(value).encode() + b" " + _checksum(np.packbits(x).tobytes())))

    def _write(self, line: bytes) -> None:
        if self._end is not None:  # the first write drops a torn line
            self._file.truncate(self._end)
            self._end = None
        while line:  # a full disk first takes a part of it
            line = line[self._file.write(line) :]
        if time.monotonic() - self._synced > _SYNC:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()


def _checksum(data: bytes) -> bytes:
    return b"%08x" % zlib.crc32(data)


def _line(record: bytes) -> bytes:
    return record + b" " + _checksum(record) + b"\n"


@contextmanager
def opened(path: Path) -> Iterator[Checkpoint]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)  # or closing it would fail again on a full disk
    except OSError as error:
        raise InputError(f"cannot write the checkpoint {path}: {error.strerror}") from error
    with file:
        _lock(file, path)
        yield Checkpoint(path, file)


def _lock(file: BinaryIO, path: Path) -> None:
    """Keep other processes out, where the system has such locks. The lock ends with ours."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"another process is writing to the checkpoint {path}") from None
