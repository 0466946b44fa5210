"""Holds the runs of a `.dat` file against its index, and says what is doubtful about them."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

import numpy as np

from iohnsbm.iohprofiler.blocks import Block
from iohnsbm.iohprofiler.model import TINY, ListedRun, Run, Series

_OBJECTIVE = re.compile(r"(?i)(f|y|raw_y_?|obj(ective)?_?)[2-9]")


def about(series: Series, pairs: list[tuple[ListedRun, Block]]) -> Iterator[str]:
    runs, sign = series.runs, series.sign
    if any(math.isinf(run.best) for run in runs):
        yield "a run saw no finite value, and counts as failed. Its length may be too short."
    elif not all(np.isfinite(block.values).all() for _, block in pairs):
        yield "values that are not finite numbers were passed over."
    if any(beats_its_index(run, sign) for run in runs):
        yield "its lines have better values than its index, which is passed over."
    if any(_OBJECTIVE.fullmatch(name) for _, block in pairs for name in block.parameters):
        yield "it seems to have several objectives, and only raw_y is analysed."


def flaw_of(series: Series, pairs: list[tuple[ListedRun, Block]]) -> str:
    """Say why the data do not give the true hitting times, if they show that."""
    if any(_misses_best(run, series.sign) for run in series.runs):
        return "lack some improvements, so the times may be too high"
    if _lost_its_end(pairs, series.sign):
        return "have a run that ends before the value in its index, as if lines were lost"
    if series.ten_decimals and any(map(_is_tiny, series.runs)):
        return "have values that are too small for ioh's ten decimals"
    return ""


def logs_only_losses(blocks: list[Block], sign: int) -> bool:
    """Tell whether each line is worse than the one before, but for a run's last evaluation."""
    steps = np.concatenate([[], *(np.diff(sign * block.values[:-1]) for block in blocks)])
    has_gaps = any(len(block.times) < block.times[-1] for block in blocks)
    return has_gaps and bool(np.all(steps < 0))


def has_sparse_trigger(pairs: list[tuple[ListedRun, Block]], sign: int) -> bool:
    """Tell whether a trigger such as Each(3) has passed over improvements.

    Runs then all start at one later evaluation, or end better than the index. That has the last
    improvement that was logged, so that no earlier line is better, as one may be under noise.
    """
    ends_better, starts = False, set()
    for listed, block in pairs:
        if listed.best_time is None or listed.best_value is None:
            continue
        values, best = sign * block.values, sign * listed.best_value
        earlier = values[block.times <= listed.best_time]
        if not (has_best(block, listed) and is_close(np.nanmax(earlier), best)):
            return False
        later = values[block.times > listed.best_time]
        has_gaps = len(later) > 1 and len(block.times) < block.times[-1]
        ends_better |= has_gaps and later.max() > best and not is_close(later.max(), best)
        starts.add(block.times[0])
    return ends_better or (len(starts) == 1 and starts != {1})


def beats_its_index(run: Run, sign: int) -> bool:
    value = run.listed.best_value
    return value is not None and sign * run.best > sign * value and not is_close(value, run.best)


def has_best(block: Block, listed: ListedRun) -> bool:
    values = block.values[block.times == listed.best_time]
    return any(is_close(value, listed.best_value or 0.0) for value in values)


def _is_tiny(run: Run) -> bool:
    """A value near 0 among larger ones is only what rounding has left of 0."""
    return 0 < max(np.abs(run.values).max(), abs(run.listed.best_value or 0)) < TINY


def _misses_best(run: Run, sign: int) -> bool:
    time, value = run.listed.best_time, run.listed.best_value
    if time is None or value is None:
        return False
    if run.best == value:
        return run.times[-1] > time
    return sign * value > sign * run.best and not is_close(value, run.best)


def _lost_its_end(pairs: list[tuple[ListedRun, Block]], sign: int) -> bool:
    """Tell whether a run ends before the last value that an index of the older format lists.

    That value may be from any column, or from none.
    """
    found, short = False, []
    for listed, block in pairs:
        with suppress(ArithmeticError, ValueError):
            number = Decimal(listed.final_text)
            digits = len(number.as_tuple().digits) if "e" in listed.final_text else 6
            final, tolerance = float(number), 10.0 ** (1 - digits)
            # COCO takes its precision, 1e-8, off the value.
            if np.isclose(block.numbers[-1, 1:], final, rtol=tolerance, atol=2e-8).any():
                found = True
            elif block.times[-1] < listed.evaluations:
                short.append(sign * final > sign * block.values[-1])
    return any(short) or (found and bool(short))


def is_close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)  # the two files round differently
