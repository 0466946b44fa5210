"""Lays an object's state out in memory: numbers by value, arrays by address, parts within."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from inspect import isfunction
from typing import Any, NamedTuple

import numpy as np

from iohnsbm.core.algorithm import Algorithm
from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.engines.compiled import reachable
from iohnsbm.core.engines.compiled.reachable import Reachable, reachable_hash
from iohnsbm.core.engines.engine import Unsupported
from iohnsbm.core.engines.goal import Goal
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.problems.landscapes.instance import Instance
from iohnsbm.problems.landscapes.landscape import BitFunction
from iohnsbm.support.introspection import is_library, uses_of


class Struct:
    """An object that compiled code can hold inside another."""

    def __init__(self, **state: object) -> None:
        vars(self).update(state)


_STRUCTS = (Struct, Rule, Winner, BestOffspring, Algorithm, BitFunction, Instance, Goal)


class Array(NamedTuple):
    dtype: str
    ndim: int

    def columns(self, name: str) -> list[str]:
        return [f"{name}__address", *(f"{name}__size{axis}" for axis in range(self.ndim))]


@dataclass(frozen=True, eq=False)
class Layout:
    """There is one object for each distinct layout, so they compare by identity."""

    cls: type
    code: str  # the hash of all that its compiled methods can reach
    cacheable: bool  # the hash covers everything, so its kernels may be kept on disk
    fields: tuple[tuple[str, "str | Array | Layout"], ...]

    @cached_property
    def name(self) -> str:
        """A hash of all that its compiled methods depend on."""
        fields = [(name, getattr(held, "name", held)) for name, held in self.fields]
        text = f"{self.cls.__module__}.{self.cls.__qualname__}{self.code}{fields}"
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
    """An object's state in memory. It keeps the arrays alive whose addresses it holds."""

    def __init__(self, thing: object) -> None:
        self._arrays: list[np.ndarray] = []
        self.layout, values = _laid_out(thing, self._arrays)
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


def _laid_out(thing: object, arrays: list[np.ndarray]) -> tuple[Layout, tuple[Any, ...]]:
    """Give an object's layout and values, without attributes that compiled code cannot hold."""
    kind: Any = type(thing)
    code, class_state = (_our_class if is_library(kind) else _describe_class)(kind)
    if not is_library(kind):
        _check_frozen(kind, getattr(thing, "_frozen", ()))
    fields: list[Any] = []
    values: list[Any] = []
    cacheable = code.is_complete
    for name, value in sorted((class_state | vars(thing)).items()):
        if dtype := _scalar_dtype(type(value)):  # type: ignore[arg-type]
            fields.append((name, dtype))
            values.append(value)
        elif isinstance(value, np.ndarray):
            if value.ndim and value.flags.c_contiguous and value.dtype.kind in "biuf":
                fields.append((name, Array(value.dtype.str, value.ndim)))
                values += [value.ctypes.data, *value.shape]
                arrays.append(value)
        elif isinstance(value, _STRUCTS):
            layout, inner = _laid_out(value, arrays)
            fields.append((name, layout))
            values.append(inner)
            cacheable &= layout.cacheable
    return _shared(kind, code.digest, cacheable, tuple(fields)), tuple(values or [0])


_shared: Any = cache(Layout)


def _check_frozen(kind: type, frozen: tuple[str, ...]) -> None:
    """Python refuses a change of these when it happens, which compiled code cannot."""
    methods = map(reachable.function_of, reachable.compiled_members(kind).values())
    theirs = [method for method in methods if not is_library(method)]
    for name in frozen:
        if "STORE_ATTR" in uses_of(theirs, name):
            raise Unsupported(f"may change {name} after its base's start() has used it")


def _describe_class(kind: type) -> tuple[Reachable, dict[str, Any]]:
    """Give its compiled code, and its class attributes."""
    members = reachable.compiled_members(kind)
    setters = filter(None, (reachable.our_setter(kind, name) for name in members))
    code = reachable_hash([*map(reachable.function_of, members.values()), *setters])
    state: dict[str, Any] = {}
    for owner in reversed(kind.__mro__[:-1]):
        state.update(vars(owner))
    return code, {k: v for k, v in state.items() if not (k.startswith("__") or isfunction(v))}


_our_class = cache(_describe_class)  # a user's class may change between two runs


@cache
def _scalar_dtype(held: type) -> str | None:
    kinds = ((bool | np.bool_, "?"), (np.uint64, "u8"), (int | np.integer, "i8"), (float, "f8"))
    return next((code for kind, code in kinds if issubclass(held, kind)), None)
