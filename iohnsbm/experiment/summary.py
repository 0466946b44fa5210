"""Sums up a command's cells from the ledger, beside the folder's other runs on their problems."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.experiment.outcome import Row
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.problems.traits import is_infeasible
from iohnsbm.results.ledger import Ledger, StoredRun
from iohnsbm.results.ledger_file import opened
from iohnsbm.results.records import Record
from iohnsbm.support.checks import plain
from iohnsbm.support.console import counted
from iohnsbm.support.warning import warn

_MOST_WARNINGS = 8


def rows_of(ledger: Ledger, cells: list[Cell], saved: Path | None) -> tuple[list[Row], list[Row]]:
    """Give a row for each cell that has runs, and the others. Say what is worth knowing."""
    stored = {record.key: record for record in ledger.records() if record.runs}
    cells = [cell for cell in cells if cell.key in stored]
    own = {cell.key for cell in cells}
    firsts = {cell.key[1:]: cell for cell in reversed(cells)}  # by problem and dimension
    usual = {key: _limits(ledger, stored[cell.key]) for key, cell in firsts.items()}

    def row_of(source: Ledger, record: Record) -> Row:
        limits = _limits(source, record)
        unlike = [text for text in limits if text not in usual[record.key[1:]]]
        if record.key not in own and source.count_missing(record.id):
            unlike.append("unfinished")
        row = _row(source, record, firsts[record.key[1:]], is_present=source is ledger)
        return replace(row, unlike=", ".join(unlike))

    rows: list[Row] = []
    caveats: dict[str, None] = {}
    for cell in cells:
        record = stored.pop(cell.key)
        rows.append(row_of(ledger, record))
        caveats |= dict.fromkeys(_caveats(ledger, cell, record.id, rows[-1]))
    for caveat in list(caveats)[:_MOST_WARNINGS]:
        warn(caveat)
    if len(caveats) > _MOST_WARNINGS:
        warn(f"There are {len(caveats) - _MOST_WARNINGS:,} more such warnings.")
    others = []
    if saved:
        with opened(saved) as old:
            replaced = (record for record in old.records() if record.key[1:] in firsts)
            others += [replace(row_of(old, record), origin="replaced") for record in replaced]
    rivals = (record for record in stored.values() if record.key[1:] in firsts)
    return rows, others + [replace(row_of(ledger, record), origin="earlier") for record in rivals]


def _limits(ledger: Ledger, record: Record) -> list[str]:
    limits, runs = record.settings.cell, ledger.asked(record.id)
    instances = list(runs)
    named = " ".join(map(str, instances))
    if len(set(runs.values())) > 1:  # so that some weigh more
        named = " ".join(f"{instance} ({counted(count)})" for instance, count in runs.items())
    elif len(instances) > 2 and instances[-1] - instances[0] < len(instances):
        named = f"{instances[0]}-{instances[-1]}"
    target = "no target" if limits.target is None else f"target {plain(limits.target)}"
    return [f"budget {limits.budget:,}", target, f"instance {named}"]


def _row(ledger: Ledger, record: Record, cell: Cell, is_present: bool) -> Row:
    """The cell is any on the same problem. Replaced runs may be from another version of that."""
    found, problem = ledger.summary(record.id), cell.plan.problem
    has_optimum = problem.raw_optimum is not None or problem.optimum is not None
    best = found.highest if problem.maximise else found.lowest
    best_run = next(run for run in ledger.runs(record.id) if run.best == best)
    may_be_old = bool(cell.scenario.source.program) and not is_present
    is_constrained = problem.constrained and not may_be_old
    return Row(
        algorithm=record.algorithm,
        problem=problem.name,
        dimension=problem.n,
        runs=found.runs,
        successes=found.successes,
        mean_time=found.mean_time,
        mean_best=found.mean_best,
        has_goal=has_optimum or record.settings.cell.target is not None,
        maximise=problem.maximise,
        best=best,
        best_x="".join(map(str, _best_point(ledger, best_run))),
        infeasible=_count_infeasible(ledger, cell, record.id) if is_constrained else 0,
        is_plain=has_optimum and not cell.scenario.source.program,
        is_on_an_old_problem=may_be_old,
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
