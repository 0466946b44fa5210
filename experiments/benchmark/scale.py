"""Time and peak memory of `iohnsbm run` as runs, dimension and algorithms grow. Unix only."""

import os
import subprocess
import sys
import tempfile
import time

import pandas as pd

import iohnsbm

CASES = ((1000, 1000), (1000, 10_000), (100_000, 100))  # n and runs of (1+2) EA_var on OneMax


def measure(n: int, runs: int) -> tuple[float, float]:
    """Give the seconds that the command takes, and the MiB of its largest process."""
    with tempfile.TemporaryDirectory() as out:
        flags = f"-m iohnsbm run -a var -p OneMax -d {n} -r {runs} -s 1 -q -o".split()
        start = time.monotonic()
        process = subprocess.Popen([sys.executable, *flags, out])
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("the run failed")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return round(time.monotonic() - start, 1), round(usage.ru_maxrss / unit)


def seconds_to_replace(count: int) -> float:
    """Give the CPU time of `--replace` with another budget, for so many algorithms."""
    grid = [f"ea:rate={2 + i / 1000}" for i in range(count)], "OneMax", [20, 21]
    with tempfile.TemporaryDirectory() as out:
        for budget in (5, 6):
            start = time.process_time()
            iohnsbm.run(*grid, runs=2, budget=budget, replace=True, jobs=1, quiet=True, out=out)
        return time.process_time() - start


if __name__ == "__main__":
    measure(10, 2)  # compiles
    rows = [(*case, *measure(*case)) for case in CASES]
    print("(1+2) EA_var. on OneMax, on all cores:")
    print(pd.DataFrame(rows, columns=["n", "runs", "seconds", "MiB"]).to_string(index=False))
    few, many = map(seconds_to_replace, (30, 300))
    print(f"--replace takes {many / few:.1f} times as long with 300 algorithms as with 30")
