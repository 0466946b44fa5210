"""Makes the methods of plain Python classes run in numba, with records as `self`.

This leans on numba's internals. The package's __init__.py explains it.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import extending
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.typing import templates

from iohnsbm.core.engines.compiled import user_compiler
from iohnsbm.core.engines.compiled.layout import Array, Layout
from iohnsbm.core.engines.compiled.reachable import (
    compiled_members,
    function_of,
    is_ours,
    our_setter,
)
from iohnsbm.support.introspection import is_library, named_by

# Inlined, so that records live in registers, and cached kernels share no symbols.
# A wrapper for C would compile each function a second time.
_OURS = {"forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_registered: set[FunctionType] = set()
_not_inlined: set[Any] = set()


def never_inline(*functions: Any) -> None:
    _not_inlined.update(functions)


def make_helpers_callable(function: FunctionType) -> None:
    """Let compiled code call the functions of ours that this one names, and so on."""
    for _, helper in named_by(function):
        if isinstance(helper, FunctionType):
            _register(helper)


def _register(helper: FunctionType) -> None:
    if is_ours(helper) and helper not in _registered:
        _registered.add(helper)
        extending.register_jitable(**_options(helper))(helper)
        make_helpers_callable(helper)


def _options(function: FunctionType) -> dict[str, Any]:
    if not is_library(function):
        return user_compiler.OPTIONS
    checked = {"pipeline_class": user_compiler.OurCompiler}
    return _OURS | checked | {"forceinline": function not in _not_inlined}


@functools.cache
def record_type(layout: Layout) -> Any:
    """Give the numba type of a layout. Kernels share it, so its methods compile only once."""
    kind = type(layout.name, (types.Record,), {})
    extending.register_model(kind)(extending.models.RecordModel)
    plain = numba.from_dtype(layout.dtype)
    fields = {name: info._asdict() for name, info in plain.fields.items()}
    for name, held in layout.fields:
        if isinstance(held, Layout):
            fields[name]["type"] = record_type(held)
    record = kind(list(fields.items()), plain.size, True)
    record.name = layout.name
    for name, held in layout.fields:
        if isinstance(held, Array):
            _bind_array(record, name, held)
    for name, member in compiled_members(layout.cls).items():
        _bind_member(kind, name, member)
        if setter := our_setter(layout.cls, name):
            _bind_setter(kind, name, setter)
    return record


def _bind_setter(kind: type, name: str, setter: FunctionType) -> None:
    @extending.lower_setattr(kind, name)
    def assign(context: Any, builder: Any, signature: Any, values: Any) -> None:
        context.compile_internal(builder, setter, signature, values)


def _bind_member(kind: type, name: str, member: FunctionType | property) -> None:
    function = function_of(member)
    bind = extending.overload_method if member is function else extending.overload_attribute

    @bind(kind, name, strict=False, jit_options=_options(function))
    @functools.wraps(function)  # numba reads the signature
    def implementation(*arguments: Any, **keywords: Any) -> Callable[..., Any]:
        if not is_library(function):
            return user_compiler.with_present_globals(function, _register)
        make_helpers_callable(function)
        return function


def _bind_array(record: Any, name: str, held: Array) -> None:
    array = types.Array(numba.from_dtype(np.dtype(held.dtype)), held.ndim, "C")

    typing = {"key": type(record), f"resolve_{name}": lambda *_: array}
    extending.infer_getattr(type(name, (templates.AttributeTemplate,), typing))

    @extending.lower_getattr(type(record), name)
    def view(context: Any, builder: Any, owner: Any, value: Any) -> Any:
        address, *shape = (
            context.get_getattr(owner, field)(context, builder, owner, value, field)
            for field in held.columns(name)
        )
        made = context.make_array(array)(context, builder)
        strides = [context.get_constant(types.intp, np.dtype(held.dtype).itemsize)]
        for size in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.inttoptr(address, made.data.type)
        context.populate_array(
            made, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return made._getvalue()

    @extending.lower_setattr(type(record), name)
    def keep(*_: Any) -> None:
        """`self.q *= 2` has changed the array by the time that it assigns it again."""


def accessors(layout: Layout) -> dict[str, Any]:
    """Give the three functions with which a kernel gets from an address to a record.

    `at` uses it where it is. `load` makes a local copy, which can live in registers, and `store`
    writes that back.
    """
    record = record_type(layout)

    def pointer(context: Any, builder: Any, address: Any) -> Any:
        return builder.inttoptr(address, context.get_value_type(record))

    def copy(context: Any, builder: Any, target: Any, source: Any) -> None:
        size = context.get_constant(types.intp, record.size)
        cgutils.raw_memcpy(builder, target, source, size, 1)

    @extending.intrinsic
    def at(_: Any, address: Any) -> Any:
        return record(address), lambda context, builder, _, values: pointer(
            context, builder, *values
        )

    @extending.intrinsic
    def load(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            local = cgutils.alloca_once(builder, context.get_data_type(record))
            copy(context, builder, local, pointer(context, builder, values[0]))
            return local

        return record(address), generate

    @extending.intrinsic
    def store(_: Any, local: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            copy(context, builder, pointer(context, builder, values[1]), values[0])
            return context.get_dummy_value()

        return types.none(local, address), generate

    return {"at": at, "load": load, "store": store}


def entry_point(dispatcher: Any) -> int:
    """Give the address of a compiled function's machine code, for `call`."""
    (compiled,) = dispatcher.overloads.values()
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@extending.intrinsic
def call(_: Any, entry: Any, arguments: Any) -> Any:
    """Call an `entry_point` that returns a float. Unlike with a cfunc, its errors come through."""
    kinds = tuple(map(types.unliteral, arguments))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        pointer = convention.get_function_type(types.float64, kinds).as_pointer()
        function, given = (
            builder.inttoptr(values[0], pointer),
            cgutils.unpack_tuple(builder, values[1]),
        )
        status, result = convention.call_function(builder, function, types.float64, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(entry, types.Tuple(kinds)), generate


@extending.intrinsic
def integer(_: Any, strength: Any) -> Any:
    """Let only an integer strength compile."""
    if not isinstance(strength, types.Integer):
        raise TypingError(f"sample must return an integer, not {strength}")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, values[0], strength, types.int64)

    return types.int64(strength), generate


@extending.overload(np.copyto, strict=False, jit_options=_OURS)
def _copy_to(target: Any, source: Any) -> Any:
    """numba lacks this, and `target[:] = source` is slow both to compile and to run."""

    def copy_to(target: Any, source: Any) -> None:
        if len(target) != len(source):
            raise ValueError("np.copyto was given arrays of different lengths")
        for i in range(len(target)):
            target[i] = source[i]

    return copy_to if getattr(target, "ndim", 0) == getattr(source, "ndim", 0) == 1 else None
