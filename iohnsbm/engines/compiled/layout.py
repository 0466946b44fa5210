"""Lays an object's state out in memory: numbers by value, arrays by address, parts within."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from inspect import isfunction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from iohnsbm.algorithms.base import Algorithm
from iohnsbm.engines.plan import Goal
from iohnsbm.fingerprint import fingerprint, is_library
from iohnsbm.landscapes.base import BitFunction
from iohnsbm.landscapes.instance import Instance
from iohnsbm.rules.base import Rule, Winner

_ROOMS = ("sampling", "rules", "problems", "algorithms", "landscapes", "engines")


class Part:
    """An object that compiled code can hold inside another."""

    def __init__(self, **state: Any) -> None:
        vars(self).update(state)


_PARTS = (Part, Rule, Winner, Algorithm, BitFunction, Instance, Goal)


class Array(NamedTuple):
    dtype: str
    ndim: int

    def columns(self, name: str) -> list[str]:
        return [f"{name}__address", *(f"{name}__size{axis}" for axis in range(self.ndim))]


@dataclass(frozen=True)
class Layout:
    cls: type
    code: str  # the fingerprint of a user's class
    lasting: bool  # that covers all of it, so its kernels may be kept on disk
    fields: tuple[tuple[str, "str | Array | Layout"], ...]

    @cached_property
    def name(self) -> str:
        """Name all that its compiled methods depend on."""
        fields = [(name, getattr(held, "name", held)) for name, held in self.fields]
        text = f"{_package_hash()}{self.cls.__module__}.{self.cls.__qualname__}{self.code}{fields}"
        return "S" + hashlib.sha256(text.encode()).hexdigest()[:20]

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        columns: list[Any] = []
        for name, held in self.fields:
            if isinstance(held, Array):
                columns += [(column, "i8") for column in held.columns(name)]
            else:
                columns.append((name, held.dtype if isinstance(held, Layout) else held))
        return np.dtype(columns or [("_nothing", "i8")], align=True)


class Packed:
    """An object's state in memory. It keeps the object, whose arrays compiled code changes."""

    def __init__(self, thing: object) -> None:
        self._thing = thing
        self.layout, values = _laid_out(thing)
        self.memory = np.array([values], self.layout.dtype)
        self.address = self.memory.ctypes.data
        self.now = self.memory[0]

    def offset(self, path: list[str]) -> tuple[int, np.dtype[Any]]:
        """Give where in memory a number is, and its type."""
        offset, dtype = 0, self.layout.dtype
        for name in path:
            dtype, within = dtype.fields[name][:2]  # type: ignore[index]
            offset += within
        return offset, dtype


def _laid_out(thing: object) -> tuple[Layout, tuple[Any, ...]]:
    """Pass over what compiled code cannot hold. It only matters if a method uses it."""
    fields: list[Any] = []
    values: list[Any] = []
    lasting = True
    for name, value in sorted(_state(thing).items()):
        if code := _scalar_code(type(value)):  # type: ignore[arg-type]
            fields.append((name, code))
            values.append(value)
        elif isinstance(value, np.ndarray):
            if value.ndim and value.flags.c_contiguous and value.dtype.kind in "biuf":
                fields.append((name, Array(value.dtype.str, value.ndim)))
                values += [value.ctypes.data, *value.shape]
        elif isinstance(value, _PARTS):
            layout, inner = _laid_out(value)
            fields.append((name, layout))
            values.append(inner)
            lasting &= layout.lasting
    code = ""
    if not is_library(type(thing)):
        code, undescribed = fingerprint(type(thing))
        lasting &= not undescribed
    return _shared(type(thing), code, lasting, tuple(fields)), tuple(values or [0])


_shared: Any = cache(Layout)


def _state(thing: object) -> dict[str, Any]:
    kind: Any = type(thing)
    return (_our_class_state if is_library(kind) else _class_state)(kind) | vars(thing)


def _class_state(kind: type) -> dict[str, Any]:
    state: dict[str, Any] = {}
    for owner in reversed(kind.__mro__[:-1]):
        state.update(vars(owner))
    return {k: v for k, v in state.items() if not (k.startswith("__") or isfunction(v))}


_our_class_state = cache(_class_state)  # a user's class may change between two runs


@cache
def _scalar_code(held: type) -> str | None:
    kinds = ((bool | np.bool_, "?"), (np.uint64, "u8"), (int | np.integer, "i8"), (float, "f8"))
    return next((code for kind, code in kinds if issubclass(held, kind)), None)


@cache
def _package_hash() -> str:
    """Hash all code of ours that can end up in a kernel. numba would only look at one file."""
    package = Path(__file__).parents[2]
    files = (file for room in _ROOMS for file in sorted((package / room).rglob("*.py")))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
