"""What a worker does. It needs no access to the results folder: jobs and runs travel as values."""

import math
import os
import time
import traceback
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from iohnsbm.core.engines.compiled import cache_folder, costs
from iohnsbm.core.engines.compiled.audit import audit
from iohnsbm.core.engines.compiled.compiled_engine import WITHOUT_NUMBA, CompiledEngine
from iohnsbm.core.engines.engine import Engine, LoggedRun, Mismatch, Unsupported
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.precision import check_log
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.request.identity import has_first_value
from iohnsbm.experiment.workers.cluster import this_worker
from iohnsbm.results.ledger import FinishedRun
from iohnsbm.support import extras, user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import RunError
from iohnsbm.support.version import IOH_VERSION, STREAM_VERSION
from iohnsbm.user_code.data_files import Reads
from iohnsbm.user_code.program import using

_SECONDS, _BYTES = 1.0, 2**22  # a job hands back what it has once it passes either
_SLOW = 5.0  # seconds, after which a job says what it is doing
_checked_problems: set[object] = set()
_audited_kernels: set[object] = set()  # in this process, whose machine may be unlike the others


@dataclass(frozen=True)
class Job:
    """Some runs of one cell on one instance. The scheduler fills in the optional fields."""

    place: int  # of the cell, in the caller's list
    cell: Cell
    instance: int
    runs: Sequence[int]
    is_compiled: bool = False
    only_audit: bool = False  # compile its kernel and audit that, but keep no runs
    versions: tuple[int, str] = (STREAM_VERSION, IOH_VERSION)
    sender: int = field(default_factory=os.getpid)
    shows_progress: bool = False  # of a slow run, on the worker's standard error

    def name(self, run: int) -> str:
        return f"run {run} of {self.cell}, instance {self.instance} (seed {self.cell.plan.seed})"


class Missing(NamedTuple):
    """The runs that are still to do for one cell and instance."""

    job: Job  # without runs
    size: int
    pages: Iterable[Sequence[int]]  # the runs' numbers, which are read when their turn comes


@dataclass
class Batch:
    """What a worker hands back: some of a job's runs, and whatever kept it from doing more."""

    runs: list[FinishedRun] = field(default_factory=list)
    seconds: float = 0.0  # of CPU time, on the ioh engine
    unsupported: Unsupported | None = None  # why the compiled engine gave up
    error: RunError | None = None
    notes: list[str] = field(default_factory=list)
    reads: Reads | None = None  # by users' code


def work(job: Job) -> Batch:
    worker = _Worker(job)
    with Console(quiet=not job.shows_progress).if_slow(_SLOW) as step:
        step(worker)
        try:
            _check_setup(job)
            watching = using(job.cell.programs) if job.cell.programs else nullcontext()
            with watching as reads:
                worker.batch.reads = reads
                _check_problem(job)
                worker.work()
        except user_errors.FAILURES as error:
            failure = RunError(f"{job.name(worker.number)} failed: {user_errors.explain(error)}")
            failure.__cause__ = error  # which pickling drops, hence the note
            failure.add_note(traceback.format_exc())
            worker.batch.error = failure
    worker.batch.notes += cache_folder.take_errors()
    return worker.batch


def _check_setup(job: Job) -> None:
    if job.versions != (here := (STREAM_VERSION, IOH_VERSION)):
        theirs = f"{this_worker()} has (stream version, ioh) {here}"
        raise RunError(f"{theirs}, but this process has {job.versions}")


def _check_problem(job: Job) -> None:
    """A user's problem may keep a random table for as long as its process lives."""
    scenario = job.cell.scenario
    values = scenario.identity.values.get(str(job.instance))
    key = job.sender, job.cell.key[1:], values
    if values and job.sender != os.getpid() and key not in _checked_problems:
        if not has_first_value(scenario.source.problem(scenario.traits.n, job.instance), values):
            raise RunError(
                "the problem has other values in a worker than here; seed the random numbers that "
                "make it, and give the workers the same data"
            )
        _checked_problems.add(key)


class _Worker:
    def __init__(self, job: Job) -> None:
        self.job, self.batch, self.number = job, Batch(), job.runs[0]
        self._engine: Engine | None = None  # that is running
        self._size = 0  # of the runs so far, in bytes

    def __str__(self) -> str:
        """Say how far the current run is, below the progress bar. Another thread asks."""
        cell = self.job.cell
        if self._engine is None:
            doing = "Compiling" if self.job.is_compiled else "Setting up"
            return f"\n{doing} {cell}"
        done = f"{self._engine.evaluations:,} of at most {cell.plan.budget:,} evaluations"
        doing = "Auditing run" if self.job.only_audit else "Run"
        return f"\n{doing} {self.number} of {cell}: {done}"

    def work(self) -> None:
        if not self.job.is_compiled:
            self._do_runs(self._run_on_ioh, IohEngine.name)
            return
        try:
            self._work_compiled()
        except Unsupported as unsupported:
            if unsupported.at_fault == "run" or unsupported.__cause__:
                # If plain Python fails too, that is the error to report.
                logged = self._run_on_ioh()
                if not self.job.only_audit:
                    self._keep(logged, IohEngine.name)
            if isinstance(unsupported, Mismatch):
                self.batch.runs = [run for run in self.batch.runs if run.engine == IohEngine.name]
            self.batch.unsupported = unsupported

    def _do_runs(self, run: Callable[[], LoggedRun], engine: str) -> None:
        start = time.monotonic()
        for number in self.job.runs:
            self.number = number
            self._keep(run(), engine)
            if self._size > _BYTES or time.monotonic() - start > _SECONDS:
                return

    def _work_compiled(self) -> None:
        job = self.job
        if no_numba := extras.unusable("numba"):
            raise Unsupported(f"on {this_worker()}, {no_numba}, {WITHOUT_NUMBA}", "algorithm")
        engine = CompiledEngine(self._make_problem)
        plan = replace(job.cell.plan, problem=engine.traits)
        kernel = engine.prepare(plan).kernel
        if job.only_audit:
            self._audit(engine, plan, costs.seconds_to_audit(plan, job.cell.scenario.landscape))
        elif job.cell.programs or kernel not in _audited_kernels:
            self._audit(engine, plan, costs.SHORT_AUDIT)
        _audited_kernels.add(kernel)
        if not job.only_audit:
            self._engine = engine
            self._do_runs(lambda: engine.run(replace(plan, run=self.number)), engine.name)

    def _audit(self, engine: CompiledEngine, plan: Plan, seconds: float) -> None:
        """Spend some time on the job's first runs on the ioh engine, and redo those compiled."""
        for number in self.job.runs:
            if self.batch.seconds >= seconds:
                return
            self.number = number
            expected = self._run_on_ioh(seconds - self.batch.seconds)
            self._engine = engine
            audit(engine, replace(plan, run=number), expected)

    def _run_on_ioh(self, time_limit: float = math.inf) -> LoggedRun:
        job = self.job
        problem, traits = job.cell.scenario.source.make(job.cell.plan.problem.n, job.instance)
        engine = self._engine = IohEngine(lambda: problem)
        plan, start = replace(job.cell.plan, run=self.number, problem=traits), time.thread_time()
        logged = engine.run(plan, start + time_limit)
        self.batch.seconds += time.thread_time() - start
        return logged

    def _make_problem(self) -> object:
        cell = self.job.cell
        return cell.scenario.source.problem(cell.plan.problem.n, self.job.instance)

    def _keep(self, logged: LoggedRun, engine: str) -> None:
        check_log(logged)
        lines, entry = (zlib.compress(part, 1) for part in logged.text)
        figures = logged.evaluations, logged.best, logged.stopped
        self.batch.runs.append(FinishedRun(self.number, *figures, engine, lines, entry))
        if logged.warning and logged.warning not in self.batch.notes:
            self.batch.notes.append(logged.warning)
        self._size += len(lines) + len(entry)
