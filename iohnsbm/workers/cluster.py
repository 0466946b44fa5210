"""Runs jobs on Dask distributed, whose workers may not have the user's files."""

import logging
import pickle
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from iohnsbm import extras, user_code
from iohnsbm.errors import InputError
from iohnsbm.fingerprint import is_library
from iohnsbm.workers.jobs import Batch, Job, work

_TIMEOUT = 5  # seconds


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    extras.require("--scheduler", "distributed")
    from distributed import Client
    from distributed.utils import silence_logging_cmgr

    try:
        client = Client(address, timeout=_TIMEOUT, set_as_default=False)
    except Exception as error:  # a bad address and a closed port raise different kinds
        cause = user_code.explain(error)
        raise InputError(f"cannot reach the Dask scheduler at {address}: {cause}") from error
    # Dask would print tracebacks for what our errors report in one line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        yield client.get_executor(pure=False)


def client_of(executor: Any) -> Any:
    """Dask's executor does not say whose it is, so look among the things that it holds."""
    from distributed import Client

    return next(held for held in vars(executor).values() if isinstance(held, Client))


def threads(executor: Any) -> int:
    try:
        return sum(client_of(executor).nthreads().values())
    except Exception:  # the scheduler is gone, which the jobs under way will report
        return 0


def submit(executor: Executor, job: Job) -> Future[Batch]:
    """Send the user's rule and factory along as code."""
    import cloudpickle

    factory = job.cell.scenario.source.factory
    things = (*type(job.cell.plan.method).__mro__, getattr(factory, "func", factory))
    modules = {sys.modules.get(getattr(thing, "__module__", "")) for thing in things}
    already = cloudpickle.list_registry_pickle_by_value()
    theirs = [m for m in modules if m and not is_library(m) and m.__name__ not in already]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        message = cloudpickle.dumps(job)
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)
    return executor.submit(_work_on, message)


def _work_on(message: bytes) -> Batch:
    return work(pickle.loads(message))
