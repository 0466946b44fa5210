"""Ranks the algorithms on each problem, and lays the figures out in tables."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from iohnsbm.checks import plain
from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting import ranking, statistics
from iohnsbm.reporting.loading import Comparison
from iohnsbm.reporting.table import Table
from iohnsbm.reporting.targets import TargetChoice, asked_for, targets_of

_PROBLEM = ("function_id", "function_name", "dimension")
_RANKING = ("rank", "beats", "beaten by", "reached", "of", "ERT", "mean best value")
_METHOD = (
    "Runs are ordered by their time to the target, and failed runs after those, by their best "
    f"value. “Beats” counts Mann–Whitney tests won at level {ranking.LEVEL}, Holm-corrected."
)


@dataclass(frozen=True)
class Analysis:
    comparison: Comparison
    targets: TargetChoice
    duels: list[ranking.Duel]
    ranks: dict[str, float]

    @property
    def key(self) -> tuple[int, str, int]:
        return self.comparison.function_id, self.comparison.function_name, self.comparison.dimension

    @property
    def solved(self) -> bool:
        """Some run has reached the final target."""
        return self.comparison.reaches(self.targets.final)

    def record_of(self, algorithm: str) -> tuple[int, list[str]]:
        """Give the number of its significant wins, and the algorithms that beat it."""
        winners = [duel.winner for duel in self.duels if algorithm in (duel.first, duel.second)]
        rivals = [winner for winner in winners if winner is not None and winner != algorithm]
        return winners.count(algorithm), rivals

    @cached_property
    def summary_rows(self) -> list[tuple[Any, ...]]:
        return [
            (series.algorithm, target, *statistics.summary(series, target).values())
            for series in self.comparison.series
            for target in self.targets.tabled
        ]

    @cached_property
    def ranking_rows(self) -> list[tuple[Any, ...]]:
        def row(series: Series) -> tuple[Any, ...]:
            name, figures = series.algorithm, statistics.summary(series, self.targets.final)
            wins, rivals = self.record_of(name)
            best = float(np.mean([run.best for run in series.runs]))
            counts = wins, len(rivals), figures["runs"], len(series.runs)
            return name, self.ranks[name], *counts, figures["ERT"], best

        return sorted(map(row, self.comparison.series), key=lambda row: row[1])


def analyse(comparison: Comparison, at: list[Any]) -> Analysis:
    targets = targets_of(comparison, at)
    duels = ranking.duels(comparison, targets.final)
    return Analysis(comparison, targets, duels, ranking.ranks(comparison, duels))


def summary_of(analysis: Analysis, name: str) -> Table:
    caption = (
        f"{analysis.comparison}: evaluations to reach each target. “Runs” counts those that did."
    )
    return Table(name, caption, ("algorithm", "target", *statistics.COLUMNS), analysis.summary_rows)


def ranking_of(analysis: Analysis, name: str) -> Table:
    caption = f"{analysis.comparison}, target {plain(analysis.targets.final)}. {_METHOD}"
    return Table(name, caption, ("algorithm", *_RANKING), analysis.ranking_rows)


def summary(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *each.key, *row[1:]) for each in analyses for row in each.summary_rows]
    return Table("summary", "", ("algorithm", *_PROBLEM, "target", *statistics.COLUMNS), rows)


def rankings(analyses: list[Analysis]) -> Table:
    rows = [(row[0], *a.key, a.targets.final, *row[1:]) for a in analyses for row in a.ranking_rows]
    columns = [column.replace(" ", "_") for column in _RANKING]
    return Table("ranking", "", ("algorithm", *_PROBLEM, "target", *columns), rows)


def pairwise(analyses: list[Analysis]) -> Table:
    header = (*_PROBLEM, "target", "first", "second", "chance_first_wins", "p", "p_holm", "winner")
    rows = [
        (*each.key, each.targets.final, d.first, d.second, d.chance, d.p, d.p_holm, d.winner or "")
        for each in analyses
        for d in each.duels
    ]
    return Table("pairwise", "", header, rows)


def runs(analyses: list[Analysis], at: list[Any]) -> Table:
    header = ["algorithm", *_PROBLEM, "instance", "run", "evaluations", "best_value", "best_time"]
    header += ["target", "time", *(f"time_to_{plain(target)}" for target in at), "file"]
    rows = []
    for each in analyses:
        final = each.targets.final
        for series in each.comparison.series:
            times = statistics.at_targets(series, [final, *asked_for(at, series.dimension)])
            count: dict[int, int] = defaultdict(int)
            for run, hits in zip(series.runs, times.tolist(), strict=True):
                count[instance := run.listed.instance] += 1
                facts = instance, count[instance], run.evaluations, run.best, run.times[-1]
                rows.append((series.algorithm, *each.key, *facts, final, *hits, run.file))
    return Table("runs", "", header, rows)


def overall(analyses: list[Analysis]) -> Table:
    """Mean ranks only compare among the same rivals, so use the problems that all have run."""
    names = {name for each in analyses for name in each.ranks}
    full = [each.ranks for each in analyses if len(each.ranks) == len(names)]
    rows = [
        (
            name,
            float(np.mean([ranks[name] for ranks in full])),
            sum(r[name] == min(r.values()) for r in full),
        )
        for name in (full[0] if full else ())
    ]
    return Table(
        "overall",
        f"Over the {len(full)} of {len(analyses)} problems and dimensions that every algorithm "
        "has run.",
        ("algorithm", "mean rank", "times first"),
        sorted(rows, key=lambda row: row[1]),
    )
