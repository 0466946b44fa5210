"""`run --replace`: which stored runs are taken out, and which cells are then done again."""

import copy
from dataclasses import replace

from iohnsbm.console import Console
from iohnsbm.errors import InputError
from iohnsbm.experiment.folder_grid import StoredCells
from iohnsbm.experiment.settings import record_of
from iohnsbm.grid.cells import Cell, Grid, checked_cells
from iohnsbm.grid.request import CellRequest
from iohnsbm.shards import merged
from iohnsbm.store.compatibility import differ_only_in_budget, outdated
from iohnsbm.store.ledger import Ledger
from iohnsbm.store.records import Record


def with_all_it_replaces(ledger: Ledger, grid: Grid, console: Console) -> Grid:
    """Extend a grid, so that each run that is taken out is done again.

    An edited algorithm or problem is replaced in all of its cells, also outside the grid. So are
    the cells that an earlier `--replace` did not finish.
    """
    stored, done = StoredCells(ledger), set()
    commands = ledger.commands()
    unfinished = {cell for command in commands for cell in command.get("replaced_cells", ())}
    while True:
        stored.solvers |= {cell.key[0]: cell.solver for cell in grid.cells}
        stored.sources |= {cell.key[1]: cell.scenario.source for cell in grid.cells}
        redone = outdated([r for r in stored.records if r.runs], list(map(record_of, grid.cells)))
        redone += [r for r in stored.records if r.id in unfinished and ledger.count_missing(r.id)]
        redone = [record for record in redone if record.key not in done]
        if not redone:
            return grid
        done |= {record.key for record in redone}
        cells = {cell.key: cell for cell in grid.cells}
        requests = [_request(stored, record, cells) for record in redone]
        cells |= {cell.key: cell for cell in checked_cells(requests, console)}
        grid = replace(grid, cells=list(cells.values()))


def _request(
    stored: StoredCells, record: Record, cells: dict[tuple[str, str, int], Cell]
) -> CellRequest:
    logs = next(
        (cell.log_parameters for key, cell in cells.items() if key[0] == record.algorithm),
        record.settings.algorithm.log_parameters,
    )
    try:
        request = stored.request(record, logs)
    except InputError as error:
        raise InputError(
            f"--replace must also do {record.algorithm} on {record.problem} again, but {error}, "
            "or take those runs out with `iohnsbm remove`"
        ) from error
    if record.key not in cells:  # it keeps its own budget and target
        solver = copy.copy(request.solver)
        solver.budget = solver.target = None
        return replace(request, solver=solver)
    cell = cells[record.key]
    runs = merged(request.runs, cell.runs)
    budget, target = cell.given_limits
    return replace(request, solver=cell.solver, runs=runs, budget=budget, target=target)


def solved_runs_stay_within(old: Record, new: Record, cell: Cell) -> int:
    """A run that reached its goal is the same under any budget that it fits into. Give that."""
    is_same_run = differ_only_in_budget(old, new) and not cell.plan.description.may_read_budget
    return cell.plan.budget if is_same_run else 0
