"""Local worker processes.

ProcessPoolExecutor would not do: its workers share one pipe, so killing one in mid-message hangs
all; they outlive a killed parent; and it cannot stop them at Ctrl-C. loky's pool too fails all jobs
when one worker dies.
"""

import ctypes
import multiprocessing
import operator
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any, TypeVar

from iohnsbm.support import checks
from iohnsbm.support.errors import RunError

T = TypeVar("T")
_TRIES = 3
_PR_SET_PDEATHSIG = 1


class Pool:
    """Each thread talks to one spawned process, and replaces it if it dies."""

    def __init__(self, size: int) -> None:
        self.size, self._threads = size, ThreadPoolExecutor(size)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[Any] = []
        self._closed = False

    def submit(self, function: Callable[[Any], Any], argument: object) -> Future[Any]:
        return self._threads.submit(self._call, function, argument)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            process.join()

    def _call(self, function: Callable[[Any], Any], argument: object) -> Any:
        message = pickle.dumps((function, argument))
        for _ in range(_TRIES):
            if getattr(self._own, "pipe", None) is None:
                self._own.pipe = self._spawn()
            try:
                self._own.pipe.send_bytes(message)
                error, result = self._own.pipe.recv()
            except (EOFError, OSError):
                self._own.pipe = None
                continue
            if error:
                raise RunError(error)
            return result
        raise RunError(
            f"its worker died {_TRIES} times (out of memory, or a crash in the objective?)"
        )

    def _spawn(self) -> Any:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        with self._lock, theirs:
            if self._closed:
                raise RunError("the workers were stopped")
            process = context.Process(target=_serve, args=(theirs,))
            main = sys.modules["__main__"]
            try:
                sys.modules["__main__"] = ModuleType("__main__")  # or a worker would run the script
                process.start()
            finally:
                sys.modules["__main__"] = main
            self._processes.append(process)
        return ours


def checked_jobs(jobs: int | str | None) -> int | None:
    return None if jobs is None else checks.whole("jobs", jobs, 1, 10_000)


def cores() -> int:
    """Count the cores that this process may use, which on a cluster node are not all."""
    if multiprocessing.current_process().daemon:  # such a worker may not start its own
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def local_pool(jobs: int | None) -> Iterator[Pool | None]:
    """Start local workers. For one job give None, since this process can do the work itself."""
    if (size := jobs or cores()) == 1:
        yield None
        return
    with closing(Pool(size)) as pool:
        yield pool


def in_order(calls: Sequence[Callable[[], T]], jobs: int | None) -> Generator[T, None, None]:
    """Call functions of this package in parallel, and yield their results in order."""
    with local_pool(min(jobs or cores(), len(calls) or 1)) as pool:
        if not pool:
            yield from map(operator.call, calls)
            return
        under_way: deque[Future[T]] = deque()
        for call in calls:
            under_way.append(pool.submit(operator.call, call))
            if len(under_way) > 2 * pool.size:
                yield under_way.popleft().result()
        yield from (future.result() for future in under_way)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    if sys.platform == "linux":  # the thread below cannot act while C code holds the interpreter
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            message = pipe.recv_bytes()
            try:
                function, argument = pickle.loads(message)
                answer = None, function(argument)
            except (Exception, SystemExit) as error:
                answer = f"{type(error).__name__}: {error}", None  # type: ignore[assignment]
            pipe.send(answer)
    except (EOFError, OSError):
        os._exit(0)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(0)
