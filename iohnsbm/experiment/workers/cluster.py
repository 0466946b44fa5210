"""Runs jobs on Dask distributed, whose workers may not have the user's files."""

import logging
import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

from iohnsbm.support import checks, extras, user_errors
from iohnsbm.support.errors import InputError

T = TypeVar("T")
_TIMEOUT = 5  # seconds


def checked_executor(given: object) -> Any:
    """Take Dask's client for its executor."""
    checks.executor(given)
    return given.get_executor() if is_dasks(given) and hasattr(given, "get_executor") else given


def is_dasks(thing: object) -> bool:
    return any(kind.__module__.startswith("distributed.") for kind in type(thing).__mro__)


def submit(executor: Any, function: Callable[[Any], T], argument: object) -> Future[T]:
    """Dask would do equal calls only once, though their values may differ."""
    return executor.submit(function, argument, **({"pure": False} if is_dasks(executor) else {}))


def this_worker() -> str:
    """Name the process that this code runs in, for a message."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            worker = distributed.get_worker()
            return f"the Dask worker {worker.name} at {worker.address}"
    return f"the worker on {platform.node()}"


def or_executor(scheduler: str | None, executor: object) -> AbstractContextManager[Any]:
    """Give a context with the executor to use, which connects to the scheduler if there is one."""
    executor = checked_executor(executor)
    if scheduler and executor:
        raise InputError("give a scheduler or an executor, not both")
    return connected(scheduler) if scheduler else nullcontext(executor)


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    extras.require("--scheduler", "distributed")
    from distributed import Client
    from distributed.utils import silence_logging_cmgr

    try:
        client = Client(address, timeout=_TIMEOUT, set_as_default=False)
    except Exception as error:  # a bad address and a closed port raise different kinds
        cause = user_errors.explain(error)
        raise InputError(f"cannot reach the Dask scheduler at {address}: {cause}") from error
    # Dask would print tracebacks for what our errors report in one line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        yield client.get_executor()


def client_of(executor: Executor) -> Any:
    """Find the client of a Dask executor among its attributes, since no public one gives it."""
    from distributed import Client

    return next(held for held in vars(executor).values() if isinstance(held, Client))


def threads(executor: Executor) -> int:
    try:
        return sum(client_of(executor).nthreads().values())
    except Exception:  # the scheduler is gone, which the jobs under way will report
        return 0
