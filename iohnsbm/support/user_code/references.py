"""References such as `rules.py:Mine`, which name a user's class or function."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from iohnsbm.support import checks
from iohnsbm.support.errors import Error, InputError
from iohnsbm.support.user_code.files import MAIN
from iohnsbm.support.user_code.fingerprint import without_prefix
from iohnsbm.support.user_code.modules import module_at
from iohnsbm.support.user_errors import FAILURES, explain


def is_reference(text: str) -> bool:
    """Tell `rules.py:Mine`, `rules:Mine` and `rules.Mine` from a built-in name."""
    place, _, name = text.replace(":", ".").rpartition(".")
    return bool(place) and name.isidentifier()


def reference_to(thing: object) -> str:
    """Name a class or function so that `load` finds it from any folder, if it can be found."""
    name, module = getattr(thing, "__qualname__", "<unnamed>"), getattr(thing, "__module__", "")
    if name == "<unnamed>" and module in sys.modules:  # an object, perhaps beside its class
        name = next((key for key, held in vars(sys.modules[module]).items() if held is thing), name)
    file = getattr(sys.modules.get(module), "__file__", None)
    by_file = file and "." not in module and module != "__main__"
    return f"{file if by_file else without_prefix(str(module))}:{name}"


def load(reference: str) -> Any:
    place, name = _split(reference)
    if name == "py":
        raise InputError(f"name a class or function in the file too, as in {reference}:MyRule")
    try:
        thing: Any = module_at(place)
    except Error:
        raise
    except FAILURES as error:
        raise InputError(f"cannot import {place}: {explain(error)}") from error
    for part in name.split("."):
        if not hasattr(thing, part):
            raise checks.unknown(f"name in {place}:", part, (n for n in dir(thing) if n[0] != "_"))
        thing = getattr(thing, part)
    return thing


def from_file_of(reference: str, others: set[str]) -> set[str]:
    """Give those of some recorded references that may name the same file. "" may name any."""
    unknown = {other for other in others if not other or other.startswith(f"{MAIN}:")}
    files = {other: _file_of(other) for other in others - unknown if is_reference(other)}
    if _split(reference)[0] == MAIN:
        reference = f"{getattr(sys.modules[MAIN], '__file__', MAIN)}:"
    found = _alike(_file_of(reference), files)
    if not found and is_gone(reference):  # it may have been typed in another folder
        found = {key for key, file in files.items() if file.match(_split(reference)[0])}
    elif files and not found:
        with suppress(InputError):  # the file may have imported it from another, or been renamed
            found = _alike(_file_of(reference_to(load(reference))), files)
            found = found or {key for key, file in files.items() if not file.is_file()}
    return unknown | found


def is_gone(reference: str) -> bool:
    return _split(reference)[0].endswith(".py") and not _file_of(reference).is_file()


def _alike(given: Path, files: dict[str, Path]) -> set[str]:
    """A file that has been moved or copied is known by its name."""
    if same := {reference for reference, file in files.items() if file == given}:
        return same
    namesakes = {reference: file for reference, file in files.items() if file.name == given.name}
    content = given.read_bytes() if namesakes and given.is_file() else None
    return {key for key, f in namesakes.items() if not f.is_file() or f.read_bytes() == content}


def _file_of(reference: str) -> Path:
    place = _split(reference)[0]
    if not place.endswith(".py"):
        place = getattr(sys.modules.get(place), "__file__", None) or f"{place.replace('.', '/')}.py"
    return Path(place).expanduser().resolve()


def _split(reference: str) -> tuple[str, str]:
    place, _, name = reference.rpartition(":" if ":" in reference else ".")
    return place, name
