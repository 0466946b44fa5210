"""Tables 1 and 2 from our runs, and our means beside the published ones."""

import math
from dataclasses import astuple, dataclass
from itertools import groupby, product
from typing import cast

from iohnsbm.algorithms.catalogue import RLS, StandardEA
from iohnsbm.experiment.exact import ExactTimes, exact
from iohnsbm.reporting.pages.table import Table, best_in_column
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reproduction import design
from iohnsbm.reproduction.paper_runs import PaperRuns
from iohnsbm.theory.oracle import oracle_times

TOLERANCE = 4  # standard errors of the difference


@dataclass(frozen=True)
class Agreement:
    """Our mean time to a target, over the finished runs, beside the published one."""

    problem: str
    dimension: int
    algorithm: str
    target: int
    published: float
    ours: float
    ratio: float
    z: float
    runs: int
    failed: int

    @property
    def holds(self) -> bool:
        return abs(self.z) <= TOLERANCE


def agreements(measured: PaperRuns) -> list[Agreement]:
    return [
        _agreement(row, measured)
        for row in design.published()
        if row.dimension in measured.dimensions(row.problem)
    ]


def _agreement(row: design.Published, measured: PaperRuns) -> Agreement:
    """Compare one mean. The variance is pooled, which makes z more reliable with few runs."""
    series = measured.series(row.problem, row.dimension, row.algorithm)
    ours = hitting_times.summary(series, row.target)
    finished, theirs = int(ours["runs"]), design.RUNS
    squares = (theirs - 1) * (row.mean * row.rsd_percent / 100) ** 2
    squares += (finished - 1) * ours["sd"] ** 2 if finished > 1 else 0
    error = math.sqrt(squares / (theirs + finished - 2) * (1 / theirs + 1 / max(finished, 1)))
    mean, runs = ours["mean"], len(series.runs)
    published = row.problem, row.dimension, row.algorithm, row.target, row.mean
    z = (mean - row.mean) / error
    return Agreement(*published, mean, mean / row.mean, z, runs, runs - finished)


def exact_table(rows: list[Agreement], measured: PaperRuns) -> Table:
    found, solvers = [], design.solvers()
    spreads = {astuple(each)[:4]: each.rsd_percent for each in design.published()}
    for (problem, n), alike in groupby(rows, lambda row: (row.problem, row.dimension)):
        own = [row for row in alike if isinstance(solvers[row.algorithm], RLS | StandardEA)]
        targets = sorted({row.target for row in own})
        times = exact([solvers[row.algorithm] for row in own], problem, n, targets)
        by_case = {(each.algorithm, each.target): each for each in cast(list[ExactTimes], times)}
        for row in own:
            theory = by_case[row.algorithm, row.target]
            mean, sd = theory.mean, theory.sd
            ratios = round(row.published / mean, 3), round(row.ours / mean, 3)
            ours = hitting_times.summary(measured.series(problem, n, row.algorithm), row.target)
            percents = spreads[astuple(row)[:4]], 100 * ours["sd"] / ours["mean"], 100 * sd / mean
            found.append((*astuple(row)[:6], mean, *ratios, sd, *(round(p, 1) for p in percents)))
    header = ["problem", "n", "algorithm", "target", "published", "ours", "exact"]
    header += ["published / exact", "ours / exact", "exact sd"]
    caption = (
        "The algorithms without memory have exact mean times and standard deviations. The rsd is "
        "the standard deviation over the mean."
    )
    return Table("exact", caption, (*header, "published rsd %", "our rsd %", "exact rsd %"), found)


def oracle_means(dimensions: dict[str, int]) -> dict[tuple[str, int], float]:
    """Take each problem's dimension. Give the oracle's optimisation times, by problem and λ."""
    cases = product(dimensions.items(), {solver.lambda_ for solver in design.solvers().values()})
    return {(name, size): float(oracle_times(name, n, size)[n]) for (name, n), size in cases}


def oracle_table(measured: PaperRuns, means: dict[tuple[str, int], float]) -> Table:
    def ratio(problem: str, algorithm: str) -> float:
        n, lambda_ = measured.main_dimension(problem), design.solvers()[algorithm].lambda_
        mean = hitting_times.summary(measured.series(problem, n, algorithm), n)["mean"]
        return round(mean / means[problem, lambda_], 3)

    rows = [(name, *(ratio(p, name) for p in design.DIMENSIONS)) for name in measured.algorithms]
    header = [f"{problem}, n = {measured.main_dimension(problem)}" for problem in design.DIMENSIONS]
    caption = (
        "Mean optimisation times of the finished runs, over the exact time of the oracle with the "
        "same λ. The oracle flips the best number of bits for each value."
    )
    return Table("oracle", caption, ("algorithm", *header), rows)


def agreement_table(rows: list[Agreement]) -> Table:
    caption = "Our mean times, over finished runs, beside the published ones. "
    caption += "z is the difference in standard errors."
    case = "problem", "n", "algorithm", "target"
    header = *case, "published", "ours", "ratio", "z", "runs", "failed", "agrees"
    lines = []
    for row in rows:
        numbers = round(row.ratio, 3), round(row.z, 2), row.runs, row.failed
        lines.append((*astuple(row)[:6], *numbers, "yes" if row.holds else "NO"))
    apart = {i for i, row in enumerate(rows) if not row.holds}
    return Table("agreement", caption, header, lines, marked=apart)


def verdict(rows: list[Agreement]) -> str:
    if not rows:
        return "None of these dimensions has published means to compare with."
    return (
        f"{sum(row.holds for row in rows)} of {len(rows)} means are within {TOLERANCE} standard "
        f"errors of the published ones. The largest |z| is {max(abs(row.z) for row in rows):.2f}, "
        f"and the ratios range from {min(row.ratio for row in rows):.3f} to "
        f"{max(row.ratio for row in rows):.3f}."
    )


def paper_table(measured: PaperRuns, problem: str, number: int) -> Table:
    n, rows = measured.main_dimension(problem), []
    quantiles = [f"{percent}%" for percent in design.PERCENTS]
    for target in (design.single_flips_from(problem, n), n):
        for algorithm in measured.algorithms:
            series = measured.series(problem, n, algorithm)
            numbers = hitting_times.summary(series, target)
            spread = round(100 * numbers["sd"] / numbers["mean"], 1)
            percentiles = [numbers[name] for name in quantiles]
            failed = len(series.runs) - numbers["runs"]
            rows.append((algorithm, target, numbers["mean"], spread, *percentiles, failed))
    caption = (
        f"Table {number}. {problem}, n = {n}: average hitting time (AHT), relative standard "
        "deviation and quantiles of the finished runs."
    )
    header = "algorithm", "target", "AHT", "rsd %", *quantiles, "failed"
    return Table(f"table{number}", caption, header, rows, best_in_column(rows, 2, -1, grouped_by=1))


def mean_times(measured: PaperRuns) -> Table:
    rows = []
    for problem in design.DIMENSIONS:
        for n in measured.dimensions(problem):
            for algorithm in measured.algorithms:
                series = measured.series(problem, n, algorithm)
                numbers = hitting_times.summary(series, n)
                runs, failed = len(series.runs), len(series.runs) - numbers["runs"]
                rows.append((problem, n, algorithm, numbers["mean"], numbers["sd"], runs, failed))
    header = ("problem", "n", "algorithm", "mean", "sd", "runs", "failed")
    caption = "Optimisation times of the finished runs, behind Figures 3 and 4."
    return Table("mean-times", caption, header, rows)
