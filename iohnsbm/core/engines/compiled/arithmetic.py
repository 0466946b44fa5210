"""Arithmetic for users' compiled code, which gives Python's result or raises an error."""

import math
import operator
from functools import cache
from typing import Any

import numpy as np
from numba import extending
from numba.core import cgutils, types

_TOO_LARGE = "an integer needs more than 64 bits"
_NOT_FINITE = "a function's result is not a finite number"
_TO_INTEGER = (int, np.int64, round, math.ceil, math.floor, math.trunc)


def replacement(function: object, arguments: list[Any], result: Any) -> Any:
    """Take a function or operator with its numba types. Give what to call instead, or None."""
    are_integers = all(isinstance(k, types.Integer) and k != types.uint64 for k in arguments)
    if not arguments or not all(isinstance(k, types.Integer | types.Float) for k in arguments):
        return None
    if result == types.int64 and function in _TO_INTEGER and len(arguments) == 1:
        return _unchanged if are_integers else _within_64_bits(function)
    if result == types.int64 and are_integers:
        return _ON_INTEGERS.get(function)
    if result == types.float64 and function in (operator.pow, pow):
        return _finite(math.pow, 2)
    if result == types.float64 and getattr(function, "__module__", "") == "math":
        return _finite(function, len(arguments))
    return None


@extending.register_jitable
def _unchanged(number: int) -> int:
    return np.int64(number)  # type: ignore[return-value]


@cache
def _within_64_bits(to_integer: Any) -> Any:
    def checked(x: float) -> int:
        if not -(2.0**63) <= x < 2.0**63:
            raise OverflowError(_TOO_LARGE)
        return to_integer(x)

    return _compiled(checked, to_integer)


@cache
def _finite(function: Any, arguments: int) -> Any:
    """As in Python, the result may only be infinite or NaN if an argument is."""

    def of_one(x: float) -> float:
        return _checked(function(x), x, 0.0)

    def of_two(x: float, y: float) -> float:
        return _checked(function(x, y), x, y)

    def power(x: float, y: float) -> float:
        """numba would multiply repeatedly for a whole exponent, which rounds differently."""
        return _checked(math.pow(float(x), float(y)), x, y)

    return _compiled(power if function is math.pow else (of_one, of_two)[arguments - 1], function)


@extending.register_jitable
def _checked(result: float, x: float, y: float) -> float:
    if not math.isfinite(result):
        has_nan, has_infinity = np.isnan(x) or np.isnan(y), np.isinf(x) or np.isinf(y)
        if not (has_nan or (has_infinity and math.isinf(result))):
            raise ValueError(_NOT_FINITE)
    return result


def _compiled(wrapper: Any, wrapped: Any) -> Any:
    """Cached kernels link by name, so each wrapper needs its own."""
    wrapper.__qualname__ += f"_{wrapped.__name__}"
    return extending.register_jitable(wrapper)


def _raising_on_overflow(instruction: str) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result_and_flag = getattr(builder, instruction)(*values)
        with cgutils.if_unlikely(builder, builder.extract_value(result_and_flag, 1)):
            context.call_conv.return_user_exc(builder, OverflowError, (_TOO_LARGE,))
        return builder.extract_value(result_and_flag, 0)

    def operation(_: Any, left: Any, right: Any) -> Any:
        return types.int64(types.int64, types.int64), generate

    return extending.intrinsic(operation)


_add = _raising_on_overflow("sadd_with_overflow")
_subtract = _raising_on_overflow("ssub_with_overflow")
_multiply = _raising_on_overflow("smul_with_overflow")


@extending.register_jitable
def _power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ValueError("an integer is raised to a negative power; make it a float")
    result, factor = 1, np.int64(base)
    while exponent:
        if exponent & 1:
            result = _multiply(result, factor)
        exponent >>= 1
        if exponent:
            factor = _multiply(factor, factor)
    return result


@extending.register_jitable
def _shift_left(number: int, places: int) -> int:
    shifted = np.int64(number) << (places & 63)
    if places < 0 or (number != 0 and (places > 63 or shifted >> places != number)):
        raise OverflowError(_TOO_LARGE)
    return shifted  # type: ignore[return-value]


@extending.register_jitable
def _shift_right(number: int, places: int) -> int:
    if places < 0:
        raise ValueError("negative shift count")
    return number >> min(places, 63)


@extending.register_jitable
def _negative(number: int) -> int:
    return _subtract(0, number)


@extending.register_jitable
def _absolute(number: int) -> int:
    return _negative(number) if number < 0 else np.int64(number)  # type: ignore[return-value]


_ON_INTEGERS: dict[object, Any] = {
    abs: _absolute,
    pow: _power,
    operator.neg: _negative,
    operator.add: _add,
    operator.sub: _subtract,
    operator.mul: _multiply,
    operator.pow: _power,
    operator.lshift: _shift_left,
    operator.rshift: _shift_right,
}
