"""What `run` gives back, and how it is shown."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from iohnsbm.support.console import TextTable, aligned, counted, number, short_bits
from iohnsbm.support.notebook import ShownOnce

_MOST_ROWS = 40


@dataclass(frozen=True)
class Row:
    """All stored runs of an algorithm on a problem in one dimension."""

    algorithm: str
    problem: str
    dimension: int
    runs: int
    successes: int  # runs that reached the optimum or the target
    mean_time: float | None  # evaluations, over the successes
    mean_best: float  # raw value, with the penalty of a soft constraint; over all runs
    has_goal: bool = True  # an optimum is known, or a target was set
    maximise: bool = True
    best: float | None = None  # of the best run
    best_x: str = ""  # its point, as zeros and ones
    infeasible: int = 0  # runs that never met the problem's hard constraints


@dataclass(frozen=True, repr=False)
class Outcome(ShownOnce):
    folder: Path
    seed: int
    computed: int  # runs done by this call
    rows: list[Row]
    uploads: list[Path]
    missing: int = 0  # runs that a dry run found to do
    seconds: float = 0.0  # their estimated CPU time
    saved: Path | None = None  # the results folder with the runs that `replace` took out

    def __repr__(self) -> str:
        runs = counted(sum(row.runs for row in self.rows))
        return f"{runs} in {self.folder}, seed {self.seed}\n{aligned(summary_of(self.rows))}"


def summary_of(rows: list[Row]) -> TextTable:
    """Give a table with a line for each row, or for each algorithm if the grid is large."""
    if len(rows) > _MOST_ROWS:
        return _by_algorithm(rows)
    header = "algorithm", "problem", "n", "solved", "mean time of solved", "mean best value"
    lines = [
        (r.algorithm, r.problem, str(r.dimension), _solved([r]), number(r.mean_time), _mean_best(r))
        for r in rows
    ]
    footer = _best_point(rows) if len({(row.problem, row.dimension) for row in rows}) == 1 else ""
    return TextTable(header, lines, (True, True, False, False, False, False), footer)


def _mean_best(row: Row) -> str:
    return number(row.mean_best) + (f" ({row.infeasible} infeasible)" if row.infeasible else "")


def _best_point(rows: list[Row]) -> str:
    """Name the algorithm only if no other has found a point as good."""
    first = max(rows, key=lambda row: (row.best or 0) * (1 if row.maximise else -1))
    if first.infeasible == first.runs:
        return "No run found a feasible point."
    equals = sum(row.best == first.best for row in rows)
    who = first.algorithm if equals == 1 else f"{equals} of the {len(rows)} algorithms"
    return f"Best: {number(first.best)}, by {who}, at {short_bits(first.best_x)}"


def _by_algorithm(rows: list[Row]) -> TextTable:
    own, best = defaultdict(list), defaultdict(list)
    for row in rows:
        own[row.algorithm].append(row)
        best[row.problem, row.dimension].append(row.mean_best)

    def leads(row: Row) -> bool:
        return row.mean_best == (max if row.maximise else min)(best[row.problem, row.dimension])

    lines = [
        (name, f"{sum(r.runs for r in its):,}", _solved(its), f"{sum(map(leads, its))}/{len(its)}")
        for name, its in own.items()
    ]
    header = "algorithm", "runs", "solved", "problems with the best mean value"
    footer = "`iohnsbm report` shows each problem."
    return TextTable(header, lines, (True, False, False, False), footer)


def _solved(rows: list[Row]) -> str:
    """Give "solved/runs", over the problems that have an optimum or a target."""
    runs = sum(row.runs for row in rows if row.has_goal)
    return f"{sum(row.successes for row in rows)}/{runs}" if runs else "-"
