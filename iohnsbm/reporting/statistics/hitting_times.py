"""Hitting times, and their statistics. All but the ERT are as IOHanalyzer defines them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from iohnsbm.iohprofiler.digits import Digits
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.statistics.copies import without_copies

PERCENTS = (2, 5, 10, 25, 50, 75, 90, 95, 98)
COLUMNS = ("mean", "median", "sd", *(f"{p}%" for p in PERCENTS), "ERT", "runs", "ps")


def at_targets(series: Series, targets: Any) -> np.ndarray:
    """Give, by run and target, the first hitting time, or NaN."""
    targets, usual = np.asarray(targets, float), Digits(10 if series.ten_decimals else None)
    as_logged = {each: each.as_logged(targets) for each in {r.digits or usual for r in series.runs}}
    rounded = {each: np.flatnonzero(logged != targets) for each, logged in as_logged.items()}
    table = np.empty((len(series.runs), len(targets)))
    for row, run in zip(table, series.runs, strict=True):
        digits = run.digits or usual
        logged = as_logged[digits]
        if series.maximise:  # without a copy of the run, which may be long
            places = run.values.searchsorted(logged)
        else:
            places = (-run.values).searchsorted(-logged)
        row[:] = np.where(places < len(run.times), run.times.take(places, mode="clip"), np.nan)
        for i in rounded[digits].tolist() if digits.decimals == 10 else ():
            if logged[i] == run.best and _falls_short(run, series.sign, targets[i]):
                row[i] = np.nan
    return table


def _falls_short(run: Run, sign: int, target: float) -> bool:
    """Tell whether a run only seems to reach a target, because its log rounds to ten decimals."""
    exact = run.listed.best_value
    if exact is None or run.times[-1] != run.listed.best_time or run.times[-1] == run.evaluations:
        return False
    if round(exact, 10) != round(target, 10):  # its index has fewer digits than its lines
        return False
    return sign * exact < sign * target and not math.isclose(exact, target, rel_tol=1e-15)


def times_to(series: Series, target: float) -> np.ndarray:
    return at_targets(series, [target])[:, 0]


def is_reached(series: Iterable[Series], target: float) -> bool:
    """Tell whether any run reaches it."""
    return any(np.isfinite(times_to(each, target)).any() for each in series)


def at_budgets(series: Series, budgets: np.ndarray) -> np.ndarray:
    """Give, by run and budget, the best value so far. A run that has ended keeps its last."""
    table = np.empty((len(series.runs), len(budgets)))
    for row, run in zip(table, series.runs, strict=True):
        row[:] = np.append(np.nan, run.values)[np.searchsorted(run.times, budgets, "right")]
    return table


def longest(series: Series) -> int:
    return max(run.evaluations for run in series.runs)


def spent(series: Series, times: np.ndarray) -> np.ndarray:
    """Put each failed run's length in place of its time, or NaN if an easier target stopped it."""
    lengths = np.array([math.nan if run.at_target else run.evaluations for run in series.runs])
    return np.where(np.isnan(times), lengths if times.ndim == 1 else lengths[:, None], times)


def expected_running_time(series: Series, times: np.ndarray) -> np.ndarray:
    """Give the ERT of each column: the evaluations spent, over the successes."""
    with np.errstate(divide="ignore"):
        return spent(series, times).sum(axis=0) / np.isfinite(times).sum(axis=0)


def quantile(ordered: np.ndarray, percent: int) -> float:
    """Give R's type 3: the nearest order statistic, and the even one of two that are as near."""
    return float(ordered[max(round(len(ordered) * percent / 100), 1) - 1])


def summary(series: Series, target: float) -> dict[str, float]:
    """Give the COLUMNS. All but ERT and ps are over the successful runs, which `runs` counts."""
    times = times_to(series, target)
    hits = np.sort(times[np.isfinite(times)])
    numbers = dict.fromkeys(COLUMNS, math.nan)
    ert = float(expected_running_time(series, times))
    if math.isnan(ert):  # the runs were not given the chance
        return numbers
    if len(hits):
        numbers |= {"mean": float(hits.mean()), "median": float(np.median(hits))}
        numbers |= {f"{percent}%": quantile(hits, percent) for percent in PERCENTS}
    if len(hits) > 1:
        numbers["sd"] = float(hits.std(ddof=1))
    return numbers | {"ERT": ert, "runs": len(hits), "ps": len(hits) / len(times)}


def mean_and_error(series: Series, target: float) -> tuple[float, float]:
    """Give the successful runs' mean time, and its standard error."""
    numbers = summary(series, target)
    return numbers["mean"], numbers["sd"] / math.sqrt(numbers["runs"] or 1)


def mean_and_deviation(values: Any) -> tuple[float, float]:
    """Either is NaN if there are too few values."""
    with np.errstate(invalid="ignore"):  # an infinite value has no deviation
        mean = float(np.mean(values)) if len(values) else math.nan
        return mean, float(np.std(values, ddof=1)) if len(values) > 1 else math.nan


def ert_and_error(series: Series, target: float) -> tuple[float, float]:
    """Give the ERT, and its standard error as that of a ratio of two means."""
    ert = float(expected_running_time(series, times_to(series, target)))
    series = without_copies(series)
    times = times_to(series, target)
    succeeded = np.isfinite(times)
    if len(times) < 2 or not succeeded.any():
        return ert, math.nan
    residuals = spent(series, times) - ert * succeeded
    return ert, float(residuals.std(ddof=1) / math.sqrt(len(times)) / succeeded.mean())


def ecdf(times: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """Give the share of the times that lie within each budget. NaN lies within none."""
    return np.searchsorted(np.sort(times, axis=None), budgets, "right") / times.size


def ecdf_area(times: np.ndarray, budget: float, logarithmic: bool = True) -> np.ndarray:
    """Take times by run and target. Give each run's area under its ECDF, from 0 to 1.

    The axis runs from 1 to budget + 1, so that a target reached at the last evaluation counts.
    """
    times = np.maximum(times, 1)
    before = np.log(times) / math.log(budget + 1) if logarithmic else (times - 1) / budget
    return np.where(times <= budget, 1 - before, 0).mean(axis=1)


def column_means(table: np.ndarray) -> np.ndarray:
    """Pass over NaN, without NumPy's warning about empty columns."""
    with np.errstate(invalid="ignore"):
        return np.nansum(table, axis=0) / np.isfinite(table).sum(axis=0)


def quartiles(table: np.ndarray) -> np.ndarray:
    """Give each column's lower and upper quartile, passing over NaN."""
    ordered, counts = np.sort(table, axis=0).T, np.isfinite(table).sum(axis=0)
    columns = [column[: count or 1] for column, count in zip(ordered, counts, strict=True)]
    return np.array([[quantile(column, percent) for column in columns] for percent in (25, 75)])
