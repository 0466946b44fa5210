"""Cuts runs down to the lines that first reach some targets, for `pack --targets N`.

Values and targets are signed here, so that larger is better.
"""

import json
import tomllib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.names import tag
from iohnsbm.iohprofiler.own_lines import OwnLines
from iohnsbm.support.errors import InputError

CUT_INFO = "iohnsbm, cut to selected targets"
NAME_SUFFIX = " (cut data)"  # since IOHanalyzer's page shows an algorithm's name, and not its info
TARGETS_FILE = "kept-targets.toml"
EFFECT = (
    "Times are exact at the kept targets. At any other target they are too high, being those of "
    "the next kept one. Values at a fixed budget are worse than they really were."
)


class Improvements(NamedTuple):
    times: np.ndarray
    values: np.ndarray


def improvements_in(lines: bytes, sign: int) -> tuple[np.ndarray, Improvements]:
    """Read one of our own runs. Also give the row of each improvement."""
    times, values = OwnLines.of(lines).times_and_values()
    best = np.maximum.accumulate(sign * values)
    (rows,) = np.append(True, best[1:] > best[:-1]).nonzero()
    return rows, Improvements(times[rows], best[rows])


def choose_targets(
    runs: Iterable[bytes], sign: int, count: int, required: Iterable[float]
) -> np.ndarray | None:
    """Spread targets evenly over the values that the runs have. Give None if all of those fit."""
    values = np.unique(np.concatenate([improvements_in(lines, sign)[1].values for lines in runs]))
    if len(values) <= count:
        return None
    fixed = np.unique([*(t for t in required if values[0] <= t <= values[-1]), values[-1]])
    others = np.setdiff1d(values, fixed)
    places = np.linspace(0, len(others), max(count - len(fixed), 0), endpoint=False)
    return np.union1d(fixed, others[places.astype(int)])


def cut(lines: bytes, sign: int, targets: np.ndarray) -> bytes:
    """Keep a run's lines that first reach a target, and its first, best and last line."""
    header, *text = lines.splitlines(keepends=True)
    rows, run = improvements_in(lines, sign)
    hits = rows[run.values.searchsorted(targets).clip(max=len(rows) - 1)]
    last = len(text) - 1
    # Under a soft constraint, the best line may look worse. It is one of the last two.
    kept = {0, *hits.tolist(), rows[-1], max(last - 1, rows[-1]), last}
    return header + b"".join(text[row] for row in sorted(kept))


def targets_text(targets: dict[tuple[int, int], np.ndarray], sign: int) -> bytes:
    """List the kept targets, without their sign, by function id and dimension."""
    lines = [f"# {EFFECT}\n"]
    for (function, n), kept in targets.items():
        raw = np.sort(sign * kept) + 0.0  # which turns -0 into 0
        lines.append(f"f{function}_DIM{n} = {json.dumps(raw.tolist())}\n")
    return "".join(lines).encode()


def info_for(listed: bytes) -> str:
    """Name the list in each index, since two zips that are unpacked together keep only one."""
    return f"{CUT_INFO} {tag(listed.decode(errors='replace'))}"


def kept_targets(text: bytes, function_id: int, dimension: int) -> frozenset[float]:
    """Read `targets_text`. Give no targets if these data are whole."""
    try:
        kept = tomllib.loads(text.decode()).get(f"f{function_id}_DIM{dimension}", ())
        return frozenset(map(float, kept))
    except (ValueError, TypeError) as error:
        raise InputError(f"{TARGETS_FILE} is damaged: {error}") from None
