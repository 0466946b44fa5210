"""Reads the runs of a `.dat` file, and holds them against what its index lists."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.blocks import Block, blocks_of
from iohnsbm.iohprofiler.digits import Digits, digits_of
from iohnsbm.iohprofiler.model import TEN_DECIMALS, ListedRun, Run, Series
from iohnsbm.iohprofiler.read_index import Entry
from iohnsbm.iohprofiler.trees import File
from iohnsbm.support.warning import warn

_VALUE_COLUMNS = (
    "raw_y",
    "best-so-far f(x)",
    "best original f(x)",
    "best noise-free fitness",
    "raw_y_best",
    "current f(x)",
)
_LOGGERS_OWN = re.compile(r"x\d+|.*_y(_best)?|y|")
_OLD_LOGGERS_OWN = re.compile(r".*f\(x\).*|.*fitness.*|No parameters")
_OBJECTIVE = re.compile(r"(?i)(f|y|raw_y_?|obj(ective)?_?)[2-9]")
_SPARSE = (
    " A sparse trigger such as Each(3) does that, and its times may then be too high. But if its "
    "values leave out a penalty or noise, the index was right."
)


class _Table(NamedTuple):
    block: Block
    times: np.ndarray
    values: np.ndarray
    parameters: dict[str, np.ndarray]
    last_row: np.ndarray
    value_column: int


def read_runs(file: File, entry: Entry) -> None:
    """Add the listed runs to the entry's series."""
    series = entry.series
    pairs = list(_listed_tables(file, entry))
    tables = [table for _, table in pairs]
    if series.maximise is None:
        series.maximise = _direction(tables)
    series.comment = file.comment
    digits, is_sparse = _digits(tables), _is_sparse(pairs, series.sign)
    series.ten_decimals = digits.decimals == 10
    for listed, table in pairs:
        _check(table, listed)
        run = _improvements(table, listed, series.sign)
        trusts_index = not is_sparse and (entry.best_is_raw or _has_best(table, listed))
        if trusts_index and _beats_its_index(run, series.sign):
            run, series.ends_at_index = ending_at(run, series.sign, listed.best_value or 0.0), True
        series.runs.append(replace(run, digits=digits))
    for caveat in _caveats(series, pairs, is_sparse):
        warn(caveat, about=file.label)


def _listed_tables(file: File, entry: Entry) -> Iterator[tuple[ListedRun, _Table]]:
    content, listed = file.content(), entry.listed
    blocks, done = list(blocks_of(file, content, entry.columns)), 0
    for place, block in enumerate(blocks):
        ahead, remaining = len(blocks) - place, len(listed) - done
        if ahead > remaining and listed and _is_unlisted(block, listed, done, ahead == 1):
            table = _table(block)
            yield (
                ListedRun(listed[min(done, len(listed) - 1)].instance, int(table.times[-1])),
                table,
            )
        elif not remaining:
            warn(
                "the last run was cut off before the index "
                "listed it, as by a kill. What is not listed is left out.",
                about=f"{file.label}, line {block.line}",
            )
            break
        elif not (block.body.strip() or listed[done].evaluations):
            warn("a run with no lines is left out.", about=f"{file.label}, line {block.line}")
            done += 1
        else:
            yield listed[done], _table(block)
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
    table = _table(block)
    if done < len(listed):
        return not (_has_best(table, listed[done]) and table.times[-1] == listed[done].evaluations)
    # After a kill, the last run is shorter than it would have been.
    return (
        not is_last or table.times[-1] > max(each.evaluations for each in listed) - table.times[0]
    )


def _is_sparse(pairs: list[tuple[ListedRun, _Table]], sign: int) -> bool:
    """Tell whether a trigger such as Each(3) explains all lines that are better than the index.

    The index then has the last improvement that was logged, so that no earlier line is better.
    """
    has_gaps = False
    for listed, table in pairs:
        if listed.best_time is None or listed.best_value is None:
            continue
        earlier = sign * table.values[table.times <= listed.best_time]
        if not (_has_best(table, listed) and _close(np.nanmax(earlier), sign * listed.best_value)):
            return False
        goes_on = np.count_nonzero(table.times > listed.best_time) > 1
        has_gaps |= bool(table.times[0] > 1 or (goes_on and len(table.times) < table.times[-1]))
    return has_gaps


def _table(block: Block) -> _Table:
    names, numbers = block.columns(), block.numbers()
    value = next((names.index(name) for name in _VALUE_COLUMNS if name in names), 1)
    if numbers.shape[1] <= value:
        raise block.damaged(0, f"expected at least {value + 1} columns")
    parameters = {
        name: numbers[:, i]
        for i, name in enumerate(names[: numbers.shape[1]])
        if i > value and _is_parameter(name, block)
    }
    return _Table(block, numbers[:, 0], numbers[:, value], parameters, numbers[-1, 1:], value)


def _is_parameter(name: str, block: Block) -> bool:
    if block.header.startswith("%") or _LOGGERS_OWN.fullmatch(name):  # COCO logs none
        return False
    return name in block.named or not _OLD_LOGGERS_OWN.fullmatch(name)


def _digits(tables: list[_Table]) -> Digits:
    """Look at how the first and last values of each run are written."""
    texts = []
    for table in tables:
        body = table.block.body.strip()
        for line in (body.partition(b"\n")[0], body.rpartition(b"\n")[2]):
            texts.append(line.split()[table.value_column].decode())
    return digits_of(texts, np.concatenate([[], *(table.values for table in tables)]))


def _direction(tables: list[_Table]) -> bool | None:
    """Guess whether data of the older format are maximised. Give None if no value ever changes."""
    rises = sum(table.values[-1] > table.values[0] for table in tables)
    falls = sum(table.values[-1] < table.values[0] for table in tables)
    return bool(rises > falls) if rises or falls else None


def _check(table: _Table, listed: ListedRun) -> None:
    block, times, values = table.block, table.times, table.values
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


def _improvements(table: _Table, listed: ListedRun, sign: int) -> Run:
    times, values, file = table.times, table.values, table.block.file.label
    if listed.evaluations < times[-1]:  # ioh also lists 0 when its logger is fed by hand
        listed = ListedRun(listed.instance, int(times[-1]))
    best = np.maximum.accumulate(np.where(np.isfinite(values), sign * values, -np.inf))
    rows = np.flatnonzero(best > np.append(-np.inf, best[:-1]))
    if not len(rows):
        return Run(listed, times[:1], np.array([-sign * np.inf]), {}, file)
    logged = {name: column[rows] for name, column in table.parameters.items()}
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


def _has_best(table: _Table, listed: ListedRun) -> bool:
    values = table.values[table.times == listed.best_time]
    return any(_close(value, listed.best_value or 0.0) for value in values)


def _caveats(
    series: Series, pairs: list[tuple[ListedRun, _Table]], is_sparse: bool
) -> Iterator[str]:
    runs, sign = series.runs, series.sign
    if any(math.isinf(run.best) for run in runs):
        yield "a run saw no finite value, and counts as failed. Its length may be too short."
    elif not all(np.isfinite(table.values).all() for _, table in pairs):
        yield "values that are not finite numbers were passed over."
    starts_late = is_sparse and all(table.times[0] > 1 for _, table in pairs)
    if starts_late or any(_misses_best(run, sign) for run in runs):
        yield "it does not log every improvement, so its times may be too high."
    if is_sparse and any(listed.best_time is None for listed, _ in pairs):
        yield "its index leaves out runs, as with a sparse trigger. They end at their last line."
    if any(_beats_its_index(run, sign) for run in runs):
        causes = _SPARSE if is_sparse else ""
        yield f"its lines have better values than its index, which is passed over.{causes}"
    if any(_OBJECTIVE.fullmatch(name) for _, table in pairs for name in table.parameters):
        yield "it seems to have several objectives, and only raw_y is analysed."
    if _lost_its_end(pairs, sign):
        yield "a run ends before the value that its index lists, as if its last lines were lost."
    if series.ten_decimals and any(map(_is_tiny, runs)):
        yield f"some values are very small. {TEN_DECIMALS}"
    elif series.ten_decimals and not any(run.values.any() for run in runs):
        yield f"every value is 0. {TEN_DECIMALS}"


def _is_tiny(run: Run) -> bool:
    return 0 < abs(run.listed.best_value or 0) < 1e-10 or 0 < np.abs(run.values).max() < 1e-8


def _misses_best(run: Run, sign: int) -> bool:
    time, value = run.listed.best_time, run.listed.best_value
    if time is None or value is None:
        return False
    if run.best == value:
        return run.times[-1] > time
    return sign * value > sign * run.best and not _close(value, run.best)


def _lost_its_end(pairs: list[tuple[ListedRun, _Table]], sign: int) -> bool:
    """Tell whether a run ends before the last value that an index of the older format lists.

    That value may be from any column, or from none.
    """
    found, short = False, []
    for listed, table in pairs:
        with suppress(ArithmeticError, ValueError):
            number = Decimal(listed.final_text)
            digits = len(number.as_tuple().digits) if "e" in listed.final_text else 6
            final, tolerance = float(number), 10.0 ** (1 - digits)
            # COCO takes its precision, 1e-8, off the value.
            if np.isclose(table.last_row, final, rtol=tolerance, atol=2e-8).any():
                found = True
            elif table.times[-1] < listed.evaluations:
                short.append(sign * final > sign * table.values[-1])
    return any(short) or (found and bool(short))


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)  # the two files round differently
