"""A fingerprint of a rule's code, so that an edit is never mistaken for the old rule.

It is taken from the code in memory, since the file may have changed after it was imported. It
follows the helpers and constants that the code names, and ignores comments, docstrings and layout.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", "scipy", "numba", "ioh", "iohnsbm", *sys.stdlib_module_names}


def is_library(thing: Any) -> bool:
    """Tell whether a module, class or function comes from Python, NumPy, this package or such."""
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return module != "__main__" and str(module).partition(".")[0] in _LIBRARIES


def named_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the closure variables, globals and module attributes that a function names."""
    code = function.__code__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    names = sorted({name for part in _parts(code) for name in part.co_names})
    spaces = [function.__globals__]
    for space in spaces:
        for name in filter(space.__contains__, names):
            value = space[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif (not is_library(value) or value.__name__.startswith("iohnsbm")) and not any(
                vars(value) is seen for seen in spaces
            ):
                spaces.append(vars(value))


def _parts(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _parts(constant)


def fingerprint(thing: Any) -> str:
    return hashlib.sha256("\n".join(_describe(thing, {})).encode()).hexdigest()[:20]


def _describe(thing: Any, seen: dict[int, Any]) -> Iterator[str]:
    thing = getattr(thing, "py_func", thing)  # a numba function
    if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic):
        yield repr(thing)
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, set | frozenset):
        yield from sorted(map(fingerprint, thing))
    elif isinstance(thing, type | FunctionType) and is_library(thing):
        yield thing.__qualname__
    elif isinstance(thing, tuple) or id(thing) not in seen:
        seen[id(thing)] = thing  # holding it keeps its id from being used again
        for part in _contents(thing):
            yield from _describe(part, seen)


def _contents(thing: Any) -> Iterator[Any]:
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
