"""Imports a user's file or module as it is now, even if it was edited since the last import."""

import ast
import importlib
import importlib.util
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import ioh

from iohnsbm.support.errors import InputError
from iohnsbm.support.user_code import data_files
from iohnsbm.support.user_code.files import OwnFile, own_file, with_imports
from iohnsbm.support.user_code.fingerprint import is_library
from iohnsbm.support.warning import warn

_BY_PATH = "_file_"  # starts the name of a module whose own name belongs to another file
_SLOW = 2.0  # seconds
# By module name: its files as they were imported, and the count of changed data files then.
_imported: dict[str, tuple[dict[str, OwnFile], int]] = {}


def module_at(place: str) -> ModuleType:
    if place == "__main__":
        return sys.modules[place]
    file = Path(place).expanduser().resolve() if place.endswith(".py") else None
    folder = str(file.parent if file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)  # for the module's own imports, and for local workers
    importlib.invalidate_caches()
    if file and is_library(ModuleType(file.stem)):
        raise InputError(f"{file.name} has the name of a library; rename it")
    if file and file.is_file():
        spec = _spec_of(file)
    else:  # also a recorded file that has moved to this folder or into a package
        spec = importlib.util.find_spec(file.stem if file else place)
    if spec is None:
        raise InputError(f"cannot find {place}")
    fresh = importlib.util.module_from_spec(spec)
    if is_library(fresh) or not str(spec.origin).endswith(".py"):
        return importlib.import_module(spec.name)
    # Run the source itself. sys.modules and Python's .pyc files can both miss a recent edit.
    path = Path(str(spec.origin))
    files = with_imports({spec.name: path}, beside_first=is_by_path(spec.name))
    state = files, data_files.changes_so_far()
    if _imported.get(spec.name) != state or spec.name not in sys.modules:
        _forget_helpers(state)
        source = str(path), files[spec.name].content
        sys.modules[spec.name] = fresh
        new_helpers = files.keys() - sys.modules.keys()
        # A helper's .pyc file would miss an edit that keeps its size, and comes within a second.
        with _warning_of_work(*source), data_files.watched():
            _execute(fresh, *source)
        _imported[spec.name] = state
        for name in new_helpers & sys.modules.keys():  # which the same command may name next
            _imported[name] = with_imports({name: files[name].location}), state[1]
    return sys.modules[spec.name]


def is_as_in_its_file(module: str) -> bool:
    """Tell whether it was imported here, and so not by a script that may then have changed it."""
    return module in _imported


def is_by_path(module: str) -> bool:
    return module.startswith(_BY_PATH)


def _forget_helpers(state: tuple[dict[str, OwnFile], int]) -> None:
    """Let the helpers of an earlier import be imported anew, if they or any data have changed."""
    now, changes = state
    for name, (files, changes_then) in list(_imported.items()):
        helpers = (files.keys() & now.keys()) - {name}
        if changes_then != changes or any(files[each] != now[each] for each in helpers):
            _imported[name] = {}, changes  # still imported here, but no files match it now
            for helper in files.keys() - {name}:
                if own_file(sys.modules.get(helper)) == files[helper].location:
                    del sys.modules[helper]


@contextmanager
def sys_with(name: str, value: object) -> Iterator[None]:
    usual, vars(sys)[name] = vars(sys)[name], value
    try:
        yield
    finally:
        vars(sys)[name] = usual


def _spec_of(file: Path) -> ModuleSpec | None:
    """Use the file's own name if that leads here, also in a worker. Else put the path into it."""
    found = PathFinder.find_spec(file.stem)
    loaded = getattr(sys.modules.get(file.stem), "__file__", None)
    others = {Path(path).resolve() for path in (found and found.origin, loaded) if path} - {file}
    if others or "." in file.stem:
        return _ByPath.find_spec(_BY_PATH + str(file).encode().hex())
    return importlib.util.spec_from_file_location(file.stem, file)


class _ByPath(SourceFileLoader):
    """Finds and loads the modules that have their path as their name."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith(_BY_PATH):
            return None
        try:
            path = bytes.fromhex(name.removeprefix(_BY_PATH)).decode()
        except ValueError:
            return None
        return importlib.util.spec_from_file_location(name, path, loader=cls(name, path))

    def exec_module(self, module: ModuleType) -> None:
        _execute(module, self.path, Path(self.path).read_bytes())


sys.meta_path.append(_ByPath)


def _execute(module: ModuleType, path: str, source: bytes) -> None:
    """A file whose name is taken must still get the helper modules that lie beside it."""
    code, folder = compile(source, path, "exec"), Path(path).parent
    if not is_by_path(module.__name__):
        exec(code, vars(module))
        return
    beside = [file.stem for file in folder.glob("*.py") if not is_library(ModuleType(file.stem))]
    beside = [name for name in beside if name != "__main__" and not _is_a_package(name)]
    hidden = {name: sys.modules.pop(name) for name in beside if name in sys.modules}
    sys.path.insert(0, str(folder))
    try:
        exec(code, vars(module))
    finally:
        sys.path.remove(str(folder))
        for name in beside:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _is_a_package(name: str) -> bool:
    return name in sys.modules and not own_file(sys.modules[name])


@contextmanager
def _warning_of_work(path: str, source: bytes) -> Iterator[None]:
    """Notice a script that runs its own experiment when it is imported."""
    kind, evaluated = ioh.problem.IntegerSingleObjective, []
    true_call, start = kind.__dict__["__call__"], time.monotonic()

    def first_call(problem: object, x: object) -> Any:
        kind.__call__ = true_call
        evaluated.append(True)
        return kind.__call__(problem, x)

    kind.__call__ = first_call
    try:
        yield
    finally:
        kind.__call__ = true_call
    seconds = time.monotonic() - start
    if evaluated or (seconds > _SLOW and any(map(_is_work, ast.parse(source).body))):
        did = "evaluated problems" if evaluated else f"took {seconds:.0f} s"
        warn(
            f"importing {Path(path).name} {did}, and each worker imports it again. If it runs an "
            'experiment of its own, put that under `if __name__ == "__main__":`'
        )


def _is_work(statement: ast.stmt) -> bool:
    is_call = isinstance(getattr(statement, "value", None), ast.Call)
    return is_call or isinstance(statement, ast.For | ast.While | ast.With)
