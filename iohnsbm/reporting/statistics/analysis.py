"""Ranks the algorithms on each problem, and says what they are compared on."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.data.target_file import Listing, targets_by_comparison
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.baseline import Contrast, contrasts
from iohnsbm.reporting.statistics.copies import without_copies
from iohnsbm.reporting.statistics.oracle import Oracles, has_oracle, oracles_of
from iohnsbm.reporting.statistics.shared import Shared, on_common_instances, shared
from iohnsbm.reporting.statistics.targets import (
    TargetChoice,
    check_targets,
    has_several_optima,
    targets_of,
)
from iohnsbm.support import checks, formulas
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Number
from iohnsbm.support.warning import warn

_OWN_BUDGETS = (
    " The runs are unlike. Each algorithm is shown with its own budget, on the common instances "
    "if there are any."
)
_SEVERAL_OPTIMA = "have instances with different optima, which need --instance or --at"
_NO_FIGURES = (
    " On {}, no figures are shown, since the pairs are compared on different budgets or instances. "
    "For figures, select algorithms whose runs are alike."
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

    @cached_property
    def with_own_budgets(self) -> "Analysis":
        """For curves, areas and times, which show how far each got on the common instances."""
        series, _ = on_common_instances(_with_a_rank(self.comparison, self.ranks))
        remark = _OWN_BUDGETS if self.remark else ""
        return replace(self, comparison=_with(self.comparison, series), remark=remark)

    @cached_property
    def has_the_tested_runs(self) -> bool:
        """Tell whether each pair is tested on just the runs in `alike`.

        If some share more, those runs could contradict a rank or a mark, and are not shown with it.
        """

        def is_shown(tested: Series) -> bool:
            shown = self.alike[tested.algorithm]
            lengths = hitting_times.longest(tested), hitting_times.longest(shown)
            return len(tested.runs) == len(shown.runs) and math.isclose(*lengths, rel_tol=0.1)

        ranked = _with_a_rank(self.comparison, self.ranks) if self.remark else []
        pairs = (shared(list(pair), self.targets.final) for pair in combinations(ranked, 2))
        return all(is_shown(series) for pair in pairs for series in pair.series)

    @property
    def remark_beside_verdicts(self) -> str:
        return self.remark if self.has_the_tested_runs else _NO_FIGURES.format(self.comparison)

    @cached_property
    def is_timed(self) -> bool:
        """Tell whether times say more than final values.

        They do if most runs reach the target, or some the user's, or if an algorithm solves the
        problem in half of its runs. Values say nothing if a target has stopped some runs.
        """
        final, comparison = self.targets.final, self.alike
        if comparison.has_stops(comparison.series):
            return True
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
            is_known = not self.alike.has_stops([series])
            best = float(np.mean([run.best for run in series.runs])) if is_known else math.nan
            figures = [numbers["runs"], len(series.runs), numbers["ERT"], best]
            shown = figures if self.has_the_tested_runs else [math.nan] * len(figures)
            return name, self.ranks.get(name, math.nan), wins, len(self.beaten_by(name)), *shown

        return sorted(map(row, self.alike.series), key=lambda row: self.place(row[0]))


def analyse(comparison: Comparison, at: list[Number]) -> Analysis:
    if not at and has_several_optima(comparison):
        series = [replace(each, flaw=each.flaw or _SEVERAL_OPTIMA) for each in comparison.series]
        comparison = replace(comparison, series=series)
    return _ranked(comparison, targets_of(comparison, at))


def analyse_all(
    comparisons: list[Comparison], at: list[Number], listings: list[Listing] | None
) -> list[Analysis]:
    if at and listings:
        raise InputError("give the targets either with at or in a file, not both")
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


def budgets_for(budgets: list[Number], n: int) -> list[int]:
    scaled = (formulas.scaled("budget", budget, n) for budget in budgets)
    return sorted({checks.whole("budgets", budget, 1, checks.MAX_BUDGET) for budget in scaled})


def warn_of_few_runs(analysis: Analysis, budgets: list[Number]) -> None:
    comparison = analysis.comparison
    sizes = sorted(len(series.runs) for series in comparison.series)[-2:]
    least_p = 2 * len(analysis.pairwise_tests) / math.comb(sum(sizes), sizes[0])
    if least_p >= ranking.LEVEL and not any(test.winner for test in analysis.pairwise_tests):
        warn("with so few runs, tests can hardly tell any algorithms apart.", about=comparison)
    known = min(comparison.known_until.values())
    if known < max(budgets_for(budgets, comparison.dimension), default=0):
        warn("some runs were stopped before --budgets, so figures are missing.", about=comparison)
