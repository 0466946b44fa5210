"""Tells when compiling a kernel pays, by the ski-rental rule.

Runs start on the ioh engine. The kernel is compiled once the time that it would have saved so far,
or a sure estimate of what it will save, has reached its cost.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from iohnsbm.core.engines.compiled import costs
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.engines.run_length import least_evaluations
from iohnsbm.experiment.workers.jobs import Batch, Job

_SHORTEST_TRY = 0.05  # seconds that a run gets on the ioh engine, if it starts there


@dataclass
class _Runs:
    """Those of one cell on one instance. A saving is in seconds, by compiling."""

    left: int
    least_saving: float  # for each run
    started: int = 0  # on the ioh engine
    saving: float = 0.0  # on those

    @property
    def saving_ahead(self) -> float:
        return self.left * max(self.least_saving, self.saving / max(self.started, 1))


class BreakEven:
    def __init__(self) -> None:
        self._runs: dict[tuple[int, int], _Runs] = {}
        self._saving = 0.0  # on the runs so far
        self._saving_ahead = 0.0  # on the runs that are left

    def expect(self, work: list[tuple[Job, int]]) -> None:
        """Take the jobs to come, each with its number of runs."""
        self._runs = {}
        for job, count in work:
            evaluations = least_evaluations(job.cell.plan)
            seconds = IohEngine.seconds(job.cell.plan, evaluations) * costs.slowness()
            least_saving = _saving(job, seconds / 2, [evaluations])  # half, to be sure
            self._runs[job.place, job.instance] = _Runs(count, max(least_saving, 0))
        self._saving_ahead = sum(runs.saving_ahead for runs in self._runs.values())

    def time_limit(self, job: Job, cost: float) -> float:
        """Give how long the job's next run must last to show that compiling pays; 0 if it does."""
        if max(self._saving, self._saving_ahead) >= cost:
            return 0.0
        runs = self._runs[job.place, job.instance]
        needed_of_each_run = cost / runs.left
        to_show_that = needed_of_each_run * (runs.started + 1) - runs.saving
        return max(min(cost - self._saving, to_show_that), _SHORTEST_TRY)

    def record(self, job: Job, batch: Batch) -> None:
        """Learn from a job that had a time limit."""
        runs = self._runs[job.place, job.instance]
        saving = _saving(job, batch.seconds, batch.lengths)
        self._saving_ahead -= runs.saving_ahead
        runs.left -= len(batch.runs)
        runs.started += len(batch.lengths)
        runs.saving += saving
        self._saving_ahead += runs.saving_ahead
        self._saving += math.inf if batch.broken_off else saving


def _saving(job: Job, seconds: float, lengths: Iterable[float]) -> float:
    """Take what the compiled engine would need for some runs off their time on the ioh engine."""
    compiled = sum(CompiledEngine.seconds(job.cell.plan, each) for each in lengths)
    return seconds - compiled * costs.slowness()
