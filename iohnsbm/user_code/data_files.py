"""Notices the files that users' code reads. It sees only what goes through Python."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

from iohnsbm.support.owned_files import digest
from iohnsbm.support.user_errors import PACKAGE
from iohnsbm.user_code.files import is_installed
from iohnsbm.user_code.record import MISSING, OUTPUT

CHANGING = "changing"  # in place of the hash of a file that was seen with two contents
_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/")
_LARGE = 2**20  # bytes, from which a file is only hashed again if its size or time is another
_STARTS_A_PROGRAM = ("subprocess.Popen", "os.system", "os.posix_spawn")
_EVENTS = {"open", "os.rename", "tempfile.mkdtemp", *_STARTS_A_PROGRAM}


@dataclass
class Reads:
    """Files go by the names under which they were opened."""

    hashes: dict[str, str] = field(default_factory=dict)
    readers: dict[str, set[str]] = field(default_factory=dict)  # functions, and their files
    started_a_program: bool = False  # which may have written some of them
    states: dict[str, object] = field(default_factory=dict)
    written: set[Path] = field(default_factory=set)  # files, and temporary folders

    def add(self, name: str, readers: set[str]) -> None:
        state = _state(Path(name))
        if name not in self.states:
            self.states[name] = state
            if state and _is_data(Path(name).absolute()):
                self.hashes[name], self.readers[name] = hash_of(Path(name)), readers
        elif self.states[name] != state and state:
            self.states[name] = state
            if self.hashes.get(name) != hash_of(Path(name)) and _is_data(Path(name).absolute()):
                self.hashes[name], self.readers[name] = CHANGING, readers


_watching: ContextVar[tuple[Reads, ...]] = ContextVar("watching", default=())
_in_any_thread: dict[int, Reads] = {}  # for threads that users' code has started


@contextmanager
def watched() -> Iterator[Reads]:
    """What the code itself writes or deletes is its output, and no data."""
    _listen()
    reads = Reads()
    token = _watching.set((*_watching.get(), reads))
    _in_any_thread[id(reads)] = reads
    try:
        yield reads
    finally:
        _watching.reset(token)
        del _in_any_thread[id(reads)]
        for name in list(reads.hashes):
            path = Path(name).resolve()
            if not (path.exists() and reads.written.isdisjoint([path, *path.parents])):
                reads.hashes[name] = OUTPUT
        reads.states, reads.written = {}, set()


def watched_call(function: Callable[[Any], Any], argument: object) -> tuple[Any, Reads]:
    with watched() as reads:
        return function(argument), reads


def count_as_read(name: str, readers: set[str]) -> None:
    for reads in _watching.get():
        reads.add(name, readers)


def hash_of(path: Path) -> str:
    try:
        is_large = path.stat().st_size > _LARGE
        return (_digest(path.resolve(), _state(path)) if is_large else digest(path))[:20]
    except OSError:
        return MISSING


@lru_cache(maxsize=1024)
def _digest(path: Path, state: object) -> str:
    return digest(path)


def _state(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def _is_data(path: Path) -> bool:
    is_pythons = is_installed(path) or "__pycache__" in path.parts
    return path.is_file() and not is_pythons and not str(path).startswith(_SYSTEM)


@cache
def _listen() -> None:
    sys.addaudithook(_notice)


def _notice(event: str, arguments: tuple[Any, ...]) -> None:
    if not (_in_any_thread and event in _EVENTS) or isinstance(arguments[0], int):
        return
    if not (readers := _users_functions(sys._getframe(1))):
        return
    for reads in _watching.get() or list(_in_any_thread.values()):
        if event in _STARTS_A_PROGRAM:
            reads.started_a_program = True
        elif event == "open" and not arguments[2] & (os.O_WRONLY | os.O_CREAT):
            reads.add(os.fsdecode(arguments[0]), readers)
        else:
            target = arguments[1] if event == "os.rename" else arguments[0]
            reads.written.add(Path(os.fsdecode(target)).resolve())


def _users_functions(frame: FrameType | None) -> set[str]:
    """Give those that want a file, perhaps through a library, back to where we called them."""
    found = set()
    while frame:
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        is_for_code = module.partition(".")[0] in ("numba", "linecache")  # a cache, or the source
        is_import = frame.f_code.co_name == "_find_and_load"
        if is_for_code or is_import or file.startswith(f"{PACKAGE}{os.sep}"):
            break
        if not (file.startswith("<frozen") or is_installed(Path(file))):
            found |= {file, frame.f_code.co_qualname}
        frame = frame.f_back
    return found
