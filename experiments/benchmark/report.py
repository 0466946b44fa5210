"""Time of a default `report`, or of the paper's script, over that of another checkout. Unix only.

The two take turns, since the machine's speed drifts. CPU times include the workers. Reports are
measured on a wide study of small runs, and on any results folder that is named, such as the
paper's. The other checkout must be able to read it.
"""

import argparse
import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parents[2]
WIDE_STUDY = [
    *("--algorithm", "rls", "ea", "two-rate", "half", "norm", "var", "fga", "ghc", "sa", "umda"),
    *("--problem", *map(str, range(1, 26)), "--dimension", "16", "25"),
    *("--runs", "10", "--budget", "300", "--seed", "1", "--engine", "ioh"),
]


def timed(checkout: Path, *command: str | Path) -> dict[str, float]:
    """Run Python with the package of a checkout, and no compiled kernels. Give the seconds."""
    with tempfile.TemporaryDirectory() as kernels:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": kernels}
        before, start = os.times(), time.perf_counter()
        subprocess.run([sys.executable, "-P", *command, "--quiet"], env=environment, check=True)
        wall, after = time.perf_counter() - start, os.times()
    user = after.children_user - before.children_user
    return {"CPU": user + after.children_system - before.children_system, "wall": wall}


def reports(checkouts: dict[str, Path], folder: Path) -> dict[str, dict[str, float]]:
    with tempfile.TemporaryDirectory() as out:
        return {
            name: timed(checkout, "-m", "iohnsbm", "report", folder, "--out", Path(out, name))
            for name, checkout in checkouts.items()
        }


def papers(checkouts: dict[str, Path], *flags: str) -> dict[str, dict[str, float]]:
    """The two must write the same bytes into `runs/`."""
    with tempfile.TemporaryDirectory() as out:
        seconds, script = {}, "experiments/reproduce_paper.py"
        for name, checkout in checkouts.items():
            seconds[name] = timed(checkout, checkout / script, *flags, "--out", Path(out, name))
        ours, theirs = (Path(out, name, "runs") for name in checkouts)
        files = {path.relative_to(runs) for runs in (ours, theirs) for path in runs.rglob("*.*")}
        _, different, missing = filecmp.cmpfiles(ours, theirs, files, shallow=False)
        if different or missing:
            sys.exit(f"the two checkouts give other runs, as in {[*different, *missing][0]}")
    return seconds


def show(title: str, rounds: list[dict[str, dict[str, float]]]) -> None:
    medians = pd.concat(map(pd.DataFrame, rounds)).groupby(level=0).median()
    medians.loc["idle CPU"] = (os.cpu_count() or 1) * medians.loc["wall"] - medians.loc["CPU"]
    table = medians.assign(ratio=medians["this"] / medians["other"])
    print(f"{title}, in seconds:\n{table.round(2).to_string()}\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--paper", choices=("quick", "full"), help="time its script instead")
    parser.add_argument("--rounds", type=int, default=3)
    flags = parser.parse_args()
    if not (flags.other / "iohnsbm" / "__init__.py").is_file():
        parser.error(f"{flags.other} is not a checkout of iohnsbm")
    if flags.rounds < 1:
        parser.error("--rounds must be at least 1")
    both = {"other": flags.other.resolve(), "this": HERE}
    if flags.paper:
        size = ["--quick"] if flags.paper == "quick" else []
        show("The paper's script", [papers(both, *size) for _ in range(flags.rounds)])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            wide = Path(scratch, "a wide study")  # an older version cannot read a newer one's
            timed(both["other"], "-m", "iohnsbm", "run", *WIDE_STUDY, "--out", wide)
            for folder in (wide, *flags.folders):
                show(
                    f"Report on {folder.name}", [reports(both, folder) for _ in range(flags.rounds)]
                )
