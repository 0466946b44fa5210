"""CPU time per evaluation of both engines and their peers, as ratios to a bare ioh call."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.metadata import version
from typing import Any

import baseline
import ioh
import numpy as np
import pandas as pd
import peers

import iohnsbm

CASES = (("OneMax", 100), ("LeadingOnes", 100), ("OneMax", 10_000), ("LeadingOnes", 2000))
HEADER = ["", *(f"{name} {n}" for name, n in CASES)]
KINDS = iohnsbm.StandardEA, iohnsbm.TwoRateEA, iohnsbm.HalfEA, iohnsbm.NormEA, iohnsbm.VarEA
SOLVERS: list[iohnsbm.Solver] = [iohnsbm.RLS()]
SOLVERS += [kind(lambda_=lambda_) for kind in KINDS for lambda_ in (2, 50)]
SOLVERS += [iohnsbm.StandardEA(), iohnsbm.AdaptiveEA()]
_CALLS = 50_000  # in a run of a user's callable
Table = tuple[str, list[str], list[Any]]  # a caption, a header and rows


def half_solved(problem: Any, seed: int) -> None:
    """Make bare calls at the middle of a run, where ioh takes longer to count leading ones."""
    x = np.arange(problem.meta_data.n_variables) < problem.meta_data.n_variables // 2
    x = x.astype(np.int32)
    for _ in range(10_000):
        problem(x)


def ioh_engine(flags: Any) -> Table:
    def row(label: str, solve: Any) -> tuple[Any, ...]:
        costs = (baseline.cost_of_runs(solve, *case, flags.seconds) for case in CASES)
        return label, *(round(cost, 2) for cost in costs)

    def solve(solver: iohnsbm.Solver, problem: Any, seed: int) -> None:
        solver.seed = seed
        solver(problem, run=1)

    rows = [row(str(solver), partial(solve, solver)) for solver in SOLVERS]
    rows.append(row("bare calls, half solved", half_solved))
    return "The ioh engine: cost in baselines, over whole runs.", HEADER, rows


def peer_row(peer: str, flags: Any) -> tuple[Any, ...]:
    def has_peer(python: str) -> bool:
        check = [python, "-c", f"import ioh, {peer}"]
        return subprocess.run(check, capture_output=True).returncode == 0

    if not (python := next(filter(has_peer, [sys.executable, *flags.peer_python]), None)):
        return f"{peer} (not installed)", *(None for _ in CASES)
    costs = []
    for name, n in CASES:
        arguments = [python, peers.__file__, peer, name, str(n), str(flags.seconds)]
        label, cost = json.loads(subprocess.check_output(arguments).splitlines()[-1])
        costs.append(round(cost, 1))
    return label, *costs


def peer_table(flags: Any) -> Table:
    rows = [peer_row(peer, flags) for peer in peers.PEERS]
    return "Peers: cost in baselines.", HEADER, rows


def compiled_runs(solver: iohnsbm.Solver, name: str, n: int, runs: int, budget: int) -> float:
    """Do a whole `iohnsbm.run` in this process, with its files and zip. Give its evaluations."""
    options: dict[str, Any] = {"seed": 1, "engine": "compiled", "jobs": 1, "quiet": True}
    with tempfile.TemporaryDirectory() as out:
        (row,) = iohnsbm.run(solver, name, n, runs=runs, budget=budget, out=out, **options).rows
    return row.successes * (row.mean_time or 0) + (row.runs - row.successes) * budget


def compiled_cost(flags: Any, solver: iohnsbm.Solver, name: str, *size: int) -> float:
    compiled_runs(solver, name, size[0], 1, 100)  # compiles
    return baseline.cost(partial(compiled_runs, solver, name, *size), *CASES[-1], flags.seconds)


def compiled_engine(flags: Any) -> Table:
    name, n = CASES[-1]
    costs = {str(s): compiled_cost(flags, s, name, n, 100, 5 * n * n) for s in SOLVERS}
    caption = f"The compiled engine on {name} {n}, files written: times faster than the baseline."
    return caption, ["", "speed-up"], [(solver, round(1 / cost)) for solver, cost in costs.items()]


def growth(flags: Any) -> Table:
    """RLS flips exactly k bits. Its runs add up to about 10^8 flips in each dimension."""
    dimensions, rows = (1000, 10_000, 100_000), []
    for name, k in (("OneMax", 3), ("OneMax", 16), ("LeadingOnes", 1)):
        solver, costs = iohnsbm.RLS(k=k), []
        for n in dimensions:
            runs = max(1, 2 * 10**8 // n**2) if k == 1 else 1  # only single flips can finish
            costs.append(compiled_cost(flags, solver, name, n, runs, 10**8 // k))
        rows.append((f"{solver} on {name}", *(round(cost / costs[0], 2) for cost in costs)))
    caption = "The compiled engine: cost per flipped bit, relative to n = 1000."
    return caption, ["", *(f"n = {n}" for n in dimensions)], rows


def climb(problem: Any) -> None:
    """A user's algorithm that costs next to nothing, which is the worst case for the runner."""
    n = problem.meta_data.n_variables
    x = np.random.randint(0, 2, n)
    y = problem(x)
    for p in np.random.randint(0, n, _CALLS - 1).tolist():
        x[p] ^= 1
        if (value := problem(x)) >= y:
            y = value
        else:
            x[p] ^= 1


def usual_ea(problem: Any) -> None:
    """The (1+1) EA as users write it."""
    n = problem.meta_data.n_variables
    x = np.random.randint(0, 2, n)
    y = problem(x)
    while problem.state.evaluations < _CALLS:
        child = x ^ (np.random.random(n) < 1 / n)
        if (value := problem(child)) >= y:
            x, y = child, value


def callables(flags: Any) -> Table:
    """Neither side solves ConcatenatedTrap, so both do the same evaluations."""

    def ours(algorithm: Any, n: int, out: str) -> None:
        iohnsbm.run(algorithm, 24, n, runs=10, budget=_CALLS, jobs=1, quiet=True, out=out)

    def theirs(algorithm: Any, n: int, out: str) -> None:
        kind = ioh.ProblemClass.PBO
        ioh.Experiment(algorithm, [24], [1], [n], 10, kind, output_directory=out)()

    def seconds(side: Any, *case: Any) -> float:
        with tempfile.TemporaryDirectory() as out:
            start = time.process_time()
            side(*case, out)
            return time.process_time() - start

    def ratio(*case: Any) -> float:
        ratios = [seconds(ours, *case) / seconds(theirs, *case) for _ in range(5)]
        return round(float(np.median(ratios)), 2)

    rows = [(each.__name__, ratio(each, 100), ratio(each, 625)) for each in (usual_ea, climb)]
    caption = "A callable in the runner: CPU time, over that in ioh.Experiment."
    return caption, ["", "n = 100", "n = 625"], rows


PARTS = {"ioh": ioh_engine, "peers": peer_table, "compiled": compiled_engine, "growth": growth}
PARTS["callables"] = callables

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--peer-python", nargs="+", default=[], help="Pythons that have the peers")
    parser.add_argument("--seconds", type=float, default=2.0, help="least time of a measurement")
    flags = parser.parse_args()
    print(f"ioh {version('ioh')}, NumPy {version('numpy')}, Python {sys.version.split()[0]}")
    for part in flags.parts:
        caption, header, rows = PARTS[part](flags)
        print(f"\n{caption}\n{pd.DataFrame(rows, columns=header).to_string(index=False)}")
