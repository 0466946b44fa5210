"""What the study scripts share: their flags, their runs and their tables."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import iohnsbm
from iohnsbm.console import Console
from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting import statistics
from iohnsbm.reporting.document import Document
from iohnsbm.reporting.loading import Comparison, comparisons_in
from iohnsbm.reporting.table import Table

Unit = tuple[str, Callable[[int], float]]  # a time's unit, by name and as a function of n
N_SQUARED: Unit = "n²", lambda n: n * n
EVALUATIONS: Unit = "1", lambda n: 1


class Study:
    def __init__(self, script: str, purpose: str | None) -> None:
        self.name = Path(script).stem.replace("_", "-")
        parser = argparse.ArgumentParser(description=purpose)
        parser.add_argument("--quick", action="store_true", help="a few short runs, to try it")
        parser.add_argument("--runs", help="instead of the study's own numbers")
        parser.add_argument("--seed", default=1)
        parser.add_argument("--jobs")
        parser.add_argument("--engine", default="auto")
        parser.add_argument("--out", type=Path, default=Path(f"results-{self.name}"))
        self.flags = parser.parse_args()
        self.quick: bool = self.flags.quick

    def run(
        self, part: str, algorithms: list[str], problem: Any, n: int, runs: int, **more: Any
    ) -> list[Comparison]:
        """Do the runs in a results folder of their own. Give them in the algorithms' order."""
        flags = self.flags
        more |= {"seed": flags.seed, "jobs": flags.jobs, "engine": flags.engine}
        runs, part = flags.runs or (2 if self.quick else runs), part + "-quick" * self.quick
        outcome = iohnsbm.run(algorithms, problem, n, runs=runs, out=flags.out / part, **more)
        names = dict.fromkeys(row.algorithm for row in outcome.rows)
        return [
            Comparison(c.function_id, c.function_name, c.dimension, [c[name] for name in names])
            for c in comparisons_in([outcome.folder], [])
        ]

    def times(self, algorithms: list[str], problem: str, n: int, runs: int, **more: Any) -> Table:
        """Tabulate optimisation times on OneMax or LeadingOnes."""
        n, name = min(n, 30) if self.quick else n, f"{problem}-{n}"
        (comparison,) = self.run(name, algorithms, problem, n, runs, **more)
        return times_table(
            name, comparison, n, N_SQUARED if problem == "LeadingOnes" else EVALUATIONS
        )

    def compare(self, algorithms: list[str]) -> None:
        """Do a whole study of the usual size on the paper's two problems."""
        cases = ("OneMax", 2000, 500), ("LeadingOnes", 500, 200)
        self.finish(lambda: [self.times(algorithms, *case) for case in cases])

    def finish(self, make_tables: Callable[[], Iterable[Table]]) -> None:
        """Print the tables, and write them as a page with CSV and LaTeX files."""
        console = Console()
        try:
            tables = list(make_tables())
            with Document(self.flags.out / "report", "index.html", self.name) as document:
                for table in tables:
                    console.say()
                    table.print(console)
                    document.table(table)
        except (iohnsbm.Error, OSError) as error:
            sys.exit(f"error: {error}")
        except KeyboardInterrupt:
            sys.exit("Stopped. The same command carries on.")
        console.say(f"\nTables: {document.page}")


def times_table(name: str, comparison: Comparison, optimum: float, unit: Unit) -> Table:
    scale = unit[1](comparison.dimension)
    first = statistics.mean_and_error(comparison.series[0], optimum)[0]

    def row(series: Series) -> tuple[Any, ...]:
        mean, error = statistics.mean_and_error(series, optimum)
        figures, runs = statistics.summary(series, optimum), len(series.runs)
        failed = runs - figures["runs"]
        return (
            series.algorithm,
            mean / scale,
            error / scale,
            mean / first,
            figures["ERT"] / scale,
            runs,
            failed,
        )

    return Table(
        name,
        f"{comparison}: evaluations"
        + f" over {unit[0]}" * (unit is not EVALUATIONS)
        + ". Means are of the finished runs.",
        ("algorithm", "mean", "standard error", "ratio to first", "ERT", "runs", "failed"),
        [row(series) for series in comparison.series],
    )
