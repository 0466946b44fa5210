"""The PBO benchmark of Doerr, Ye, Horesh, Wang, Shir and Bäck (2020), beside its published runs."""

import csv
import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from iohnsbm.algorithms.baselines import PBO_REFERENCE
from iohnsbm.reporting.data.comparisons import comparisons_in
from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.ranking import mid_ranks
from iohnsbm.reproduction.design import data_file
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.support.warning import collected

N, RUNS, BUDGET = 100, 11, 1_000_000
MOST_RMS, MOST_Z = 1.25, 4.0


@dataclass(frozen=True)
class RankAgreement:
    """Our times to one target beside the published ones. z is positive where ours are longer."""

    algorithm: str
    function_id: int
    target: float
    published_median: float
    median: float
    z: float

    @property
    def holds(self) -> bool:
        return abs(self.z) <= MOST_Z


def agreements(folder: Path, names: dict[str, str] | None = None) -> list[RankAgreement]:
    """Compare a folder's runs. `names` says which stand for the published algorithms' keys."""
    names = names or {key: str(solvers_from(key)[0]) for key in PBO_REFERENCE}
    with collected():  # the report has these warnings
        comparisons = comparisons_in([folder])
    ours = {
        (series.algorithm, series.function_id): series
        for comparison in comparisons
        for series in comparison.series
        if series.dimension == N
    }
    rows = []
    for key, function, target, published in _published():
        if series := ours.get((names.get(key, ""), function)):
            times = np.nan_to_num(hitting_times.times_to(series, target), nan=math.inf)
            if np.isinf(times).any():  # our budget may be the smaller one
                published = np.where(published > hitting_times.longest(series), math.inf, published)
            if (z := rank_z(times, published)) is not None:
                medians = float(np.median(published)), float(np.median(times))
                rows.append(RankAgreement(series.algorithm, function, target, *medians, z))
    return rows


def _published() -> Iterator[tuple[str, int, float, np.ndarray]]:
    with data_file("pbo_reference_runs.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            times = np.array(row["hitting_times"].split(), float)
            yield row["algorithm"], int(row["function_id"]), float(row["target"]), times


def rank_z(first: np.ndarray, second: np.ndarray) -> float | None:
    """Give Mann and Whitney's z, corrected for ties; or None if all times are equal."""
    both = np.concatenate([first, second])
    ranks = mid_ranks(both)
    if (ranks == ranks[0]).all():
        return None
    variance = len(first) * len(second) / len(both) * ranks.var(ddof=1)
    return float((ranks[: len(first)] - ranks.mean()).sum() / math.sqrt(variance))


def root_mean_square(rows: list[RankAgreement]) -> float:
    return math.sqrt(sum(row.z**2 for row in rows) / len(rows)) if rows else math.nan


def holds(rows: list[RankAgreement]) -> bool:
    return root_mean_square(rows) < MOST_RMS and all(row.holds for row in rows)


def verdict(rows: list[RankAgreement]) -> str:
    largest = max((abs(row.z) for row in rows), default=math.nan)
    return (
        f"Our runs {'agree' if holds(rows) else 'DO NOT agree'} with the published ones: over "
        f"{len(rows)} comparisons by ranks, z has a root mean square of "
        f"{root_mean_square(rows):.2f} (limit {MOST_RMS}), and its largest size is {largest:.2f} "
        f"(limit {MOST_Z:g})."
    )


def by_algorithm(rows: list[RankAgreement]) -> Table:
    lines = []
    for name in dict.fromkeys(row.algorithm for row in rows):
        own = [row for row in rows if row.algorithm == name]
        z = np.array([row.z for row in own])
        numbers = z.mean(), root_mean_square(own), abs(z).max()
        lines.append((name, len(own), *(round(number, 2) for number in numbers)))
    header = "algorithm", "comparisons", "mean z", "root mean square", "largest size"
    caption = "Our hitting times against the published ones. z is positive where ours are longer."
    return Table("agreement-by-algorithm", caption, header, lines)


def in_full(rows: list[RankAgreement]) -> Table:
    header = "algorithm", "function_id", "target", "published median", "our median", "z"
    caption = "Targets that no run of either side reached are left out."
    lines = [(*astuple(row)[:-1], round(row.z, 2)) for row in rows]
    return Table("agreement", caption, header, lines)
