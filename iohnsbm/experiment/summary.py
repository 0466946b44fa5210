"""Sums up a command's cells from the ledger: a row for each, and warnings about their runs."""

import json
from collections.abc import Iterator

from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.experiment.outcome import Row
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.problems.traits import is_infeasible
from iohnsbm.results.ledger import Ledger, StoredRun
from iohnsbm.support.console import counted
from iohnsbm.support.warning import warn

_MOST_WARNINGS = 8


def summed_up(ledger: Ledger, cells: list[Cell]) -> list[Row]:
    """Give a row for each cell that has runs, and say what is worth knowing about them."""
    ids = {record.key: record.id for record in ledger.records() if record.runs}
    rows: list[Row] = []
    caveats: dict[str, None] = {}
    for cell in (cell for cell in cells if cell.key in ids):
        rows.append(_row(ledger, cell, ids[cell.key]))
        caveats |= dict.fromkeys(_caveats(ledger, cell, ids[cell.key], rows[-1]))
    for caveat in list(caveats)[:_MOST_WARNINGS]:
        warn(caveat)
    if len(caveats) > _MOST_WARNINGS:
        warn(f"There are {len(caveats) - _MOST_WARNINGS:,} more such warnings.")
    return rows


def _row(ledger: Ledger, cell: Cell, cell_id: int) -> Row:
    found, problem = ledger.summary(cell_id), cell.plan.problem
    goals = problem.raw_optimum, problem.optimum, cell.plan.target
    best = found.highest if problem.maximise else found.lowest
    best_run = next(run for run in ledger.runs(cell_id) if run.best == best)
    return Row(
        algorithm=str(cell.solver),
        problem=problem.name,
        dimension=problem.n,
        runs=found.runs,
        successes=found.successes,
        mean_time=found.mean_time,
        mean_best=found.mean_best,
        has_goal=any(goal is not None for goal in goals),
        maximise=problem.maximise,
        best=best,
        best_x="".join(map(str, _best_point(ledger, best_run))),
        infeasible=_count_infeasible(ledger, cell, cell_id) if problem.constrained else 0,
    )


def _best_point(ledger: Ledger, run: StoredRun) -> list[int]:
    return json.loads(ledger.text(run.id, "entry"))["best"]["x"]


def _count_infeasible(ledger: Ledger, cell: Cell, cell_id: int) -> int:
    """Infeasible points have the worst values, so try the runs from the worst on."""
    traits, count = cell.plan.problem, 0
    runs = sorted(ledger.runs(cell_id), key=lambda run: run.best, reverse=not traits.maximise)
    with global_random_kept(), cell.scenario.source.in_use():
        for run in runs:
            problem = cell.scenario.source.problem(traits.n, run.instance)
            if not is_infeasible(problem, _best_point(ledger, run)):
                break
            count += 1
    return count


def _caveats(ledger: Ledger, cell: Cell, cell_id: int, row: Row) -> Iterator[str]:
    """Say what is worth knowing about the figures."""
    if row.infeasible:
        yield (
            f"Some runs on {row.problem} found no feasible point. Their values are penalties, "
            "which say how far they are from meeting the constraint."
        )
    returned, longest = ledger.returned_early(cell_id)
    if returned:
        yield (
            f"{row.algorithm} returned early in {counted(returned)}, after at most {longest:,} of "
            f"{cell.plan.budget:,} evaluations. If it has a budget of its own, let it take an "
            "argument `budget`."
        )
