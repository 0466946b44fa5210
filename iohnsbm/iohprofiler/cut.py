"""Cuts runs down to the lines that first reach some targets."""

import json
import tomllib
from collections.abc import Iterable

import numpy as np

CUT_INFO = "iohnsbm, cut to selected targets"
TARGETS_FILE = "kept-targets.toml"
EFFECT = (
    "Times are exact at the kept targets. At any other target they are too high, being those of "
    "the next kept one, and fixed-budget views show values that are too poor."
)


def _values(lines: bytes) -> np.ndarray:
    """Give the raw_y column of one of our own runs."""
    header, _, body = lines.partition(b"\n")
    return np.array(body.split()[1 :: header.count(b" ") + 1], float)


def choose_targets(
    sample: Iterable[bytes], count: int, required: Iterable[float]
) -> np.ndarray | None:
    """Spread targets evenly over the values that a sample of runs logs; None if all of them fit."""
    values = np.unique(np.concatenate([_values(lines) for lines in sample]))
    if len(values) <= count:
        return None
    spread = values[np.linspace(0, len(values) - 1, count).round().astype(int)]
    return np.union1d(spread, list(required))


def cut_run(lines: bytes, targets: np.ndarray, maximise: bool) -> bytes:
    """Also keep the first line, the best one, and the last, which gives a failed run's length."""
    sign = 1 if maximise else -1
    best = np.maximum.accumulate(sign * _values(lines))
    hits = np.searchsorted(best, np.append(sign * targets, best[[0, -1]]))
    kept = np.unique(np.append(hits.clip(max=len(best) - 1), len(best) - 1))
    rows = lines.splitlines(keepends=True)
    return rows[0] + b"".join([rows[i] for i in (kept + 1).tolist()])


def targets_text(targets: dict[tuple[int, int], np.ndarray]) -> bytes:
    """List the kept targets by function id and dimension."""
    rows = (f"f{f}_DIM{n} = {json.dumps(kept.tolist())}\n" for (f, n), kept in targets.items())
    return (f"# These data were cut. {EFFECT}\n" + "".join(rows)).encode()


def kept_targets(text: bytes, function_id: int, dimension: int) -> frozenset[float] | None:
    """Read `targets_text`. Give None if these data are whole, and no targets if it is damaged."""
    try:
        kept = tomllib.loads(text.decode()).get(f"f{function_id}_DIM{dimension}")
        return None if kept is None else frozenset(map(float, kept))
    except (ValueError, TypeError):
        return frozenset()
