"""The log of a search's values. With the seed, they repeat the search up to where it stopped.

The first line is a mark and the settings as JSON. Each further line has a value, a checksum of its
point, and a checksum of the line. A line that starts with "code" has a newer record of the
objective's code instead: after it has read another file, or after the user has vouched for an edit.
"""

import io
import json
import math
import os
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from iohnsbm.support.checks import plain
from iohnsbm.support.console import switch
from iohnsbm.support.errors import InputError, NewerFormatError
from iohnsbm.support.lock import locked
from iohnsbm.support.warning import warn
from iohnsbm.user_code.data_files import Reads
from iohnsbm.user_code.program import Program
from iohnsbm.user_code.record import MISSING, CodeRecord, difference, newly_read

_MARK, _FORMAT = b"iohnsbm checkpoint ", 2
_SYNC = 1.0  # seconds. A kill loses no value, and a power cut only those since the last sync.
_CODE = b"code "
_FEWEST_TRIES, _MOST_TRIES = 10, 200  # to find noise behind a changed value
_SAMPLES = 20  # at most, and a quarter of the values, when the code cannot be compared


class AnotherSearch(InputError):
    """The checkpoint's values are not those of this search."""


class Checkpoint:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file, self._synced = path, file, time.monotonic()
        self._records: deque[tuple[float, bytes]] = deque()
        self.settings: dict[str, Any] = {}  # of the stored search
        self._end: int | None = 0  # of the whole lines
        self._code = CodeRecord()  # which in format 1 cannot be compared
        self._samples: list[tuple[np.ndarray, float]] = []
        self._tries, self._is_repeating = _FEWEST_TRIES, False
        self._step = 0  # between the values that are taken as samples, if any are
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
            if not is_newer:
                self._code = CodeRecord(**self.settings.get("code", {}))
        except (ValueError, TypeError, KeyError):
            raise self._damaged(1) from None
        if is_newer:
            raise NewerFormatError(f"{self._path} was written by a newer iohnsbm")
        end = len(lines[0])
        for number, line in enumerate(lines[1:], 2):
            record = line.rpartition(b" ")[0]
            if line.replace(b"\r\n", b"\n") == _line(record):
                if record.startswith(_CODE):
                    self._code = CodeRecord(**json.loads(record.removeprefix(_CODE)))
                else:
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

    def start(self, settings: dict[str, Any], objective: Program, same_code: bool) -> None:
        """Refuse to go on with another search, or write the first line of a new one."""
        self._objective, self._same_code = objective, same_code
        for name, value in settings.items():
            if self.settings and (stored := self.settings.get(name)) != value:
                raise self._another(f"its {name} is {stored}, not {value}")
        if not self._records:
            self._code, self._end = replace(objective.record(), references=[]), 0
            stated = {"format": _FORMAT, **settings, "code": asdict(self._code)}
            self._write(_MARK + json.dumps(stated).encode() + b"\n")
            return
        reason = difference(self._code, objective.record([self._code]))
        if reason and not (self._code.is_older or same_code):
            raise self._another(f"the objective is not the same: {reason}", can_vouch=True)
        if reason or same_code:
            self._step = max(4, math.ceil(len(self._records) / _SAMPLES))
        if not reason:  # then noise is the likely cause, and a best value is often its rarest
            self._tries = min(max(len(self._records), _FEWEST_TRIES), _MOST_TRIES)

    def repeat(
        self, best: np.ndarray, stored: float, evaluate: Callable[[np.ndarray], float]
    ) -> None:
        """Refuse a steady objective that now gives the best stored point another value.

        If its code is not known to be the same, some other points must keep their values too.
        """
        self._is_repeating = True
        for x, value in [(best, stored), *self._samples]:
            if _are_close(now := evaluate(x), value):
                continue
            if all(_are_close(evaluate(x), now) for _ in range(self._tries)):
                raise self._another(
                    f"a point had the value {plain(value)}, and now has {plain(now)}, so the "
                    "objective or its data are not the same, or it has rare noise"
                )
            if self._step and not self._same_code:
                reason = "an earlier iohnsbm began it, and a noisy objective cannot be compared"
                raise self._another(reason, can_vouch=True)
            break
        self._is_repeating = False
        new = newly_read([self._code], self._objective.record().data_read)
        if new and not (self._code.is_older or self._same_code):
            raise self._another(f"the objective {new}", can_vouch=True)
        if self._step and not self._same_code:
            warn(
                f"an earlier iohnsbm began {self._path}, so the objective's code and data cannot "
                f"be compared; {len(self._samples) + 1} of its points have kept their values"
            )
        if self._step or new:
            self._step = 0
            self._write_code()

    def note(self, reads: Reads) -> None:
        """Take the files that a call of the objective has read."""
        if reads.hashes and self._objective.data.add(reads) and not self._is_repeating:
            self._write_code()

    def _write_code(self) -> None:
        code = self._objective.record([self._code])
        data = {name: digest for name, digest in code.data.items() if digest != MISSING}
        self._code = replace(code, data=data, references=[])
        self._write(_line(_CODE + json.dumps(asdict(self._code)).encode()))

    def _another(self, reason: str, can_vouch: bool = False) -> AnotherSearch:
        more = f", or add {switch('same_code')} if this changes no value" if can_vouch else ""
        return AnotherSearch(f"{self._path} holds another search: {reason}; use another file{more}")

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
        if self._step and len(self._records) % self._step == 0:
            self._samples.append((x.copy(), value))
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


def _are_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9)  # another machine may round differently


def _checksum(data: bytes) -> bytes:
    return b"%08x" % zlib.crc32(data)


def _line(record: bytes) -> bytes:
    return record + b" " + _checksum(record) + b"\n"


@contextmanager
def opened(path: Path) -> Iterator[Checkpoint]:
    with locked(path, path.resolve().parent / f".{path.resolve().name}.lock"):
        try:
            file = path.open("a+b", buffering=0)  # or closing it would fail again on a full disk
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {path}: {error.strerror}") from error
        with file:
            yield Checkpoint(path, file)
