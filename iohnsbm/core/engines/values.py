"""Reads what a user's objective gives back, outside ioh."""

from numbers import Integral

import numpy as np

from iohnsbm.core.engines.precision import EXACT_UP_TO, TOO_LARGE
from iohnsbm.support.errors import InputError


def objective_value(value: object, evaluation: int) -> float:
    """Take one number of any type. Refuse NaN, and an integer that a float cannot hold."""
    if isinstance(value, np.ndarray) and np.ma.is_masked(value):
        raise InputError(f"the objective returned a masked value at evaluation {evaluation}")
    try:
        number = value if isinstance(value, float | int) else np.asarray(value).item() + 0
        y = float(number)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the objective must return one number, not {value!r:.80}") from None
    if y != y:
        raise nan_error(evaluation)
    if abs(y) >= EXACT_UP_TO and isinstance(number, Integral) and int(y) != number:
        raise InputError(f"the objective returned {number!s:.40}; {TOO_LARGE}")
    return y


def nan_error(evaluation: int) -> InputError:
    return InputError(f"the objective returned NaN at evaluation {evaluation}")
