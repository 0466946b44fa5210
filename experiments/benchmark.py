"""CPU time per evaluation of both engines and their peers, as ratios to a bare ioh call."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import peers

import iohnsbm
from iohnsbm.console import Console
from iohnsbm.paper import design
from iohnsbm.reporting.table import Table

CASES = (("OneMax", 100), ("LeadingOnes", 100), ("OneMax", 10_000), ("LeadingOnes", 2000))
HEADER = [f"{name} {n}" for name, n in CASES]
Costs = tuple[float, float]  # CPU seconds of an evaluation, and of the baseline around it


def ratio(measure: Callable[[], Costs], flags: Any) -> float:
    return statistics.median(
        cost / base for cost, base in (measure() for _ in range(flags.repeats))
    )


def on_ioh(solver: iohnsbm.Solver, problem: Any, seed: int) -> None:
    solver = copy(solver)
    solver.seed = seed
    solver(problem)


def ioh_engine(flags: Any) -> Table:
    rows: list[Any] = [("baseline, ns", *(1e9 * peers.baseline(*case) for case in CASES))]
    half_solved = (peers.baseline(*case, solved=0.5) / peers.baseline(*case) for case in CASES)
    rows.append(("bare call, first half all ones", *half_solved))
    for solver in (*design.solvers().values(), iohnsbm.StandardEA(), iohnsbm.AdaptiveEA()):
        measures = (
            partial(peers.cost, partial(on_ioh, solver), *case, flags.seconds) for case in CASES
        )
        rows.append((str(solver), *(round(ratio(measure, flags), 2) for measure in measures)))
    return Table("ioh", "The ioh engine: cost in baselines, over whole runs.", ["", *HEADER], rows)


def peer_row(peer: str, flags: Any) -> tuple[Any, ...]:
    for python in (*flags.peer_python, sys.executable):
        if (
            subprocess.run([python, "-c", f"import ioh, {peer}"], capture_output=True).returncode
            == 0
        ):
            break
    else:
        return f"{peer} (not installed)", *(None for _ in CASES)
    ratios = []
    for name, n in CASES:
        arguments = [python, peers.__file__, peer, name, str(n), str(flags.seconds)]
        label, cost, base = json.loads(subprocess.check_output(arguments).splitlines()[-1])
        ratios.append(round(cost / base, 1))
    return label, *ratios


def peer_table(flags: Any) -> Table:
    rows = [peer_row(peer, flags) for peer in peers.PEERS]
    return Table("peers", "Peers: cost in baselines.", ["", *HEADER], rows)


def compiled_cost(solver: Any, name: str, n: int, runs: int, **more: Any) -> float:
    """Time a whole `iohnsbm.run` in this process, with its ledger, files and zip."""
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        (row,) = iohnsbm.run(
            solver,
            name,
            n,
            runs=runs,
            seed=1,
            engine="compiled",
            jobs=1,
            out=out,
            quiet=True,
            **more,
        ).rows
        spent = time.process_time() - start
    budget = more.get("budget", 5 * n * n)
    return spent / (row.successes * (row.mean_time or 0) + (row.runs - row.successes) * budget)


def compiled_engine(flags: Any) -> Table:
    name, n = CASES[-1]

    def measure(solver: iohnsbm.Solver) -> Costs:
        before, cost = (
            peers.baseline(name, n),
            compiled_cost(solver, name, n, int(30 * flags.seconds) or 1),
        )
        return cost, (before + peers.baseline(name, n)) / 2

    rows = []
    for solver in (*design.solvers().values(), iohnsbm.AdaptiveEA()):
        compiled_cost(solver, name, 10, 1)  # compiles
        rows.append((str(solver), round(1 / ratio(partial(measure, solver), flags), 1)))
    caption = f"The compiled engine on {name} {n}, files written: times faster than the baseline."
    return Table("compiled", caption, ["", "speed-up"], rows)


def growth(flags: Any) -> Table:
    """RLS with k flips on a fixed budget. Neither run ends early, so each flips k·budget bits."""
    dimensions, rows = (1000, 10_000, 100_000), []
    for name, k in (("OneMax", 2), ("OneMax", 16), ("LeadingOnes", 2)):
        solver, budget = iohnsbm.RLS(k=k), int(4e7 * flags.seconds / k)
        compiled_cost(solver, name, 20, 1)
        costs = [
            statistics.median(
                compiled_cost(solver, name, n, 1, budget=budget) for _ in range(flags.repeats)
            )
            for n in dimensions
        ]
        rows.append((f"{solver} on {name}", *(round(cost / costs[0], 2) for cost in costs)))
    caption = "The compiled engine: cost per flipped bit, relative to n = 1000."
    return Table("growth", caption, ["", *(f"n = {n}" for n in dimensions)], rows)


PARTS = {"ioh": ioh_engine, "peers": peer_table, "compiled": compiled_engine, "growth": growth}


def tables(flags: Any) -> Iterator[Table]:
    return (PARTS[part](flags) for part in flags.parts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--peer-python", nargs="+", default=[], type=Path, help="Pythons with peers"
    )
    parser.add_argument("--seconds", type=float, default=1.0, help="least time of a measurement")
    parser.add_argument("--repeats", type=int, default=3, help="measurements behind each median")
    console = Console()
    console.say(f"ioh {version('ioh')}, NumPy {version('numpy')}, Python {sys.version.split()[0]}")
    for table in tables(parser.parse_args()):
        console.say()
        table.print(console)
