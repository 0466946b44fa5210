"""What the study scripts share: their flags, their runs and their tables."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import iohnsbm

Table = tuple[str, pd.DataFrame]  # with its caption


class Study:
    def __init__(self, script: str, purpose: str | None) -> None:
        name = Path(script).stem.replace("_", "-")
        parser = argparse.ArgumentParser(description=purpose)
        parser.add_argument("--quick", action="store_true", help="a few short runs, to try it")
        parser.add_argument("--runs", help="instead of the study's own numbers")
        parser.add_argument("--seed", default=1)
        parser.add_argument("--jobs")
        parser.add_argument("--engine", default="auto")
        parser.add_argument("--out", type=Path, default=Path(f"results-{name}"))
        self.flags = parser.parse_args()
        self.quick: bool = self.flags.quick

    def settings(self, part: str, runs: int) -> dict[str, Any]:
        """Give the arguments of `run` or `tune` for a part, which has a folder of its own."""
        flags = self.flags
        return {
            "runs": flags.runs or (2 if self.quick else runs),
            "seed": flags.seed,
            "jobs": flags.jobs,
            "engine": flags.engine,
            "out": flags.out / (f"{part}-quick" if self.quick else part),
        }

    def run(
        self, part: str, algorithms: list[str], problem: Any, n: int, runs: int, **more: Any
    ) -> Any:
        """Do the runs, and write their report with its CSV and LaTeX tables."""
        outcome = iohnsbm.run(algorithms, problem, n, **self.settings(part, runs), **more)
        iohnsbm.report(outcome.folder, figures="none" if self.quick else "summary", quiet=True)
        return outcome

    def times(self, algorithms: list[str], problem: str, n: int, runs: int, **more: Any) -> Table:
        """Tabulate optimisation times on OneMax or LeadingOnes."""
        n = min(n, 30) if self.quick else n
        outcome = self.run(f"{problem}-{n}", algorithms, problem, n, runs, **more)
        return times_table(outcome, n, *(("n²", n * n) if problem == "LeadingOnes" else ("1", 1)))

    def compare(self, algorithms: list[str]) -> None:
        """Do a whole study of the usual size on the paper's two problems."""
        cases = ("OneMax", 2000, 500), ("LeadingOnes", 500, 200)
        self.finish(lambda: [self.times(algorithms, *case) for case in cases])

    def finish(self, make_tables: Callable[[], Iterable[Table]]) -> None:
        try:
            for caption, frame in make_tables():
                text = f"\n{caption}\n{frame.round(4).to_string(index_names=False)}\n"
                encoding = sys.stdout.encoding
                print(text.encode(encoding, "replace").decode(encoding), flush=True)
        except (iohnsbm.Error, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit("Stopped. The same command carries on.")
        print(f"Each part's report is in its folder under {self.flags.out}.")


def times_table(outcome: Any, optimum: float, unit: str, size: float) -> Table:
    runs = {row.algorithm: row.runs for row in outcome.rows}
    found = iohnsbm.load(outcome.folder).summary(at=optimum).set_index("algorithm").loc[list(runs)]
    columns = {
        "mean": found["mean"] / size,
        "standard error": found.sd / found.runs**0.5 / size,
        "ratio to first": found["mean"] / found["mean"].iloc[0],
        "ERT": found.ERT / size,
        "runs": pd.Series(runs),
        "failed": pd.Series(runs) - found.runs,
    }
    row = outcome.rows[0]
    caption = f"{row.problem}, n = {row.dimension}: evaluations in units of {unit}."
    return f"{caption} Means are of the finished runs.", pd.DataFrame(columns)


def ranks_of(outcome: Any) -> pd.DataFrame:
    """Give the report's ranking, with a row for each algorithm and function."""
    return pd.read_csv(outcome.folder / "report" / "ranking.csv")
