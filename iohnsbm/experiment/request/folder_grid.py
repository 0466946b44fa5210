"""The grid of a `run` without algorithms or problems: what the folder holds, with its settings."""

from dataclasses import replace
from itertools import product

from iohnsbm.experiment.request.cells import Grid
from iohnsbm.experiment.request.grid import checked_cells
from iohnsbm.experiment.request.left_out import LikeCells
from iohnsbm.experiment.request.request import CellRequest, RunSettings, one_seed
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.results.records import Record
from iohnsbm.results.selection import Selection, labels_of
from iohnsbm.specs.problems import catalog
from iohnsbm.support.arguments import whole_numbers
from iohnsbm.support.checks import MAX_DIMENSION
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.user_code.saved_code import Untrusted


def folder_grid(
    stored: StoredCells, selection: Selection, settings: RunSettings, console: Console
) -> Grid:
    """All that the command does not say comes from the stored cells that are most like its own."""
    ledger = stored.ledger
    if not stored.records:
        raise InputError(
            f"give an algorithm and a problem, since {ledger.folder} has no runs to take them from"
        )
    labels = [labels_of(ledger, record) for record in stored.records]
    algorithms, problems = selection.solvers(labels), selection.sources(labels)
    stored.solvers |= {name: solver for name, solver in algorithms.items() if solver}
    like = LikeCells(ledger, stored.records, settings)
    requests: list[CellRequest] = []
    lost: dict[str, bool] = {}  # why code cannot be found, and whether it has runs to do
    for algorithm, (problem, given) in product(algorithms, problems.items()):
        own, alike = like.by_pair[algorithm, problem], like.like(algorithm, problem)
        if not own and like.by_algorithm[algorithm] and like.by_problem[problem]:
            continue  # the folder has both, but not together
        try:
            solver = stored.solver(algorithm)
            is_graph = given.suite == "GRAPH" if given else _is_graph(alike[0])
            dimensions = _dimensions(is_graph, alike, selection)
            sources = {n: given or stored.source(problem, n) for n in dimensions}
        except Untrusted:
            raise
        except InputError as error:
            asks_more = selection or settings != RunSettings()
            has_work = bool(asks_more or any(ledger.count_missing(each.id) for each in own))
            lost[str(error)] = lost.get(str(error), False) or has_work
            continue
        logging = like.by_algorithm[algorithm] or stored.records
        logs = settings.log_parameters or any(r.settings.algorithm.log_parameters for r in logging)
        for n, source in sources.items():
            key = algorithm, problem, n
            cell = replace(settings.cell(solver, source, n), log_parameters=logs, stored_key=key)
            requests.append(like.completed(cell, key))
    if any(lost.values()) or not requests:
        reasons = ". Also, ".join(lost)
        raise InputError(reasons or "none of the folder's problems has that dimension")
    like.say_what_was_taken(console)
    for reason in lost:
        console.note(f"Left as it is, since {reason}.")
    seed = one_seed(settings.seed, list(stored.solvers.values()))
    return Grid(checked_cells(requests, console), seed)


def _is_graph(record: Record) -> bool:
    source = record.settings.source
    return source.problem in catalog("GRAPH").values() and not source.label


def _dimensions(is_graph: bool, alike: list[Record], selection: Selection) -> list[int]:
    if is_graph:  # whose one dimension is its own
        return [0] if selection.dimension is None or selection.problem is not None else []
    if selection.dimension is not None:
        return whole_numbers("dimension", selection.dimension, MAX_DIMENSION)
    return sorted({record.dimension for record in alike if not _is_graph(record)}) or [0]
