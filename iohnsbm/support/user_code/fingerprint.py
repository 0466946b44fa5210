"""Fingerprints of users' code, so that an edit is never mistaken for the old code.

They are taken from the code in memory, since the file may have changed after it was imported.
They follow the helpers and constants that the code names, and ignore comments and layout.
"""

import copyreg
import dis
import hashlib
import random
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

SNAPSHOT_PREFIX = re.compile(r"_snapshot_[0-9a-f]{12}_")  # of the modules of `snapshots.py`
_LIBRARIES = {"numpy", "scipy", "numba", "ioh", "iohnsbm", *sys.stdlib_module_names}
_GENERATED = {"__repr__", "__replace__", "__annotate__", "__annotate_func__", "_abc_impl"}


def is_library(thing: object) -> bool:
    """Tell whether a module, class or function comes from Python, NumPy, this package or such."""
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return module != "__main__" and str(module).partition(".")[0] in _LIBRARIES


def is_followed(file: object) -> bool:
    """Tell whether fingerprints cover the helpers in a file. Stored ones depend on this guess."""
    return "-packages" not in str(file)


def without_prefix(text: str) -> str:
    """Let a module of a snapshot have the name that it has elsewhere."""
    return SNAPSHOT_PREFIX.sub("", text)


def named_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the closure variables, globals and module attributes that a function names."""
    code = function.__code__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            yield name, cell.cell_contents
    names, spaces = names_in(function), [function.__globals__]
    for space in spaces:
        for name in filter(space.__contains__, names):
            value = space[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif (not is_library(value) or value.__name__.startswith("iohnsbm")) and not any(
                vars(value) is seen for seen in spaces
            ):
                spaces.append(vars(value))


def names_in(function: FunctionType) -> list[str]:
    """Give the names of the globals and attributes that a function uses."""
    return sorted({name for part in _parts(function.__code__) for name in part.co_names})


def assigns_attribute(functions: list[FunctionType], name: str) -> bool:
    """Tell whether the functions or their helpers assign to `.name`, or spell it for `setattr`."""
    return any(
        step.argval == name and step.opname in ("STORE_ATTR", "LOAD_CONST")
        for function in _with_helpers(functions)
        for part in _parts(function.__code__)
        for step in dis.get_instructions(part)
    )


def functions_of(kind: type) -> list[FunctionType]:
    """Give the methods and properties that a class itself defines."""
    members = (getattr(member, "fget", member) for member in vars(kind).values())
    return [member for member in members if isinstance(member, FunctionType)]


def _with_helpers(functions: list[FunctionType]) -> list[FunctionType]:
    found = list(functions)
    for function in found:  # which grows on the way
        helpers = (value for _, value in named_by(function) if isinstance(value, FunctionType))
        found += [helper for helper in helpers if not is_library(helper) and helper not in found]
    return found


def _parts(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _parts(constant)


class Fingerprint(NamedTuple):
    digest: str
    undescribed: frozenset[str]  # the types of things whose content it does not cover


def fingerprint(thing: object) -> Fingerprint:
    """Cover code, and all the data that it holds or names."""
    walk = _Whole(thing)
    try:
        return Fingerprint(walk.digest(thing), frozenset(walk.undescribed))
    except RecursionError:
        return Fingerprint("", frozenset({"deeply nested object"}))


def names_reached_from(thing: object) -> set[str]:
    """Give the names that are used by the functions which a fingerprint covers."""
    walk = _Whole(thing)
    with suppress(RecursionError):
        walk.digest(thing)
    functions = (each for each in walk.seen.values() if isinstance(each, FunctionType))
    return {name for function in functions for name in names_in(function)}


def code_fingerprint(thing: object) -> str:
    """Cover the code alone, and not data that can change as it runs, such as a counter."""
    try:
        return _CodeOnly(thing).digest(thing)
    except RecursionError:
        return ""


def coarse_fingerprint(thing: object) -> str:
    """Cover less data. Every results folder holds this fingerprint, so it must not change."""
    return _Coarse().digest(thing)


class _Coarse:
    def __init__(self) -> None:
        self.seen: dict[int, Any] = {}

    def digest(self, thing: object) -> str:
        text = without_prefix("\n".join(self.describe(thing)))
        return hashlib.sha256(text.encode()).hexdigest()[:20]

    def describe(self, thing: object) -> Iterator[str]:
        thing = getattr(thing, "py_func", thing)  # a numba function
        if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
            yield repr(thing)
        elif isinstance(thing, np.ndarray):
            yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
        elif isinstance(thing, set | frozenset):
            yield from sorted(map(coarse_fingerprint, thing))
        elif isinstance(thing, type | FunctionType) and is_library(thing):
            yield thing.__qualname__
        elif isinstance(thing, tuple) or id(thing) not in self.seen:
            self.seen[id(thing)] = thing  # holding it keeps its id from being used again
            for part in self.contents(thing):
                yield from self.describe(part)

    def contents(self, thing: object) -> Iterator[Any]:
        yield type(thing).__name__
        if isinstance(thing, tuple | list):
            yield from thing
        elif isinstance(thing, dict):
            yield from thing.items()
        elif isinstance(thing, FunctionType):
            yield from (thing.__code__, thing.__defaults__, thing.__kwdefaults__, *named_by(thing))
        elif isinstance(thing, CodeType):
            yield thing.co_varnames
            yield from ((step.opname, step.argval) for step in dis.get_instructions(thing))
        elif isinstance(thing, type):
            yield thing.__bases__
            for name, value in sorted(vars(thing).items()):
                if name == "__post_init__" or not name.startswith("__"):
                    yield name, value
        elif isinstance(thing, property):
            yield thing.fget
        elif hasattr(thing, "__wrapped__"):  # a static method, or a cached function
            yield thing.__wrapped__
        elif not is_library(type(thing)):
            yield from (type(thing), getattr(thing, "__dict__", None))
        else:
            yield getattr(thing, "__name__", None)


class _Whole(_Coarse):
    """Also covers the content of any other object, by what pickle would store of it."""

    def __init__(self, root: object) -> None:
        super().__init__()
        self.undescribed: set[str] = set()
        # The package of the thing itself is followed, even if it is installed.
        own = root if isinstance(root, type | FunctionType) else type(root)
        self._package = "" if is_library(own) else own.__module__.partition(".")[0]

    def _is_foreign(self, thing: object) -> bool:
        file = getattr(sys.modules.get(thing.__module__), "__file__", "")
        is_installed = is_library(thing) or not is_followed(file)
        return is_installed and str(thing.__module__).partition(".")[0] != self._package

    def describe(self, thing: object) -> Iterator[str]:
        if isinstance(thing, type | FunctionType) and self._is_foreign(thing):
            yield thing.__qualname__
        elif isinstance(thing, ModuleType):
            yield thing.__name__
        elif isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
            yield type(thing).__name__  # its state is not part of what the code is
        elif isinstance(thing, np.ndarray) and thing.dtype.hasobject:
            yield from self.describe(thing.tolist())
        elif isinstance(thing, set | frozenset):
            yield from sorted(fingerprint(member).digest for member in thing)
        elif id(thing) in self.seen and not isinstance(thing, tuple):
            yield f"again {type(thing).__name__} {getattr(thing, '__name__', '')}"
        else:
            yield from super().describe(thing)

    def contents(self, thing: object) -> Iterator[Any]:
        if isinstance(thing, type):
            yield thing.__bases__
            yield from (item for item in sorted(vars(thing).items()) if _is_written(*item))
        elif isinstance(thing, property):
            yield from (thing.fget, thing.fset)
        elif isinstance(thing, cached_property):
            yield thing.func
        elif isinstance(thing, slice):  # from Python 3.14 on, w[:8] holds one as a constant
            yield from ("slice", thing.start, thing.stop, thing.step)
        elif isinstance(thing, MappingProxyType):
            yield dict(thing)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif type(thing) in (tuple, list, dict, FunctionType, CodeType) or _wraps(thing):
            yield from super().contents(thing)
            yield getattr(thing, "co_exceptiontable", None)  # which also marks the end of a list
        else:
            yield from self._pickled(thing)

    def _pickled(self, thing: object) -> list[Any]:
        try:
            special = copyreg.dispatch_table.get(type(thing))
            parts: Any
            if any(base.__module__.startswith("iohnsbm.") for base in type(thing).__mro__):
                parts = object.__reduce_ex__(thing, 4)  # as when folders first held fingerprints
            else:
                parts = special(thing) if special else thing.__reduce_ex__(4)
            if isinstance(parts, str):  # a name at the top of a module
                return [parts]
            return [list(part) if i > 2 and part else part for i, part in enumerate(parts[:5])]
        except Exception:  # files, locks and the objects of many C libraries
            if callable(thing) and hasattr(thing, "__name__"):
                return [thing.__name__]
            self.undescribed.add(type(thing).__name__)
            return [type(thing).__name__]


def _wraps(thing: object) -> bool:
    return hasattr(thing, "__wrapped__") and not isinstance(thing, partial)


def _is_written(name: str, value: object) -> bool:
    """Tell a class's own members from those that Python and dataclasses add."""
    if name in _GENERATED:
        return False
    if not (name.startswith("__") and name.endswith("__")):
        return True
    return isinstance(value, FunctionType) and not value.__qualname__.startswith("__create_fn__")


class _CodeOnly(_Whole):
    def contents(self, thing: object) -> Iterator[Any]:
        if isinstance(thing, FunctionType):
            yield thing.__code__
            yield from (value for _, value in named_by(thing) if callable(value))
        elif isinstance(thing, type):
            yield thing.__bases__
            yield from (
                v for k, v in sorted(vars(thing).items()) if _is_written(k, v) and callable(v)
            )
        elif isinstance(thing, partial):
            yield thing.func
        elif callable(thing) and not (isinstance(thing, MethodType) or _wraps(thing)):
            yield type(thing)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, type(thing.__self__))
        else:
            yield from super().contents(thing)
