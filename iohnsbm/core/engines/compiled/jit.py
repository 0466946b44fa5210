"""Compiles a kernel for the layout of its record, or takes it from the cache folder."""

import gc
import hashlib
import re
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler

from iohnsbm.core.engines.compiled import (
    arithmetic,
    cache_folder,
    record_types,
    super_calls,
    user_compiler,
)
from iohnsbm.core.engines.compiled.layout import Layout
from iohnsbm.core.engines.compiled.reachable import reachable_hash
from iohnsbm.core.engines.engine import Unsupported
from iohnsbm.support import lock
from iohnsbm.support.errors import InputError

_MOST_WAITING = 600  # seconds, for another process that compiles the same kernel
# The lines of numba's error messages that only wrap the cause.
_WRAPPING = (
    "Failed in",
    "- Resolution",
    "No implementation",
    "Internal error",
    "There are",
    "- Of which",
    "Overload",
    "Intrinsic in",
    "With argument",
    "Rejected as",
    "TypingError: Failed",
    "During",
    ">>>",
    "Enable logging",
)
_one_at_a_time = threading.Lock()


def unbound(*_: Any) -> Any:
    """A placeholder for `at`, `load` and `store`, which are made anew for each kernel."""
    raise NotImplementedError("only compiled code calls this")


def kernel(name: str, template: Any, layout: Layout, **constants: bool) -> Callable[..., Any]:
    """Give the template, compiled for a layout. Raise Unsupported if it does not compile."""
    with _one_at_a_time:
        built = _built(name, template, layout, tuple(constants.items()))
    if isinstance(built, str):
        raise Unsupported(f"cannot be compiled: {built}")
    return built


@cache
def _built(
    name: str, template: FunctionType, layout: Layout, constants: tuple[tuple[str, bool], ...]
) -> Any:
    """Give the compiled function, or the reason why there is none."""
    depends_on = f"{_compiler_hash()}{reachable_hash([template]).digest}{layout.name}{constants}"
    digest = hashlib.sha256(depends_on.encode()).hexdigest()[:20]
    names = template.__globals__ | record_types.accessors(layout) | dict(constants)
    function = FunctionType(template.__code__, names)
    function.__qualname__ = f"{template.__name__}_{digest}"
    record_types.make_helpers_callable(function)
    built = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    kinds = {int: numba.int64, float: numba.float64}
    hints = template.__annotations__
    signature = tuple(kinds[hints[argument]] for argument in hints if argument != "return")
    with ExitStack() as stack:
        if layout.cacheable:
            stem = cache_folder.file_stem(name, digest)
            built._cache = _KernelFiles(stem)
            with suppress(InputError):  # without the lock, two processes may both compile it
                folder = cache_folder.cache_folder()
                stack.enter_context(lock.locked(folder, folder / f"{stem}.lock", _MOST_WAITING))
        if gc.isenabled():  # numba makes millions of objects, and scanning them is slow
            gc.disable()
            stack.callback(gc.enable)
        try:
            built.compile(signature)
        except Exception as error:  # numba reports unsupported code with errors of many kinds
            return _cause(error)
    built.disable_compile()
    return built


@cache
def _compiler_hash() -> str:
    """Cover what turns the reachable code into machine code."""
    modules = record_types, user_compiler, arithmetic, super_calls
    files = (Path(str(module.__file__)) for module in modules)
    versions = f"{sys.version_info[:2]} {numba.__version__} {np.__version__}"
    return hashlib.sha256(b"".join([versions.encode(), *map(Path.read_bytes, files)])).hexdigest()


class _KernelFiles(caching.NullCache):
    """One kernel in the cache folder. If that cannot be read or written, the work goes on."""

    def __init__(self, stem: str) -> None:
        self._folder, self._stem = cache_folder.cache_folder(), stem
        self._files = caching.IndexDataCacheFile(str(self._folder), stem, 0)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = self._files.load(context.codegen().magic_tuple())
            loaded = compiler.CompileResult._rebuild(context, *stored) if stored else None
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self._files.flush()
            return None
        if loaded:
            with suppress(OSError):
                (self._folder / f"{self._stem}.lock").touch()  # which marks it as recently used
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that only hold in this process
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._files.save(compiled.codegen.magic_tuple(), compiled._reduce())
        except OSError as error:
            cache_folder.note_error(error)
            with suppress(OSError):  # or it would seem to be there
                (self._folder / f"{self._stem}.nbi").unlink()
        cache_folder.trim()


def _cause(error: Exception) -> str:
    """Pick the innermost cause out of numba's pages of text."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
    cause = next((line for line in lines if line and not line.startswith(_WRAPPING)), repr(error))
    if unknown := re.fullmatch(r"(?:KeyError: )?'(\w+)'", cause):
        return f"the attribute {unknown[1]!r} is not a number or array that is set at the start"
    return cause.removeprefix("TypingError: ")
