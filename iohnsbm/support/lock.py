"""Lets only one command at a time write to a folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iohnsbm.support.errors import InputError


@contextmanager
def locked(folder: Path, name: str, seconds: float = 1) -> Iterator[None]:
    """Hold the lock file of that name in the folder, which is made if need be."""
    from filelock import FileLock, Timeout

    path = folder / name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        held = FileLock(path).acquire(timeout=seconds)
    except Timeout:
        raise InputError(f"another iohnsbm command is writing to {folder}") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error}") from error
    with held:
        yield
