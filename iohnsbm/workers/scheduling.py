"""Keeps the workers busy, with memory that does not grow with the number of runs."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import replace

from iohnsbm import user_code
from iohnsbm.console import Console
from iohnsbm.errors import RunError
from iohnsbm.store.ledger import Finished
from iohnsbm.workers.executors import Workers
from iohnsbm.workers.jobs import Batch, Job

_FEW = 4  # runs that may all show their progress; of more, one at a time does


def carry_out(
    jobs: Iterator[Job],
    runs: int,
    cost: float,
    workers: Workers,
    keep: Callable[[Job, list[Finished]], None],
    console: Console,
) -> None:
    """Do all `runs` runs of the jobs, whose costs add up to `cost`, and hand them to `keep`.

    A worker comes back after about a second, and the rest of its job is queued again. No job is
    larger than a slot's share of the runs left, so the workers finish together.
    """
    waiting: deque[Job] = deque()
    under_way: dict[Future[Batch], Job] = {}
    left = runs
    notes: set[str] = set()
    with console.progress(cost * (1 + 1e-9)) as bar:
        try:
            while left:
                slots = workers.slots()
                while len(under_way) < slots and (
                    job := waiting.popleft() if waiting else next(jobs, None)
                ):
                    share = math.ceil(left / slots)
                    if len(job.runs) > share:
                        waiting.appendleft(replace(job, runs=job.runs[share:]))
                        job = replace(job, runs=job.runs[:share])
                    is_said = left > _FEW and any(other.speaks for other in under_way.values())
                    job = replace(job, speaks=not (console.quiet or is_said))
                    with _blamed_on(job):
                        under_way[workers.submit(job)] = job
                done, _ = wait(under_way, 1, FIRST_COMPLETED)  # Ctrl-C needs a timeout on Windows
                bar.update(0)  # the clock runs on during a long run
                errors = []
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    job = under_way.pop(future)
                    with _blamed_on(job):
                        batch = future.result()
                    keep(job, batch.runs)
                    left -= len(batch.runs)
                    bar.set_description_str(f"{runs - left:,}/{runs:,} runs", refresh=False)
                    bar.update(len(batch.runs) * job.cell.cost(job.compiled))
                    if batch.note and batch.note not in notes and not batch.error:
                        notes.add(batch.note)
                        warnings.warn(f"The ioh engine takes over: {batch.note}.", stacklevel=2)
                    if batch.error:
                        errors.append(batch.error)
                    elif rest := job.runs[len(batch.runs) :]:
                        waiting.appendleft(replace(job, runs=rest))
                if errors:
                    raise errors[0]
        finally:
            for future in under_way:
                future.cancel()


@contextmanager
def _blamed_on(job: Job) -> Iterator[None]:
    """Report what the executor itself raises: a dead worker, a lost cluster, a failed pickle."""
    try:
        yield
    except Exception as error:
        cause = (
            "the job was cancelled"
            if isinstance(error, CancelledError)
            else user_code.explain(error)
        )
        raise RunError(f"{job.name(job.runs[0])} or a later one failed: {cause}") from error
