"""Keeps the workers busy, with memory that does not grow with the number of runs."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import tee
from typing import Protocol

from iohnsbm.core.engines.compiled.audit import parts_at_fault
from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.engine import AtFault, Mismatch
from iohnsbm.core.engines.ioh_engine import IohEngine
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Workers
from iohnsbm.experiment.workers.jobs import Batch, Job, Missing
from iohnsbm.support import user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import RunError

_FEW = 4  # runs that may all show their progress; of more, one at a time does


class Destination(Protocol):
    """Takes the finished runs."""

    def keep(self, job: Job, batch: Batch) -> None: ...

    def withdraw(self, job: Job, at_fault: AtFault) -> int:
        """Discard all compiled runs of the job's algorithm, or of its problem. Say how many."""


class Scheduler:
    """A worker comes back after about a second, and the rest of its job is queued again.

    Long runs go first, and no job is larger than a slot's share of the runs that are left. So the
    workers finish together.
    """

    def __init__(
        self, workers: Workers, choice: EngineChoice, destination: Destination, console: Console
    ) -> None:
        self._workers, self._choice = workers, choice
        self._destination, self._console = destination, console

    def run(self, work: list[Missing]) -> bool:
        """Do all the runs. Give False at once if kept runs were withdrawn and must be redone."""
        self._choice.choose(work)
        self._weights = {each.job.place: self._weight(each.job) for each in work}
        work = sorted(work, key=lambda each: -self._weights[each.job.place])
        self._total = self._left = sum(each.size for each in work)
        weight = sum(each.size * self._weights[each.job.place] for each in work)
        with self._console.progress(weight) as self._bar:
            if not self._do(self._audits(work)):
                return False
            return self._do(replace(job, runs=page) for job, _, pages in work for page in pages)

    def _weight(self, job: Job) -> int:
        """Guess a run's microseconds. Runs differ greatly, so the bar shows the share of time."""
        engine = CompiledEngine if self._choice.compiles(job) else IohEngine
        return round(1e6 * job.cell.seconds(engine))

    def _audits(self, work: list[Missing]) -> Iterator[Job]:
        """One worker compiles each new kernel, and audits its first job, with the longest runs."""
        audits: dict[str, Job] = {}
        for i, (job, size, pages) in enumerate(work):
            if self._choice.needs_audit(job) and self._choice.kernel(job) not in audits:
                pages, copy = tee(pages)
                work[i] = Missing(job, size, pages)
                audits[self._choice.kernel(job)] = replace(job, runs=next(copy), only_audit=True)
        self._choice.announce(audits.values())
        # One job of each landscape goes first, or a worker would wait while another compiles that.
        firsts = {job.cell.scenario.landscape: job.place for job in reversed(audits.values())}
        return iter(sorted(audits.values(), key=lambda job: job.place not in firsts.values()))

    def _do(self, jobs: Iterator[Job]) -> bool:
        """Give False at once if kept runs were withdrawn."""
        self._later = jobs
        self._begun: deque[Job] = deque()  # what is left of earlier jobs
        self._under_way: dict[Future[Batch], Job] = {}
        try:
            self._fill_slots()
            while self._under_way:
                done, _ = wait(self._under_way, 1, FIRST_COMPLETED)  # Ctrl-C needs that on Windows
                errors = []
                for future in sorted(done, key=_has_failed):
                    job = self._under_way.pop(future)
                    with _errors_of(job):
                        batch = future.result()
                    if not self._take(job, batch):
                        return False
                    errors += [batch.error] if batch.error else []
                if errors:
                    raise errors[0]
                self._fill_slots()
        finally:
            for future in self._under_way:
                future.cancel()
        return True

    def _fill_slots(self) -> None:
        slots = self._workers.slots()
        while len(self._under_way) < slots and (job := self._next_job(slots)):
            others_do = any(other.shows_progress for other in self._under_way.values())
            shows_progress = not self._console.quiet and (self._left <= _FEW or not others_do)
            is_compiled = job.only_audit or self._choice.compiles(job)
            job = replace(job, is_compiled=is_compiled, shows_progress=shows_progress)
            with _errors_of(job):
                self._under_way[self._workers.submit(job)] = job

    def _next_job(self, slots: int) -> Job | None:
        job = self._begun.popleft() if self._begun else next(self._later, None)
        if job is None or job.only_audit:
            return job
        share = math.ceil(self._left / slots)
        self._queue_again(job, job.runs[share:])
        return replace(job, runs=job.runs[:share])

    def _queue_again(self, job: Job, runs: Sequence[int]) -> None:
        if runs:
            self._begun.appendleft(replace(job, runs=runs))

    def _take(self, job: Job, batch: Batch) -> bool:
        """Keep a job's runs, and queue the others again. Give False if runs were withdrawn."""
        if job.is_compiled and not self._choice.compiles(job):  # its kernel has failed since
            batch.runs = []
        self._choice.record(job, batch)
        if not job.only_audit:
            self._destination.keep(job, batch)
            self._advance(job, len(batch.runs))
            finished = {run.run for run in batch.runs}
            self._queue_again(job, [run for run in job.runs if run not in finished])
        withdrawn = 0
        if isinstance(batch.unsupported, Mismatch):
            parts = parts_at_fault(batch.unsupported)
            withdrawn = sum(self._destination.withdraw(job, part) for part in parts)
        if batch.unsupported:
            self._choice.report(job, batch.unsupported, withdrawn)
        return not withdrawn

    def _advance(self, job: Job, runs: int) -> None:
        self._left -= runs
        done = self._total - self._left
        self._bar.set_description_str(f"{done:,}/{self._total:,} runs", refresh=False)
        self._bar.update(runs * self._weights[job.place])


def _has_failed(future: Future[Batch]) -> bool:
    return future.cancelled() or future.exception() is not None


@contextmanager
def _errors_of(job: Job) -> Iterator[None]:
    """Report what the executor itself raises: a dead worker, a lost cluster, a failed pickle."""
    try:
        yield
    except Exception as error:
        was_cancelled = isinstance(error, CancelledError)
        cause = "the job was cancelled" if was_cancelled else user_errors.explain(error)
        raise RunError(f"{job.name(job.runs[0])} or a later one failed: {cause}") from error
