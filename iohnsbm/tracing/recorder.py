"""Notes each evaluation of a run on the ioh engine, in bounded memory."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import IohObjective
from iohnsbm.core.engines.rule_run import RuleRun
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import IohProblem

COLUMNS = "evaluations", "value", "parent_value", "mutation_strength", *WATCHED[:2]
MOST_ROWS = 100_000  # a longer run is thinned out
_STRENGTH = COLUMNS.index("mutation_strength")
_MOST_STRETCHES = 2000  # more than a panel has pixels


class TracedRun(NamedTuple):
    name: str
    outcome: str
    columns: list[str]  # COLUMNS, and then the rule's state
    rows: np.ndarray
    counts: np.ndarray  # of each strength


class Recorder(IohObjective):
    """Stands between a run and its problem."""

    def __init__(self, plan: Plan, problem: IohProblem, progress: Callable[[int], object]) -> None:
        super().__init__(problem, plan)
        self._evaluate = self.evaluate
        self.evaluate, self._progress, self._run = self._noted, progress, RuleRun(plan)
        self.state = [
            name for name in dict.fromkeys(plan.algorithm.watchable) if name not in WATCHED
        ]
        self.rows = np.empty((0, len(COLUMNS) + len(self.state)))
        self.counts = np.zeros(plan.problem.n + 1, np.int64)
        self.stretch = 1  # the rows are the extremes of each so many evaluations
        self._evaluations = 0
        self._new: list[float] = []
        self._raws: dict[float, float] = {}  # by the returned value, since they are slow to read

    def record(self, name: str) -> TracedRun:
        with self._run.plan.seeding("run"):
            self._run.on(self)
        self._store()
        self.counts[0] -= 1  # the first parent is no offspring
        self.rows[0, COLUMNS.index("parent_value")] = math.nan
        result = self._run.process.result()
        best, spent = plain(result.raw_y), f"after {result.evaluations:,} evaluations"
        outcome = f"stopped {spent}, with the best value {best}"
        if result.stopped == "optimum":
            outcome = f"optimum {best} {spent}"
        if self.stretch > 1:
            outcome += f" (kept: the extremes of each {self.stretch:,})"
        own = [f"parameter_{n}" if n in (*COLUMNS, "algorithm") else n for n in self.state]
        return TracedRun(name, outcome, [*COLUMNS, *own], self.rows, self.counts)

    def _noted(self, point: Any) -> float:
        y, rule = self._evaluate(point), self._run.method
        if y not in self._raws:
            self._raws[y] = self.raw()
        self._evaluations += 1
        self._new += self._evaluations, self._raws[y], rule.parent_value, self._run.strength
        mean, variance = rule.moments()
        self._new += mean, variance
        for name in self.state:
            self._new.append(getattr(rule, name, math.nan))
        if self._evaluations % MOST_ROWS == 0:
            self._store()
        return y

    def _store(self) -> None:
        new = np.array(self._new, float).reshape(-1, self.rows.shape[1])
        self._new, self._raws = [], {}
        self.counts += np.bincount(new[:, _STRENGTH].astype(int), minlength=len(self.counts))
        self.rows = np.vstack([self.rows, new])
        if self._evaluations > MOST_ROWS:
            while self.stretch * _MOST_STRETCHES < self._evaluations:
                self.stretch *= 2
            self.rows = extremes(self.rows, self.stretch)
        self._progress(len(new))


def extremes(rows: np.ndarray, stretch: int) -> np.ndarray:
    """Keep of each stretch its ends, each column's least and largest value, and each strength.

    Large strengths that are within a fifth of each other count as one.
    """
    stretches = (rows[:, 0].astype(np.int64) - 1) // stretch
    starts = np.flatnonzero(np.diff(stretches, prepend=-1))
    sizes = (4 * np.log2(1 + rows[:, _STRENGTH])).astype(np.int64)  # below 100
    kept = [np.unique(100 * stretches + sizes, return_index=True)[1]]
    for column in rows.T:
        for extreme in (np.fmin, np.fmax):
            places = np.flatnonzero(column == extreme.reduceat(column, starts)[stretches])
            kept.append(places[np.unique(stretches[places], return_index=True)[1]])
    return rows[np.unique(np.concatenate(kept))]
