"""CPU time of the paper's 11 algorithms on LeadingOnes, over that of another checkout.

The two take turns, since the machine's speed drifts. They must write the same bytes.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import iohnsbm

KEYS = ("two-rate", "half", "norm", "var", "ea")
ALGORITHMS = [*(f"{key}:lambda={size}" for key in KEYS for size in (50, 2)), "rls"]
RUNS = 5  # in one turn


def turn(algorithm: str, n: int, seed: int) -> tuple[float, str]:
    """Give the CPU time of a whole `iohnsbm.run`, and a hash of its logs."""
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        iohnsbm.run(
            algorithm, 2, n, runs=RUNS, seed=seed, engine="compiled", jobs=1, quiet=True, out=out
        )
        seconds = time.process_time() - start
        logs = b"".join(path.read_bytes() for path in sorted(Path(out).glob("runs/*/*/*.dat")))
    return seconds, hashlib.sha256(logs).hexdigest()


class Checkout:
    """A process that has imported the package from one folder."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "iohnsbm" / "__init__.py").is_file():
            sys.exit(f"{folder} is not a checkout of iohnsbm")
        self.process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(folder.resolve())},
        )

    def turn(self, algorithm: str, n: int, seed: int) -> tuple[float, str]:
        assert self.process.stdin and self.process.stdout
        print(json.dumps([algorithm, n, seed]), file=self.process.stdin, flush=True)
        seconds, logs = json.loads(self.process.stdout.readline())
        return seconds, logs


def compare(other: Path, n: int, turns: int) -> pd.DataFrame:
    checkouts = {"other": Checkout(other), "this": Checkout(Path(__file__).parents[2])}
    table = pd.DataFrame(0.0, ALGORITHMS, list(checkouts))
    for seed in range(turns + 1):
        for algorithm in ALGORITHMS:
            done = {name: each.turn(algorithm, n, seed) for name, each in checkouts.items()}
            if done["other"][1] != done["this"][1]:
                sys.exit(f"{algorithm} gives other runs with the seed {seed}")
            if seed:  # the first turn compiles
                table.loc[algorithm] += [seconds for seconds, _ in done.values()]
    table.loc["all"] = table.sum()
    return table.assign(ratio=table["this"] / table["other"])


if __name__ == "__main__" and sys.argv[1:] == ["--serve"]:
    for line in sys.stdin:
        print(json.dumps(turn(*json.loads(line))), flush=True)
elif __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--dimension", type=int, default=2000)
    parser.add_argument("--turns", type=int, default=10, help=f"of {RUNS} runs each")
    flags = parser.parse_args()
    if min(flags.dimension, flags.turns) < 1:
        parser.error("--dimension and --turns must be at least 1")
    print(f"CPU seconds on LeadingOnes {flags.dimension}, with the same bytes:")
    print(compare(flags.other, flags.dimension, flags.turns).round(2).to_string())
