"""Refuses values that a float, or a log's ten decimals, cannot tell apart."""

import re

from iohnsbm.core.engines.engine import LoggedRun
from iohnsbm.iohprofiler.model import TINY
from iohnsbm.support.errors import InputError

_ROUNDING = 1e-13  # a gain below this share of the values may be an error of rounding
EXACT_UP_TO = 2**53  # a float holds all integers up to here
TOO_LARGE = (
    "values are compared as floats, with 16 digits, and these are so large that gains get lost; "
    "subtract a constant from them, or give smaller values that have the same order"
)


def check_gain(old: float, new: float) -> None:
    """An ioh problem has made its integers floats. A gain in their last digits shows the loss."""
    if abs(new) >= EXACT_UP_TO and 0 < abs(new - old) < _ROUNDING * abs(new):
        raise InputError(f"the objective went from {old:.17g} to {new:.17g}; {TOO_LARGE}")


def check_log(run: LoggedRun) -> None:
    """ioh writes ten decimals, and passes over any smaller gain."""
    first = float(run.text.lines.split(b"\n", 2)[1].split()[1])
    last = float(re.findall(rb'"y": ([^,]+),', run.text.entry[:200])[0])
    size = max(abs(first), abs(run.best))
    if 0 < size < TINY or _ROUNDING * size < abs(run.best - last) <= 1e-10:
        raise InputError(
            f"IOHprofiler's logs have ten decimals, which lose this run's gains, up to its best "
            f"value {run.best:.17g}; scale the objective up, or take its logarithm"
        )
