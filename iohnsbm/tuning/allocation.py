"""Shares a tuning's runs out among its stages, within a total budget if there is one."""

import math
from dataclasses import dataclass

from iohnsbm.experiment.request import seed_check
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.support.errors import InputError

FINALISTS = 5  # the best trials run again, since the very best was partly lucky
_TRIALS, _MOST_TRIALS, _RUNS, _PILOT_RUNS = 60, 1000, 10, 5
_FOR_A_PROBLEM = 32  # evaluations of a user's, on each instance, before any run
_MORE_RUNS, _FEWEST_FRESH_RUNS = 3, 30


@dataclass(frozen=True)
class Allocation:
    """Runs are counted for each setting, on each problem and instance."""

    trials: int  # at most
    pilot_runs: int
    trial_runs: int
    finalist_runs: int  # 0 if the best trial wins at once
    fresh_runs: int  # of the winner, and of the defaults
    longest_run: int  # the evaluations of one run on each problem and instance, at most
    total: int | None = None
    for_checks: int = 0  # the evaluations that checking users' code may take

    def trials_that_fit(self, spent: int) -> float:
        """Leave enough for the last two stages, even if every run takes its whole budget."""
        if self.total is None:
            return math.inf
        kept = (FINALISTS * self.finalist_runs + 2 * self.fresh_runs) * self.longest_run
        left = self.total - self.for_checks - spent - kept
        return left // (self.trial_runs * self.longest_run)


def allocate(
    cells: list[Cell],
    trials: int | None = None,
    runs: int | None = None,
    total: int | None = None,
    is_callable: bool = False,
) -> Allocation:
    """Take the pilot's cells, and the numbers that the user gave."""
    instances = len(cells[0].runs)
    longest = instances * sum(cell.plan.budget for cell in cells)
    for_checks = sum(_FOR_A_PROBLEM * (instances + 1) for c in cells if not c.scenario.source.suite)
    for_checks += seed_check.MOST_CALLS * is_callable
    sure = 10**18 if total is None else (total - for_checks) // longest  # runs that surely fit
    runs = runs or min(max(sure // 100, 1), _RUNS)
    pilot = min(math.ceil(_PILOT_RUNS / instances), max(sure // 20, 1))
    again = min(_MORE_RUNS * runs, max(sure, 0) // 40)
    fresh = min(max(_MORE_RUNS * runs, _FEWEST_FRESH_RUNS), max(sure // 12, 2))
    if sure < pilot + 2 * runs + FINALISTS * again + 2 * fresh:
        enough = max(3 * runs + 5, 4 * runs) * longest + for_checks
        raise InputError(
            f"a total budget of {total:,} is too small, since one run on each problem may take "
            f"{longest:,} evaluations; give {enough:,} or more, or lower --budget or --runs"
        )
    trials = trials or (_TRIALS if total is None else _MOST_TRIALS)
    return Allocation(trials, pilot, runs, again, fresh, longest, total, for_checks)
