"""Repeats the start of stored runs. A seeded run depends only on the code and its data."""

import json
import math
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from iohnsbm.core.engines.ioh_engine import logged_run, plain_run
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.problems.traits import Traits
from iohnsbm.specs.problems import Source
from iohnsbm.support import user_errors
from iohnsbm.support.checks import plain

_SHARE, _LEAST, _MOST = 0.1, 20, 200_000  # of the new work, and in evaluations
_TRIES = 5  # of a start, to find noise behind a difference


class Start(NamedTuple):
    """A run, or the start of one."""

    lines: str  # as in its .dat file
    evaluations: int
    stopped: str = ""  # empty if the run goes on
    best_x: str = ""  # of the whole run
    best_y: float | None = None

    @classmethod
    def of_whole_run(cls, lines: bytes, entry: bytes, evaluations: int, stopped: str) -> "Start":
        best = json.loads(entry)["best"]
        return cls(lines.decode(), evaluations, stopped, "".join(map(str, best["x"])), best["y"])

    def shortened(self, lines: int) -> "Start":
        if self.lines.count("\n") <= lines:
            return self
        first = self.lines.splitlines(keepends=True)[:lines]
        return Start("".join(first), int(first[-1].split()[0]), "", self.best_x, self.best_y)


class Finding(NamedTuple):
    is_same: bool  # as far as the repeat went
    change: str = ""  # what shows that the code is another
    can_be_vouched_for: bool = False


SAME, UNKNOWN = Finding(True), Finding(False)  # the latter for code that differs from itself


def length(evaluations: int, new_runs: float, is_vouched: bool) -> int:
    """Give how much to repeat of a run of some evaluations. A user's word gets a whole run."""
    share = 1 if is_vouched else min(_SHARE * new_runs, 1)
    return min(max(int(share * evaluations), _LEAST), _MOST)


def start_of(plan: Plan, source: Source, attempt: int = 0) -> Start:
    """Each attempt finds the global generators in another state. The first is that of the run."""
    plan = replace(plan, global_seed=None if plan.global_seed is None else attempt)
    with global_random_kept(attempt):
        problem, traits = source.make(plan.problem.n, plan.problem.instance)
        logged = logged_run(plain_run(replace(plan, problem=traits)), problem)
    if logged.stopped == "budget" and logged.evaluations < plan.budget:
        return Start(logged.text.lines.decode(), logged.evaluations)
    return Start.of_whole_run(*logged.text, logged.evaluations, logged.stopped)


def repeated(
    plan: Plan | None, source: Source, problem: Traits, stored: Start, length: int
) -> Finding:
    """Hold the value of a stored run's best point, and the start of that run, against the code.

    Without a plan, since the run's algorithm is not at hand, there is only the value.
    """
    try:
        change = _change_of_best(source, problem, stored, length) if source.program else ""
        if change and plan and stored.stopped and stored.evaluations <= _MOST:
            change, length = "", _MOST  # the value may depend on what was evaluated before
        if change or not plan:
            return Finding(False, change)
        end = stored.evaluations + bool(stored.stopped)
        now = start_of(replace(plan, cutoff=min(end, length, plan.budget)), source)
        if not (evaluation := first_difference(stored, now)):
            return SAME
        plan = replace(plan, cutoff=now.evaluations)
        if any(first_difference(now, start_of(plan, source, i + 1)) for i in range(_TRIES)):
            return UNKNOWN
    except user_errors.FAILURES as error:
        return Finding(False, f"cannot be repeated: {user_errors.explain(error)}")
    return Finding(False, f"comes out differently now, by evaluation {evaluation:,}")


def _change_of_best(source: Source, traits: Traits, stored: Start, tries: int) -> str:
    """This shows an edit of a problem that acts later than a run's start."""
    if stored.best_y is None:
        return ""
    with global_random_kept(0):
        problem, made = source.make(traits.n, traits.instance)

        def value() -> float:
            y = problem(list(map(int, stored.best_x)))
            return y if made.penalised else problem.state.current_internal.y

        now = value()
        if made.constrained or math.isclose(now, stored.best_y, rel_tol=1e-9, abs_tol=2e-10):
            return ""
        if any(value() != now for _ in range(tries)):
            return ""
    return f"had a best point of the value {plain(stored.best_y)}, which now has {plain(now)}"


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
        return end if one[1:4] != other[1:4] else 0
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
