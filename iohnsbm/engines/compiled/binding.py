"""Makes the methods of a plain Python class run in numba, with a record as `self`."""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import extending
from numba.core import cgutils, ir, types
from numba.core.errors import TypingError

from iohnsbm.fingerprint import is_library, named_by

# Inlined, so that records live in registers, and cached kernels share no symbols.
_OURS = {"forceinline": True, "error_model": "numpy"}
# A user's code must fail where plain Python would, not read past an array or divide by zero.
_USERS = {"forceinline": True, "boundscheck": True}
_registered: set[FunctionType] = set()


def make_callable(function: Any, **options: bool) -> None:
    """Let compiled code call a plain function, and whatever that calls in turn."""
    ours = str(function.__module__).startswith("iohnsbm.")
    if function not in _registered and (ours or not is_library(function)):
        _registered.add(function)
        extending.register_jitable(**(_options(function) | options))(function)
        make_helpers_callable(function)


def make_helpers_callable(function: FunctionType) -> None:
    for _, value in named_by(function):
        if isinstance(value, FunctionType):
            make_callable(value)


def _options(function: FunctionType) -> dict[str, Any]:
    return _OURS if is_library(function) else _USERS


def state_of(thing: object) -> dict[str, Any]:
    """Give the attributes that compiled code can hold: numbers and flat arrays of numbers."""
    state: dict[str, Any] = {}
    for cls in reversed(type(thing).__mro__[:-1]):
        state.update(vars(cls))
    state.update(vars(thing))
    return {
        name: value
        for name, value in state.items()
        if not name.startswith("__") and _code(value) is not None
    }


def _code(value: object) -> str | None:
    if not isinstance(value, np.ndarray):
        return _scalar_code(type(value))  # type: ignore[arg-type]
    usable = value.ndim == 1 and value.flags.c_contiguous and value.dtype.kind in "biuf"
    return f"[{value.dtype.str}" if usable else None


@functools.cache
def _scalar_code(held: type) -> str | None:
    kinds = ((bool | np.bool_, "?"), (np.uint64, "u8"), (int | np.integer, "i8"), (float, "f8"))
    return next((code for kind, code in kinds if issubclass(held, kind)), None)


def layout_of(state: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, _code(value)) for name, value in sorted(state.items()))


class Struct:
    """The numba type for objects of one class and layout.

    `pack` copies an object's state into bytes. Compiled code turns these into a local record
    with `load`, and saves it with `store`. An array is held by address, so it must outlive them.
    """

    def __init__(self, cls: type, layout: tuple[tuple[str, str], ...], name: str) -> None:
        self._layout = layout
        fields: list[Any] = []
        for field, code in layout:
            array = [(f"{field}__address", "i8"), (f"{field}__size", "i8")]
            fields += array if code[0] == "[" else [(field, code)]
        self.dtype = np.dtype(fields, align=True)
        record = numba.from_dtype(self.dtype)
        kind = type(name, (types.Record,), {})
        extending.register_model(kind)(extending.models.RecordModel)
        described = [(field, info._asdict()) for field, info in record.fields.items()]
        self.type = kind(described, record.size, True)
        self.type.name = name
        for field, code in layout:
            if code[0] == "[":
                _bind_array(self.type, field, np.dtype(code[1:]))
        for member in dir(cls):
            if not member.startswith("__"):
                _bind_member(kind, member, inspect.getattr_static(cls, member))
        self.load, self.store = _accessors(self.type)

    def pack(self, state: dict[str, Any]) -> np.ndarray:
        values: list[Any] = []
        for field, code in self._layout:
            value = state[field]
            values += [value.ctypes.data, value.size] if code[0] == "[" else [value]
        return np.array([tuple(values)], self.dtype).view(np.uint8)


def _bind_member(kind: type, name: str, member: Any) -> None:
    function = member.fget if isinstance(member, property) else member
    if not isinstance(function, FunctionType):
        return
    bind = extending.overload_method if member is function else extending.overload_attribute

    @bind(kind, name, strict=False, jit_options=_options(function))
    @functools.wraps(function)  # numba reads the signature
    def implementation(*arguments: Any, **keywords: Any) -> Callable[..., Any]:
        make_helpers_callable(function)
        if not is_library(function) and not keywords:
            _refuse_narrowing(function, arguments)
        return function


def _refuse_narrowing(function: FunctionType, arguments: tuple[Any, ...]) -> None:
    """Refuse to store a float in an integer attribute, which numba would round in silence.

    An array is held by address, so it may change in place, but cannot be replaced.
    """
    probe = numba.njit(function)
    probe.get_call_template(arguments, {})
    (compiled,) = probe.overloads.values()
    typed = compiled.type_annotation
    width = {types.Boolean: 0, types.Integer: 1, types.Float: 2}
    for block in typed.blocks.values():
        for step in block.find_insts(ir.SetAttr):
            owner, value = typed.typemap[step.target.name], typed.typemap[step.value.name]
            if isinstance(owner, types.Record) and f"{step.attr}__address" in owner.fields:
                if not _is_in_place(step.value.name, block):
                    raise TypingError(
                        f"{function.__name__} replaces the array self.{step.attr}; change it in "
                        f"place, as in self.{step.attr}[:] = ..."
                    )
            elif isinstance(owner, types.Record) and step.attr in owner.fields:
                held, value = owner.typeof(step.attr), types.unliteral(value)
                if width.get(type(value), 0) > width[type(held)]:
                    raise TypingError(
                        f"self.{step.attr} starts as {held} but is given a {value} in "
                        f"{function.__name__}; start it with that type"
                    )


def _is_in_place(variable: str, block: Any) -> bool:
    values = (step.value for step in block.find_insts(ir.Assign) if step.target.name == variable)
    return any(getattr(value, "op", "") == "inplace_binop" for value in values)


def _bind_array(record: Any, name: str, dtype: np.dtype[Any]) -> None:
    pointer = types.CPointer(numba.from_dtype(dtype))

    @extending.intrinsic
    def locate(_: Any, owner: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address, size = (
                context.get_getattr(owner, field)(context, builder, owner, values[0], field)
                for field in (f"{name}__address", f"{name}__size")
            )
            start = builder.inttoptr(address, context.get_value_type(pointer))
            return context.make_tuple(builder, signature.return_type, (start, size))

        return types.Tuple((pointer, types.int64))(owner), generate

    @extending.overload_attribute(type(record), name, jit_options=_OURS)
    def array(self: Any) -> Callable[..., Any]:
        def view(self: Any) -> Any:
            start, size = locate(self)
            return numba.carray(start, size)

        return view

    @extending.lower_setattr(type(record), name)
    def keep(*_: Any) -> None:
        """`self.q *= 2` has changed the array by the time that it assigns it again."""


def _accessors(record: Any) -> tuple[Any, Any]:
    def copy(context: Any, builder: Any, target: Any, source: Any) -> None:
        cgutils.raw_memcpy(
            builder, target, source, context.get_constant(types.intp, record.size), 1
        )

    @extending.intrinsic
    def load(_: Any, packed: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            local = cgutils.alloca_once(builder, context.get_data_type(record))
            copy(
                context,
                builder,
                local,
                context.make_array(packed)(context, builder, values[0]).data,
            )
            return local

        return record(packed), generate

    @extending.intrinsic
    def store(_: Any, local: Any, packed: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            copy(
                context,
                builder,
                context.make_array(packed)(context, builder, values[1]).data,
                values[0],
            )
            return context.get_dummy_value()

        return types.none(local, packed), generate

    return load, store
