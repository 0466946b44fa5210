"""`run --replace`: which stored runs are taken out, and which cells are then done again."""

import copy
import math
from dataclasses import replace
from itertools import compress

from iohnsbm.experiment.checks.code import CodeCheck
from iohnsbm.experiment.request.cells import Cell, Grid
from iohnsbm.experiment.request.grid import checked_cells
from iohnsbm.experiment.request.request import CellRequest
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.experiment.request.taken_names import solver_took_name, source_took_name
from iohnsbm.results import compatibility
from iohnsbm.results.compatibility import differ_only_in_budget
from iohnsbm.results.ledger import merged
from iohnsbm.results.records import Record
from iohnsbm.specs.problems import Source
from iohnsbm.support.console import Console, switch
from iohnsbm.support.errors import InputError
from iohnsbm.user_code.saved_code import Untrusted


def outdated(stored: StoredCells, check: CodeCheck, grid: Grid) -> list[Record]:
    """Give the stored cells that `--replace` does again."""
    records = check.records(grid.cells)
    with_runs = [record for record in stored.records if record.runs]
    as_vouched = check.as_vouched(with_runs, records)
    unlike = {old.id for old in compatibility.outdated(as_vouched, records)}
    renamed = {cell.stored_key for cell in grid.cells if cell.stored_key != cell.key}
    # A cell with another budget may keep some of its runs, so those are repeated too.
    wanted = {record.key: record for record in records}
    may_stay = [
        old
        for old in as_vouched
        if old.id not in unlike
        or (old.key in wanted and differ_only_in_budget(old, wanted[old.key]))
    ]
    check.repeat(grid.cells, may_stay, math.inf)
    is_outdated = (
        old.id in unlike or old.key in renamed or check.change_in(old) for old in with_runs
    )
    return list(compress(with_runs, is_outdated))


def with_all_it_replaces(
    stored: StoredCells, check: CodeCheck, grid: Grid, console: Console
) -> Grid:
    """Extend a grid, so that each run that is taken out is done again.

    An edited algorithm or problem is replaced in all of its cells, also outside the grid. So are
    the cells that an earlier `--replace` did not finish.
    """
    ledger, commands, done = stored.ledger, stored.ledger.commands(), set()
    unfinished = {cell for command in commands for cell in command.get("replaced_cells", ())}
    while True:
        in_grid, sources = _standing_for_stored(stored, grid)
        redone = outdated(stored, check, grid)
        redone += [r for r in stored.records if r.id in unfinished and ledger.count_missing(r.id)]
        redone = [record for record in redone if record.key not in done]
        if not redone:
            return grid
        done |= {record.key for record in redone}
        cells = {cell.key: cell for cell in grid.cells}
        logs = {cell.key[0]: cell.plan.log_parameters for cell in grid.cells}
        requests, again = [], []
        for record in redone:
            asked, cell = ledger.asked(record.id), in_grid.get(record.key)
            if not cell:
                requests.append(_request(stored, record, sources, logs))
            elif asked.keys() <= cell.runs.keys():
                cells[cell.key] = replace(cell, runs=merged(asked, cell.runs))
            else:  # its other instances must be checked too
                again.append(_with_runs(cell, merged(asked, cell.runs)))
        for cell in checked_cells(requests, console):
            own = cells.setdefault(cell.key, cell)
            if own is not cell:  # an edited default has given it the name of one in the grid
                own = replace(own, stored_key=cell.stored_key)
                again.append(_with_runs(own, merged(own.runs, cell.runs)))
        cells |= {cell.key: cell for cell in checked_cells(again, console)}
        grid = replace(grid, cells=list(cells.values()))


def _standing_for_stored(
    stored: StoredCells, grid: Grid
) -> tuple[dict[tuple[str, str, int], Cell], dict[str, Source]]:
    """Give the grid's cells and users' problems by their stored names, and note its solvers."""
    cells, sources = {}, {}
    for cell in grid.cells:
        key, source = cell.stored_key or cell.key, cell.scenario.source
        has_solver = not solver_took_name(cell.solver, stored.named["algorithm", key[0]])
        has_source = not source_took_name(source, stored.named["problem", key[1]])
        if has_solver:
            stored.solvers[key[0]] = cell.solver
        if has_source and source.program:
            sources[key[1]] = source
        if has_solver and has_source:
            cells[key] = cell
    return cells, sources


def _with_runs(cell: Cell, runs: dict[int, int]) -> CellRequest:
    source, n = cell.scenario.source, cell.plan.problem.n
    settings = runs, *cell.given_limits, cell.plan.log_parameters
    return CellRequest(cell.solver, source, n, *settings, cell.stored_key)


def _request(
    stored: StoredCells, record: Record, sources: dict[str, Source], logs: dict[str, bool]
) -> CellRequest:
    """Ask for a cell outside the grid again. It keeps its own budget and target."""
    try:
        solver = copy.copy(stored.solver(record.algorithm))
        source = sources.get(record.problem) or stored.source(record.problem, record.dimension)
    except Untrusted:
        raise
    except InputError as error:
        raise InputError(
            f"{switch('replace')} must also do {record.algorithm} on {record.problem} again, but "
            f"{error}, or take those runs out with `iohnsbm remove`"
        ) from error
    solver.budget = solver.target = None
    log_parameters = logs.get(record.algorithm, record.settings.algorithm.log_parameters)
    typed = record.settings.source.budget, record.settings.source.target
    settings = stored.ledger.asked(record.id), *typed, log_parameters
    return CellRequest(solver, source, record.dimension, *settings, record.key)


def limits(
    outdated: list[Record], cells: list[Cell], records: list[Record], check: CodeCheck
) -> dict[int, int]:
    """Give, by outdated cell, the evaluations within which its solved runs stay. 0 keeps none.

    A run that reached its goal is the same under any budget that it fits into. But with noise,
    keeping the solved runs would give only the others a second chance. Rare noise cannot be ruled
    out for users' problems, and some of ioh's graph problems have noise.
    """
    wanted = {cell.key: (cell, new) for cell, new in zip(cells, records, strict=True)}
    renamed = {cell.stored_key for cell in cells if cell.stored_key != cell.key}
    found = {old.id: 0 for old in outdated}
    for old in (old for old in outdated if old.key in wanted and old.key not in renamed):
        cell, new = wanted[old.key]
        (old,) = check.as_vouched([old], [new])
        is_same_run = differ_only_in_budget(old, new) and not cell.plan.algorithm.may_read_budget
        is_steady = cell.scenario.source.suite not in ("", "GRAPH")
        if is_same_run and is_steady and check.repeats_itself(old):
            found[old.id] = cell.plan.budget
    return found
