"""A few of a tuning's runs, whose start is repeated before it goes on with users' code."""

import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from iohnsbm.experiment.grid.cells import Cell, checked_cell
from iohnsbm.experiment.grid.repeats import MOST_RUNS, Allowance, Finding, Start, repeated
from iohnsbm.experiment.store.ledger import FinishedRun
from iohnsbm.tuning.space import Space

_MOST_LINES = 500  # of each run
_FOR_A_PROBLEM = 5  # runs of its pilot, on different instances


class SampleRun(NamedTuple):
    """`tuning.json` holds these as lists."""

    setting: dict[str, Any] | None  # None for a pilot run
    seed: int
    place: int  # of the problem, in the benchmark
    instance: int
    run: int
    start: Start

    @classmethod
    def from_list(cls, stored: list[Any]) -> "SampleRun":
        setting, seed, place, instance, run, start = stored
        return cls(setting, seed, place, instance, run, Start(*start))


def worth_storing(
    stored: list[SampleRun],
    setting: dict[str, Any] | None,
    cells: list[Cell],
    first_runs: list[dict[int, FinishedRun]],
) -> Iterator[SampleRun]:
    """Take the pilot's runs on users' problems, and a run of each early setting of users' code."""
    of_settings = sum(each.setting is not None for each in stored)
    for place, (cell, runs) in enumerate(zip(cells, first_runs, strict=True)):
        if setting is None:
            count = _FOR_A_PROBLEM if cell.scenario.source.is_users else 0
        else:  # the problems take turns
            is_users = bool(cell.code) or cell.scenario.source.is_users
            count = int(is_users and place == of_settings % len(cells) and of_settings < MOST_RUNS)
        in_turn = deque(sorted(runs.items()))  # and so do the instances
        in_turn.rotate(0 if setting is None else -(of_settings // len(cells)))
        for instance, run in islice(in_turn, count):
            text = zlib.decompress(run.lines), zlib.decompress(run.entry)
            start = Start.of_whole_run(*text, run.evaluations, run.stopped).shortened(_MOST_LINES)
            yield SampleRun(setting, cell.plan.seed, place, instance, run.run, start)


def findings(stored: list[SampleRun], space: Space, pilots: list[Cell]) -> Iterator[Finding]:
    """Repeat runs while there is time: first one of the algorithm, and one of each problem."""
    allowance = Allowance()
    first = {None if each.setting is not None else each.place: each for each in reversed(stored)}
    runs = [*first.values(), *(each for each in stored if each not in first.values())]
    for done, each in enumerate(runs):
        pilot = pilots[each.place]
        if pilot.plan.problem.call_seconds >= allowance.left:
            continue
        cell = pilot
        if each.setting is not None:
            limits = pilot.plan.budget, pilot.plan.target
            cell = checked_cell(space.solver(each.setting), pilot.scenario, *limits)
        problem = replace(cell.plan.problem, instance=each.instance)
        plan = replace(cell.plan, problem=problem, seed=each.seed, run=each.run)
        with allowance.share(len(first) - done) as seconds:
            finding = repeated(plan, pilot.scenario.source, each.start, seconds)
        yield finding._replace(detail=f"a run of {cell} {finding.detail}")
