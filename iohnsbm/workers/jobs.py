"""What a worker does. It needs no access to the results folder: jobs and runs travel as values."""

import time
import traceback
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from typing import Any

from iohnsbm import user_code
from iohnsbm.console import Console
from iohnsbm.engines.base import Logged, Unfit
from iohnsbm.engines.compiled.engine import CompiledEngine
from iohnsbm.engines.on_ioh import IohEngine
from iohnsbm.errors import RunError
from iohnsbm.grid.algorithms import code_of
from iohnsbm.grid.cells import Cell
from iohnsbm.store.ledger import Finished
from iohnsbm.version import STREAM_VERSION

IOH_VERSION = version("ioh")
_SECONDS, _BYTES = 1.0, 2**22  # a job hands back what it has once it passes either
_SLOW = 5.0  # seconds


@dataclass(frozen=True)
class Job:
    place: int  # of the cell, in the caller's list
    cell: Cell
    instance: int
    runs: Sequence[int]
    compiled: bool
    log_parameters: bool
    versions: tuple[int, str] = (STREAM_VERSION, IOH_VERSION)
    speaks: bool = False  # a slow run says how far it is, on the worker's standard error

    def name(self, run: int) -> str:
        return f"run {run} of {self.cell}, instance {self.instance} (seed {self.cell.plan.seed})"


@dataclass
class Batch:
    """The first runs of a job, in order, and the error that ended it, if any."""

    runs: list[Finished] = field(default_factory=list)
    error: RunError | None = None
    note: str = ""  # why the compiled engine gave up


def work(job: Job) -> Batch:
    runner = Runner(job, batch := Batch())
    with Console(quiet=not job.speaks).if_slow(_SLOW) as step:
        step(runner)
        return _work(job, runner, batch)


def _work(job: Job, runner: "Runner", batch: Batch) -> Batch:
    size, start = 0, time.monotonic()
    for run in job.runs:
        try:
            if not batch.runs:
                _check_setup(job)
            logged, engine = runner.run(run)
        except user_code.FAILURES as error:
            batch.error = RunError(f"{job.name(run)} failed: {user_code.explain(error)}")
            batch.error.__cause__ = error  # which pickling drops, hence the note
            batch.error.add_note(traceback.format_exc())
            break
        lines, entry = (zlib.compress(part, 1) for part in logged.text)
        figures = logged.evaluations, logged.best, logged.stopped
        batch.runs.append(Finished(run, *figures, engine, lines, entry))
        size += len(lines) + len(entry)
        if size > _BYTES or time.monotonic() - start > _SECONDS:
            break
    return batch


def _check_setup(job: Job) -> None:
    if job.versions != (here := (STREAM_VERSION, IOH_VERSION)):
        raise RunError(f"a worker has (stream version, ioh) {here}, but this has {job.versions}")
    if code_of(job.cell.plan.method) != job.cell.code:
        raise RunError("the rule's code, or a global that it uses, changed after it was loaded")


class Runner:
    """Does a job's runs on the compiled engine, and on the ioh engine once that has given up."""

    def __init__(self, job: Job, batch: Batch) -> None:
        self._job, self._batch = job, batch
        self._make = partial(job.cell.scenario.source.make, job.cell.plan.problem.n, job.instance)
        self._compiled: CompiledEngine | None = None
        self._number = 0
        self._problem: Any = None  # of a run on the ioh engine

    def __str__(self) -> str:
        """Say how far the run in hand is. Another thread asks."""
        if self._problem:
            done = self._problem.state.evaluations
        else:
            done = self._compiled.evaluations if self._compiled else 0
        cell = self._job.cell
        state = f"{done:,} of at most {cell.plan.budget:,} evaluations" if done else "getting ready"
        return f"\nRun {self._number} of {cell}: {state}"  # below the progress bar

    def run(self, number: int) -> tuple[Logged, str]:
        job, self._number = self._job, number
        if job.compiled and not self._batch.note:
            try:
                return self._on_compiled(number), CompiledEngine.name
            except Unfit as reason:
                self._batch.note = str(reason)
        problem, traits = self._make()
        self._problem = problem
        plan = replace(job.cell.plan, run=number, problem=traits)
        return IohEngine(lambda: problem).run(plan, job.log_parameters), IohEngine.name

    def _on_compiled(self, number: int) -> Logged:
        if not self._compiled:
            self._compiled = CompiledEngine(lambda: self._make()[0])
            plan = self._job.cell.plan
            traits = replace(self._compiled.traits, call_seconds=plan.problem.call_seconds)
            self._plan = replace(plan, problem=traits)
            if reason := self._compiled.obstacle(self._plan):
                raise Unfit(reason)
        return self._compiled.run(replace(self._plan, run=number), self._job.log_parameters)
