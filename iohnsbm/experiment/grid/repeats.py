"""Repeats the start of stored runs. A seeded run depends only on the code and its data."""

import json
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import Literal, NamedTuple

from iohnsbm.core.engines.ioh_engine import logged_run, plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.experiment.grid.problems import Source
from iohnsbm.support import user_errors

SECONDS = 2.0  # for all the checks of a command
MOST_RUNS = 20  # unless it has more cells than that
_MOST_TRIES, _SECONDS_FOR_TRIES = 100, 0.5


class Allowance:
    """The seconds that are left for checks."""

    def __init__(self) -> None:
        self.left = SECONDS

    @contextmanager
    def share(self, sharing: int = 1) -> Iterator[float]:
        """Give one of so many checks its seconds. Half are held back, for further ones."""
        start = time.monotonic()
        try:
            yield self.left / 2 / max(sharing, 1)
        finally:
            self.left -= time.monotonic() - start


class Start(NamedTuple):
    """A run, or the start of one."""

    lines: str  # as in its .dat file
    evaluations: int
    stopped: str = ""  # empty if the run goes on
    best_x: str = ""

    @classmethod
    def of_whole_run(cls, lines: bytes, entry: bytes, evaluations: int, stopped: str) -> "Start":
        best_x = "".join(map(str, json.loads(entry)["best"]["x"]))
        return cls(lines.decode(), evaluations, stopped, best_x)

    def shortened(self, lines: int) -> "Start":
        if self.lines.count("\n") <= lines:
            return self
        first = self.lines.splitlines(keepends=True)[:lines]
        return Start("".join(first), int(first[-1].split()[0]))


class Finding(NamedTuple):
    verdict: Literal["same", "differs", "noisy", "fails"]
    detail: str = ""


def start_of(plan: Plan, source: Source, seconds: float = math.inf, attempt: int = 0) -> Start:
    """Run for at most that long. Each attempt finds the global generators in another state."""
    deadline = time.monotonic() + seconds
    with global_random_kept(attempt):
        problem, traits = source.make(plan.problem.n, plan.problem.instance)
        run = plain_run(replace(plan, problem=traits), deadline)
        run.process.clock = time.monotonic  # an objective may wait without using the CPU
        logged = logged_run(run, problem)
    if logged.stopped == "budget" and logged.evaluations < plan.budget:
        return Start(logged.text.lines.decode(), logged.evaluations)
    return Start.of_whole_run(*logged.text, logged.evaluations, logged.stopped)


def repeated(plan: Plan, source: Source, stored: Start, seconds: float) -> Finding:
    """Compare a stored run with what the code does now, and that with itself if they differ."""
    try:
        plan = replace(plan, cutoff=min(stored.evaluations + bool(stored.stopped), plan.budget))
        now = start_of(plan, source, seconds)
        if not (evaluation := first_difference(stored, now)):
            return Finding("same")
        change = f"comes out differently now, by evaluation {evaluation:,}"
        plan = replace(plan, cutoff=now.evaluations)
        again = (start_of(plan, source, attempt=attempt) for attempt in tries())
        if any(first_difference(now, each) for each in again):
            return Finding("noisy", change)
    except user_errors.FAILURES as error:
        return Finding("fails", f"could not be repeated as a check: {user_errors.explain(error)}")
    return Finding("differs", change)


def tries() -> Iterator[int]:
    """Count from 1 while there is time to look for noise behind a difference."""
    end = time.monotonic() + _SECONDS_FOR_TRIES
    for attempt in range(1, _MOST_TRIES + 1):
        yield attempt
        if time.monotonic() > end:
            return


def first_difference(one: Start, other: Start) -> int:
    """Give the evaluation at which two runs are seen to part, or 0."""
    shorter = min(one, other, key=lambda start: start.evaluations)
    end = shorter.evaluations
    rows = [[line.split() for line in start.lines.splitlines()[1:]] for start in (one, other)]
    before = ([row for row in each if int(row[0]) < end] for each in rows)
    for first, second in zip_longest(*before, fillvalue=[]):
        if not _are_close(first, second):
            return min(int(row[0]) for row in (first, second) if row)
    # A log ends with its last evaluation, which a longer run only has if it was an improvement.
    last = [row[:2] for each in rows for row in each if int(row[0]) == end]
    if len(last) == 2 and not _are_close(*last):
        return end
    if one.stopped and other.stopped:
        return end if one[1:] != other[1:] else 0
    return end if shorter.stopped and one.evaluations != other.evaluations else 0


def _are_close(first: list[str], second: list[str]) -> bool:
    """Another machine may round a sum differently. Logs have ten decimals."""
    if first[:1] != second[:1] or len(first) != len(second):
        return False
    pairs = ((a, b) for a, b in zip(first, second, strict=True) if a != b)
    try:
        return all(math.isclose(float(a), float(b), rel_tol=1e-9, abs_tol=2e-10) for a, b in pairs)
    except ValueError:  # ioh logs NaN as "None"
        return False
