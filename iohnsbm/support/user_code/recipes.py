"""Pickles a class or function with its arguments, so that the user's own code goes by its name.

Whoever loads the pickle says where those names are found: in the saved files, or the present ones.
This package's classes go by their keys and public names, which outlast any change of its layout.
"""

import hashlib
import io
import pickle
import sys
from collections.abc import Callable
from functools import reduce
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.user_code.files import MAIN, is_guarded, own_file
from iohnsbm.support.user_code.fingerprint import without_prefix
from iohnsbm.support.user_code.modules import is_as_in_its_file
from iohnsbm.support.user_code.snapshots import snapshot_with
from iohnsbm.support.user_errors import FAILURES

_PROTOCOL, _MOST_BYTES = 5, 2**26
_BY_KEY, _PUBLIC = "iohnsbm key", "iohnsbm"


class NoRecipe(Exception):
    """Says why something cannot be pickled."""


class Reference(NamedTuple):
    module: ModuleType
    name: str
    thing: Any


class Recipe(NamedTuple):
    pickled: bytes
    references: list[Reference]  # to the user's own code
    call: str  # a hash of their names and the arguments, wherever the files are


def recipe_of(value: object) -> Recipe:
    pickler = _Pickler(file := io.BytesIO(), _PROTOCOL)
    try:
        pickler.dump(value)
    except NoRecipe:
        raise
    except FAILURES as error:
        raise NoRecipe(f"its arguments cannot be pickled ({error})") from error
    if file.tell() > _MOST_BYTES:
        raise NoRecipe(f"its arguments take more than {_MOST_BYTES // 2**20} MiB")
    try:
        _ForComparing(call := io.BytesIO(), _PROTOCOL).dump(value)
    except (ValueError, RecursionError):  # it holds itself
        call = file
    references = list(pickler.references.values())
    return Recipe(file.getvalue(), references, hashlib.sha256(call.getvalue()).hexdigest()[:20])


def made_from(pickled: bytes, module_named: Callable[[str], ModuleType]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: tuple[str, str]) -> object:
            module, name = reference
            if module == _BY_KEY:
                return SOLVERS[name].rule
            return _within(sys.modules[module] if module == _PUBLIC else module_named(module), name)

    return Unpickler(io.BytesIO(pickled)).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, protocol: int) -> None:
        super().__init__(file, protocol)
        self.references: dict[int, Reference] = {}

    def persistent_id(self, thing: object) -> tuple[str, str] | None:
        if not callable(thing):
            return None
        if isinstance(thing, type) and thing in KEYS:
            return _BY_KEY, KEYS[thing]
        name = str(getattr(thing, "__name__", ""))
        if vars(sys.modules[_PUBLIC]).get(name) is thing:
            return _PUBLIC, name
        if not (reference := _reference_to(thing)):
            return None
        self.references[id(thing)] = reference
        return without_prefix(reference.module.__name__), reference.name


class _ForComparing(_Pickler):
    """Writes equal values alike, whether or not they are the same object."""

    def __init__(self, file: io.BytesIO, protocol: int) -> None:
        super().__init__(file, protocol)
        self.fast = True

    def persistent_id(self, thing: object) -> Any:
        found = super().persistent_id(thing)
        return found and found[1]


def _reference_to(thing: object) -> Reference | None:
    """Give None for what pickle itself is to store: library code, and objects without a name."""
    module = sys.modules.get(str(getattr(thing, "__module__", "")))
    name = str(getattr(thing, "__qualname__", ""))
    is_code = isinstance(thing, type | FunctionType)
    held = _within(module, name, None) if module and name else None
    if module and held is thing:
        return Reference(module, name, thing) if _is_own(module) else None
    holders = [each for each in [module, *sys.modules.values()] if each and _is_own(each)]
    for holder in sorted(holders, key=lambda each: each.__name__ == MAIN):
        # In a script or notebook, a variable may hold something else by the next command.
        if holder.__name__ != MAIN or (is_code and _is_importable(holder)):
            for key, value in vars(holder).items():
                if value is thing:
                    return Reference(holder, key, thing)
    if module and is_code and type(held) is type(thing) and is_as_in_its_file(module.__name__):
        return Reference(module, name, thing)  # an earlier command has imported its file anew
    if is_code:
        raise NoRecipe(f"{name} is a closure or lambda, or no module holds it at its top")
    return None


def _is_own(module: ModuleType) -> bool:
    name = str(vars(module).get("__name__")) if isinstance(module, ModuleType) else ""
    return name == MAIN or bool(snapshot_with(name) or own_file(module))


def _is_importable(script: ModuleType) -> bool:
    file = own_file(script)
    return bool(file and file.is_file() and is_guarded(file.read_bytes()))


def _within(module: ModuleType, name: str, *default: None) -> Any:
    return reduce(lambda holder, part: getattr(holder, part, *default), name.split("."), module)
