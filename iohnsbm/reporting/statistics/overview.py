"""Sums up several problems in one dimension: which algorithm is better, and where."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from iohnsbm.reporting.pages.table import Table, best_in_columns
from iohnsbm.reporting.statistics import hitting_times, ranking
from iohnsbm.reporting.statistics.analysis import Analysis
from iohnsbm.reporting.statistics.areas import is_known

_FEWEST_TO_TEST = 3  # functions; on two, Friedman's test says nothing
_NAMED = 6  # rivals that the verdict lists


@dataclass(frozen=True)
class Overview:
    """The analyses of all problems in one dimension."""

    dimension: int
    analyses: list[Analysis]  # all among the same algorithms
    left_out: str

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """By algorithm, from the best."""
        names = self.analyses[0].ranks
        means = {a: float(np.mean([each.ranks[a] for each in self.analyses])) for a in names}
        return dict(sorted(means.items(), key=lambda item: item[1]))

    @property
    def names(self) -> list[str]:
        return list(self.mean_ranks)

    @cached_property
    def ranks(self) -> np.ndarray:
        return np.array([[each.ranks[name] for name in self.names] for each in self.analyses])

    @property
    def is_tested(self) -> bool:
        return len(self.names) > 1 and len(self.analyses) >= _FEWEST_TO_TEST

    @cached_property
    def critical_difference(self) -> float:
        return ranking.critical_difference(*self.ranks.shape)

    @cached_property
    def budget(self) -> int:
        return max(each.alike.budget for each in self.analyses)

    @cached_property
    def wins(self) -> Counter[tuple[str, str]]:
        """Count the problems on which the first significantly beats the second."""
        tests = (test for each in self.analyses for test in each.pairwise_tests)
        return Counter((test.winner, test.loser) for test in tests if test.winner)

    def _times(self, name: str) -> Iterator[np.ndarray]:
        for each in self.analyses:
            yield hitting_times.at_targets(each.alike[name], each.targets.tabled)

    def ecdf(self, name: str, budgets: np.ndarray) -> np.ndarray:
        """Give the ECDF over all functions. Each weighs the same, whatever its runs and targets."""
        return np.mean([hitting_times.ecdf(times, budgets) for times in self._times(name)], axis=0)

    def area(self, name: str, asked: int | None = None) -> float:
        """Without a budget of the user's, each function's runs count as far as they went."""
        budget, areas = asked or self.budget, []
        for each, times in zip(self.analyses, self._times(name), strict=True):
            if not is_known(each.alike, each.alike[name], times, asked or 0):
                return math.nan
            areas.append(hitting_times.ecdf_area(times, budget).mean())
        return float(np.mean(areas))

    def verdict(self, labels: dict[str, str]) -> str:
        means = {labels.get(name, name): rank for name, rank in self.mean_ranks.items()}
        best, count = min(means.values()), len(self.analyses)
        firsts = [name for name, rank in means.items() if rank == best]
        if len(means) == 1:
            return f"{firsts[0]} is the only algorithm on all these {count} functions."
        text = f"{_listed(firsts)} {'has' if len(firsts) == 1 else 'share'} the best mean rank "
        text += f"({best:.2f}) over the {count} functions."
        if not self.is_tested:
            return text
        statistic, p = ranking.friedman(self.ranks)
        test = f"Friedman test: χ² = {statistic:.1f}, p = {p:.2g}"
        if p >= ranking.LEVEL:
            return f"{text} The ranks may differ by chance alone ({test})."
        near = [n for n, rank in means.items() if best < rank <= best + self.critical_difference]
        text += f" The algorithms differ ({test})."
        if not near:
            return f"{text} All others are more than the critical difference behind."
        gap = f"less than the critical difference of {self.critical_difference:.2f} behind"
        return f"{text} These are {gap}, which is not significant: {_listed(near)}."

    def ranks_table(self, budget: int | None, remark: str = "") -> Table:
        rows = []
        for name, rank in self.mean_ranks.items():
            wins = sum(self.wins[name, rival] for rival in self.names)
            losses = sum(self.wins[rival, name] for rival in self.names)
            ties = len(self.analyses) * (len(self.names) - 1) - wins - losses
            firsts = sum(name in each.firsts for each in self.analyses)
            rows.append((name, rank, firsts, self.area(name, budget), wins, ties, losses))
        header = "algorithm", "mean rank", "times first", "ECDF area", "wins", "ties", "losses"
        bold = best_in_columns(rows, {1: -1, 2: 1, 3: 1, 4: 1, 6: -1})
        caption = (
            "Wins and losses are significant differences, over all rivals and functions. The area "
            f"is on a logarithmic axis, up to {budget or self.budget:,} evaluations. {remark}"
        ).strip() + "".join(each.remark for each in self.analyses)
        return Table(f"ranks-n{self.dimension}", caption, header, rows, bold)

    def pairs_table(self) -> Table:
        def record(name: str, rival: str) -> str:
            wins, losses = self.wins[name, rival], self.wins[rival, name]
            ties = len(self.analyses) - wins - losses
            return "" if name == rival else f"{wins} : {ties} : {losses}"

        rows = [(name, *(record(name, rival) for rival in self.names)) for name in self.names]
        bold = {
            (i, j + 1)
            for i, name in enumerate(self.names)
            for j, rival in enumerate(self.names)
            if self.wins[name, rival] > self.wins[rival, name]
        }
        caption = (
            "Wins : ties : losses of the row against the column, in functions. A tie is a "
            f"Holm-corrected Mann–Whitney test that is not significant at level {ranking.LEVEL}."
        )
        return Table(f"wins-n{self.dimension}", caption, ("", *self.names), rows, bold)

    def heat_table(self) -> Table:
        rows: list[Any] = [
            (each.comparison.label, *ranks)
            for each, ranks in zip(self.analyses, self.ranks.tolist(), strict=True)
        ]
        is_best = self.ranks == self.ranks.min(axis=1, keepdims=True)
        bold = {(i, j + 1) for i, j in np.argwhere(is_best).tolist()}
        name, header = f"heat-map-n{self.dimension}", ("function", *self.names)
        return Table(name, "Ranks on each function.", header, rows, bold, 1)


def _listed(names: list[str]) -> str:
    rest = [f"{len(names) - _NAMED} more"] if len(names) > _NAMED else []
    *others, last = [*names[:_NAMED], *rest]
    return f"{', '.join(others)} and {last}" if others else last


def overviews(analyses: list[Analysis]) -> list[Overview]:
    by_dimension = defaultdict(list)
    for each in analyses:
        by_dimension[each.comparison.dimension].append(each)
    found = (_overview(*pair) for pair in sorted(by_dimension.items()))
    return [overview for overview in found if overview]


def _overview(dimension: int, analyses: list[Analysis]) -> Overview | None:
    """Sum up the largest set of problems and algorithms in which each has run on each."""
    everyone = frozenset(name for each in analyses for name in each.names)
    groups = [frozenset(each.ranks) for each in analyses]

    def having(names: frozenset[str]) -> list[Analysis]:
        return [each for each in analyses if names <= each.ranks.keys()]

    options = [g for g in (everyone.intersection(*groups), *groups) if g and len(having(g)) > 1]
    if not options:
        return None
    names = max(options, key=lambda group: len(group) * len(having(group)))
    summed = [among for each in having(names) if (among := each.among(names)).ranks]
    if len(summed) < 2:
        return None
    keys = {each.key for each in summed}
    absent = sorted(everyone - names)
    absent += [each.comparison.problem for each in analyses if each.key not in keys]
    left_out = f"Left out, since runs are missing or cannot be compared: {', '.join(absent)}."
    return Overview(dimension, summed, left_out if absent else "")
