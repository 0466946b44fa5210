"""Imports a set of source files apart from all others, so that two versions can run side by side.

Each module's name gets a prefix, and an `import` within the set finds the set's own module.
"""

import builtins
import importlib
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from iohnsbm.support import extras
from iohnsbm.support.user_code import data_files
from iohnsbm.support.user_code.files import MAIN, OwnFile, own_file
from iohnsbm.support.user_code.fingerprint import SNAPSHOT_PREFIX
from iohnsbm.support.user_code.modules import sys_with

Files = Mapping[str, OwnFile]
Shown = Mapping[str, Path]
_by_prefix: dict[str, "Snapshot"] = {}
_by_content: dict[object, "Snapshot"] = {}
_scratch = cache(TemporaryDirectory)


class Snapshot:
    """A pickle of it holds the files. Once that is loaded, its classes can be unpickled too."""

    def __init__(self, prefix: str, files: Files, shown: Shown, argv: tuple[str, ...]) -> None:
        """Use `snapshot_of` to get one."""
        self.prefix, self.files, self._shown, self.argv = prefix, files, shown, argv
        self.data: set[str] = set()  # the files that importing it has read
        self._tops = {name.partition(".")[0] for name in files}
        _by_prefix[prefix] = self

    def __reduce__(self) -> tuple[object, ...]:
        return _received, (self.prefix, self.files, self._shown, self.argv)

    def module(self, name: str) -> ModuleType:
        guard = data_files.protected() if MAIN in self.files else nullcontext()
        with data_files.watched() as read, guard:
            module = importlib.import_module(self.prefix + name)
        # `importlib` goes past the snapshot, so a module from there is as little kept as data are.
        outside = filter(own_file, vars(module).values())
        read |= {str(own_file(each)) for each in outside if not snapshot_with(each.__name__)}
        self.data |= read
        return module

    def file_of(self, name: str) -> Path:
        """Give a module's `__file__`, beside which it may look for data."""
        location = self.files[name].location
        return location if location.parent.is_dir() else self._shown.get(name, location)

    def spec(self, name: str) -> ModuleSpec | None:
        has_modules = any(other.startswith(f"{name}.") for other in self.files)
        if name not in self.files and not has_modules:
            return None
        is_package = has_modules or self.files[name].location.stem == "__init__"
        return ModuleSpec(self.prefix + name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave that to Python."""

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__.removeprefix(self.prefix)
        if name in self.files:  # a package need not have a file
            location, content = self.files[name]
            module.__file__ = str(self.file_of(name))
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            with self._numba_cache_apart(), sys_with("argv", [str(location), *self.argv]):
                exec(compile(content, self._shown.get(name, location), "exec"), vars(module))

    @contextmanager
    def _numba_cache_apart(self) -> Iterator[None]:
        """`cache=True` would store our module's name for the user's file, and break that file."""
        uses_numba = any(b"numba" in file.content for file in self.files.values())
        if not uses_numba or extras.unusable("numba"):
            yield
            return
        from numba import config

        usual, config.CACHE_DIR = config.CACHE_DIR, str(Path(_scratch().name, self.prefix))
        try:
            yield
        finally:
            config.CACHE_DIR = usual

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        is_own = not level and name.partition(".")[0] in self._tops
        name = self.prefix + name if is_own else name
        return builtins.__import__(name, globals, locals, fromlist, level)


def snapshot_of(files: Files, argv: Sequence[str], shown: Shown | None = None) -> Snapshot:
    """`argv` are a script's arguments. `shown` says where copies of the files can be read."""
    argv, shown = tuple(argv), shown or {}
    key = tuple(files.items()), tuple(shown.items()), argv, data_files.changes_so_far()
    if key not in _by_content:
        _by_content[key] = Snapshot(f"_snapshot_{uuid.uuid4().hex[:12]}_", files, shown, argv)
    return _by_content[key]


def snapshot_with(module: str) -> Snapshot | None:
    """Give the snapshot that a module belongs to, if any."""
    prefix = SNAPSHOT_PREFIX.match(module)
    return _by_prefix.get(prefix[0]) if prefix else None


def _received(prefix: str, files: Files, shown: Shown, argv: tuple[str, ...]) -> Snapshot:
    return _by_prefix.get(prefix) or Snapshot(prefix, files, shown, argv)


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        snapshot = snapshot_with(name)
        return snapshot.spec(name.removeprefix(snapshot.prefix)) if snapshot else None


sys.meta_path.append(_Finder)
