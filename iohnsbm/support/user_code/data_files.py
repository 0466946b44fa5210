"""Notices the files that users' code reads or changes. It sees only what goes through Python."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import digest
from iohnsbm.support.warning import PACKAGE, is_installed

_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/")
_MOST_HASHED = 2**26  # bytes
_watchers: ContextVar[tuple[list[tuple[str, bool]], ...]] = ContextVar("watchers", default=())
_seen: dict[Path, str] = {}  # all that were read in this process, with their states then
_changes = 0
_is_protected = ContextVar("is_protected", default=False)
_CHANGING = {"os.remove", "os.rmdir", "os.rename", "os.truncate", "shutil.rmtree", "shutil.move"}
_CHANGING |= {"os.system", "subprocess.Popen"}


class WouldChangeFiles(InputError):
    """An import was stopped."""


class _Stop(BaseException):
    """This passes through the user's `except Exception`."""


@contextmanager
def protected() -> Iterator[None]:
    """Stop an import that the user does not expect, before it overwrites or deletes."""
    _listen()
    token = _is_protected.set(True)
    try:
        yield
    except _Stop as error:
        raise WouldChangeFiles(f"importing it again would {error}") from None
    finally:
        _is_protected.reset(token)


@contextmanager
def watched() -> Iterator[set[str]]:
    """Give a set that in the end holds the files which were read, and not written.

    Imports leave no .pyc meanwhile, since Python would take it for a file edited within the second.
    """
    _listen()
    opened: list[tuple[str, bool]] = []
    read: set[str] = set()
    token = _watchers.set((*_watchers.get(), opened))
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield read
    finally:
        sys.dont_write_bytecode = usual
        _watchers.reset(token)
        names = {name for name, _ in opened} - {name for name, writes in opened if writes}
        read.update(filter(_is_data, names))
        for path in (Path(name).resolve() for name in read):
            if path not in _seen:
                _seen[path] = state_of(path)


def state_of(path: Path) -> str:
    """Give a hash of a file, or of a large one its size. Give "" if it cannot be read."""
    try:
        size = path.stat().st_size
        return digest(path)[:20] if size <= _MOST_HASHED else f"{size} bytes"
    except OSError:
        return ""


def changed_among(states: dict[str, str]) -> list[str]:
    return [name for name, state in states.items() if state_of(Path(name)) not in (state, "")]


def changes_so_far() -> int:
    """Count how often such files were found changed. Modules may still hold their old content."""
    global _changes
    if any(state_of(path) != state for path, state in _seen.items()):
        _seen.clear()
        _changes += 1
    return _changes


@cache
def _listen() -> None:
    sys.addaudithook(_notice)


def _notice(event: str, arguments: tuple[Any, ...]) -> None:
    if _is_protected.get():
        overwrites = event == "open" and arguments[2] & os.O_TRUNC and arguments[0] != os.devnull
        if (overwrites or event in _CHANGING) and _is_asked_for_by_the_user(sys._getframe(1)):
            what = "overwrite" if overwrites else f"call {event} on"
            raise _Stop(f"{what} {arguments[0]}")
    if event == "open" and _watchers.get() and not isinstance(arguments[0], int):
        path, _, flags = arguments
        if _is_asked_for_by_the_user(sys._getframe(1)):
            for opened in _watchers.get():
                opened.append((os.fsdecode(path), bool(flags & (os.O_WRONLY | os.O_RDWR))))


def _is_asked_for_by_the_user(frame: FrameType | None) -> bool:
    """Look past libraries, such as NumPy's `loadtxt`, for who wants the file."""
    while frame:
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        is_for_code = module.partition(".")[0] in ("numba", "linecache")  # a cache, or the source
        if is_for_code or file.startswith((f"{PACKAGE}{os.sep}", "<frozen importlib")):
            return False
        if not (file.startswith("<frozen") or is_installed(Path(file))):
            return True
        frame = frame.f_back
    return False


def _is_data(name: str) -> bool:
    path = Path(name).absolute()
    is_pythons = is_installed(path) or "__pycache__" in path.parts
    return path.is_file() and not is_pythons and not str(path).startswith(_SYSTEM)
