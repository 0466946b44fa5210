"""Cuts runs down to the lines that first reach some targets, and measures what that costs.

Between two kept targets, cut data show the time of the harder one. So targets lie close together
where time passes quickly, and far apart where it does not.
"""

import io
import json
import math
import tomllib
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.curves import Improvements, StepFunctions, Times

CUT_INFO = "iohnsbm, cut to selected targets"
TARGETS_FILE = "kept-targets.toml"
TOLERANCE = 0.04999  # by default no mean time is 5% too high, however it is rounded
FEW = 200  # by default, data with at most this many values are not cut
PLOTTED = 60  # targets in IOHanalyzer's curves
ROOM_FOR_PLOTTED = 2 * PLOTTED  # a smaller number of targets goes to the least error alone
EASY_LINES = 50_000  # nor is a zip with at most this many lines, which IOHanalyzer loads easily
EFFECT = (
    "Times are exact at the kept targets. At any other target they are too high, being those of "
    "the next kept one. Values at a fixed budget are worse than they really were."
)
MEANS_ONLY = "These bounds hold for means only: quantiles and spreads of cut data are unreliable."


class Loss(NamedTuple):
    """The largest errors of cut data."""

    time: float = 0.0  # of a mean hitting time at any target, relative
    value: float = 0.0  # of a mean best value at any budget
    share: float = 0.0  # the same, relative to what the runs gained in all

    def __str__(self) -> str:
        return (
            f"mean times are at most {_percent(self.time)} too high at any target. The mean best "
            f"value at any budget is off by at most {self.value:.4g}, which is "
            f"{_percent(self.share)} of what the runs gained"
        )


def _percent(share: float) -> str:
    return f"{math.ceil(share * 1000 - 1e-9) / 10:,.1f}%"


def worst(losses: Iterable[Loss]) -> Loss:
    return Loss(*map(max, zip(*losses, strict=True)))


def improvements_in(lines: bytes, sign: int) -> tuple[np.ndarray, Improvements]:
    """Read one of our own runs. Also give the row of each improvement."""
    header, _, body = lines.partition(b"\n")
    short = body.replace(b".0000000000\n", b"\n")
    are_integers = header.count(b" ") == 1 and b"." not in short
    numbers = np.fromstring(short, np.int64, sep=" ").astype(float) if are_integers else None
    if numbers is not None and np.abs(numbers).max() < 2**53:
        times, values = numbers.reshape(-1, 2).T
    else:  # which takes four times as long
        times, values = np.loadtxt(io.BytesIO(short), usecols=(0, 1), ndmin=2).T
    best = np.maximum.accumulate(sign * values)
    is_better = np.ones(len(best), bool)
    is_better[1:] = best[1:] > best[:-1]
    (rows,) = is_better.nonzero()
    return rows, Improvements(times[rows], best[rows])


def times_of(runs: Iterable[bytes], sign: int) -> Times:
    times = Times()
    for lines in runs:
        times.add(improvements_in(lines, sign)[1])
    return times


def choose_targets(
    algorithms: list[Times], count: int | None, required: Iterable[float]
) -> np.ndarray | None:
    """Give signed targets: the fewest within TOLERANCE, or the best `count`. None if all fit."""
    values = np.unique(np.concatenate([times.values() for times in algorithms]))
    if len(values) <= (count or FEW):
        return None
    if count is None or count >= ROOM_FOR_PLOTTED:
        required = [*required, *_plotted(values)]
    fixed = np.unique([*(t for t in required if values[0] <= t <= values[-1]), values[-1]])
    if count is None:
        return np.array(list(_fewest(algorithms, TOLERANCE, fixed)))
    low, high, best = 1e-9, 1e16, fixed
    while high > 1.001 * low:
        middle = math.sqrt(low * high)
        targets = np.array(list(islice(_fewest(algorithms, middle, fixed), count + 1)))
        if len(targets) <= count:
            high, best = middle, targets
        else:
            low = middle
    return best


def _plotted(values: np.ndarray) -> np.ndarray:
    """Give the targets that make IOHanalyzer's curves exact. Its own are evenly spaced.

    Where one of those is a value of the data, rounding may make it a little harder than that.
    """
    even = np.linspace(values[0], values[-1], PLOTTED)[1:-1]
    rounding = 1e-12 * np.abs(values).max()
    around = np.concatenate([even - rounding, even + rounding])
    if np.all(values % 1 == 0):
        return np.append(values[0], np.ceil(around))
    return np.append(values[0], values[values.searchsorted(around).clip(max=len(values) - 1)])


def _fewest(algorithms: list[Times], tolerance: float, fixed: np.ndarray) -> Iterator[float]:
    """Yield the fewest targets within the tolerance, by placing each one as late as possible."""
    limits = [(fixed, np.append(fixed, np.inf))]
    for times in algorithms:
        values = times.values()
        spent = times.spent(values)
        allowed = spent + tolerance * times.of_successes(values)
        reach = np.append(values[:-1], np.inf)[np.searchsorted(spent, allowed, "right") - 1]
        limits.append((values, np.append(np.minimum.accumulate(reach[::-1])[::-1], np.inf)))
    target = -math.inf
    while target < fixed[-1]:
        target = min(reach[np.searchsorted(values, target, "right")] for values, reach in limits)
        yield target


class Cutter:
    """Cuts the runs of one algorithm to signed targets."""

    def __init__(self, targets: np.ndarray, sign: int, whole: Times) -> None:
        self._targets, self._sign = targets, sign
        self._whole, self._cut, self._shortfall = whole, Times(), StepFunctions()
        self._runs, self._gain = 0, 0.0

    def cut(self, lines: bytes) -> bytes:
        """Keep a run's lines that first reach a target, and its first, best and last line."""
        rows, whole = improvements_in(lines, self._sign)
        is_kept = np.zeros(len(rows) + 1, bool)  # the extra place is for targets that it misses
        is_kept[whole.values.searchsorted(self._targets)] = is_kept[0] = is_kept[-2] = True
        (kept,) = is_kept[:-1].nonzero()
        self._measure(whole, kept)
        header, *text = lines.splitlines(keepends=True)
        chosen, last = rows[kept].tolist(), len(text) - 1
        if chosen[-1] < last - 1:  # under a soft constraint, the best line may look worse
            chosen.append(last - 1)
        if chosen[-1] < last:
            chosen.append(last)
        return header + b"".join(map(text.__getitem__, chosen))

    def _measure(self, whole: Improvements, kept: np.ndarray) -> None:
        values = whole.values[kept]
        self._cut.add(Improvements(whole.times[kept], values))
        gains = np.zeros(len(whole.values))
        gains[1:] = whole.values[1:] - whole.values[:-1]
        gains[kept[1:]] -= values[1:] - values[:-1]
        self._shortfall.add(whole.times, gains)
        self._runs += 1
        self._gain += whole.values[-1] - whole.values[0]

    def loss(self) -> Loss:
        values = self._whole.values()
        time = (self._cut.of_successes(values) / self._whole.of_successes(values)).max() - 1
        shortfall = self._shortfall.totals().max()
        return Loss(time, shortfall / self._runs, shortfall / (self._gain or 1))


def targets_text(
    targets: dict[tuple[int, int], np.ndarray], losses: dict[tuple[int, int], Loss]
) -> bytes:
    """List the kept targets by function id and dimension. The first line sums up their errors."""
    lines = [f"# As measured, {worst(losses.values())}.", f"# {MEANS_ONLY}", f"# {EFFECT}"]
    for (function, n), kept in targets.items():
        lines.append(f"\n# {len(kept)} targets: {losses[function, n]}.")
        lines.append(f"f{function}_DIM{n} = {json.dumps(kept.tolist())}")
    return "\n".join([*lines, ""]).encode()


def stated_error(text: bytes) -> str:
    """Read the first line of `targets_text`. An older zip has none."""
    line = text.partition(b"\n")[0].decode(errors="replace")
    stated = line.removeprefix("# ") if line.startswith("# As measured") else EFFECT
    return f"{stated} {MEANS_ONLY}"


def kept_targets(text: bytes, function_id: int, dimension: int) -> frozenset[float] | None:
    """Read `targets_text`. Give None if these data are whole, and no targets if it is damaged."""
    try:
        kept = tomllib.loads(text.decode()).get(f"f{function_id}_DIM{dimension}")
        return None if kept is None else frozenset(map(float, kept))
    except (ValueError, TypeError):
        return frozenset()
