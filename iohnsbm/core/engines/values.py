"""Reads what a user's objective gives back, outside ioh."""

from numbers import Integral

import numpy as np

from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn


def objective_value(value: object, evaluation: int) -> float:
    """Take one number of any type. Refuse NaN, and warn if a float cannot hold an integer."""
    if isinstance(value, np.ndarray) and np.ma.is_masked(value):
        raise InputError(f"the objective returned a masked value at evaluation {evaluation}")
    try:
        number = value if isinstance(value, float | int) else np.asarray(value).item() + 0
        y = float(number)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the objective must return one number, not {value!r:.80}") from None
    if y != y:
        raise nan_error(evaluation)
    if abs(y) >= 2**53 and isinstance(number, Integral) and int(y) != number:
        warn(
            "the objective's values are compared as floats, with 16 digits, so integers this "
            "large may be taken as equal; subtract a constant from them"
        )
    return y


def nan_error(evaluation: int) -> InputError:
    return InputError(f"the objective returned NaN at evaluation {evaluation}")
