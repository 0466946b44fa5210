"""`iohnsbm replay`: reruns stored runs through real ioh, and compares the bytes."""

import random
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from iohnsbm.core.engines.engine import AtFault
from iohnsbm.core.solver import Solver
from iohnsbm.experiment.checks.code import CodeCheck
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.experiment.request.grid import checked_cell, checked_scenario
from iohnsbm.experiment.request.request import FolderOptions
from iohnsbm.experiment.request.restore import StoredCells
from iohnsbm.experiment.workers.engine_choice import EngineChoice
from iohnsbm.experiment.workers.executors import workers_for
from iohnsbm.experiment.workers.jobs import Batch, Job, Missing
from iohnsbm.experiment.workers.scheduler import Scheduler
from iohnsbm.results.compatibility import check_alike
from iohnsbm.results.ledger import Ledger
from iohnsbm.results.ledger_file import opened
from iohnsbm.results.publish import changed_files
from iohnsbm.results.records import Record
from iohnsbm.results.selection import Labels, Selection, labels_of
from iohnsbm.specs import problems
from iohnsbm.specs.algorithms import program_of
from iohnsbm.support import arguments, checks
from iohnsbm.support.command import command
from iohnsbm.support.console import Console, counted
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import Algorithms, Numbers, Problems
from iohnsbm.support.pool import checked_jobs
from iohnsbm.support.warning import warn
from iohnsbm.user_code.saved_code import Untrusted


@dataclass(frozen=True)
class Audit:
    """How many runs were replayed, and what differed. It is true if nothing did."""

    replayed: int
    differences: list[str]

    def __bool__(self) -> bool:
        return not self.differences


def replay(
    path: str | Path,
    *,
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    instance: Numbers | None = None,
    run: Numbers | None = None,
    sample: int | str | None = None,
    jobs: int | str | None = None,
    quiet: bool = False,
    trust: bool = False,
) -> Audit:
    """Rerun a results folder's runs on the ioh engine, and check them and the files in `runs/`.

    `algorithm`, `problem`, `dimension`, `instance` and `run` narrow the choice, and `sample`
    picks that many runs of it at random. Users' code is imported from its file if that is the same,
    and else from the folder's copy; what the folder does not keep must be passed as `algorithm` or
    `problem`. `trust` lets it import code that you have never named.
    """
    console, size = Console(quiet), checked_jobs(jobs)
    instances, numbers = (
        None if values is None else set(arguments.whole_numbers(name, values, checks.MAX_RUNS))
        for name, values in (("instance", instance), ("run", run))
    )
    selection = Selection(algorithm, problem, dimension)
    with command(), opened(Path(path).expanduser()) as ledger:
        labelled = {labels_of(ledger, each): each for each in ledger.records() if each.runs}
        if not (labels := list(labelled)):
            raise InputError(f"no run in {path} matches")
        chosen = selection.among(labels)
        solvers, sources = _passed_code(selection, labels)
        saved = StoredCells(ledger, console, FolderOptions(trust=bool(trust)))
        records = [labelled[each] for each in labels if each in chosen]
        if any(solvers.values()):
            records = [r for r in records if solvers.get(r.algorithm) or _can_be_made(saved, r)]
        stored = {
            (place, each.instance, each.run): each.id
            for place, record in enumerate(records)
            for each in ledger.runs(record.id)
            if _among(each.instance, instances) and _among(each.run, numbers)
        }
        if not stored:
            raise InputError(f"no run in {path} matches")
        keys = list(stored)
        if sample is not None:
            count = min(checks.whole("sample", sample, 1), len(keys))
            keys = sorted(random.Random().sample(keys, count))
        cells = {}
        code = CodeCheck(saved)
        for place in {key[0] for key in keys}:
            record = records[place]
            solver = solvers.get(record.algorithm) or saved.solver(record.algorithm)
            source = sources.get(record.problem) or saved.source(record.problem, record.dimension)
            cells[place] = _cell(ledger, code, record, solver, source)
        comparison = _Comparison(ledger, stored, list(_changed_files(ledger)))
        with workers_for(list(cells.values()), len(keys), size, None, console) as workers:
            scheduler = Scheduler(workers, EngineChoice("ioh", console), comparison, console)
            scheduler.run(list(_work(keys, cells)))
    differences = comparison.differences
    for difference in differences:
        console.say(f"DIFFERENT: {difference}")
    if not differences:
        console.say(f"Replayed {counted(len(keys))} through ioh: all identical to those in {path}.")
    return Audit(len(keys), differences)


@dataclass
class _Comparison:
    """Holds replayed runs against the stored ones."""

    ledger: Ledger
    run_ids: dict[tuple[int, int, int], int]  # by the cell's place, the instance and the number
    differences: list[str]

    def keep(self, job: Job, batch: Batch) -> None:
        for new in batch.runs:
            run_id = self.run_ids[job.place, job.instance, new.run]
            old = [self.ledger.text(run_id, part) for part in ("lines", "entry")]
            if old != [zlib.decompress(new.lines), zlib.decompress(new.entry)]:
                self.differences.append(f"{job.name(new.run)} came out differently")

    def withdraw(self, job: Job, at_fault: AtFault) -> int:
        return 0  # a replay has no compiled runs


def _passed_code(
    selection: Selection, labels: list[Labels]
) -> tuple[dict[str, Solver | None], dict[str, problems.Source | None]]:
    """What only selects, such as a file that is gone, leaves the code to the folder."""
    solvers, sources = {}, {}
    with suppress(InputError):
        solvers = selection.solvers(labels)
    with suppress(InputError):
        sources = selection.sources(labels)
    return solvers, sources


def _among(value: int, chosen: set[int] | None) -> bool:
    return chosen is None or value in chosen


def _can_be_made(saved: StoredCells, record: Record) -> bool:
    """A class that was passed selects all its settings, but makes only the default one."""
    try:
        saved.solver(record.algorithm)
    except Untrusted:
        raise
    except InputError as error:
        warn(f"left out, since {error}")
        return False
    return True


def _cell(
    ledger: Ledger, code: CodeCheck, record: Record, solver: Solver, source: problems.Source
) -> Cell:
    """Set a stored cell up again, and refuse if anything but ioh's version has changed.

    Code that an earlier iohnsbm stored cannot be compared, but the replay shows what it does.
    """
    settings, program = record.settings, program_of(solver)
    scenario = checked_scenario(source, record.dimension, [next(ledger.runs(record.id)).instance])
    limits = settings.cell.budget, settings.cell.target
    cell = checked_cell(solver, scenario, *limits, settings.algorithm.log_parameters, program)
    cell = cell.seeded(settings.folder.seed)
    (now,) = code.records([cell])
    if any(each.is_older for each in record.codes):
        record = code.joined(record, [now])
    check_alike([(str(ledger.folder), record), ("this replay", now)], ignore=["ioh version"])
    for each in cell.programs.values():
        each.mark_as_named(ledger.folder)
    return cell


def _work(keys: list[tuple[int, int, int]], cells: dict[int, Cell]) -> Iterator[Missing]:
    for (place, instance), alike in groupby(keys, lambda key: key[:2]):
        numbers = [key[2] for key in alike]
        pages = [numbers[first : first + 1000] for first in range(0, len(numbers), 1000)]
        yield Missing(Job(place, cells[place], instance, ()), len(numbers), pages)


def _changed_files(ledger: Ledger) -> Iterator[str]:
    """Name the files in runs/ that differ from the ledger, against which runs are replayed."""
    for path in changed_files(ledger):
        state = "is behind an unfinished run" if ledger.unfinished() else "was changed"
        yield f"{path} does not hold the stored runs: it is missing or {state}"
