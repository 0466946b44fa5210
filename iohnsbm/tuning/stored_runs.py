"""A few of a tuning's runs, whose start is repeated before it goes on with users' code."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from iohnsbm.experiment.checks import repeats
from iohnsbm.experiment.checks.repeats import Start
from iohnsbm.tuning.benchmark import Benchmark, CellRuns
from iohnsbm.tuning.space import Space

_MOST_LINES = 500  # of each run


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
    stored: list[SampleRun], setting: dict[str, Any] | None, done: list[CellRuns]
) -> Iterator[SampleRun]:
    """Take a pilot run on each user's problem, and of their algorithm a trial and the defaults."""
    is_wanted = not setting or all(each.setting is None for each in stored)
    for place, (cell, _, run) in enumerate(done):
        is_users = cell.scenario.source.program if setting is None else cell.program and not place
        if is_wanted and is_users:
            text = zlib.decompress(run.lines), zlib.decompress(run.entry)
            start = Start.of_whole_run(*text, run.evaluations, run.stopped).shortened(_MOST_LINES)
            instance = cell.plan.problem.instance
            yield SampleRun(setting, cell.plan.seed, place, instance, run.run, start)


def change_in(stored: list[SampleRun], space: Space, benchmark: Benchmark, is_vouched: bool) -> str:
    """Repeat the start of each kind of stored run. Say what differs."""
    first = {(repr(each.setting), each.place): each for each in reversed(stored)}
    for each in first.values():
        cell = benchmark.grid.cells[each.place]
        if each.setting is not None:
            cell = benchmark.cell(space.solver(each.setting), cell)
        problem = replace(cell.plan.problem, instance=each.instance)
        plan = replace(cell.plan, problem=problem, seed=each.seed, run=each.run)
        length = repeats.length(each.start.evaluations, benchmark.runs, is_vouched)
        with cell.in_use():
            found = repeats.repeated(plan, cell.scenario.source, problem, each.start, length)
        if found.change:
            return f"a run of {cell} {found.change}"
    return ""
