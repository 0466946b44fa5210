"""CPU time of whole commands on each engine, each with an empty cache. Unix only."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

RULE = """
import iohnsbm

class Mine(iohnsbm.Rule):
    def sample(self, rng, i):
        return rng.positive_binomial(self.n, 1.5 / self.n)
"""
# A job, and whether the ioh engine finishes it in a minute or so.
JOBS = {
    "small: the README's example": ("-a rls var:lambda=2/50 -p 1 2 -d 200", True),
    "small: Portfolio": ("-a portfolio -p 19 -d 100 -r 2 -b 2e4", True),
    "small: a user's rule": ("-a mine.py:Mine -p 2 -d 100", True),
    "between: many runs": ("-a ea -p 19 -d 100 -r 100", True),
    "between: one run": ("-a ea -p 24 -d 100 -r 1 -b 2e6", True),
    "large: many runs": ("-a var -p 2 -d 2000 -r 100", False),
    "large: the suite": ("-a ea -p 1-25 -d 400 -r 5", False),
    "large: one run": ("-a ea -p 25 -d 400 -r 1 -b 1e8", False),
}


def cpu_seconds(flags: str) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(RULE)
        before, environment = so_far(), os.environ | {"NUMBA_CACHE_DIR": folder}
        arguments = [sys.executable, "-m", "iohnsbm", *flags.split(), "-s", "1", "-q"]
        subprocess.run(arguments, cwd=folder, env=environment, check=True)
        return so_far() - before


if __name__ == "__main__":
    rows = {}
    for name, (flags, ioh_too) in JOBS.items():
        engines = ["auto", "compiled", "ioh"] if ioh_too else ["auto", "compiled"]
        rows[name] = {engine: cpu_seconds(f"run {flags} --engine {engine}") for engine in engines}
    table = pd.DataFrame(rows).T
    table["auto / the better"] = table.auto / table[["ioh", "compiled"]].min(axis=1)
    print(table.round(2).to_string(na_rep=""))
    dry = cpu_seconds("run -a mine.py:Mine -p 2 -d 2000 -r 50 --dry-run")
    tuning = cpu_seconds("tune -a meta -p 1 -d 50 --trials 1")
    print(f"--dry-run on a user's rule: {dry:.1f} s. A tuning with one trial: {tuning:.1f} s.")
