"""Finds the user's own source files: those of some modules, and all that these import."""

import ast
import importlib.util
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from iohnsbm.support.user_code.fingerprint import is_library
from iohnsbm.support.warning import is_installed

MAIN = "__main__"


class OwnFile(NamedTuple):
    location: Path
    content: bytes


def own_file(module: ModuleType | None) -> Path | None:
    """Give a module's source file, unless it has none or belongs to an installed package."""
    attributes = vars(module) if isinstance(module, ModuleType) else {}
    name, file = attributes.get("__name__"), attributes.get("__file__")
    return _own_file(name, file) if isinstance(name, str) and isinstance(file, str) else None


@lru_cache(maxsize=10_000)
def _own_file(name: str, file: str) -> Path | None:
    if not file.endswith(".py") or is_library(ModuleType(name)):
        return None
    path = Path(file).resolve()
    return path if _is_own(name, path) else None


def _is_own(name: str, path: Path) -> bool:
    """`pip install --target` leaves only its metadata to tell an installed package by."""
    metadata = f"{name.partition('.')[0]}-*.dist-info"
    return not (is_installed(path) or any(_top_folder(name, path).glob(metadata)))


def is_guarded(script: bytes) -> bool:
    """Tell whether a script can be imported without doing its work again."""
    return bool(re.search(rb"(?m)^if __name__ *== *.__main__.", script))


def with_imports(modules: Mapping[str, Path], beside_first: bool = False) -> dict[str, OwnFile]:
    """Read the files of some modules, and of the user's own modules that they import.

    With `beside_first`, an import means the file beside these, whichever this process has imported.
    """
    tops = {name.partition(".")[0]: _top_folder(name, path) for name, path in modules.items()}
    folders = list(dict.fromkeys(tops.values()))
    found: dict[str, OwnFile] = {}
    waiting = list(modules)
    for name in waiting:  # which grows on the way
        top = name.partition(".")[0]
        folder = tops.get(top) or _folder_of(top, folders, beside_first)
        path = modules.get(name) or (_file_in(folder, name) if folder else None)
        if path and name not in found:
            found[name] = OwnFile(path, path.read_bytes())
            waiting += _imported_by(name, found[name], in_functions=True)
    return dict(sorted(found.items()))


def imported_at_once(files: Mapping[str, OwnFile], roots: list[str]) -> set[str]:
    """Give the modules that importing some of the files imports, before any function is called."""
    found = [name for name in roots if name in files]
    for name in found:  # which grows on the way
        imported = _imported_by(name, files[name], in_functions=False)
        found += [each for each in imported if each in files and each not in found]
    return set(found)


def _top_folder(name: str, path: Path) -> Path:
    """Give the folder from which a module's file is imported under that name."""
    depth = name.count(".") + (path.stem == "__init__")
    return path.parents[min(depth, len(path.parents) - 1)]


def _file_in(folder: Path, name: str) -> Path | None:
    stem = folder.joinpath(*name.split("."))
    paths = stem / "__init__.py", stem.with_name(f"{stem.name}.py")
    return next((path for path in paths if path.is_file()), None)


def _folder_of(top: str, folders: list[Path], beside_first: bool) -> Path | None:
    """Give the folder from which a module or package of the user's own is imported."""
    if top == MAIN or is_library(ModuleType(top)):
        return None
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        spec = None
    places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
    usual = Path(places[0]).resolve() if places and places[0] else None
    if usual and not _is_own(top, usual):
        return None
    beside = next((each for each in folders if _file_in(each, top) or (each / top).is_dir()), None)
    return usual.parent if usual and not (beside and beside_first) else beside


def _with_parents(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[:end]) for end in range(1, len(parts) + 1) if all(parts[:end])]


@lru_cache(maxsize=256)
def _imported_by(name: str, file: OwnFile, in_functions: bool) -> list[str]:
    """Give the names that a module may import as modules."""
    package, names = name if file.location.stem == "__init__" else name.rpartition(".")[0], [name]
    with suppress(SyntaxError, ValueError):  # which importing it will say
        names += _imports_below(ast.parse(file.content), package, in_functions)
    return list(dict.fromkeys(each for full in names for each in _with_parents(full)))


def _imports_below(node: ast.AST, package: str, in_functions: bool) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        above = package.rsplit(".", node.level - 1)[0] if node.level else ""
        module = ".".join(filter(None, (above, node.module)))
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif in_functions or not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports_below(child, package, in_functions)
