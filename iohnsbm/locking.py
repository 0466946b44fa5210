"""Lets only one command at a time write to a folder."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iohnsbm.errors import InputError


@contextmanager
def locked(folder: Path, name: str) -> Iterator[None]:
    """Hold the lock file of that name in the folder, which is made if need be.

    An SQLite transaction is a lock that works on every system and ends with its process.
    """
    lock = None
    try:
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            lock = sqlite3.connect(folder / name, timeout=1, isolation_level=None)
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                raise InputError(f"another iohnsbm command is writing to {folder}") from None
            raise InputError(f"cannot write to {folder}: {error}") from error
        yield
    finally:
        if lock:
            lock.close()
