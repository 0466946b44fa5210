"""Measures CPU time in units of the baseline: a bare `problem(x)` call on a random int32 array.

The speed of a shared machine can double from one second to the next. So a timer interrupts the
measured code 20 times a second, and times some bare calls there and then. Unix only.
"""

import signal
import time
from collections.abc import Callable
from typing import Any

import ioh
import numpy as np

_INTERVAL = 0.05  # seconds


def make_problem(name: str, n: int) -> Any:
    return ioh.get_problem(name, 1, n, ioh.ProblemClass.PBO)


def cost(work: Callable[[], float], name: str, n: int, seconds: float) -> float:
    """Repeat `work` for some seconds. Give the baselines for each evaluation that it reports."""
    problem, calls = make_problem(name, n), 3_000_000 // (n + 500)
    x = np.random.default_rng(1).integers(0, 2, n, np.int32)
    bursts: list[float] = []

    def burst(*_: Any) -> None:
        start = time.process_time()
        for _call in range(calls):
            problem(x)
        bursts.append(time.process_time() - start)

    start, evaluations = time.process_time(), 0.0
    signal.signal(signal.SIGALRM, burst)
    signal.setitimer(signal.ITIMER_REAL, _INTERVAL / 2, _INTERVAL)
    try:
        while time.process_time() - start < seconds or not bursts:
            evaluations += work()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    spent = time.process_time() - start - sum(bursts)
    return spent * float(np.mean(calls / np.array(bursts))) / evaluations


def cost_of_runs(solve: Callable[[Any, int], Any], name: str, n: int, seconds: float) -> float:
    """Measure `solve(problem, seed)`, with the seeds 1, 2 and so on."""
    problem, seeds = make_problem(name, n), iter(range(1, 10**9))

    def one_run() -> int:
        problem.reset()
        solve(problem, next(seeds))
        return problem.state.evaluations

    return cost(one_run, name, n, seconds)
