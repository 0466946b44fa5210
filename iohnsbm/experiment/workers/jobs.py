"""What a worker does. It needs no access to the results folder: jobs and runs travel as values."""

import math
import time
import traceback
import zlib
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from importlib.metadata import version

from iohnsbm.core.engines.compiled import cache_folder
from iohnsbm.core.engines.compiled.audit import Sample, audit
from iohnsbm.core.engines.compiled.compiled_engine import WITHOUT_NUMBA, CompiledEngine
from iohnsbm.core.engines.engine import Engine, LoggedRun, Mismatch, Unsupported
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.core.engines.precision import check_log
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.workers.cluster import this_worker
from iohnsbm.results.ledger import FinishedRun
from iohnsbm.support import extras, user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import RunError
from iohnsbm.support.version import STREAM_VERSION
from iohnsbm.user_code.data_files import Reads
from iohnsbm.user_code.program import using

IOH_VERSION = version("ioh")
_SECONDS, _BYTES = 1.0, 2**22  # a job hands back what it has once it passes either
_SLOW = 5.0  # seconds, after which a job says what it is doing
_SHORTEST_AUDIT = 0.02  # seconds, for a kernel that this process uses for the first time
_audited_kernels: set[object] = set()


@dataclass(frozen=True)
class Job:
    """Some runs of one cell on one instance. The scheduler fills in the optional fields."""

    place: int  # of the cell, in the caller's list
    cell: Cell
    instance: int
    runs: Sequence[int]
    engine: type[Engine] = IohEngine
    time_limit: float = math.inf  # CPU seconds, after which a run on ioh is broken off
    audit_seconds: float = 0.0  # to spend on the ioh engine, on runs to redo compiled
    only_audit: bool = False
    versions: tuple[int, str] = (STREAM_VERSION, IOH_VERSION)
    shows_progress: bool = False  # of a slow run, on the worker's standard error

    def name(self, run: int) -> str:
        return f"run {run} of {self.cell}, instance {self.instance} (seed {self.cell.plan.seed})"


@dataclass
class Batch:
    """What a worker hands back: some of a job's runs, and whatever kept it from doing more."""

    runs: list[FinishedRun] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # of runs under a time limit
    seconds: float = 0.0  # of CPU time, on the ioh engine
    working: float = 0.0  # seconds that the runs took, without compiling and audits
    broken_off: bool = False  # the last of those is only the start of a run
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
            programs = job.cell.programs
            with using(programs) if programs else nullcontext() as worker.batch.reads:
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


class _Worker:
    def __init__(self, job: Job) -> None:
        self.job, self.batch, self.number = job, Batch(), job.runs[0]
        self._engine: Engine | None = None  # that is running
        self._start, self._size = time.monotonic(), 0

    def __str__(self) -> str:
        """Say how far the current run is, below the progress bar. Another thread asks."""
        cell = self.job.cell
        if self._engine is None:
            doing = "Setting up" if self.job.engine is IohEngine else "Compiling"
            return f"\n{doing} {cell}"
        done = f"{self._engine.evaluations:,} of at most {cell.plan.budget:,} evaluations"
        doing = "Auditing run" if self.job.only_audit else "Run"
        return f"\n{doing} {self.number} of {cell}: {done}"

    def work(self) -> None:
        if self.job.engine is IohEngine:
            self._work_on_ioh()
            return
        try:
            self._work_compiled()
        except Unsupported as unsupported:
            if unsupported.at_fault == "run" or unsupported.__cause__:
                # If plain Python fails too, that is the error to report.
                logged = self._run_on_ioh(math.inf)
                if not self.job.only_audit:
                    self._keep(logged, IohEngine.name)
            if isinstance(unsupported, Mismatch):
                self.batch.runs = [run for run in self.batch.runs if run.engine == IohEngine.name]
            self.batch.unsupported = unsupported

    def _work_on_ioh(self) -> None:
        job, batch = self.job, self.batch
        for number in job.runs:
            self.number = number
            logged = self._run_on_ioh(job.time_limit)
            if job.time_limit < math.inf:
                batch.lengths.append(logged.evaluations)
            if logged.stopped == "budget" and logged.evaluations < job.cell.plan.budget:
                batch.broken_off = True
                return
            self._keep(logged, IohEngine.name)
            if self._is_time_to_hand_back() or batch.seconds > job.time_limit:
                return

    def _work_compiled(self) -> None:
        job = self.job
        if no_numba := extras.unusable("numba"):
            raise Unsupported(f"on {this_worker()}, {no_numba}, {WITHOUT_NUMBA}", "algorithm")
        engine = CompiledEngine(self._make_problem)
        plan = replace(job.cell.plan, problem=engine.traits)
        kernel = engine.prepare(plan).kernel
        seconds = max(job.audit_seconds, 0 if kernel in _audited_kernels else _SHORTEST_AUDIT)
        for sample in self._samples(seconds):
            self.number, self._engine = sample.run, engine
            audit(engine, self._make_problem, plan, sample)
        _audited_kernels.add(kernel)
        if job.only_audit:
            return
        self._engine, self._start = engine, time.monotonic()
        for number in job.runs:
            self.number = number
            self._keep(engine.run(replace(plan, run=self.number)), engine.name)
            if self._is_time_to_hand_back():
                return

    def _samples(self, seconds: float) -> Iterator[Sample]:
        for number in self.job.runs:
            if self.batch.seconds >= seconds:
                return
            self.number = number
            yield Sample.of(self.number, self._run_on_ioh(seconds - self.batch.seconds))

    def _run_on_ioh(self, time_limit: float) -> LoggedRun:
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
        self.batch.working = time.monotonic() - self._start
        self._size += len(lines) + len(entry)

    def _is_time_to_hand_back(self) -> bool:
        return self._size > _BYTES or time.monotonic() - self._start > _SECONDS
