"""Finds the user's own source files, without importing any."""

import importlib.util
import sysconfig
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.support.introspection import is_library_name
from iohnsbm.user_code import syntax

MAIN = "__main__"
_INSTALLED = {"site-packages", "dist-packages"}
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


class ModuleFile(NamedTuple):
    path: Path  # where it is, or where it was when it was saved
    source: bytes
    copy: Path | None = None  # in a results folder, if the source comes from there

    @classmethod
    def read(cls, path: Path) -> "ModuleFile":
        """A package need not have its `__init__.py`."""
        return cls(path, path.read_bytes() if path.is_file() else b"")

    @property
    def is_package(self) -> bool:
        return self.path.stem == "__init__"

    def package(self, module: str) -> str:
        return module if self.is_package else module.rpartition(".")[0]

    def name(self, module: str) -> str:
        """Give its path from the folder that it is imported from."""
        return self.path.relative_to(top_folder(module, self.path)).as_posix()


def own_file(namespace: Mapping[str, Any]) -> Path | None:
    """Give a module's source file, unless it has none or belongs to an installed package."""
    module, file = namespace.get("__name__"), namespace.get("__file__")
    if not (isinstance(module, str) and isinstance(file, str) and file.endswith(".py")):
        return None
    return Path(file).resolve() if is_own(module, file) else None


@lru_cache(maxsize=10_000)
def is_own(module: str, file: str) -> bool:
    """`pip install --target` leaves only its metadata to tell an installed package by."""
    path, metadata = Path(file).resolve(), f"{module.partition('.')[0]}-*.dist-info"
    if module.partition(".")[0] == "iohnsbm" or is_installed(path):
        return False
    return not any(top_folder(module, path).glob(metadata))


def is_installed(path: Path) -> bool:
    return not _INSTALLED.isdisjoint(path.parts) or path.is_relative_to(_STANDARD_LIBRARY)


def top_folder(module: str, path: Path) -> Path:
    """Give the folder from which a module's file is imported under that name."""
    depth = module.count(".") + (path.stem == "__init__")
    return path.parents[min(depth, len(path.parents) - 1)]


def find(module: str, home: Path) -> Path | None:
    """Give the file of one of the user's own modules: in `home`, or else on Python's path."""
    top = module.partition(".")[0]
    if top == MAIN or is_library_name(top):
        return None
    folder = home
    if not ((home / f"{top}.py").is_file() or (home / top / "__init__.py").is_file()):
        try:
            spec = importlib.util.find_spec(top)
        except (ImportError, ValueError):
            spec = None
        if spec:
            place = next(iter(spec.submodule_search_locations or [spec.origin or ""]), "")
            if not (place and is_own(top, place)):
                return None
            if not any((home / top).glob("*.py")):  # a package without `__init__.py`
                folder = Path(place).resolve().parent
    stem = folder.joinpath(*module.split("."))
    package, file = stem / "__init__.py", stem.with_name(f"{stem.name}.py")
    if file.is_file() and not package.is_file():
        return file
    return package if stem.is_dir() else None


def with_imports(files: Mapping[str, ModuleFile], home: Path) -> dict[str, ModuleFile]:
    """Add the files of all of the user's own modules that these import."""
    found: dict[str, ModuleFile] = {}
    waiting = list(files)
    for module in waiting:  # which grows on the way
        file = files.get(module)
        if not file and (path := find(module, home)):
            file = ModuleFile.read(path)
        if file:
            found[module] = file
            names = syntax.with_parents(module)
            names += syntax.imports_in(file.source, file.package(module))
            waiting += [name for name in dict.fromkeys(names) if name not in waiting]
    return found
