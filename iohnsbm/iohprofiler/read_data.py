"""Reads a `.dat` file, and holds it against what its index lists."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.model import Listed, Run, Series
from iohnsbm.iohprofiler.trees import File

_VALUE_COLUMNS = (
    "raw_y",
    "best-so-far f(x)",
    "best noise-free fitness",
    "raw_y_best",
    "current f(x)",
)
_HEADER_STARTS = (b"evaluatio", b'"function evaluatio')
_NOT_A_PARAMETER = re.compile(r"x\d+|.*_y(_best)?|y|.*f\(x\).*|.*fitness.*|No parameters|")


@dataclass(frozen=True)
class _Block:
    """A run's lines."""

    file: File
    line: int  # of the header
    header: str
    body: bytes

    def lines(self) -> list[tuple[int, bytes]]:
        numbered = enumerate(self.body.split(b"\n"), self.line + 1)
        return [(number, line) for number, line in numbered if line.strip()]

    def damaged(self, row: int, what: str) -> InputError:
        return self.file.damaged(self.lines()[row][0], what)

    def columns(self) -> list[str]:
        if self.header.startswith("%"):  # as COCO writes it
            return [name.partition(" - ")[0].strip("% ") for name in self.header.split("|")]
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^\s"]+)', self.header)]


def read_runs(file: File, series: Series, listed: list[Listed], notes: list[str]) -> None:
    """Add the listed runs to the series. Runs beyond those were cut off, and are only noted."""
    content = file.text()
    blocks = list(_blocks(file, content))
    if len(blocks) < len(listed):
        last_line = content.rstrip().count(b"\n") + 1
        raise file.damaged(
            last_line, f"the file ends after {len(blocks)} of its {len(listed)} runs"
        )
    if extra := blocks[len(listed) :]:
        notes.append(
            f"{file.label}, line {extra[0].line}: {len(extra)} run(s) of {series} were cut off "
            "before the index listed them, as by a kill. They are left out."
        )
    tables = [_table(block) for block in blocks[: len(listed)]]
    if series.maximise is None:  # the older format's values are the best so far
        series.maximise = not any(values[-1] < values[0] for _, values, _ in tables)
    for block, entry, table in zip(blocks, listed, tables, strict=False):
        _check(block, entry, *table[:2])
        series.runs.append(_improvements(block, entry, series.sign, *table))
    if not all(np.isfinite(values).all() for _, values, _ in tables):
        notes.append(f"{file.label}: values that are not finite numbers were passed over.")
    if any(_misses_best(run, series.sign) for run in series.runs):
        notes.append(f"{file.label} does not log every improvement, so its times may be too high.")


def _blocks(file: File, content: bytes) -> Iterator[_Block]:
    starts, at = [], content.find(b"evaluation")
    while at >= 0:
        start, end = content.rfind(b"\n", 0, at) + 1, content.find(b"\n", at)
        if not content[start : start + 1].isdigit():
            starts.append(start)
        at = content.find(b"evaluation", end) if end >= 0 else -1
    last = content.rfind(b"\n") + 1
    if content[last:] and any(h.startswith(content[last:]) for h in _HEADER_STARTS):
        starts.append(last)  # a kill cut this header short
    before = content[: starts[0]] if starts else content
    if before.strip():
        raise file.damaged(1, "expected a header that begins with the column `evaluations`")
    line = before.count(b"\n") + 1
    for start, end in pairwise([*starts, len(content)]):
        header, _, body = content[start:end].partition(b"\n")
        yield _Block(file, line, header.decode().strip(), body)
        line += 1 + body.count(b"\n")


def _table(block: _Block) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Give the columns of evaluations and of values, and the parameters."""
    names = block.columns()
    if not block.body.strip():
        raise block.file.damaged(block.line, "this run has no lines")
    body = re.sub(rb"None|NA\b", b"nan", block.body) if b"N" in block.body else block.body
    try:
        table = np.loadtxt(io.BytesIO(body), ndmin=2, comments=None)
    except ValueError:
        raise _first_bad_line(block) from None
    value = next((names.index(name) for name in _VALUE_COLUMNS if name in names), 1)
    if table.shape[1] <= value:
        raise block.damaged(0, f"expected at least {value + 1} columns")
    parameters = {
        name: table[:, i]
        for i, name in enumerate(names[: table.shape[1]])
        if i > value and not _NOT_A_PARAMETER.fullmatch(name) and not block.header.startswith("%")
    }
    return table[:, 0], table[:, value], parameters


def _first_bad_line(block: _Block) -> InputError:
    lines = [(number, line.split()) for number, line in block.lines()]
    widths = [len(fields) for _, fields in lines]
    width = len(block.columns()) if len(block.columns()) in widths else widths[0]
    for number, fields in lines:
        if len(fields) != width:
            return block.file.damaged(number, f"expected {width} columns, not {len(fields)}")
        for field in fields:
            try:
                float(field.replace(b"_", b"?") if field not in (b"None", b"NA") else "nan")
            except ValueError:
                return block.file.damaged(number, f"{field.decode()[:40]!r} is not a number")
    return block.file.damaged(block.line, "this run cannot be read")


def _check(block: _Block, entry: Listed, times: np.ndarray, values: np.ndarray) -> None:
    in_order = (times == np.floor(times)) & (times >= np.append(0, times[:-1]))
    if not in_order.all():
        raise block.damaged(int(in_order.argmin()), "the evaluation count is out of order")
    if times[-1] > entry.evaluations > 0:
        raise block.damaged(-1, f"the index gives this run only {entry.evaluations} evaluations")
    if entry.best_time is None or entry.best_value is None:
        return
    ends_in_mid_number = (
        not block.body.endswith(b"\n")
        and times[-1] == entry.best_time
        and not _close(values[-1], entry.best_value)
    )
    if times[-1] < entry.best_time or ends_in_mid_number:
        raise block.damaged(-1, f"the run breaks off before its best value, {entry.best_value}")


def _improvements(
    block: _Block,
    entry: Listed,
    sign: int,
    times: np.ndarray,
    values: np.ndarray,
    parameters: dict[str, np.ndarray],
) -> Run:
    best = np.maximum.accumulate(np.where(np.isfinite(values), sign * values, -np.inf))
    rows = np.flatnonzero(best > np.append(-np.inf, best[:-1]))
    if not len(rows):
        raise block.damaged(0, "this run has no finite value")
    if entry.evaluations < times[-1]:  # ioh lists 0 when its logger is fed by hand
        entry = Listed(entry.instance, int(times[-1]))
    logged = {name: column[rows] for name, column in parameters.items()}
    return Run(entry, times[rows], values[rows], logged, block.file.label)


def _misses_best(run: Run, sign: int) -> bool:
    time, value = run.listed.best_time, run.listed.best_value
    if time is None or value is None:
        return False
    return (
        run.times[-1] > time
        if run.best == value
        else sign * value > sign * run.best and not _close(value, run.best)
    )


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-6)  # the two files round differently
