"""Compiles a kernel for the layout of its record, or takes it from numba's cache."""

import re
import threading
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba

from iohnsbm.engines.base import Unfit
from iohnsbm.engines.compiled import binding
from iohnsbm.engines.compiled.layout import Layout

_building = threading.Lock()


def unbound(*_: Any) -> Any:
    """Stands for `at`, `load` and `store`, of which each kernel gets its own."""
    raise NotImplementedError("only compiled code calls this")


def kernel(template: Any, layout: Layout, **constants: bool) -> Callable[..., Any]:
    """Raise Unfit if it does not compile."""
    with _building:
        built = _built(template, layout, tuple(constants.items()))
    if isinstance(built, str):
        raise Unfit(built)
    return built


@cache
def _built(template: FunctionType, layout: Layout, constants: tuple[tuple[str, bool], ...]) -> Any:
    """Each kernel has its own name, and so its own files in numba's cache.

    Closures of one function would share an index, in which two workers can swap their entries.
    """
    names = template.__globals__ | binding.accessors(layout) | dict(constants)
    function = FunctionType(template.__code__, names)
    switches = "".join(str(int(value)) for _, value in constants)
    function.__qualname__ = f"{template.__name__}{switches}_{layout.name}"
    binding.make_helpers_callable(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        built = numba.njit(function, cache=layout.lasting, **options)
    except RuntimeError:  # there is no writable place for a cache
        built = numba.njit(function, **options)
    kinds = {int: numba.int64, float: numba.float64}
    hints = template.__annotations__
    signature = tuple(kinds[hints[name]] for name in hints if name != "return")
    try:
        try:
            built.compile(signature)
        except numba.errors.NumbaError:
            raise
        except Exception:  # unpickling a damaged cache can raise anything
            built.recompile()  # which empties the kernel's cache
            built.compile(signature)
    except Exception as error:  # numba reports unsupported code with errors of many kinds
        return f"cannot be compiled: {_cause(error)}"
    built.disable_compile()
    return built


def _cause(error: Exception) -> str:
    """Pick the innermost cause out of numba's pages of text."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
    wrapping = ("Failed in", "- Resolution", "No implementation", "Internal error", "There are",
                "- Of which", "Overload", "With argument", "Rejected as", "TypingError: Failed",
                "During", ">>>", "Enable logging")  # fmt: skip
    cause = next((line for line in lines if line and not line.startswith(wrapping)), repr(error))
    if unknown := re.fullmatch(r"(?:KeyError: )?'(\w+)'", cause):
        return f"the attribute {unknown[1]!r} is not a number or array that is set at the start"
    return cause.removeprefix("TypingError: ")
