"""Reads a formula in the dimension n, such as `100n`, `2n/3` or `n ln n`.

It is worked out in decimal, so that 0.29n is exactly 29 for n = 100.
"""

import ast
import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import TypeVar

from iohnsbm.support.checks import check_has_no_thousands
from iohnsbm.support.errors import InputError

T = TypeVar("T")
ANY_DIMENSION = 0  # for checking a formula before the dimension is known; it then counts as 1
_FUNCTIONS: dict[str, Callable[[Decimal], Decimal | int]] = {
    "ln": Decimal.ln,
    "log": Decimal.ln,
    "log2": lambda x: x.ln() / Decimal(2).ln(),
    "log10": Decimal.log10,
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "floor": math.floor,
    "ceil": math.ceil,
}
_OPERATORS: dict[type, Callable[..., Decimal]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_LONGEST = 200
_SIGNS = {"²": "**2", "³": "**3", "^": "**", "·": "*", "×": "*", "−": "-", "√": "sqrt "}
_NUMBER = r"(?:\d[\d_]*(?:\s\d{3}(?!\d))*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(rf"{'|'.join(sorted(_FUNCTIONS, key=len, reverse=True))}|{_NUMBER}|\*\*|\S")


def is_formula(value: object) -> bool:
    """Tell a text with n in it from a plain number, and from a word such as "inf"."""
    tokens = _tokens(value) if isinstance(value, str) else []
    return "n" in tokens and all(t == "n" or t in _FUNCTIONS or not t.isalpha() for t in tokens)


def scaled(name: str, value: T, n: int) -> T | float:
    """Work a formula out for a dimension, and round a budget down. Leave anything else as it is."""
    if not is_formula(value):
        return value
    amount = _amount(name, str(value), n)
    if n == ANY_DIMENSION:
        return 1
    if not math.isfinite(amount):
        raise InputError(f"{name} must be a finite number, but {value} is none for n = {n}")
    return int(amount) if name == "budget" else float(amount)


def divisor(formula: str, n: int) -> float:
    """Give the value of `normalize`, or NaN if that is no positive number."""
    value = float(_amount("normalize", formula, n))
    return value if 0 < value < math.inf else math.nan


def checked_divisor(formula: object, dimensions: list[int]) -> str | None:
    if formula is None:
        return None
    for n in dimensions:
        if math.isnan(divisor(str(formula), n)):
            raise InputError(f"normalize must be positive, but {formula} is not for n = {n}")
    return str(formula).strip()


def _amount(name: str, formula: str, n: int) -> Decimal:
    try:
        tree = ast.parse(_as_python(name, formula), mode="eval").body
        with localcontext(prec=50, Emax=400):
            return _rounded(_evaluated(tree, n))
    except (SyntaxError, KeyError):
        raise InputError(
            f"{name} must be a number, or a formula in n such as 2n/3, 5n^2 or 'n ln n', "
            f"not {formula!r}"
        ) from None
    except ArithmeticError:
        return Decimal("nan")


def _tokens(formula: str) -> list[str]:
    return _TOKEN.findall(formula.translate(str.maketrans(_SIGNS)))


def _as_python(name: str, formula: str) -> str:
    """Write out what mathematics leaves out: signs of products, and the brackets in `ln n`."""
    if len(formula) > _LONGEST:
        raise InputError(f"{name}: a formula may have {_LONGEST} characters, not {len(formula):,}")
    written: list[str] = []
    tokens = _tokens(formula)
    _check_has_one_reading(name, tokens)
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        last, is_number = written[-1] if written else "(", re.fullmatch(_NUMBER, token)
        text = repr("".join(token.split())) if is_number else token  # a float would lose digits
        if is_number and re.fullmatch(_NUMBER, following):
            raise InputError(f"{name}: two numbers stand side by side in {formula!r}")
        if last in _FUNCTIONS and token != "(":
            if (is_number and following == "n") or (following == "**" and last != "sqrt"):
                raise InputError(
                    f"{name}: put brackets around what {last} applies to in {formula!r}"
                )
            written += ["(", text, ")"]
        elif last not in _FUNCTIONS and re.search(r"[\w)']$", last) and re.match(r"[\w(']", text):
            written += ["*", text]
        else:
            written.append(text)
    return " ".join(written)


def _check_has_one_reading(name: str, tokens: list[str]) -> None:
    """Where its sign is left out, a product may belong below the bar or in the exponent."""
    for token in tokens:
        check_has_no_thousands(name, token)
    for first, second in pairwise(tokens):
        if first == "n" and re.fullmatch(_NUMBER, second):
            raise InputError(f"{name}: for n{second}, write n^{second} or {second}n")
    for sign, first, second in zip(tokens, tokens[1:], tokens[2:], strict=False):
        is_factor = second in ("n", "(") or second in _FUNCTIONS
        is_unclear = is_factor if sign == "/" else (sign, second) == ("**", "n")
        if is_unclear and (first == "n" or re.fullmatch(_NUMBER, first)):
            sign, rest = sign.replace("**", "^"), "n" if second == "n" else "..."
            raise InputError(
                f"{name}: {sign}{first} {second} can be read in two ways; write "
                f"{sign}({first}*{rest}) or {sign}{first}*{rest}"
            )


def _evaluated(node: ast.expr, n: int) -> Decimal:
    match node:
        case ast.Constant(value=str() as number):
            return Decimal(number)
        case ast.Name(id="n"):
            return Decimal(n)
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_evaluated(operand, n))
        case ast.BinOp(left=left, op=operation, right=right):
            return _OPERATORS[type(operation)](_evaluated(left, n), _evaluated(right, n))
        case ast.Call(func=ast.Name(id=function), args=[argument]):
            return Decimal(_FUNCTIONS[function](_rounded(_evaluated(argument, n))))
    raise SyntaxError


def _rounded(number: Decimal) -> Decimal:
    """Drop the last digits, so that n/3·3 is not rounded down to n − 1."""
    with localcontext(prec=35):
        return +number
