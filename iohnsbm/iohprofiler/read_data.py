"""Reads the runs of a `.dat` file, and holds them against what its index lists."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np

from iohnsbm.iohprofiler.blocks import Block, blocks_of
from iohnsbm.iohprofiler.digits import Digits, digits_of
from iohnsbm.iohprofiler.model import TEN_DECIMALS, TINY, ListedRun, Run, Series
from iohnsbm.iohprofiler.read_index import Entry
from iohnsbm.iohprofiler.trees import File
from iohnsbm.support.warning import warn

_OBJECTIVE = re.compile(r"(?i)(f|y|raw_y_?|obj(ective)?_?)[2-9]")
_SPARSE = (
    " A sparse trigger such as Each(3) does that, and its times may then be too high. But if its "
    "values leave out a penalty or noise, the index was right."
)


def read_runs(file: File, entry: Entry) -> None:
    """Add the listed runs to the entry's series."""
    series = entry.series
    pairs = list(_listed_blocks(file, entry))
    blocks = [block for _, block in pairs]
    if series.maximise is None:
        series.maximise = _direction(blocks)
    series.comment = file.comment
    digits, is_sparse = _digits(blocks), _is_sparse(pairs, series.sign)
    series.ten_decimals = digits.decimals == 10
    for listed, block in pairs:
        _check(block, listed)
        run = _improvements(block, listed, series.sign)
        trusts_index = not is_sparse and (entry.best_is_raw or _has_best(block, listed))
        if trusts_index and _beats_its_index(run, series.sign):
            run, series.ends_at_index = ending_at(run, series.sign, listed.best_value or 0.0), True
        series.runs.append(replace(run, digits=digits))
    for caveat in _caveats(series, pairs, is_sparse):
        warn(caveat, about=file.label)


def _listed_blocks(file: File, entry: Entry) -> Iterator[tuple[ListedRun, Block]]:
    content, listed = file.content(), entry.listed
    blocks, done = list(blocks_of(file, content, entry.columns)), 0
    for place, block in enumerate(blocks):
        ahead, remaining = len(blocks) - place, len(listed) - done
        if ahead > remaining and listed and _is_unlisted(block, listed, done, ahead == 1):
            neighbour = listed[min(done, len(listed) - 1)]
            yield ListedRun(neighbour.instance, int(block.times[-1])), block
        elif not remaining:
            warn(
                "the last run was cut off before the index listed it, as by a kill. What is not "
                "listed is left out.",
                about=f"{file.label}, line {block.line}",
            )
            break
        elif not (block.body.strip() or listed[done].evaluations):
            warn("a run with no lines is left out.", about=f"{file.label}, line {block.line}")
            done += 1
        else:
            yield listed[done], block
            done += 1
    if done < len(listed):
        last_line = content.rstrip().count(b"\n") + 1
        raise file.damaged(last_line, f"the file ends after {done} of its {len(listed)} runs")


def _is_unlisted(block: Block, listed: list[ListedRun], done: int, is_last: bool) -> bool:
    """ioh does not list a run in which it has logged no improvement.

    Such a run saw no finite value, or a sparse trigger has passed over all its improvements.
    """
    if re.fullmatch(rb"(\d+ (None|-?inf|-?nan)[^\n]*\n)+\s*", block.body):
        return True
    is_whole = block.body.endswith(b"\n") and block.body.strip()
    if not is_whole or block.body.startswith(b"1 ") or listed[0].best_time is None:
        return False
    if done < len(listed):
        return not (_has_best(block, listed[done]) and block.times[-1] == listed[done].evaluations)
    # After a kill, the last run is shorter than it would have been.
    longest = max(each.evaluations for each in listed)
    return not is_last or block.times[-1] > longest - block.times[0]


def _is_sparse(pairs: list[tuple[ListedRun, Block]], sign: int) -> bool:
    """Tell whether a trigger such as Each(3) explains all lines that are better than the index.

    The index then has the last improvement that was logged, so that no earlier line is better.
    """
    has_gaps = False
    for listed, block in pairs:
        if listed.best_time is None or listed.best_value is None:
            continue
        earlier = sign * block.values[block.times <= listed.best_time]
        if not (_has_best(block, listed) and _close(np.nanmax(earlier), sign * listed.best_value)):
            return False
        goes_on = np.count_nonzero(block.times > listed.best_time) > 1
        skips_evaluations = len(block.times) < block.times[-1]
        if block.times[0] > 1 or (goes_on and skips_evaluations):
            has_gaps = True
    return has_gaps


def _digits(blocks: list[Block]) -> Digits:
    """Look at how the first and last values of each run are written."""
    values = np.concatenate([[], *(block.values for block in blocks)])  # which refuses bad lines
    texts = []
    for block in blocks:
        body = block.body.strip()
        for line in (body.partition(b"\n")[0], body.rpartition(b"\n")[2]):
            texts.append(line.split()[block.value_column].decode())
    return digits_of(texts, values)


def _direction(blocks: list[Block]) -> bool | None:
    """Guess whether data of the older format are maximised. Give None if no value ever changes."""
    rises = sum(block.values[-1] > block.values[0] for block in blocks)
    falls = sum(block.values[-1] < block.values[0] for block in blocks)
    return bool(rises > falls) if rises or falls else None


def _check(block: Block, listed: ListedRun) -> None:
    times, values = block.times, block.values
    in_order = (times == np.floor(times)) & (times >= np.append(0, times[:-1])) & (times < 2**63)
    if not in_order.all():
        raise block.damaged(int(in_order.argmin()), "the evaluation count is out of order")
    # ioh's .info files list the time of the best value, not the run's length.
    if times[-1] > listed.evaluations > 0 and not listed.final_text:
        raise block.damaged(-1, f"the index gives this run only {listed.evaluations} evaluations")
    if listed.best_time is None or listed.best_value is None:
        return
    ends_in_mid_number = (
        not block.body.endswith(b"\n")
        and times[-1] == listed.best_time
        and not _close(values[-1], listed.best_value)
    )
    if times[-1] < listed.best_time or ends_in_mid_number:
        raise block.damaged(-1, f"the run breaks off before its best value, {listed.best_value}")


def _improvements(block: Block, listed: ListedRun, sign: int) -> Run:
    times, values, file = block.times, block.values, block.file.label
    if listed.evaluations < times[-1]:  # ioh also lists 0 when its logger is fed by hand
        listed = ListedRun(listed.instance, int(times[-1]))
    best = np.maximum.accumulate(np.where(np.isfinite(values), sign * values, -np.inf))
    rows = np.flatnonzero(best > np.append(-np.inf, best[:-1]))
    if not len(rows):
        return Run(listed, times[:1], np.array([-sign * np.inf]), {}, file)
    logged = {name: column[rows] for name, column in block.parameters.items()}
    return Run(listed, times[rows], values[rows], logged, file)


def ending_at(run: Run, sign: int, best: float) -> Run:
    """Drop the lines that look better than the run's true best value, and end with that."""
    time, best = run.listed.best_time or run.times[-1], round(best, 10)
    rows = (sign * run.values < sign * best) & (run.times < time)
    logged = {name: np.append(column[rows], np.nan) for name, column in run.parameters.items()}
    times, values = np.append(run.times[rows], time), np.append(run.values[rows], best)
    return replace(run, times=times, values=values, parameters=logged)


def _beats_its_index(run: Run, sign: int) -> bool:
    value = run.listed.best_value
    return value is not None and sign * run.best > sign * value and not _close(value, run.best)


def _has_best(block: Block, listed: ListedRun) -> bool:
    values = block.values[block.times == listed.best_time]
    return any(_close(value, listed.best_value or 0.0) for value in values)


def _caveats(
    series: Series, pairs: list[tuple[ListedRun, Block]], is_sparse: bool
) -> Iterator[str]:
    runs, sign = series.runs, series.sign
    if any(math.isinf(run.best) for run in runs):
        yield "a run saw no finite value, and counts as failed. Its length may be too short."
    elif not all(np.isfinite(block.values).all() for _, block in pairs):
        yield "values that are not finite numbers were passed over."
    starts_late = is_sparse and all(block.times[0] > 1 for _, block in pairs)
    if starts_late or any(_misses_best(run, sign) for run in runs):
        yield "it does not log every improvement, so its times may be too high."
    if is_sparse and any(listed.best_time is None for listed, _ in pairs):
        yield "its index leaves out runs, as with a sparse trigger. They end at their last line."
    if any(_beats_its_index(run, sign) for run in runs):
        causes = _SPARSE if is_sparse else ""
        yield f"its lines have better values than its index, which is passed over.{causes}"
    if any(_OBJECTIVE.fullmatch(name) for _, block in pairs for name in block.parameters):
        yield "it seems to have several objectives, and only raw_y is analysed."
    if _lost_its_end(pairs, sign):
        yield "a run ends before the value that its index lists, as if its last lines were lost."
    if series.ten_decimals and any(map(_is_tiny, runs)):
        yield f"some values are very small. {TEN_DECIMALS}"
    elif series.ten_decimals and not any(run.values.any() for run in runs):
        yield f"every value is 0. {TEN_DECIMALS}"


def _is_tiny(run: Run) -> bool:
    return 0 < abs(run.listed.best_value or 0) < 1e-10 or 0 < np.abs(run.values).max() < TINY


def _misses_best(run: Run, sign: int) -> bool:
    time, value = run.listed.best_time, run.listed.best_value
    if time is None or value is None:
        return False
    if run.best == value:
        return run.times[-1] > time
    return sign * value > sign * run.best and not _close(value, run.best)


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


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)  # the two files round differently
