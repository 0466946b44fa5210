"""What `run` gives back, and how it is shown."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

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
    is_plain: bool = False  # a built-in problem with a known optimum, whose point is no news
    unlike: str = ""  # its limits, where they are not those of the command's first algorithm
    is_on_an_old_problem: bool = False  # perhaps, as replaced runs on a user's problem are
    origin: Literal["", "earlier", "replaced"] = ""  # if it is not the command's own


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
    others: tuple[Row, ...] = ()  # the folder's other algorithms there, and replaced runs

    def table(self) -> str:
        return aligned(_summary_of([*self.rows, *self.others]))

    def __repr__(self) -> str:
        runs = counted(sum(row.runs for row in self.rows))
        return f"{runs} in {self.folder}, seed {self.seed}\n{self.table()}"


def _summary_of(rows: list[Row]) -> TextTable:
    """Give a table with a line for each row, or for each algorithm if the grid is large."""
    scenarios = list(dict.fromkeys((row.problem, row.dimension) for row in rows))
    if len(rows) > _MOST_ROWS and len(scenarios) > 1:
        return _by_algorithm(rows)
    rows = sorted(rows, key=lambda row: scenarios.index((row.problem, row.dimension)))
    columns = {
        "algorithm": [row.algorithm for row in rows],
        "problem": [row.problem for row in rows],
        "n": [str(row.dimension) for row in rows],
        "solved": [_solved([row]) for row in rows],
        "mean time of solved": [number(row.mean_time) for row in rows],
        "mean best value": list(map(_mean_best, rows)),
        "note": [_note([row]) for row in rows],
    }
    has_news = len(scenarios) == 1 and not rows[0].is_plain
    footer = _best_point([row for row in rows if row.origin != "replaced"]) if has_news else ""
    return _table(columns, footer)


def _table(columns: dict[str, list[str]], footer: str) -> TextTable:
    """Leave out the columns that say nothing."""
    columns = {name: cells for name, cells in columns.items() if set(cells) - {"", "-"}}
    is_text = [name in ("algorithm", "problem", "note") for name in columns]
    return TextTable(list(columns), list(zip(*columns.values(), strict=True)), is_text, footer)


def _note(rows: list[Row]) -> str:
    origins, unlike = {row.origin for row in rows}, {row.unlike for row in rows}
    various = "partly with other settings" if "" in unlike else "with other settings"
    parts = [min(origins), various if len(unlike) > 1 else min(unlike)]
    return ", ".join(filter(None, parts))


def _mean_best(row: Row) -> str:
    return number(row.mean_best, 2) + (f" ({row.infeasible} infeasible)" if row.infeasible else "")


def _best_point(rows: list[Row]) -> str:
    """Name the algorithm only if no other has found a point as good."""
    first = max(rows, key=lambda row: (row.best or 0) * (1 if row.maximise else -1))
    if first.infeasible == first.runs:
        return "No run found a feasible point."
    equals = sum(row.best == first.best for row in rows)
    who = first.algorithm if equals == 1 else f"{equals} of the {len(rows)} algorithms"
    return f"Best: {number(first.best, 2)}, by {who}, at {short_bits(first.best_x)}"


def _by_algorithm(rows: list[Row]) -> TextTable:
    """Replaced runs only get a line if they are the whole old result, and not just its failures."""
    replaced = Counter(row.algorithm for row in rows if row.origin == "replaced")
    present = Counter(row.algorithm for row in rows if row.origin != "replaced")
    own, best = defaultdict(list), defaultdict(list)
    for row in rows:
        if row.origin == "replaced" and replaced[row.algorithm] < present[row.algorithm]:
            continue
        own[row.algorithm, row.origin == "replaced"].append(row)
        if _is_comparable(row):
            best[row.problem, row.dimension].append(_merit(row))

    def leads(its: list[Row]) -> str:
        alike = [row for row in its if _is_comparable(row)]
        alike = [row for row in alike if len(best[row.problem, row.dimension]) > 1]
        count = sum(_merit(row) >= max(best[row.problem, row.dimension]) for row in alike)
        return f"{count}/{len(alike)}" if alike else "-"

    columns = {
        "algorithm": [name for name, _ in own],
        "runs": [f"{sum(row.runs for row in its):,}" for its in own.values()],
        "solved": list(map(_solved, own.values())),
        "problems with the best mean": list(map(leads, own.values())),
        "note": list(map(_note, own.values())),
    }
    counted_as_solved = "Only runs with an optimum or a target count under solved."
    return _table(columns, f"{counted_as_solved} `iohnsbm report` shows each problem.")


def _is_comparable(row: Row) -> bool:
    return not (row.unlike or row.is_on_an_old_problem)


def _merit(row: Row) -> tuple[bool, float]:
    """The mean time counts if all runs are solved, and else the mean best value."""
    if row.successes == row.runs:
        return True, -(row.mean_time or 0)
    return False, row.mean_best if row.maximise else -row.mean_best


def _solved(rows: list[Row]) -> str:
    """Give "solved/runs", over the problems that have an optimum or a target."""
    runs = sum(row.runs for row in rows if row.has_goal)
    return f"{sum(row.successes for row in rows)}/{runs}" if runs else "-"
