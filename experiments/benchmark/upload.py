"""CPU time of writing a folder's zips, against a plain zip of its `runs/`. Unix only.

It measures 10,000 short runs, and any results folder that is named, such as the paper's.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

# It prints its own CPU time, without the imports. The paper has a second zip, for its tables.
PACK = """
import sys, time, iohnsbm
folder, out, pack = sys.argv[1], sys.argv[2], iohnsbm.pack
tabled = {("OneMax", 10_000), ("LeadingOnes", 2000)}
tabled &= {(cell.problem, cell.dimension) for cell in iohnsbm.status(folder, quiet=True).cells}
start = time.process_time()
pack(folder, out=f"{out}/all.zip", quiet=True)
for problem, n in tabled:
    pack(folder, problem=problem, dimension=n, out=f"{out}/{problem}.zip", quiet=True)
print(time.process_time() - start)
"""
SHORT_RUNS = """
import sys, time, iohnsbm
iohnsbm.run("var", "OneMax", 1000, runs=10_000, seed=1, jobs=1, quiet=True, out=sys.argv[1])
print(time.process_time())
"""
PLAIN = """
import shutil, sys, time
start = time.process_time()
shutil.make_archive(f"{sys.argv[2]}/plain", "zip", f"{sys.argv[1]}/runs")
print(time.process_time() - start)
"""


def cpu_seconds(program: str, folder: Path, checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", program, str(folder.resolve()), out]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        return float(subprocess.check_output(command, cwd=out, env=environment))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--against", type=Path, help="another checkout, in place of the plain zip")
    parser.add_argument("--rounds", type=int, default=3)
    flags = parser.parse_args()
    here = Path(__file__).resolve().parents[2]
    baseline, other = (PACK, flags.against) if flags.against else (PLAIN, here)
    with tempfile.TemporaryDirectory() as scratch:
        short = Path(scratch, "10,000 short runs")
        cpu_seconds(SHORT_RUNS, short, other)  # an older version cannot read a newer one's folder
        rows = [
            (folder.name, cpu_seconds(PACK, folder, here), cpu_seconds(baseline, folder, other))
            for folder in (short, *flags.folders)
            for _ in range(flags.rounds)
        ]
    table = pd.DataFrame(rows, columns=["folder", "seconds", "baseline"]).groupby("folder").median()
    print(table.assign(ratio=table.seconds / table.baseline).round(2).to_string())
