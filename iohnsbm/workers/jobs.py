"""What a worker does. It needs no access to the results folder: jobs and runs travel as values."""

import time
import traceback
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version

from iohnsbm import extras, user_code
from iohnsbm.engines.capture import logged_run
from iohnsbm.engines.plan import Result
from iohnsbm.errors import RunError
from iohnsbm.grid.algorithms import code_of
from iohnsbm.grid.cells import Cell
from iohnsbm.iohprofiler.write import RunText, run_text
from iohnsbm.store.ledger import Finished
from iohnsbm.version import STREAM_VERSION

IOH_VERSION = version("ioh")
_SECONDS, _BYTES = 1.0, 2**22  # a job hands back what it has once it passes either


@dataclass(frozen=True)
class Job:
    place: int  # of the cell, in the caller's list
    cell: Cell
    instance: int
    runs: Sequence[int]
    compiled: bool
    log_parameters: bool
    versions: tuple[int, str] = (STREAM_VERSION, IOH_VERSION)

    def name(self, run: int) -> str:
        return f"run {run} of {self.cell}, instance {self.instance} (seed {self.cell.plan.seed})"


@dataclass
class Batch:
    """The first runs of a job, in order, and the error that ended it, if any."""

    runs: list[Finished] = field(default_factory=list)
    error: RunError | None = None


def work(job: Job) -> Batch:
    batch, size, start = Batch(), 0, time.monotonic()
    for run in job.runs:
        try:
            if not batch.runs:
                _check_setup(job)
            result, text, engine = _run(job, run)
        except user_code.FAILURES as error:
            batch.error = RunError(f"{job.name(run)} failed: {user_code.explain(error)}")
            batch.error.__cause__ = error  # which pickling drops, hence the note
            batch.error.add_note(traceback.format_exc())
            break
        lines, entry = (zlib.compress(part, 1) for part in (text.lines, text.entry))
        batch.runs.append(
            Finished(run, result.evaluations, text.best, result.stopped, engine, lines, entry)
        )
        size += len(lines) + len(entry)
        if size > _BYTES or time.monotonic() - start > _SECONDS:
            break
    return batch


def _check_setup(job: Job) -> None:
    if job.versions != (here := (STREAM_VERSION, IOH_VERSION)):
        raise RunError(f"a worker has (stream version, ioh) {here}, but this has {job.versions}")
    if code_of(job.cell.plan.rule) != job.cell.code:
        raise RunError("the rule's code, or a global that it uses, changed after it was loaded")


def _run(job: Job, run: int) -> tuple[Result, RunText, str]:
    plan, scenario = replace(job.cell.plan, run=run), job.cell.scenario
    if job.compiled and scenario.shape and not extras.unusable("numba"):
        from iohnsbm.engines.compiled.driver import NotCompilable, run_compiled

        try:
            result, log = run_compiled(plan, scenario.shape)
            return result, run_text(result, log, job.log_parameters), "compiled"
        except NotCompilable:
            if not job.cell.code:  # a user's rule may hold other types in another dimension
                raise
    # A fresh problem for each run, so that no state of the objective depends on the scheduling.
    problem, traits = scenario.source.make(plan.problem.n, job.instance)
    return *logged_run(replace(plan, problem=traits), problem, job.log_parameters), "ioh"
