"""Where jobs run: in this process, in local workers, on Dask, or on the caller's executor."""

import operator
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.workers import cluster
from iohnsbm.experiment.workers.jobs import Batch, Job, work
from iohnsbm.support import user_errors
from iohnsbm.support.console import Console
from iohnsbm.support.errors import RunError
from iohnsbm.support.pool import Pool, cores, local_pool
from iohnsbm.user_code import transfer


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Job], Future[Batch]]
    slots: Callable[[], int]  # how many jobs to keep under way
    description: str


@dataclass(frozen=True)
class Execution:
    """How and where runs are done. None of this changes a result."""

    engine: str = "auto"
    jobs: int | None = None
    scheduler: str | None = None
    executor: Executor | Pool | None = None


@contextmanager
def workers_for(
    cells: list[Cell],
    runs: int,
    jobs: int | None,
    executor: Executor | Pool | None,
    console: Console,
) -> Iterator[Workers]:
    if executor is not None:
        yield _on_executor(executor, jobs, console)
        return
    with local_pool(size := min(jobs or cores(), runs)) as pool:
        if pool and (obstacle := _obstacle(pool, cells)):
            console.note(f"Using one process, since {obstacle}.")
        elif pool:
            yield _on_executor(pool, size, console)
            return
    yield Workers(_here, lambda: 1, "1 process")


def _obstacle(pool: Pool, cells: list[Cell]) -> str:
    """Say why local workers cannot run the user's code."""
    theirs = {tuple(cell.programs.values()): cell for cell in cells if cell.programs}
    if not theirs:
        return ""
    try:
        message = transfer.message(len, list(theirs.values()))
    except Exception as error:  # pickle raises several kinds
        return f"the algorithm or problem cannot be sent to workers ({user_errors.explain(error)})"
    try:
        for future in [pool.submit(transfer.call, message) for _ in range(pool.size)]:
            future.result()
    except RunError as error:
        return str(error).removeprefix("RunError: ")
    return ""


def _submit(executor: Any, job: Job) -> Future[Batch]:
    if job.cell.programs:
        return cluster.submit(executor, transfer.call, transfer.message(work, job))
    return cluster.submit(executor, operator.call, partial(work, job))


def _here(job: Job) -> Future[Batch]:
    future: Future[Batch] = Future()
    future.set_result(work(job))
    return future


def _on_dask(executor: Executor, jobs: int | None, console: Console) -> Workers:
    waiting = False

    def slots() -> int:
        nonlocal waiting
        threads = cluster.threads(executor)
        if not threads and not waiting:
            console.note("\nThe cluster has no workers. Waiting for one; Ctrl-C stops.")
        waiting = not threads
        return 2 * (jobs or threads or 1)

    description = f"Dask, with {cluster.threads(executor)} threads so far"
    return Workers(partial(_submit, executor), slots, description)


def _on_executor(executor: Executor | Pool, jobs: int | None, console: Console) -> Workers:
    if isinstance(executor, Pool):
        size, name = executor.size, f"{executor.size} processes"
    elif cluster.is_dasks(executor):
        return _on_dask(executor, jobs, console)
    else:  # no executor tells its size, and jobs that wait in its queue do no harm
        size, name = jobs or 4 * cores(), type(executor).__name__
    if isinstance(executor, ThreadPoolExecutor):  # whose workers have the code already
        return Workers(partial(cluster.submit, executor, work), lambda: 2 * size, name)
    return Workers(partial(_submit, executor), lambda: 2 * size, name)
