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
_THREE_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_TOKEN = re.compile(rf"{'|'.join(sorted(_FUNCTIONS, key=len, reverse=True))}|{_NUMBER}|\*\*|\S")


def is_formula(value: object) -> bool:
    """Tell a text with n in it from a plain number, and from a word such as "inf"."""
    tokens = _tokens(value) if isinstance(value, str) else []
    return "n" in tokens and all(t == "n" or t in _FUNCTIONS or not t.isalpha() for t in tokens)


def scaled(name: str, value: T, n: int) -> T | float:
    """Work a formula out for a dimension, and round a budget down. Leave anything else as it is."""
    if not is_formula(value):
        _check_is_no_count_of_bits(name, value, n)
        return value
    amount = _amount(name, str(value), n)
    if n == ANY_DIMENSION:
        return 1
    if not math.isfinite(amount):
        raise InputError(f"{name} must be a finite number, but {value} is none for n = {n}")
    return int(amount) if name == "budget" else float(amount)


def _check_is_no_count_of_bits(name: str, value: object, n: int) -> None:
    """With so many bits, the target 6.666 may be 6,666."""
    has_three_decimals = isinstance(value, str) and _THREE_DECIMALS.fullmatch(value)
    if has_three_decimals and (whole := int(str(value).replace(".", ""))) <= n:
        raise _two_readings(name, str(value), f"{whole} or {value}0")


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


def unambiguous(formula: str) -> str:
    """Write what has two readings in the one that a decimal point and ordinary precedence give."""
    if not is_formula(formula):
        return f"{formula}0" if _THREE_DECIMALS.fullmatch(formula) else formula
    try:
        _check_has_one_reading("", formula)
    except InputError:
        return "".join(_written_out(_tokens(formula)))
    return formula


def _amount(name: str, formula: str, n: int) -> Decimal:
    if len(formula) > _LONGEST:
        raise InputError(f"{name}: a formula may have {_LONGEST} characters, not {len(formula):,}")
    # Numbers go as texts, since a float would lose digits.
    written = (repr(t) if _is_number(t) else t for t in _written_out(_tokens(formula)))
    try:
        tree = ast.parse(" ".join(written), mode="eval").body
        _check_has_one_reading(name, formula)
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
    found = _TOKEN.findall(formula.translate(str.maketrans(_SIGNS)))
    return ["".join(token.split()) for token in found]


def _is_number(token: str) -> bool:
    return bool(re.fullmatch(_NUMBER, token))


def _starts_a_factor(token: str) -> bool:
    return token in ("n", "(") or token in _FUNCTIONS or _is_number(token)


def _written_out(tokens: list[str]) -> list[str]:
    """Add what mathematics leaves out: signs of products, and the brackets in `ln n`."""
    written: list[str] = []
    for token in tokens:
        last = written[-1] if written else "("
        if last in _FUNCTIONS and token != "(":
            written += ["(", token, ")"]
        elif (last in ("n", ")") or _is_number(last)) and _starts_a_factor(token):
            written += ["*", token]
        else:
            written.append(token)
    return written


def _check_has_one_reading(name: str, formula: str) -> None:
    if joined := re.search(r"log(2|10)n", formula):
        readings = f"log{joined[1]}(n)", f"log({joined[1]}*n)"
        ways = (formula.replace(joined[0], each) for each in readings)
        raise _two_readings(name, formula, " or ".join(ways))
    tokens = [*_tokens(formula), ""]
    for i, (token, following) in enumerate(pairwise(tokens)):
        check_has_no_thousands(name, token)
        if _is_number(token) and _is_number(following):
            raise InputError(f"{name}: two numbers stand side by side in {formula!r}")
        if token == "n" and _is_number(following):
            before, after = _text(tokens[: i + 1]), _text(tokens[i + 1 :])
            raise _two_readings(name, formula, f"{before}^{after} or {before}*{after}")
        if token in ("/", "**") or (
            token in _FUNCTIONS and (following == "n" or _is_number(following))
        ):
            _check_reach(name, formula, tokens[: i + 1], tokens[i + 1 :])


def _check_reach(name: str, formula: str, start: list[str], rest: list[str]) -> None:
    """It must be clear where a divisor, an exponent or an argument without brackets ends."""
    sign = start[-1]
    end = _length_of_factor(rest, with_powers=sign == "/")
    following = rest[end]
    if sign == "/":
        is_unclear = _starts_a_factor(following)
    elif sign == "**":
        is_unclear = following == "n" or rest[: end + 1] == ["1", "/"]
    else:  # the root of a power is the power of the root
        is_unclear = following in ("n", "(", "/") or (following == "**" and sign != "sqrt")
    if is_unclear:
        first, others = _text(rest[:end]), rest[end:]
        between = "*" if _starts_a_factor(following) else others.pop(0)
        length = _length_of_factor(others, with_powers=True)
        second, after = _text([between, *others[:length]]), _text(others[length:])
        narrow = f"({first})" if sign in _FUNCTIONS else first
        ways = f"{_text(start)}({first}{second}){after} or {_text(start)}{narrow}{second}{after}"
        raise _two_readings(name, formula, ways)


def _length_of_factor(tokens: list[str], with_powers: bool) -> int:
    """Count the tokens of the first factor. The list ends with an empty one."""
    depth = 0
    for i, (token, following) in enumerate(pairwise(tokens)):
        depth += (token == "(") - (token == ")")
        may_end = token in ("n", ")") or _is_number(token)
        if depth <= 0 and may_end and not (with_powers and following == "**"):
            return i + 1
    return len(tokens) - 1


def _text(tokens: list[str]) -> str:
    spaced = (f"{token} " if token in _FUNCTIONS else token for token in tokens)
    return "".join(spaced).replace(" (", "(").replace("**", "^").strip()


def _two_readings(name: str, formula: str, ways: str) -> InputError:
    return InputError(f"{name}: {formula!r} can be read in two ways; write {ways}")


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
