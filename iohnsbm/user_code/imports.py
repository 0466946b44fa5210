"""Imports the user's own modules under their own names, from source and never from a `.pyc`.

Two versions of a module take turns in `sys.modules`. Afterwards that is as the user had it.
"""

import importlib
import importlib.util
import sys
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from iohnsbm.support.command import being_imported
from iohnsbm.support.introspection import is_library_name
from iohnsbm.user_code import data_files
from iohnsbm.user_code.files import ModuleFile, is_own


class Modules:
    """Modules that belong together, so that each name stands for one file."""

    def __init__(self, home: Path | None = None) -> None:
        """Without a `home`, they are those that the user has imported."""
        self.home = home
        self.path: list[str] = [str(home)] if home else []  # what they add to sys.path
        self.check: Callable[[ModuleFile], None] | None = None  # for one that no import shows
        self.token = uuid.uuid4().hex  # by which a worker knows them again
        self.files: dict[str, ModuleFile] = {}
        self.imported: dict[str, ModuleType] = {}
        self.reads: dict[str, data_files.Reads] = {}  # while each was imported
        self.values: dict[tuple[str, str], str] = {}  # the fingerprints of globals, for workers

    def can_take(self, home: Path, files: Mapping[str, ModuleFile]) -> bool:
        """Files of one project share their modules."""
        is_one_project = home == self.home or not self.files.keys().isdisjoint(files)
        return is_one_project and all(self.files.get(m, file) == file for m, file in files.items())

    def activate(self) -> None:
        """Let `import` and `pickle` find these. Call it within `importing`."""
        with _lock:
            if _Finder not in sys.meta_path:
                sys.meta_path.insert(0, _Finder)
                _users_path[:] = sys.path
            for sets in (active, _visible):
                sets[:] = [self, *(other for other in sets if other is not self)]
            others = [each for each in sys.path if each not in _users_path]
            sys.path[:] = dict.fromkeys([*_users_path, *self.path, *others])
            for name in list(self.files):
                _displaced.setdefault(name, sys.modules.get(name))
                _set_module(name, self.imported.get(name))

    def load(self, module: str) -> ModuleType:
        if module not in self.imported:
            with hidden():
                self.activate()
                __import__(module)
                self.path += [each for each in sys.path if each not in _users_path + self.path]
                self.imported.setdefault(module, sys.modules[module])
        self.activate()
        return self.imported[module]


active: list[Modules] = []  # since `importing` began, with the latest first
_visible: list[Modules] = []
_users_path: list[str] = []
_displaced: dict[str, ModuleType | None] = {}
_lock, _depth = threading.RLock(), 0


@contextmanager
def importing() -> Iterator[None]:
    """The last thread to leave puts `sys.modules` back."""
    global _depth
    with _lock:
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if not _depth and active:
                _put_back()
                sys.meta_path.remove(_Finder)
                for modules in active:
                    _hand_over(modules)
                _displaced.clear()
                active.clear()


@contextmanager
def hidden() -> Iterator[None]:
    """Let `sys.modules` and `sys.path` be as the user has them, for a while."""
    with _lock:
        before = list(_visible)
        _put_back()
        try:
            yield
        finally:
            _put_back()
            for modules in reversed(before):
                modules.activate()


def _put_back() -> None:
    if _visible:
        sys.path[:] = _users_path
        _visible.clear()
        for name, module in _displaced.items():
            _set_module(name, module)


def _hand_over(modules: Modules) -> None:
    """What a passed function has imported is the user's from now on, as after any import."""
    for name, module in modules.imported.items() if not modules.home else ():
        if modules_of(vars(module)) and sys.modules.setdefault(name, module) is module:
            module.__loader__ = SourceFileLoader(name, str(module.__file__))


def _set_module(name: str, module: ModuleType | None) -> None:
    if module:
        sys.modules[name] = module
    else:
        sys.modules.pop(name, None)


def users_module(name: str) -> ModuleType | None:
    """Give what the user's own `import` has put under a name."""
    return _displaced[name] if name in _displaced else sys.modules.get(name)


def modules_of(namespace: Mapping[str, Any]) -> Modules | None:
    """Give the set that a module belongs to, if it was imported here."""
    loader = namespace.get("__loader__")
    return loader.modules if isinstance(loader, _Loader) else None


def namespace_of(thing: object) -> dict[str, Any] | None:
    """Give the globals of the module that has a class or function at its top."""
    module, name = str(getattr(thing, "__module__", "")), str(getattr(thing, "__qualname__", ""))
    holders = [users_module(module), *(each.imported.get(module) for each in list(active))]
    namespaces = [getattr(thing, "__globals__", {}), *(vars(each) for each in holders if each)]
    return next((each for each in namespaces if each.get(name) is thing), None)


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        sets = list(_visible)
        if modules := next((each for each in sets if name in each.files), None):
            return _Loader(name, modules, modules.files[name]).spec()
        # No import statement has shown this one: its name or its folder was computed.
        spec = None if is_library_name(name) else PathFinder.find_spec(name, path)
        origin = str(spec and spec.origin)
        if sets and origin.endswith(".py") and is_own(name, origin):
            return _Loader(name, sets[0], ModuleFile.read(Path(origin).resolve())).spec()
        return None


class _Loader(SourceFileLoader):
    def __init__(self, name: str, modules: Modules, file: ModuleFile) -> None:
        super().__init__(name, str(file.path))
        self.modules, self.file = modules, file

    def spec(self) -> ModuleSpec | None:
        return importlib.util.spec_from_file_location(self.name, self.path, loader=self)

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self.file.source, str(self.file.copy or self.path))

    def exec_module(self, module: ModuleType) -> None:
        modules, name = self.modules, self.name
        if name not in modules.files:
            if modules.check:
                modules.check(self.file)
            data_files.count_as_read(self.path, set())
            _displaced.setdefault(name, None)
            modules.files[name] = self.file
        modules.imported[name] = module
        token = being_imported.set(self.file.path.name)
        try:
            with data_files.watched() as modules.reads[name]:
                super().exec_module(module)
        except BaseException:
            del modules.imported[name]
            raise
        finally:
            being_imported.reset(token)
