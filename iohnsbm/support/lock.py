"""Lets only one command at a time write to a folder or a checkpoint."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iohnsbm.support.errors import InputError


@contextmanager
def locked(what: Path, path: Path, seconds: float = 1) -> Iterator[None]:
    """Hold the lock file at `path`, to write to `what`. Its folder is made if need be."""
    from filelock import FileLock, Timeout

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        held = FileLock(path).acquire(timeout=seconds)
    except Timeout:
        raise InputError(f"another iohnsbm command is writing to {what}") from None
    except OSError as error:
        raise InputError(f"cannot write to {what}: {error}") from error
    with held:
        yield
