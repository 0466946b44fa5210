"""The tables of times, ranks and values: for one problem, and as CSV files for all."""

import math
from itertools import product
from typing import Any

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import KEY_COLUMNS
from iohnsbm.reporting.pages.table import Table, best_in_column, best_in_columns, best_of
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.oracle import Oracles
from iohnsbm.reporting.statistics.targets import asked_for
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import Number

_RANKING = ("rank", "beats", "beaten by", "reached", "of", "ERT", "mean best value")
_METHOD = (
    "Runs are ordered by their time to the target, and failed runs after those, by their best "
    f"value. “Beats” counts Mann–Whitney tests won at level {ranking.LEVEL}, Holm-corrected."
)


def summary_of(analysis: Analysis, name: str) -> Table:
    caption = (
        f"{analysis.comparison}: evaluations to reach each target. “Runs” counts those that did."
    )
    header, rows = ("algorithm", "target", *hitting_times.COLUMNS), analysis.summary_rows
    bold = best_in_column(rows, header.index("ERT"), -1, grouped_by=1)
    return Table(name, caption + analysis.remark, header, rows, set() if analysis.remark else bold)


def ranking_of(analysis: Analysis, name: str) -> Table:
    caption = f"{analysis.comparison}, target {plain(analysis.targets.final)}. {_METHOD}"
    header, rows = ("algorithm", *_RANKING), analysis.ranking_rows
    signs = {"rank": -1, "ERT": -1, "mean best value": analysis.comparison.sign}
    bold = best_in_columns(rows, {header.index(column): signs[column] for column in signs})
    caption += analysis.remark_beside_verdicts
    return Table(name, caption, header, rows, bold if analysis.is_fair else set())


def fixed_budget(
    analyses: list[Analysis], names: list[str], budgets: list[int], file: str
) -> Table:
    """Without budgets, each problem has the largest that all algorithms had."""
    rows: list[tuple[Any, ...]] = []
    bold = set()
    for asked, each in product(budgets or [0], analyses):
        alike = each.alike
        budget = asked or alike.budget
        means = [_mean_value(alike[name], budget, alike.known_until[name]) for name in names]
        if each.is_fair and budget <= min(map(alike.first_stop, alike.series)):
            bold |= best_of({(len(rows), 2 + j): y for j, y in enumerate(means)}, alike.sign)
        rows.append((alike.label, budget, *means))
    caption = (
        "Mean best value within each budget, if the runs were given that budget. A run that has "
        "ended before keeps its last value."
    )
    caption += "".join(each.remark for each in analyses)
    header = "function", "budget", *names
    return Table(f"fixed-budget-{file}", caption, header, rows, bold, alike_from=2)


def _mean_value(series: Series, budget: int, known_until: float) -> float:
    lacks_lines = series.cut and any(run.times[-1] > budget for run in series.runs)
    if lacks_lines or budget > known_until:
        return math.nan
    return float(hitting_times.at_budgets(series, np.array([budget])).mean())


def summary(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *each.key, *row[1:]) for each in analyses for row in each.summary_rows]
    return Table("summary", "", ("algorithm", *KEY_COLUMNS, "target", *hitting_times.COLUMNS), rows)


def rankings(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *a.key, a.targets.final, *row[1:]) for a in analyses for row in a.ranking_rows]
    columns = [column.replace(" ", "_") for column in _RANKING]
    return Table("ranking", "", ("algorithm", *KEY_COLUMNS, "target", *columns), rows)


def pairwise(analyses: list[Analysis]) -> Table:
    columns = "first", "second", "chance_first_wins", "p", "p_holm", "winner"
    rows = [
        (*each.key, each.targets.final, d.first, d.second, d.chance, d.p, d.p_holm, d.winner or "")
        for each in analyses
        for d in each.pairwise_tests
    ]
    return Table("pairwise", "", (*KEY_COLUMNS, "target", *columns), rows)


def runs(analyses: list[Analysis], at: list[Number]) -> Table:
    header = ["algorithm", *KEY_COLUMNS, "instance", "run", "evaluations", "best_value"]
    header += ["best_time", "target", "time", *(f"time_to_{plain(each)}" for each in at), "file"]
    rows = []
    for each in analyses:
        final = each.targets.final
        for series in each.comparison.series:
            times = hitting_times.at_targets(series, [final, *asked_for(at, series.dimension)])
            numbered = each.comparison.numbered(series)
            for (number, run), hits in zip(numbered, times.tolist(), strict=True):
                facts = run.listed.instance, number, run.evaluations, run.best, run.times[-1]
                rows.append((series.algorithm, *each.key, *facts, final, *hits, run.file))
    return Table("runs", "", header, rows)


def oracle_ratios(analysis: Analysis, oracles: Oracles, name: str) -> Table:
    rows, target = [], analysis.targets.final
    for series in analysis.alike.series:
        ert, error = hitting_times.ert_and_error(series, target)
        best = float(oracles.time(series.algorithm, target))
        lambda_ = oracles.lambdas[series.algorithm]
        rows.append((series.algorithm, lambda_, ert, best, ert / best, error / best))
    rows.sort(key=lambda row: row[4])
    header = "algorithm", "λ", "ERT", "oracle", "ratio", "standard error"
    caption = (
        f"{analysis.comparison}: evaluations to reach {plain(target)}, and the oracle's. The "
        "oracle flips the best number of bits for each value and its λ. Where λ changes or is not "
        f"known, it is taken as 1.{analysis.remark}"
    )
    bold = best_in_column(rows, 4, -1) if analysis.is_fair else set()
    return Table(name, caption, header, rows, bold)


def overall(analyses: list[Analysis]) -> Table:
    """Give mean ranks over the problems that all algorithms have run, as only those compare."""
    names = {name for each in analyses for name in each.ranks}
    full = [each.ranks for each in analyses if len(each.ranks) == len(names)]
    rows = []
    for name in full[0] if full else ():
        firsts = sum(ranks[name] == min(ranks.values()) for ranks in full)
        rows.append((name, float(np.mean([ranks[name] for ranks in full])), firsts))
    rows.sort(key=lambda row: row[1])
    caption = f"Mean ranks over all problems and dimensions ({len(full)} in all)."
    if left_out := len(analyses) - len(full):
        caption += f" Another {left_out} are left out, since some algorithm has no rank on them."
    header = "algorithm", "mean rank", "times first"
    return Table("overall", caption, header, rows, best_in_column(rows, 1, -1))
