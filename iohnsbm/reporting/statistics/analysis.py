"""Ranks the algorithms on each problem, and lays the numbers out in tables."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import KEY_COLUMNS, Comparison
from iohnsbm.reporting.data.target_file import Listing, targets_by_comparison
from iohnsbm.reporting.pages.table import Place, Table, best_in_column, best_of
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.baseline import Contrast, contrasts
from iohnsbm.reporting.statistics.copies import without_copies
from iohnsbm.reporting.statistics.oracle import Oracles, has_oracle, oracles_of
from iohnsbm.reporting.statistics.shared import Shared, on_common_instances, shared
from iohnsbm.reporting.statistics.targets import (
    TargetChoice,
    asked_for,
    check_targets,
    targets_of,
)
from iohnsbm.support import checks, formulas
from iohnsbm.support.checks import plain
from iohnsbm.support.inputs import Number
from iohnsbm.support.warning import warn

_RANKING = ("rank", "beats", "beaten by", "reached", "of", "ERT", "mean best value")
_OWN_BUDGETS = (
    " The runs are unlike. Each algorithm is shown with its own budget, on the common instances "
    "if there are any."
)
_METHOD = (
    "Runs are ordered by their time to the target, and failed runs after those, by their best "
    f"value. “Beats” counts Mann–Whitney tests won at level {ranking.LEVEL}, Holm-corrected."
)


@dataclass(frozen=True)
class Analysis:
    comparison: Comparison  # all runs
    alike: Comparison  # what the algorithms with a rank share; the others have all their runs
    remark: str  # for captions, if those two differ or cannot be made alike
    is_fair: bool  # all runs in `alike` are alike
    targets: TargetChoice
    pairwise_tests: list[ranking.PairwiseTest]
    ranks: dict[str, float]  # without those that cannot be compared
    oracles: Oracles | None = None  # on OneMax and LeadingOnes, if they are wanted
    baseline: str | None = None  # if one is given, and has runs here

    @property
    def key(self) -> tuple[int, str, int]:
        return self.comparison.key

    @property
    def firsts(self) -> list[str]:
        return [name for name, rank in self.ranks.items() if rank == min(self.ranks.values())]

    @property
    def names(self) -> list[str]:
        return [series.algorithm for series in self.comparison.series]

    def place(self, algorithm: str) -> float:
        """For sorting by rank."""
        return self.ranks.get(algorithm, math.inf)

    def with_own_budgets(self) -> "Analysis":
        """For curves and areas, which show how far each algorithm got on the common instances."""
        series, _ = on_common_instances(_with_a_rank(self.comparison, self.ranks))
        remark = _OWN_BUDGETS if self.remark else ""
        return replace(self, comparison=_with(self.comparison, series), remark=remark)

    def bold(self, places: set[Place]) -> set[Place]:
        """In a table of all runs, mark the best only if these are alike."""
        return set() if self.remark else places

    @cached_property
    def is_timed(self) -> bool:
        """Tell whether times say more than final values.

        They do if most runs reach the target, or some the user's, or if an algorithm solves the
        problem in half of its runs.
        """
        final, comparison = self.targets.final, self.alike
        hits = [np.isfinite(hitting_times.times_to(each, final)) for each in comparison.series]
        if self.targets.asked:
            return any(map(np.any, hits))
        is_solved = comparison.is_goal(final) and any(own.mean() >= 0.5 for own in hits)
        return bool(is_solved or np.concatenate(hits).mean() >= 0.5)

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """Each other algorithm against the baseline: at the user's targets, or at the final one."""
        targets = self.targets.tabled if self.targets.asked else [self.targets.final]
        return [] if self.baseline is None else contrasts(self.comparison, self.baseline, targets)

    def against(self, baseline: str | None) -> "Analysis":
        return replace(self, baseline=baseline) if baseline in self.comparison else self

    def with_oracles(self) -> "Analysis":
        comparison = self.comparison
        return replace(self, oracles=oracles_of(comparison)) if has_oracle(comparison) else self

    def among(self, algorithms: Collection[str]) -> "Analysis":
        """Rank some of the algorithms, at the same target."""
        series = [each for each in self.comparison.series if each.algorithm in algorithms]
        if len(series) == len(self.comparison.series):
            return self
        return _ranked(replace(self.comparison, series=series), self.targets)

    def beaten_by(self, algorithm: str) -> list[str]:
        return [t.winner for t in self.pairwise_tests if t.winner and t.loser == algorithm]

    @cached_property
    def summary_rows(self) -> list[tuple[Any, ...]]:
        return [
            (series.algorithm, target, *hitting_times.summary(series, target).values())
            for series in self.comparison.series
            for target in self.targets.tabled
        ]

    @cached_property
    def ranking_rows(self) -> list[tuple[Any, ...]]:
        def row(series: Series) -> tuple[Any, ...]:
            name, numbers = series.algorithm, hitting_times.summary(series, self.targets.final)
            wins = sum(test.winner == name for test in self.pairwise_tests)
            best = float(np.mean([run.best for run in series.runs]))
            counts = wins, len(self.beaten_by(name)), numbers["runs"], len(series.runs)
            return name, self.ranks.get(name, math.nan), *counts, numbers["ERT"], best

        return sorted(map(row, self.alike.series), key=lambda row: self.place(row[0]))


def analyse(comparison: Comparison, at: list[Number]) -> Analysis:
    return _ranked(comparison, targets_of(comparison, at))


def analyse_all(
    comparisons: list[Comparison], at: list[Number], listings: list[Listing] | None
) -> list[Analysis]:
    """A problem's targets from a file take the place of `at`."""
    listed = targets_by_comparison(listings, comparisons) if listings else [[]] * len(comparisons)
    analyses = [analyse(each, own or at) for each, own in zip(comparisons, listed, strict=True)]
    for each in analyses:
        check_targets(each.comparison, each.targets)
        _say_what_is_compared(each)
    return analyses


def _say_what_is_compared(analysis: Analysis) -> None:
    comparison = analysis.comparison
    for test in analysis.pairwise_tests:
        pair = f"{test.first} and {test.second} on {comparison}"
        if test.obstacle:
            warn(f"no winner is named, since {test.obstacle}.", about=pair)
        elif test.limits:
            warn(f"their runs are unlike, so they are compared {test.limits}.", about=pair)
    for series in comparison.series:
        if len(without_copies(series).runs) < len(series.runs):
            warn("copies of one run count as one in tests and intervals.", about=series)


def _ranked(comparison: Comparison, targets: TargetChoice) -> Analysis:
    tests = ranking.pairwise_tests(comparison.series, targets.final)
    ranks = ranking.ranks(comparison, tests)
    common = shared(_with_a_rank(comparison, ranks), targets.final)
    unranked = [each.algorithm for each in comparison.series if each.algorithm not in ranks]
    remark = _remark(comparison, common, unranked if ranks else [])
    is_fair = not (unranked or common.obstacle)
    alike = _with(comparison, common.series)
    return Analysis(comparison, alike, remark, is_fair, targets, tests, ranks)


def _with_a_rank(comparison: Comparison, ranks: dict[str, float]) -> list[Series]:
    """Give all series if fewer than two have one."""
    return [each for each in comparison.series if each.algorithm in ranks or len(ranks) < 2]


def _with(comparison: Comparison, series: list[Series]) -> Comparison:
    new = {each.algorithm: each for each in series}
    return replace(comparison, series=[new.get(s.algorithm, s) for s in comparison.series])


def _remark(comparison: Comparison, common: Shared, unranked: list[str]) -> str:
    if common.obstacle:
        return f" On {comparison}, the runs are unlike, since {common.obstacle}."
    text = f" On {comparison}, the figures are those {common.limits}." if common.limits else ""
    if unranked:
        text += f" On {comparison}, those of {', '.join(unranked)} are unlike the others."
    return text


def summary_of(analysis: Analysis, name: str) -> Table:
    caption = (
        f"{analysis.comparison}: evaluations to reach each target. “Runs” counts those that did."
    )
    header, rows = ("algorithm", "target", *hitting_times.COLUMNS), analysis.summary_rows
    bold = analysis.bold(best_in_column(rows, header.index("ERT"), -1, grouped_by=1))
    return Table(name, caption, header, rows, bold)


def ranking_of(analysis: Analysis, name: str) -> Table:
    caption = f"{analysis.comparison}, target {plain(analysis.targets.final)}. {_METHOD}"
    header, rows = ("algorithm", *_RANKING), analysis.ranking_rows
    signs = {"rank": -1, "ERT": -1, "mean best value": analysis.comparison.sign}
    bold = [best_in_column(rows, header.index(column), sign) for column, sign in signs.items()]
    return Table(
        name,
        caption + analysis.remark,
        header,
        rows,
        set().union(*bold if analysis.is_fair else ()),
    )


def budgets_for(budgets: list[Number], n: int) -> list[int]:
    scaled = (formulas.scaled("budget", budget, n) for budget in budgets)
    return sorted({checks.whole("budgets", budget, 1, checks.MAX_BUDGET) for budget in scaled})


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
        if each.is_fair:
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


def warn_of_few_runs(analysis: Analysis, budgets: list[Number]) -> None:
    comparison = analysis.comparison
    sizes = sorted(len(series.runs) for series in comparison.series)[-2:]
    least_p = 2 * len(analysis.pairwise_tests) / math.comb(sum(sizes), sizes[0])
    if least_p >= ranking.LEVEL and not any(test.winner for test in analysis.pairwise_tests):
        warn("with so few runs, tests can hardly tell any algorithms apart.", about=comparison)
    known = min(comparison.known_until.values())
    if known < max(budgets_for(budgets, comparison.dimension), default=0):
        warn("some runs were stopped before --budgets, so figures are missing.", about=comparison)


def summary(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *each.key, *row[1:]) for each in analyses for row in each.summary_rows]
    return Table("summary", "", ("algorithm", *KEY_COLUMNS, "target", *hitting_times.COLUMNS), rows)


def rankings(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *a.key, a.targets.final, *row[1:]) for a in analyses for row in a.ranking_rows]
    columns = [column.replace(" ", "_") for column in _RANKING]
    return Table("ranking", "", ("algorithm", *KEY_COLUMNS, "target", *columns), rows)


def pairwise(analyses: list[Analysis]) -> Table:
    header = (
        *KEY_COLUMNS,
        "target",
        "first",
        "second",
        "chance_first_wins",
        "p",
        "p_holm",
        "winner",
    )
    rows = [
        (*each.key, each.targets.final, d.first, d.second, d.chance, d.p, d.p_holm, d.winner or "")
        for each in analyses
        for d in each.pairwise_tests
    ]
    return Table("pairwise", "", header, rows)


def runs(analyses: list[Analysis], at: list[Number]) -> Table:
    header = ["algorithm", *KEY_COLUMNS, "instance", "run", "evaluations", "best_value"]
    header += ["best_time", "target", "time", *(f"time_to_{plain(each)}" for each in at), "file"]
    rows = []
    for each in analyses:
        final = each.targets.final
        for series in each.comparison.series:
            times = hitting_times.at_targets(series, [final, *asked_for(at, series.dimension)])
            count: Counter[int] = Counter()
            for run, hits in zip(series.runs, times.tolist(), strict=True):
                instance = run.listed.instance
                count[instance] += 1
                facts = instance, count[instance], run.evaluations, run.best, run.times[-1]
                rows.append((series.algorithm, *each.key, *facts, final, *hits, run.file))
    return Table("runs", "", header, rows)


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
