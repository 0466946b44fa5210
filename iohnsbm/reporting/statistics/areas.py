"""The area under each function's ECDF, and what it depends on."""

import math

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import KEY_COLUMNS, Comparison
from iohnsbm.reporting.pages.table import Table, best_in_columns
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis, budgets_for
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import Number


def _budget(analysis: Analysis, budgets: list[Number]) -> int:
    comparison = analysis.comparison
    return max(budgets_for(budgets, comparison.dimension), default=comparison.budget)


def _rows(analysis: Analysis, budgets: list[Number]) -> list[tuple[str, float, float]]:
    budget, rows = _budget(analysis, budgets), []
    comparison = analysis.with_own_budgets.comparison
    for series in comparison.series:
        times = hitting_times.at_targets(series, analysis.targets.tabled)
        log = hitting_times.ecdf_area(times, budget, logarithmic=True).mean()
        linear = hitting_times.ecdf_area(times, budget, logarithmic=False).mean()
        if not is_known(comparison, series, times, budget):
            log = linear = math.nan
        rows.append((series.algorithm, float(log), float(linear)))
    return rows


def is_known(comparison: Comparison, series: Series, times: np.ndarray, budget: int) -> bool:
    """Tell whether a series shows which targets its runs reach within the budget."""
    was_stopped = np.isnan(hitting_times.spent(series, times)).any()
    ran_out = np.isnan(times).any() and budget > comparison.budgets[series.algorithm]
    return not (was_stopped or ran_out)


def areas(analyses: list[Analysis], budgets: list[Number]) -> Table:
    header = "algorithm", *KEY_COLUMNS, "area_log", "area_linear"
    rows = [(row[0], *each.key, *row[1:]) for each in analyses for row in _rows(each, budgets)]
    return Table("areas", "", header, rows)


def areas_of(analysis: Analysis, budgets: list[Number]) -> Table:
    rows, targets = _rows(analysis, budgets), ", ".join(map(plain, analysis.targets.tabled))
    caption = (
        f"Area under the ECDF, from 0 to 1, for the budget {_budget(analysis, budgets):,} and the "
        f"targets {targets}. {dependence([analysis], budgets)}{analysis.with_own_budgets.remark}"
    )
    bold = best_in_columns(rows, {} if analysis.remark else {1: 1, 2: 1})
    return Table("", caption, ("algorithm", "logarithmic axis", "linear axis"), rows, bold)


def dependence(analyses: list[Analysis], budgets: list[Number]) -> str:
    """Say if areas would change with the rivals in the report. Give "" if they would not."""
    missing = [] if all(each.targets.asked for each in analyses) else ["--at (or --targets-from)"]
    missing += [] if budgets else ["--budgets"]
    if not missing:
        return ""
    return (
        "Areas depend on the other algorithms in this report. For areas that can be quoted, "
        f"give {' and '.join(missing)}."
    )
