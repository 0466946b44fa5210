"""The grid of a `run` without algorithms or problems: what the folder holds, with its settings."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

from iohnsbm.core.solver import Solver
from iohnsbm.experiment.request.cells import Grid, checked_cells
from iohnsbm.experiment.request.limits import DEFAULT, given_limit, limit_for_new_cell
from iohnsbm.experiment.request.request import CellRequest, RunSettings, one_seed
from iohnsbm.experiment.request.restore import Restorer
from iohnsbm.experiment.request.saved_code import Untrusted
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.records import Record
from iohnsbm.results.selection import Selection, labels_of
from iohnsbm.specs.problems import Source, catalog
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Number, Problems
from iohnsbm.support.shards import Asked, Shard, merged


@dataclass(frozen=True)
class Changes:
    """What a command says itself. All that is None comes from the folder."""

    algorithm: Algorithms | None = None
    problem: Problems | None = None
    dimensions: list[int] | None = None
    instances: list[int] | None = None
    runs: int | None = None
    shard: Shard | None = None
    settings: RunSettings = field(default_factory=lambda: RunSettings([1], 1))  # for the others


def request_as_stored(
    ledger: Ledger, record: Record, solver: Solver, source: Source, log_parameters: bool
) -> CellRequest:
    limits = given_limit(record, "budget"), given_limit(record, "target")
    budget, target = (None if limit == DEFAULT else limit for limit in limits)
    runs = ledger.asked(record.id)
    settings = runs, budget, target, log_parameters
    return CellRequest(solver, source, record.dimension, *settings, record.key)


def folder_grid(stored: Restorer, changes: Changes, console: Console) -> Grid:
    ledger = stored.ledger
    if not stored.records:
        raise InputError(f"{ledger.folder} holds no runs; give an algorithm and a problem")
    labels = [labels_of(ledger, record) for record in stored.records]
    selection = Selection(changes.algorithm, changes.problem)
    algorithms = selection.algorithms(labels, all_settings=False)
    problems = selection.problems(labels, may_be_new=True)
    stored.solvers |= {name: solver for name, solver in algorithms.items() if solver}
    by_pair, by_algorithm, by_problem = defaultdict(list), defaultdict(list), defaultdict(list)
    for record in stored.records:
        by_pair[record.algorithm, record.problem].append(record)
        by_algorithm[record.algorithm].append(record)
        by_problem[record.problem].append(record)
    requests: list[CellRequest] = []
    lost: dict[str, bool] = {}  # why code cannot be found, and whether it has runs to do
    for algorithm, (problem, given) in product(algorithms, problems.items()):
        own = by_pair[algorithm, problem]
        if not own and by_algorithm[algorithm] and by_problem[problem]:
            continue  # the folder has both, but not together
        # Settings come from the cells that are most like these.
        candidates = own, by_problem[problem], by_algorithm[algorithm], stored.records
        alike = next(records for records in candidates if records)
        try:
            solver = stored.solver(algorithm)
            is_graph = given.suite == "GRAPH" if given else _is_graph(alike[0])
            dimensions = _dimensions(is_graph, alike, changes)
            sources = {n: given or stored.source(problem, n) for n in dimensions}
        except Untrusted:
            raise
        except InputError as error:
            has_work = changes != Changes() or any(ledger.count_missing(each.id) for each in own)
            lost[str(error)] = lost.get(str(error), False) or has_work
            continue
        logging = by_algorithm[algorithm] or stored.records
        logs = any(each.settings.algorithm.log_parameters for each in logging)
        for n, source in sources.items():
            runs = _runs(ledger, alike, n, changes)
            budget = _limit(alike, "budget", problem, n, changes)
            target = _limit(alike, "target", problem, n, changes)
            logs = logs or changes.settings.log_parameters
            key = algorithm, problem, n
            requests.append(CellRequest(solver, source, n, runs, budget, target, logs, key))
    if any(lost.values()) or not requests:
        reasons = ". Also, ".join(lost)
        raise InputError(reasons or "none of the folder's problems has that dimension")
    for reason in lost:
        console.note(f"Left as it is, since {reason}.")
    seed = one_seed(changes.settings.seed, list(stored.solvers.values()))
    return Grid(checked_cells(requests, console), seed)


def _is_graph(record: Record) -> bool:
    source = record.settings.source
    return source.problem in catalog("GRAPH").values() and not source.label


def _dimensions(is_graph: bool, alike: list[Record], changes: Changes) -> list[int]:
    if is_graph:  # whose one dimension is its own
        return [0] if changes.dimensions is None or changes.problem is not None else []
    graphs = catalog("GRAPH").values()
    stored = {record.dimension for record in alike if record.problem not in graphs}
    return changes.dimensions or sorted(stored) or [0]


def _runs(ledger: Ledger, alike: list[Record], n: int, changes: Changes) -> Asked:
    """Ask for what the command says, and else for what the most like cells were asked."""
    nearest = [record for record in alike if record.dimension == n] or alike
    stored = merged(*(ledger.asked(record.id) for record in nearest))
    on_any_instance = merged(*({0: by_shard} for by_shard in stored.values()))[0]
    asked: Asked = {}
    for instance in changes.instances or stored:
        by_shard = stored.get(instance, on_any_instance)
        if changes.shard:
            by_shard = {changes.shard: max(by_shard.values())}
        asked[instance] = {shard: changes.runs or max(runs, 1) for shard, runs in by_shard.items()}
    return asked


def _limit(alike: list[Record], name: str, problem: str, n: int, changes: Changes) -> Number | None:
    if (given := getattr(changes.settings, name)) is not None:
        return given
    if name == "target" and alike[0].problem != problem:  # another problem's values say nothing
        return None
    return limit_for_new_cell(alike, name, n)
