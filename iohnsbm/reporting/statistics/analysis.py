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
_METHOD = (
    "Runs are ordered by their time to the target, and failed runs after those, by their best "
    f"value. “Beats” counts Mann–Whitney tests won at level {ranking.LEVEL}, Holm-corrected."
)


@dataclass(frozen=True)
class Analysis:
    comparison: Comparison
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

    @cached_property
    def shared(self) -> Shared:
        """What all that have a rank share."""
        ranked = [each for each in self.comparison.series if each.algorithm in self.ranks]
        return shared(ranked if len(ranked) > 1 else self.comparison.series, self.targets.final)

    @cached_property
    def alike(self) -> Comparison:
        """For the tables that set algorithms side by side. Those without a rank have all runs."""
        return self._with(self.shared.series)

    @cached_property
    def on_common_instances(self) -> "Analysis":
        """For figures and areas, which show how far each algorithm got with its own budget."""
        series = on_common_instances([self.comparison[s.algorithm] for s in self.shared.series])[0]
        return replace(self, comparison=self._with(series))

    def _with(self, series: list[Series]) -> Comparison:
        new = {each.algorithm: each for each in series}
        return replace(
            self.comparison, series=[new.get(s.algorithm, s) for s in self.comparison.series]
        )

    @property
    def is_fair(self) -> bool:
        """The runs in `alike` are all alike."""
        return len(self.ranks) == len(self.names) and not self.shared.obstacle

    @property
    def remark(self) -> str:
        """For the caption of a table of those."""
        if self.shared.obstacle:
            return f" On {self.comparison}, the runs are unlike, since {self.shared.obstacle}."
        limits = self.shared.limits
        unranked = [name for name in self.names if self.ranks and name not in self.ranks]
        text = limits and f" On {self.comparison}, the figures are those {limits}."
        if unranked:
            text += f" On {self.comparison}, those of {', '.join(unranked)} are unlike the others."
        return text

    @property
    def remark_on_budgets(self) -> str:
        """For the caption of what shows `on_common_instances`."""
        return self.remark and (
            " The runs are unlike. Each algorithm is shown with its own budget, on the common "
            "instances if there are any."
        )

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

    @property
    def final_contrasts(self) -> dict[str, Contrast]:
        at_final = (each for each in self.contrasts if each.target == self.targets.final)
        return {each.series.algorithm: each for each in at_final}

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

    def record_of(self, algorithm: str) -> tuple[int, list[str]]:
        """Give the number of its significant wins, and the algorithms that beat it."""
        own = (test for test in self.pairwise_tests if algorithm in (test.first, test.second))
        winners = [test.winner for test in own]
        rivals = [winner for winner in winners if winner is not None and winner != algorithm]
        return winners.count(algorithm), rivals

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
            wins, rivals = self.record_of(name)
            best = float(np.mean([run.best for run in series.runs]))
            counts = wins, len(rivals), numbers["runs"], len(series.runs)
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
    if not analysis.ranks and not analysis.shared.obstacle:
        warn("no one order fits what each pair shares, so there are no ranks.", about=comparison)
    for series in comparison.series:
        if len(without_copies(series).runs) < len(series.runs):
            warn("copies of one run count as one in tests and intervals.", about=series)


def _ranked(comparison: Comparison, targets: TargetChoice) -> Analysis:
    pairwise_tests = ranking.pairwise_tests(comparison.series, targets.final)
    found = Analysis(comparison, targets, pairwise_tests, ranking.ranks(comparison, pairwise_tests))
    if any(test.limits for test in pairwise_tests) and _contradicts_a_test(found):
        return replace(found, ranks={})  # pairs with different budgets need not fit one order
    return found


def _contradicts_a_test(analysis: Analysis) -> bool:
    ranks = analysis.ranks
    beaten = ((name, rival) for name in ranks for rival in analysis.record_of(name)[1])
    return any(ranks[name] <= ranks.get(rival, 0) for name, rival in beaten)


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
