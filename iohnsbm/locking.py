"""Lets only one command at a time write to a folder."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iohnsbm.errors import InputError


@contextmanager
def locked(folder: Path, name: str, seconds: float = 1) -> Iterator[None]:
    """Hold the lock file of that name in the folder, which is made if need be.

    Wait at most `seconds` for it. An SQLite transaction is a lock that works on every system and
    ends with its process.
    """
    lock = None
    try:
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            lock = sqlite3.connect(folder / name, timeout=0.1, isolation_level=None)
            _acquire(lock, time.monotonic() + seconds)
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                raise InputError(f"another iohnsbm command is writing to {folder}") from None
            raise InputError(f"cannot write to {folder}: {error}") from error
        yield
    finally:
        if lock:
            lock.close()


def _acquire(lock: sqlite3.Connection, deadline: float) -> None:
    """Try again and again, since SQLite's own waiting would not notice Ctrl-C."""
    while True:
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
