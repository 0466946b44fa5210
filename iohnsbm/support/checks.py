"""Checks of single values, shared by the solvers and the command line."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real

import numpy as np

from iohnsbm.support.errors import InputError

HASH = r"hash [0-9a-f]{8}"  # which stands for a private text in a zip
MAX_DIMENSION = 10_000_000
MAX_LAMBDA = 1_000_000
MAX_RUNS = 10_000_000
MAX_INSTANCE = 10_000
MAX_BUDGET = 10**15
MAX_SEED = 2**128


def _number(name: str, value: object) -> Decimal:
    """Read a number, also from text such as `1e6` or `10_000`, without losing digits."""
    number = Decimal("nan")
    if isinstance(value, str):
        check_has_no_thousands(name, value)
        try:
            number = Decimal(value.replace("−", "-"))
        except InvalidOperation:
            hint = " (write 1_000 or 0.5, and put spaces between values)" if "," in value else ""
            raise InputError(f"{name} must be a number, not {value!r}{hint}") from None
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = Decimal(int(value) if isinstance(value, Integral) else float(value))
    if not (number.is_finite() and math.isfinite(float(number))):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return number


def check_has_no_thousands(name: str, text: str) -> None:
    """In many countries, 10.000 is ten thousand."""
    if found := re.fullmatch(r"\s*([-−+]?[1-9]\d{0,2})\.000\s*", text):
        raise InputError(
            f"{name}: the point in {text} may mark decimals or thousands; write {found[1]} or "
            f"{found[1]}000"
        )


def _within(name: str, value: object, low: float, high: float) -> Decimal:
    number = _number(name, value)
    if number < low:
        raise InputError(f"{name} must be at least {low:,}, not {value}")
    if number > high:
        raise InputError(f"{name} must be at most {high:,}, not {value}")
    return number


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    return float(_within(name, value, low, high))


def whole(name: str, value: object, low: int = -(2**63), high: int = 2**63 - 1) -> int:
    number = _within(name, value, low, high)
    if number != int(number):
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(number)


def above(name: str, value: float, low: float) -> None:
    if value <= low:
        raise InputError(f"{name} must be above {low}, not {value}")


def flag(name: str, value: object) -> bool:
    word = str(value).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return word in ("true", "yes", "1")


def choice(name: str, value: object, options: Iterable[str]) -> None:
    if value not in (options := list(options)):
        raise unknown(name, value, map(str, options))


def unknown(kind: str, value: object, options: Iterable[str]) -> InputError:
    """Make the error for a name that is not among the options, suggesting the nearest."""
    spelling = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(str(value).lower(), spelling, n=1, cutoff=0.5)
    hint = f"did you mean {spelling[nearest[0]]!r}? " if nearest else ""
    listed = ", ".join(spelling.values()) if len(spelling) <= 16 else "see `iohnsbm list`"
    return InputError(f"unknown {kind} {value!r}; {hint}(options: {listed})")


def near_miss(word: str, options: Iterable[str]) -> str | None:
    """Give the option that a word looks like a misspelling of."""
    spelling = {option.lower().rstrip("_"): option for option in options}
    nearest = difflib.get_close_matches(word.lower().rstrip("_"), spelling, n=1, cutoff=0.72)
    return spelling[nearest[0]] if nearest else None


def label(name: str, value: object) -> str:
    """Check a user's name for something: one line of any printable text."""
    if not isinstance(value, str) or not value.strip() or len(value) > 500:
        raise InputError(f"{name} must be a text of 1 to 500 characters, not {value!r:.60}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in value):
        raise InputError(f"{name} must not hold line breaks or control characters: {value!r}")
    if re.search(rf"\b{HASH}$", value):
        raise InputError(f"{name} must not end in a hash, which in a zip stands for another name")
    return value


def executor(value: object) -> None:
    if value is not None and not hasattr(value, "submit"):
        raise InputError(
            f"executor must be one of concurrent.futures, such as ProcessPoolExecutor(), not a "
            f"{type(value).__name__}"
        )


def bits(name: str, value: object, n: int | None = None) -> np.ndarray:
    """Check a bit string, and return it as an array."""
    array = np.asarray(value)
    if array.ndim != 1 or array.size == 0 or not np.isin(array, (0, 1)).all():
        raise InputError(f"{name} must be a flat, non-empty sequence of zeros and ones")
    if n is not None and array.size != n:
        raise InputError(f"{name} has {array.size} bits, but the dimension is {n}")
    return array


def plain(number: object) -> str:
    """Write a value as a person would: 2 for 2.0, and every digit that tells floats apart."""
    if isinstance(number, np.ndarray | np.generic):
        number = number.tolist()
    if isinstance(number, float) and number.is_integer() and abs(number) < 1e16:
        return str(int(number))
    if isinstance(number, set | frozenset) and any(isinstance(each, str) for each in number):
        return f"{{{', '.join(sorted(map(repr, number)))}}}"  # whose order differs by process
    return str(number)
