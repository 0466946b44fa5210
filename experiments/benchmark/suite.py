"""The compiled engine on the PBO suite and MaxCut, against bare ioh calls for as many evaluations.

Each figure is of a whole `iohnsbm.run` in this process, with its files and zip.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import cache
from typing import Any, NamedTuple

import ioh
import numpy as np
import pandas as pd

import iohnsbm

ALGORITHMS = ("ea", "var:lambda=10")
N, MAX_CUT = 625, 2000


class Timing(NamedTuple):
    evaluations: float
    ours: float  # CPU seconds
    bare: float
    failed: bool  # no run reached the optimum


def bare_call(function: int, instance: int, n: int) -> float:
    kind = ioh.ProblemClass.GRAPH if function == MAX_CUT else ioh.ProblemClass.PBO
    problem = ioh.get_problem(function, instance, n, kind)
    x = np.random.default_rng(1).integers(0, 2, n, np.int32)
    start, calls = time.process_time(), 0
    while time.process_time() - start < 0.05:
        for _ in range(200):
            problem(x)
        calls += 200
    return (time.process_time() - start) / calls


def whole_run(algorithm: str, function: int, n: int, **more: Any) -> tuple[float, Any]:
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        outcome = iohnsbm.run(
            algorithm, function, n, seed=1, engine="compiled", jobs=1, quiet=True, out=out, **more
        )
        return time.process_time() - start, outcome.rows[0]


@cache
def timing(algorithm: str, function: int, instance: int, runs: int) -> Timing:
    n = 800 if function == MAX_CUT else N
    whole_run(algorithm, function, n, runs=1, budget=200, instance=instance)  # compiles
    before = bare_call(function, instance, n)
    seconds, row = whole_run(algorithm, function, n, runs=runs, instance=instance)
    call = (before + bare_call(function, instance, n)) / 2
    evaluations = row.successes * (row.mean_time or 0) + (runs - row.successes) * 5 * n * n
    return Timing(evaluations, seconds, evaluations * call, not row.successes)


def speed_up(timings: list[Timing]) -> int:
    return round(sum(each.bare for each in timings) / sum(each.ours for each in timings))


def suite(runs: int) -> None:
    cases = {f"25 functions, instance {i}": [(f, i) for f in range(1, 26)] for i in (1, 2, 51)}
    cases["MaxCut 2000"] = [(MAX_CUT, 1)]
    table = {
        case: [speed_up([timing(a, *pair, runs) for pair in pairs]) for a in ALGORITHMS]
        for case, pairs in cases.items()
    }
    print("Times faster than bare ioh calls:")
    print(pd.DataFrame(table, ALGORITHMS).T.to_string())


def functions(runs: int) -> None:
    rows = [
        (f, algorithm, speed_up([found]), round(1e9 * found.ours / found.evaluations))
        for algorithm in ALGORITHMS
        for f in range(1, 26)
        if (found := timing(algorithm, f, 1, runs)).failed
    ]
    frame = pd.DataFrame(rows, columns=["function", "algorithm", "times faster", "ns"])
    print("The functions on which all runs use their whole budget, on instance 1:")
    print(frame.pivot(index="function", columns="algorithm").to_string(na_rep=""))


def growth(runs: int) -> None:
    """RLS flips exactly three bits, and so never finishes."""

    def seconds(function: int, n: int) -> float:
        whole_run("rls:k=3", function, n, runs=1, budget=200)
        row_seconds, row = whole_run("rls:k=3", function, n, runs=1, budget=2 * 10**7)
        return row_seconds / (row.mean_time or 2 * 10**7)

    ratios = {
        f"f{f}": seconds(f, 10_000) / seconds(f, N) for f in (7, 10, 17, 19, 21, 22, 23, 24, 25)
    }
    print(f"Cost per flip at n = 10,000, relative to n = {N}:")
    print(pd.Series(ratios).round(2).to_string())


def compiling(runs: int) -> None:
    def seconds(cache_folder: str) -> float:
        flags = f"-m iohnsbm run -a {ALGORITHMS[1]} -p 1-25 -d {N} -r 1 -b 200 -j 1 -q".split()
        flags += ["--engine", "compiled", "-o"]
        with tempfile.TemporaryDirectory() as out:
            before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
            environment = os.environ | {"NUMBA_CACHE_DIR": cache_folder}
            subprocess.run([sys.executable, *flags, out], env=environment, check=True)
            return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    with tempfile.TemporaryDirectory() as folder:
        first, second = seconds(folder), seconds(folder)
    print(f"Compiling one algorithm for the whole suite: {first - second:.1f} s of CPU")


PARTS = {part.__name__: part for part in (suite, functions, growth, compiling)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--runs", type=int, default=11)
    flags = parser.parse_args()
    for name in flags.parts:
        PARTS[name](flags.runs)
        print()
