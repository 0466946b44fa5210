"""A call of `Mutation` beside the usual NumPy line, and the memory of a long trace."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from baseline import make_problem

import iohnsbm


def costs(rule: str, n: int) -> tuple[float, float]:
    """Time the calls of a (1+2) run on LeadingOnes, alone and with `update`, in NumPy lines.

    A whole run takes minutes, so the parent is set to 40 evenly spread values in turn.
    """
    rng, problem, clock = np.random.default_rng(1), make_problem("LeadingOnes", n), time.thread_time
    mutate, seconds = iohnsbm.Mutation(rule, n, maximize=True, rng=rng), np.zeros(5)
    for value in np.linspace(0, n, 81, dtype=int)[1::2].tolist():
        x = rng.integers(0, 2, n, np.int32)
        x[:value], x[value] = 1, 0
        for _ in range(2000):
            times = [clock(), clock()]
            children = [x ^ (rng.random(n) < 1 / n), x ^ (rng.random(n) < 1 / n)]
            times.append(clock())
            children = [mutate(x), mutate(x)]
            times.append(clock())
            values = [problem(child) for child in children]
            times.append(clock())
            mutate.update(values, value)
            seconds += np.diff([*times, clock()])
    line, calls, _, updates = seconds[1:] - seconds[0]  # less the clock's own time
    return calls / line, (calls + updates) / line


def trace_memory(budget: int) -> tuple[float, float]:
    """Give the CPU seconds of a stalled run's trace, and the largest child process so far."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    flags = f"trace -q -a var -p jump:k=6 -d 100 -s 1 -b {budget} -o".split()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "iohnsbm", *flags, f"{folder}/t.png"], check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime - before, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=2000)
    n = parser.parse_args().dimension
    for budget in (10**5, 10**6, 10**7):
        seconds, memory = trace_memory(budget)
        print(f"A trace of {budget:,} evaluations: {seconds:.0f} s, {memory:.0f} MiB")
    for rule in ("ea", "two-rate", "half", "norm", "var"):
        call, both = costs(rule, n)
        print(
            f"{rule}: a call takes {call:.2f} NumPy lines, and {both:.2f} with its share of update"
        )
