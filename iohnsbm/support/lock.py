"""Lets only one command at a time write to a folder.

The lock is an SQLite transaction, which released versions also take. filelock would not see theirs.
"""

import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from iohnsbm.support.errors import InputError


@contextmanager
def locked(folder: Path, name: str, seconds: float = 1) -> Iterator[None]:
    """Hold the lock file of that name in the folder, which is made if need be.

    Wait at most `seconds` for it. An SQLite transaction is a lock that works on every system and
    ends with its process.
    """
    path, deadline = folder / name, time.monotonic() + seconds
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(_connected(path))
            # Ask again and again, since SQLite's own waiting would not notice Ctrl-C.
            is_held = _try_to_lock(lock)
            if not is_held and not _has_locks(path.parent):
                raise InputError(
                    f"the file system of {folder} has no file locks, which keep the results safe; "
                    "use a folder on a local disk, and copy it afterwards"
                )
            while not is_held and time.monotonic() < deadline:
                is_held = _try_to_lock(lock)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"cannot write to {folder}: {error}") from error
        if not is_held:
            raise InputError(f"another iohnsbm command is writing to {folder}")
        yield


def _connected(path: Path) -> "closing[sqlite3.Connection]":
    return closing(sqlite3.connect(path, timeout=0.1, isolation_level=None))


def _try_to_lock(lock: sqlite3.Connection) -> bool:
    try:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_IOERR_LOCK")):
            return False
        raise
    return True


def _has_locks(folder: Path) -> bool:
    """SQLite reports a missing lock like a taken one. So try a file that nobody else knows."""
    probe = folder / f".{uuid.uuid4().hex}.lock"
    try:
        with _connected(probe) as lock:
            return _try_to_lock(lock)
    finally:
        probe.unlink(missing_ok=True)
