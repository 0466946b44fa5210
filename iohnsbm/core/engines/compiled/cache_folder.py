"""The folder in which compiled kernels are kept between commands. This needs no numba."""

import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from iohnsbm.iohprofiler.names import tag
from iohnsbm.support.user_cache import user_cache

MOST_BYTES = 200 * 2**20
_PREFIX = "kernel-"
_errors: list[str] = []


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "iohnsbm")
    return user_cache()


def file_stem(name: str, digest: str) -> str:
    """Name a kernel's files: by what it is for, and then by all that it depends on."""
    return f"{_PREFIX}{tag(name)}-{digest}"


def may_have(name: str) -> bool:
    """Tell whether a kernel of that name is there. It may be for an older version of the code."""
    with suppress(OSError):
        return any(cache_folder().glob(f"{file_stem(name, '*')}.nbi"))
    return False


def trim() -> None:
    """Delete the kernels that have not been used for the longest, until MOST_BYTES are left."""
    kernels = defaultdict(list)
    with suppress(OSError):  # another process may be trimming too
        for path in cache_folder().glob(f"{_PREFIX}{'[0-9a-f]' * 8}-*"):
            kernels[path.name.partition(".")[0]].append((path.stat(), path))
        size = 0
        for files in sorted(kernels.values(), key=lambda f: -max(s.st_mtime for s, _ in f)):
            size += sum(status.st_size for status, _ in files)
            if size > MOST_BYTES:
                for _, path in files:
                    path.unlink()


def note_error(error: OSError) -> None:
    _errors.append(
        f"Compiled code cannot be saved in {cache_folder()} ({error.strerror}), so each process "
        "compiles it again. The variable NUMBA_CACHE_DIR sets another folder."
    )


def take_errors() -> list[str]:
    """Give what has kept this process from saving kernels since it last asked."""
    errors, _errors[:] = _errors[:], []
    return errors
