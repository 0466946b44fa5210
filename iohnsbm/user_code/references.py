"""References such as `rules.py:Mine`, which name a user's class or function."""

import importlib
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from iohnsbm.support import checks
from iohnsbm.support.command import allowed_references
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.introspection import is_library_name
from iohnsbm.support.user_errors import FAILURES, explain
from iohnsbm.user_code import commands
from iohnsbm.user_code.files import MAIN, ModuleFile, find, own_file, top_folder, with_imports
from iohnsbm.user_code.imports import Modules, hidden, importing, modules_of, namespace_of

UNNAMED = "<unnamed>"  # in place of the name of an object, such as a `partial`


def is_reference(text: str) -> bool:
    """Tell `rules.py:Mine`, `rules:Mine` and `rules.Mine` from a built-in name."""
    place, _, name = text.replace(":", ".").rpartition(".")
    return bool(place) and name.isidentifier()


def split(reference: str) -> tuple[str, str]:
    """Give the file or module, and the name in it."""
    place, _, name = reference.rpartition(":" if ":" in reference else ".")
    return place, name


def module_name(place: str) -> str:
    return Path(place).stem.replace(".", "_") if place.endswith(".py") else place


def file_at(place: str, folder: Path) -> Path | None:
    """Give the file that a place means within a folder, unless there is none of the user's own."""
    if not place.endswith(".py"):
        with hidden():
            return find(place, folder)
    path = (folder / Path(place).expanduser()).resolve()
    return path if path.is_file() else None


def origin_of(thing: object) -> tuple[str, dict[str, Any] | None]:
    """Give a thing's reference, and the globals of the module in which that finds it, if any does.

    The reference is as it was typed, or else has no path that leads out of the current folder.
    """
    command = commands.in_command()
    if command and id(thing) in command.named:
        _, reference, holder = command.named[id(thing)]
        return reference, vars(holder)
    namespace, place = namespace_of(thing), str(getattr(thing, "__module__", ""))
    path = own_file(namespace or {})
    is_plain_file = path and "." not in place and place != MAIN and path.stem != "__init__"
    if path and is_plain_file and path.is_relative_to(Path.cwd()):
        place = path.relative_to(Path.cwd()).as_posix()
    return f"{place}:{getattr(thing, '__qualname__', UNNAMED)}", namespace


def reference_to(thing: object) -> str:
    return origin_of(thing)[0]


def load(
    reference: str,
    files: Mapping[str, ModuleFile] | None = None,
    check: Callable[[ModuleFile], None] | None = None,
) -> Any:
    """Import what a reference names: from `files`, or else from the user's files as they are.

    `check` may refuse any further file of the user's own that the import leads to.
    """
    place, name = split(reference)
    if (allowed := allowed_references.get()) is not None:
        if reference not in allowed:
            raise InputError(f"the folder has no record of {reference}")
        return allowed[reference]
    if name == "py":
        raise InputError(f"name a class or function in the file too, as in {reference}:MyRule")
    try:
        module = _imported(module_name(place), _files_at(place) if files is None else files, check)
    except Error:
        raise
    except FAILURES as error:
        is_in_package = place.endswith(".py") and Path(place).with_name("__init__.py").exists()
        hint = "; name a module of a package as in package.module:Name" if is_in_package else ""
        raise InputError(f"cannot import {place}: {explain(error)}{hint}") from error
    thing: Any = module
    for part in name.split("."):
        if not hasattr(thing, part):
            raise checks.unknown(f"name in {place}:", part, (n for n in dir(thing) if n[0] != "_"))
        thing = getattr(thing, part)
    if command := commands.in_command():
        command.named[id(thing)] = thing, reference, module
        command.restored |= set() if files is None else {reference}
    return thing


def _files_at(place: str) -> dict[str, ModuleFile]:
    importlib.invalidate_caches()
    module, path = module_name(place), file_at(place, Path.cwd())
    if not path and place.endswith(".py"):
        raise InputError(f"cannot find {place}")
    if path and is_library_name(module):
        raise InputError(f"{path.name} has the name of a library; rename it")
    if not path:
        return {}
    with hidden():
        return with_imports({module: ModuleFile.read(path)}, top_folder(module, path))


def _imported(
    module: str, files: Mapping[str, ModuleFile], check: Callable[[ModuleFile], None] | None
) -> ModuleType:
    if not files:  # it is installed, or the script itself
        return importlib.import_module(module)
    home, command = top_folder(module, files[module].path), commands.in_command()
    known = command.loaded if command else _as_imported_before(module)
    modules = next((each for each in known if each.can_take(home, files)), None)
    if not modules:
        known.append(modules := Modules(home))
    modules.files |= files
    modules.path += [] if str(home) in modules.path else [str(home)]
    modules.check = check or modules.check
    with importing():
        loaded = modules.load(module)
    if not command:  # as for a solver's mutation, which its user may then call and pickle
        sys.path += [each for each in modules.path if each not in sys.path]
        for name, each in modules.imported.items():
            if name not in sys.modules or modules_of(vars(sys.modules[name])):
                sys.modules[name] = each
    return loaded


def _as_imported_before(module: str) -> list[Modules]:
    modules = modules_of(getattr(sys.modules.get(module), "__dict__", {}))
    has_read_data = modules and any(reads.hashes for reads in modules.reads.values())
    return [modules] if modules and not has_read_data else []
