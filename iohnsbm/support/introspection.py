"""What a function names, and whether it is a library's."""

import dis
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from iohnsbm.support.inputs import IohProblem

_LIBRARIES = {"numpy", "scipy", "numba", "ioh", "iohnsbm", *sys.stdlib_module_names}


def is_library(thing: object) -> bool:
    """Tell whether a module, class or function comes from Python, NumPy, this package or such."""
    return is_library_name(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__)


def is_library_name(module: object) -> bool:
    return module != "__main__" and str(module).partition(".")[0] in _LIBRARIES


def closure_of(function: FunctionType) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            yield name, cell.cell_contents


def named_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the closure variables, globals and module attributes that a function names."""
    yield from closure_of(function)
    names, spaces = names_in(function), [function.__globals__]
    for space in spaces:
        for name in filter(space.__contains__, names):
            value = space[name]
            if not isinstance(value, ModuleType):
                yield name, value
                continue
            is_entered = not is_library(value) or value.__name__.startswith("iohnsbm")
            if is_entered and not any(vars(value) is seen for seen in spaces):
                spaces.append(vars(value))


def names_in(function: FunctionType) -> list[str]:
    """Give the names of the globals and attributes that a function uses."""
    return sorted({name for part in with_inner_code(function.__code__) for name in part.co_names})


def assigns_attribute(functions: list[FunctionType], name: str) -> bool:
    """Tell whether the functions or their helpers assign to `.name`, or spell it for `setattr`."""
    return not {"STORE_ATTR", "LOAD_CONST"}.isdisjoint(uses_of(functions, name))


def uses_of(functions: list[FunctionType], name: str) -> set[str]:
    """Give the instructions that the functions and their helpers apply to a name."""
    return {
        step.opname
        for function in with_helpers(functions)
        for part in with_inner_code(function.__code__)
        for step in dis.get_instructions(part)
        if step.argval == name
    }


def functions_of(kind: type) -> list[FunctionType]:
    """Give the methods and properties that a class itself defines."""
    members = (getattr(member, "fget", member) for member in vars(kind).values())
    return [member for member in members if isinstance(member, FunctionType)]


def with_helpers(functions: list[FunctionType]) -> list[FunctionType]:
    found = list(functions)
    for function in found:  # which grows on the way
        helpers = (value for _, value in named_by(function) if isinstance(value, FunctionType))
        found += [helper for helper in helpers if not is_library(helper) and helper not in found]
    return found


def with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner_code(constant)


def w_model_values(problem: IohProblem) -> list[object]:
    """Tell W-model problems apart, which have one name for all their parameters."""
    n = problem.meta_data.n_variables
    prefixes = [(np.arange(n) < end).astype(int).tolist() for end in np.linspace(0, n, 41)]
    return [*map(problem.wmodel_evaluate, prefixes), problem.optimum.y]
