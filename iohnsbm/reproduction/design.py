"""What the paper ran, and what it published."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from iohnsbm.algorithms.catalogue import RLS, HalfEA, NormEA, StandardEA, TwoRateEA, VarEA
from iohnsbm.core.solver import Solver

ONEMAX, LEADINGONES = "OneMax", "LeadingOnes"
RUNS = 100
DIMENSIONS = {ONEMAX: (500, 1000, 2000, 3000, 5000, 10_000), LEADINGONES: (500, 1000, 2000, 3000)}
TABLED = {ONEMAX: 10_000, LEADINGONES: 2000}  # the dimensions of Tables 1 and 2
STRENGTHS_N = 1000  # the dimension of Figure 2
PERCENTS = (2, 10, 25, 50, 75, 90, 98)


def solvers(variant: str = "published") -> dict[str, Solver]:
    """Give the 11 algorithms by their published names, in the order of the tables."""
    kinds, sizes = (TwoRateEA, HalfEA, NormEA, VarEA), (50, 2)
    adjusting = {
        str(kind(lambda_=size)): kind(lambda_=size, variant=variant)
        for kind in kinds
        for size in sizes
    }
    static = [*(StandardEA(lambda_=size) for size in sizes), RLS()]
    return {**adjusting, **{str(solver): solver for solver in static}}


def single_flips_from(problem: str, n: int) -> int:
    """Give the value from which flipping one bit is best, which is the tables' first target."""
    return 2 * n // 3 if problem == ONEMAX else n // 2


@dataclass(frozen=True)
class Published:
    problem: str
    dimension: int
    algorithm: str
    target: int
    mean: float
    rsd_percent: float


def data_file(name: str) -> Path:
    installed = Path(__file__).with_name(name)
    return installed if installed.is_file() else Path(__file__).parents[2] / "data" / name


@cache
def published() -> list[Published]:
    with data_file("paper_tables.csv").open(encoding="utf-8", newline="") as file:
        found = []
        for row in csv.DictReader(file):
            case = row["problem"], int(row["dimension"]), row["algorithm"], int(row["target"])
            found.append(Published(*case, float(row["mean"]), float(row["rsd_percent"])))
        return found
