"""How far the algorithms on OneMax or LeadingOnes are from the oracle of their λ."""

from dataclasses import dataclass

import numpy as np

from iohnsbm.core.name import AlgorithmName
from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.support.checks import MAX_LAMBDA
from iohnsbm.theory.generation import MAX_DIMENSION
from iohnsbm.theory.oracle import PROBLEMS, lowest_start, oracle_strengths, oracle_times


@dataclass(frozen=True)
class Oracles:
    lambdas: dict[str, int]  # by algorithm
    strengths: dict[int, np.ndarray]  # by λ and the parent's value, from the runs' worst on
    times: dict[int, np.ndarray]  # by λ, and then by target

    def time(self, algorithm: str, targets: np.ndarray | float) -> np.ndarray:
        return self.times[self.lambdas[algorithm]][np.ceil(targets).astype(int).clip(0)]


def has_oracle(comparison: Comparison) -> bool:
    """Tell whether these are raw values of ioh's OneMax or LeadingOnes."""
    name, n = comparison.function_name, comparison.dimension
    if (comparison.function_id, name) not in enumerate(PROBLEMS, 1) or n > MAX_DIMENSION:
        return False
    values = np.concatenate([run.values for run in comparison.runs])
    return comparison.sign > 0 and bool(np.all((values >= 0) & (values <= n) & (values % 1 == 0)))


def oracles_of(comparison: Comparison) -> Oracles:
    lambdas = {series.algorithm: lambda_of(series, comparison) for series in comparison.series}
    problem, sizes = (comparison.function_name, comparison.dimension), sorted(set(lambdas.values()))
    worst = min(int(run.values[0]) for run in comparison.runs)
    lowest = min(worst, lowest_start(comparison.dimension))
    strengths = {size: oracle_strengths(*problem, size, lowest) for size in sizes}
    return Oracles(lambdas, strengths, {size: oracle_times(*problem, size) for size in sizes})


def lambda_of(series: Series, comparison: Comparison) -> int:
    """Our records know it. In other data, a name such as "(1+10) EA" tells it."""
    if own := comparison.own.get(series.runs[0]):
        return 1 if own.algorithm.changes_lambda else own.algorithm.lambda_
    named = AlgorithmName.read(series.algorithm).lambda_
    return named if named <= MAX_LAMBDA else 1
