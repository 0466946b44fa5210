"""Reads the runs of a `.dat` file, each with what its index lists for it."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from iohnsbm.iohprofiler import caveats
from iohnsbm.iohprofiler.blocks import Block, blocks_of
from iohnsbm.iohprofiler.digits import Digits, digits_of
from iohnsbm.iohprofiler.model import ListedRun, Run
from iohnsbm.iohprofiler.read_index import Entry
from iohnsbm.iohprofiler.trees import File
from iohnsbm.support.errors import InputError
from iohnsbm.support.warning import warn


def read_runs(file: File, entry: Entry) -> None:
    """Add the listed runs to the entry's series."""
    series = entry.series
    pairs = list(_listed_blocks(file, entry))
    blocks = [block for _, block in pairs]
    if series.maximise is None:
        series.maximise = _direction(blocks)
    elif entry.is_overruled and caveats.logs_only_losses(blocks, series.sign):
        raise InputError(
            f"{file.label} has only the improvements in the other direction, so it says nothing "
            "about this one; give the problem the right direction, and log its runs again"
        )
    digits = Digits(decimals=10) if series.ten_decimals else _digits(blocks)
    if caveats.has_sparse_trigger(pairs, series.sign):
        raise InputError(
            f"{file.label} lacks improvements, as under a trigger such as Each(3), so its times "
            "and successes would be wrong; log its runs again with ioh's default trigger"
        )
    series.ten_decimals = digits.decimals == 10
    for listed, block in pairs:
        _check(block, listed)
        run = replace(_improvements(block, listed, series.sign), digits=digits)
        trusts_index = entry.best_is_raw or caveats.has_best(block, listed)
        if trusts_index and caveats.beats_its_index(run, series.sign):
            logged, run = run, ending_at(run, series.sign, listed.best_value or 0.0)
            series.as_logged[run] = logged
        series.runs.append(run)
    for caveat in caveats.about(series, pairs):
        warn(caveat, about=file.label)
    series.flaw = caveats.flaw_of(series, pairs)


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
        return not (
            caveats.has_best(block, listed[done]) and block.times[-1] == listed[done].evaluations
        )
    # After a kill, the last run is shorter than it would have been.
    longest = max(each.evaluations for each in listed)
    return not is_last or block.times[-1] > longest - block.times[0]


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
        and not caveats.is_close(values[-1], listed.best_value)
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
