"""`run --replace`: which stored runs are taken out, and which cells are then done again."""

import copy
from dataclasses import replace

from iohnsbm.experiment.folder_grid import request_as_stored
from iohnsbm.experiment.grid.cells import Cell, Grid, checked_cells
from iohnsbm.experiment.grid.request import CellRequest
from iohnsbm.experiment.store.compatibility import differ_only_in_budget
from iohnsbm.experiment.store.records import Record
from iohnsbm.experiment.users_code.evidence import Evidence
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.shards import Asked, merged


def with_all_it_replaces(evidence: Evidence, grid: Grid, console: Console) -> Grid:
    """Extend a grid, so that each run that is taken out is done again.

    An edited algorithm or problem is replaced in all of its cells, also outside the grid. So are
    the cells that an earlier `--replace` did not finish.
    """
    stored, done = evidence.stored, set()
    ledger, commands = stored.ledger, stored.ledger.commands()
    unfinished = {cell for command in commands for cell in command.get("replaced_cells", ())}
    while True:
        stored.solvers |= {cell.key[0]: cell.solver for cell in grid.cells}
        redone = evidence.outdated(grid.cells)
        redone += [r for r in stored.records if r.id in unfinished and ledger.count_missing(r.id)]
        redone = [record for record in redone if record.key not in done]
        if not redone:
            return grid
        done |= {record.key for record in redone}
        cells = {cell.key: cell for cell in grid.cells}
        logs = {cell.key[0]: cell.plan.log_parameters for cell in grid.cells}
        requests = []
        for record in redone:
            asked, cell = ledger.asked(record.id), cells.get(record.key)
            if not cell:
                requests.append(_request(evidence, record, logs))
            elif asked.keys() <= cell.runs.keys():
                cells[cell.key] = replace(cell, runs=merged(asked, cell.runs))
            else:  # its other instances must be checked too
                requests.append(_with_runs(cell, merged(asked, cell.runs)))
        cells |= {cell.key: cell for cell in checked_cells(requests, console)}
        grid = replace(grid, cells=list(cells.values()))


def _with_runs(cell: Cell, runs: Asked) -> CellRequest:
    source, n = cell.scenario.source, cell.plan.problem.n
    return CellRequest(cell.solver, source, n, runs, *cell.given_limits, cell.plan.log_parameters)


def _request(evidence: Evidence, record: Record, logs: dict[str, bool]) -> CellRequest:
    """Ask for a cell outside the grid again. It keeps its own budget and target."""
    stored = evidence.stored
    try:
        solver = copy.copy(stored.solver(record.algorithm))
        source = evidence.source_for(record) or stored.source(record.problem, record.dimension)
    except InputError as error:
        raise InputError(
            f"--replace must also do {record.algorithm} on {record.problem} again, but {error}, "
            "or take those runs out with `iohnsbm remove`"
        ) from error
    solver.budget = solver.target = None
    log_parameters = logs.get(record.algorithm, record.settings.algorithm.log_parameters)
    return request_as_stored(stored.ledger, record, solver, source, log_parameters)


def solved_runs_stay_within(old: Record, new: Record, cell: Cell) -> int:
    """A run that reached its goal is the same under any budget that it fits into. Give that.

    With noise, keeping the solved runs would give only the others a second chance.
    """
    is_noisy = any(code.unrepeatable for code in (*old.codes, *new.codes))
    is_same_run = differ_only_in_budget(old, new) and not cell.plan.algorithm.may_read_budget
    return cell.plan.budget if is_same_run and not is_noisy else 0
