"""Keeps the workers busy, with memory that does not grow with the number of runs."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Protocol

from iohnsbm.core.engines.engine import AtFault, Mismatch
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import Workers
from iohnsbm.experiment.workers.jobs import Batch, Job
from iohnsbm.experiment.workers.progress import WorkProgress
from iohnsbm.support import user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import RunError

_FEW = 4  # runs that may all show their progress; of more, one at a time does


class Missing(NamedTuple):
    """The runs that are still to do for one cell and instance."""

    job: Job  # without runs
    size: int
    pages: Iterable[Sequence[int]]  # the runs' numbers, which are read when their turn comes


class Destination(Protocol):
    """Takes the finished runs."""

    def keep(self, job: Job, batch: Batch) -> None: ...

    def withdraw(self, job: Job, at_fault: AtFault) -> int:
        """Discard all compiled runs of the job's algorithm, or of its problem. Say how many."""


class _Queue:
    """Jobs in order, of which only the first is made before its turn."""

    def __init__(self, work: list[Missing]) -> None:
        self._later = (replace(each.job, runs=page) for each in work for page in each.pages)
        self.waiting: deque[Job] = deque()

    def first(self) -> Job | None:
        if not self.waiting and (job := next(self._later, None)):
            self.waiting.append(job)
        return self.waiting[0] if self.waiting else None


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
        choice = self._choice
        choice.expect(((each.job, each.size) for each in work), self._workers.is_this_process)
        groups = defaultdict(list)
        for each in sorted(work, key=lambda each: -choice.guessed_seconds(each.job)):
            groups[choice.group(each.job)].append(each)
        self._queues = {name: _Queue(group) for name, group in groups.items()}
        self._under_way: dict[Future[Batch], Job] = {}
        self._left = sum(each.size for each in work)
        with self._console.progress(1, own_estimate=True) as bar:
            progress = WorkProgress(bar)
            for job, size, _ in work:
                guess = choice.guessed_seconds(job)
                progress.expect((job.place, job.instance), size, guess, bool(choice.group(job)))
            try:
                while self._left or self._under_way:
                    self._fill_slots()
                    # Ctrl-C needs a timeout on Windows.
                    done, _ = wait(self._under_way, 1, FIRST_COMPLETED)
                    progress.refresh()  # the clock runs on during a long run
                    errors = []
                    for future in sorted(done, key=_has_failed):
                        job = self._under_way.pop(future)
                        with _errors_of(job):
                            batch = future.result()
                        if not self._take(job, batch):
                            return False
                        progress.advance((job.place, job.instance), len(batch.runs), batch.working)
                        errors += [batch.error] if batch.error else []
                    if errors:
                        raise errors[0]
            finally:
                for future in self._under_way:
                    future.cancel()
                choice.forget_audits_under_way()
        return True

    def _fill_slots(self) -> None:
        slots = self._workers.slots()
        while len(self._under_way) < slots and (job := self._next_job(slots)):
            others_do = any(other.shows_progress for other in self._under_way.values())
            if not self._console.quiet and (self._left <= _FEW or not others_do):
                job = replace(job, shows_progress=True)
            with _errors_of(job):
                self._under_way[self._workers.submit(job)] = job

    def _next_job(self, slots: int) -> Job | None:
        firsts = filter(None, (queue.first() for queue in self._queues.values()))
        for first in sorted(firsts, key=self._choice.guessed_seconds, reverse=True):
            job = self._choice.assign(first)
            if job is None:
                continue
            if job.only_audit:
                return job
            self._queues[self._choice.group(first)].waiting.popleft()
            share = math.ceil(self._left / slots)
            self._queue_again(job, job.runs[share:])
            return replace(job, runs=job.runs[:share])
        return None

    def _queue_again(self, job: Job, runs: Sequence[int]) -> None:
        if runs:
            rest = Job(job.place, job.cell, job.instance, runs)
            self._queues[self._choice.group(job)].waiting.appendleft(rest)

    def _take(self, job: Job, batch: Batch) -> bool:
        """Keep a job's runs, and queue the others again. Give False if runs were withdrawn."""
        if self._choice.distrusts(job):
            batch.runs = []
        self._choice.record(job, batch)
        if not job.only_audit:
            self._destination.keep(job, batch)
            self._left -= len(batch.runs)
            finished = {run.run for run in batch.runs}
            self._queue_again(job, [run for run in job.runs if run not in finished])
        withdrawn = 0
        if isinstance(batch.unsupported, Mismatch):
            withdrawn = self._destination.withdraw(job, batch.unsupported.at_fault)
        if batch.unsupported:
            self._choice.report(job, batch.unsupported, withdrawn)
        return not withdrawn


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
