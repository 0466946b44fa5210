"""Reads a formula in the dimension n, such as `n ln n` or `n^1.5`."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

from iohnsbm.errors import InputError

_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "ln": math.log,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "exp": math.exp,
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_SIGNS = {"²": "**2", "³": "**3", "^": "**", "·": "*", "×": "*", "−": "-", "√": "sqrt "}
_TOKEN = re.compile(r"log10|log2|log|ln|sqrt|exp|\d*\.?\d+(?:e-?\d+)?|\*\*|\S")


def checked(formula: object, dimensions: list[int]) -> str | None:
    if formula is None:
        return None
    for n in dimensions:
        if math.isnan(value_of(str(formula), n)):
            raise InputError(f"normalize must be positive, but {formula} is not for n = {n}")
    return str(formula).strip()


def value_of(formula: str, n: int) -> float:
    """Give its value, or NaN if that is no positive number. `log` is the natural logarithm."""
    try:
        value = _evaluated(ast.parse(_as_python(formula), mode="eval").body, n)
    except (SyntaxError, KeyError):
        raise InputError(
            f"normalize must be a formula in n, such as n^2, 'n ln n' or 1, not {formula!r}"
        ) from None
    except (ArithmeticError, ValueError):
        value = math.nan
    return value if 0 < value < math.inf else math.nan


def _as_python(formula: str) -> str:
    """Write out what mathematics leaves out: signs of products, and the brackets in `ln n`."""
    written: list[str] = []
    for token in _TOKEN.findall(formula.translate(str.maketrans(_SIGNS))):
        last = written[-1] if written else "("
        if last in _FUNCTIONS and token != "(":
            written += ["(", token, ")"]
        elif last not in _FUNCTIONS and re.search(r"[\w)]$", last) and re.match(r"[\w(.]", token):
            written += ["*", token]
        else:
            written.append(token)
    return " ".join(written)


def _evaluated(node: Any, n: int) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="n"):
            return float(n)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_evaluated(operand, n)
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_evaluated(left, n), _evaluated(right, n))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_evaluated(argument, n))
    raise SyntaxError
